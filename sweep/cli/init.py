"""`depotsweep init`."""

import argparse
import datetime as dt
import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

from model.catalogue import DIESEL
from model.errors import InputError, listed, shown
from model.explain.advice import warnings_for
from model.importers.profiles import Sources
from model.inputs.loading import load_case
from model.starter import FILES, LONGEST_BLOCK_HOURS, ROADMAP_CHANCES, ROSTER_FILE, SUBJECTS, write_starter
from model.starter.fuels import FLEET_FUELS
from model.units import UNITS
from sweep.cli import feed_options, profile_options
from sweep.cli.hints import quoted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="FOLDER", help="default: this one")
    parser.add_argument("--gtfs", type=Path, metavar="FEED", help="take blocks and days from this zip or folder")
    parser.add_argument(
        "--roadmap", action="store_true", help="plan purchases from next year on, with a made-up roster"
    )
    parser.add_argument("--fuel", choices=FLEET_FUELS, default=DIESEL.name, help="what today's fleet runs on")
    parser.add_argument("--units", choices=UNITS, default="metric", help="us: enter and read miles and gallons")
    feed_options.add_arguments(parser)
    profile_options.add_arguments(parser)


def main(args: argparse.Namespace) -> int:
    folder, sources, fuel = args.folder, profile_options.sources(args), FLEET_FUELS[args.fuel]
    _refuse_existing(folder, [*FILES, *[ROSTER_FILE] * args.roadmap])
    if not args.gtfs:
        _refuse_feed_options(args)
    _refuse_other_types(args.vehicle_types, fuel.vehicle_types)
    for option, value in ({"max_block_hours": LONGEST_BLOCK_HOURS} | (ROADMAP_CHANCES if args.roadmap else {})).items():
        if getattr(args, option) is None:
            setattr(args, option, value)
    # The case is built and checked apart, so that a failed import leaves nothing behind.
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        if args.gtfs:
            feed_options.write_tables(args, scratch)
        try:
            first_year = dt.date.today().year + 1 if args.roadmap else None
            imported = write_starter(
                scratch, sources, args.gtfs, first_year, fuel, args.units, feed_options.depot_position(args.depot)
            )
            warnings = warnings_for(load_case(scratch / "case.yaml"))
        except InputError as error:
            raise InputError(*(fault.replace(f"{scratch}{os.sep}", "the new ") for fault in error.faults)) from None
        names = sorted(file.name for file in scratch.iterdir())
        _refuse_existing(folder, names)
        folder.mkdir(parents=True, exist_ok=True)
        for file_name in names:
            with (folder / file_name).open("xb") as file:
                file.write((scratch / file_name).read_bytes())
    if sources.columns:
        profile_options.print_summary(imported, sources.columns)
        if (sources.weather or sources.tariff) and all(len(period.months) == 12 for period in imported.periods):
            print("note: Each day has the whole year's mean. Add --seasons to plan for winter and summer.")
    for warning in warnings:
        print("warning:", warning)
    print(f"\nWrote {', '.join(names)} in {folder.resolve()}")
    print(_placeholders(sources, fuel.name) if args.gtfs else "The depot is made up: replace its values with your own.")
    if args.roadmap:
        print(f"The prices by year are made up, and so is {ROSTER_FILE}: list your own buses and chargers there.")
    case, results = (quoted(folder / name) for name in ("case.yaml", "results"))
    print(f"\nNext:\n  depotsweep check {case}\n  depotsweep run {case} --out {results}")
    return 0


def _refuse_existing(folder: Path, names: Iterable[str]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name a folder for the case; a feed goes after --gtfs.")
    if present := [name for name in names if os.path.lexists(folder / name)]:
        raise InputError(f"{folder}: already holds {', '.join(present)}, and init never overwrites. Name a new folder.")


def _refuse_feed_options(args: argparse.Namespace) -> None:
    parser = argparse.ArgumentParser()
    feed_options.add_arguments(parser)
    if any(getattr(args, name) != default for name, default in vars(parser.parse_args([])).items()):
        raise InputError("Options for days, trips and blocks need a feed. Add --gtfs FEED, or leave them out.")


def _refuse_other_types(items: list[str], known: tuple[str, ...]) -> None:
    for names in feed_options.vehicle_types(items).values():
        for name in names:
            if name not in known:
                raise InputError(
                    f"--vehicle-types names {shown(name)}, but the new case has only {listed(known)}. Use "
                    "those, or leave the option out, add your types to the case, and then give it to import-gtfs."
                )


def _placeholders(sources: Sources, fuel: str) -> str:
    lines = [
        "These values are placeholders. Replace them before you rely on a result:",
        f"  case.yaml: buses, chargers, solar, battery, hydrogen and {fuel}, with all their costs; the discount rate",
        "  case.yaml: the currency, turnaround, spares and reserves; any terminal chargers and empty running",
        "  case.yaml: the grid limit and its upgrade" + ("" if sources.tariff else "; the demand charges (--tariff)"),
    ]
    for column, (subject, option) in SUBJECTS.items():
        if column not in sources.columns:
            lines.append(f"  profiles.csv: {subject} ({option})")
    return "\n".join(lines)
