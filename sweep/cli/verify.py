"""`depotsweep verify`: replay an exported plan or roadmap against its case."""

import argparse
from pathlib import Path

from disaggregate.exports.dated_folder import describe_dates
from disaggregate.exports.folder import holds_roadmap, verify_export, year_folders
from disaggregate.exports.remarks import folder_remarks
from disaggregate.exports.roadmap_folder import verify_roadmap_export
from model.errors import printable

_SHOWN = 50


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="a folder that `depotsweep export` wrote")
    parser.add_argument("--all", action="store_true", help=f"list every violation, not only the first {_SHOWN}")


def main(args: argparse.Namespace) -> int:
    is_roadmap = holds_roadmap(args.folder)
    violations = verify_roadmap_export(args.folder) if is_roadmap else verify_export(args.folder)
    if not violations:
        print(*(_valid_roadmap if is_roadmap else _valid_plan)(args.folder), sep="\n")
        for remark in folder_remarks(args.folder):
            print("warning:", printable(remark))
        return 0
    shown = violations if args.all else violations[:_SHOWN]
    print(*shown, sep="\n")
    rest = f" Add --all to list the other {len(violations) - len(shown):,}." if shown != violations else ""
    subject = "roadmap" if is_roadmap else "plan"
    print(f"The {subject} is invalid: {len(violations):,} violation{'s' * (len(violations) > 1)}.{rest}")
    return 1


def _valid_plan(folder: Path) -> list[str]:
    return ["The plan is valid: it obeys every rule, and its cost and emissions add up.", *describe_dates(folder)]


def _valid_roadmap(folder: Path) -> list[str]:
    years = year_folders(folder)
    return [
        f"The roadmap is valid: from {years[0]} to {years[-1]} each plan obeys every rule with what is owned, "
        "the purchases keep to their limits, and the costs add up.",
        *(f"{year}: {line}" for year in years for line in describe_dates(folder / str(year))),
    ]
