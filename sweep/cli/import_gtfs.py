"""`depotsweep import-gtfs`."""

import argparse
from itertools import count
from pathlib import Path

import pandas as pd

from model.case import LAYOVERS_FILE
from model.errors import InputError, listed
from model.importers.gtfs.earlier_days import EarlierDays
from model.inputs.columns import read_columns
from model.inputs.tables import BLOCKS
from sweep.cli import feed_options
from sweep.cli.hints import quoted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "gtfs", type=Path, metavar="FEED", help="a GTFS zip or folder, or one inside a zip: feeds.zip/bus.zip"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="BLOCKS.csv", help="the blocks table to write")
    parser.add_argument(
        "--days-out",
        type=Path,
        metavar="DAYS.csv",
        help="the days table to write, keeping any columns of your own (default: days.csv beside it, if new)",
    )
    parser.add_argument(
        "--layovers-out",
        type=Path,
        metavar="LAYOVERS.csv",
        help="the layovers table to write (default: layovers.csv beside it)",
    )
    feed_options.add_arguments(parser)


def main(args: argparse.Namespace) -> int:
    days_path = args.days_out or args.out.parent / "days.csv"
    layovers_path = args.layovers_out or args.out.parent / LAYOVERS_FILE
    for path in (args.out, days_path, layovers_path):
        if path.is_dir() or path.suffix.lower() in (".xlsx", ".zip"):
            raise InputError(f"{path}: a table is written as a CSV file. Give a name such as blocks.csv.")
    if days_path.resolve() == args.out.resolve():
        raise InputError(f"{args.out} would hold both tables. Give --out and --days-out different names.")
    if layovers_path.resolve() in (args.out.resolve(), days_path.resolve()):
        raise InputError(f"{layovers_path} would hold two tables. Give --layovers-out another name.")
    timetable = feed_options.read_feed(args)
    lost = _own_columns(args.out, timetable.blocks)
    _write(timetable.blocks, args.out)
    if lost:
        print(f"warning: Only the earlier file has the column {listed(lost)}. Copy over what you still need.")
    _write_days(timetable.days, days_path, replace=args.days_out is not None)
    # An earlier table would not fit the new blocks, so even an empty one replaces it.
    if len(timetable.layovers) or layovers_path.is_file() or args.layovers_out:
        _write(timetable.layovers, layovers_path)
        print("The plan uses it if the case names it as tables.layovers.")
    return 0


def _own_columns(path: Path, blocks: pd.DataFrame) -> list[str]:
    """What the user added to an earlier blocks table. It cannot be carried over, as a new feed may reuse the ids."""
    try:
        cells = read_columns(path, BLOCKS).cells if path.is_file() else {}
    except InputError:
        return []
    return [name for name in cells if name not in blocks and any(cells[name])]


def _write_days(days: pd.DataFrame, path: Path, *, replace: bool) -> None:
    if not path.is_file():
        _write(days, path)
        return
    earlier = EarlierDays(path)
    differences = "; ".join(earlier.differences(days))
    if not differences:
        print(f"Left {path} as it is: it has these days already.")
    elif not replace:
        print(f"Left {path} as it is, though these days differ: {differences}.")
        print(f"To replace its days and keep any columns of your own, add --days-out {quoted(path)}.")
    else:
        days, notes = earlier.carried_into(days)
        _write(days, path)
        for note in [f"The earlier days differ: {differences}.", *notes]:
            print("note:", note)


def _write(table: pd.DataFrame, path: Path) -> None:
    """An earlier file may hold the user's edits, so it is kept."""
    content = table.to_csv(index=False, lineterminator="\n").encode()
    kept = ""
    if path.is_file() and path.read_bytes() != content:
        names = (path.with_name(f"{path.name}.{number}.bak") for number in count(1))
        kept = f"; the earlier file is now {path.rename(next(name for name in names if not name.exists())).name}"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)
    print(f"Wrote {path}{kept}.")
