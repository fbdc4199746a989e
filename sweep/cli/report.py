"""`depotsweep report`: one HTML file about a sweep."""

import argparse
from pathlib import Path

from sweep.report import write_charts, write_report


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a results folder; report.html is written into it")
    parser.add_argument(
        "--point",
        action="append",
        default=[],
        metavar="POINT_ID",
        help="embed this point's schedules too; the report opens on the first one named",
    )
    parser.add_argument("--charts", type=Path, metavar="FOLDER", help="also write that point's charts there, as PNG")


def main(args: argparse.Namespace) -> int:
    print(f"Wrote {write_report(args.folder, args.point)}")
    for path in write_charts(args.folder, args.charts, *args.point[:1]) if args.charts else ():
        print(f"Wrote {path}")
    return 0
