"""`depotsweep run`."""

import argparse
from pathlib import Path

from model import InputError
from model.errors import printable
from sweep.cli import case_options
from sweep.cli.hints import quoted
from sweep.cli.interrupts import interruptible
from sweep.cli.points import print_points
from sweep.points.grid import Grid, distribution_text, number
from sweep.report.page import has_current_report
from sweep.reuse.axes import shared_axes
from sweep.reuse.estimate import likely_solves_of
from sweep.running.driver import run_sweep
from sweep.store.folder import Folder
from sweep.tracking.uri import chosen_uri

_SUMMARY_ROWS = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    case_options.add_arguments(parser)
    parser.add_argument("--out", metavar="DIR", help="the results folder")
    parser.add_argument("--address", metavar="RAY_ADDRESS", help="join this Ray cluster (default: a private Ray)")
    parser.add_argument("--dry-run", action="store_true", help="check the case and print the number of points")


def main(args: argparse.Namespace) -> int:
    if not args.out and not args.dry_run:
        raise InputError("--out is missing. Name the folder for the results.")
    case = case_options.read_case(args)
    if args.dry_run:
        if not args.no_mlflow:
            chosen_uri(args.tracking_uri)
        grid = Grid(case)
        _print_grid(grid, reuse=not args.no_reuse)
        return 0
    with interruptible("Finished points are kept, and the same command resumes."):
        results = run_sweep(
            case,
            args.out,
            workers=args.workers,
            address=args.address,
            reuse=not args.no_reuse,
            tracking_uri=args.tracking_uri,
            mlflow=not args.no_mlflow,
            progress=True,
        )
    print_points(results, most_rows=_SUMMARY_ROWS)
    points, folder = results.points(), quoted(args.out)
    if solved := list(points.point_id[points.status == "solved"]):
        if has_current_report(Folder(args.out)):
            print(f"\nThe report is {Path(args.out) / 'report.html'}")
        years = results.case(solved[0]).config.roadmap
        year = f" --year {years.last_year}" if years else ""
        print("\nNext:")
        print(f"  depotsweep export {folder} --point {solved[0]} --to plan-{solved[0]}")
        print(f"  depotsweep stress {folder} --point {solved[0]}{year}")
        if not args.no_mlflow and not Folder(args.out).manifest().tracking_uri:
            print(f"  depotsweep ui {folder}")
    if points.status.isin(["failed", "timeout"]).any():
        return 1
    return 0 if solved else 3


def _print_grid(grid: Grid, *, reuse: bool) -> None:
    print(f"{grid.size} point{'' if grid.size == 1 else 's'}")

    def how(name: str) -> str:
        shared = reuse and grid.keys_behind(name) <= set(shared_axes(grid))
        return "plans and bounds are reused" if shared else "each is solved"

    for key, values in grid.axes.items():
        texts = [number(value) for value in values]
        listed = ", ".join(texts if len(texts) <= 6 else [*texts[:3], "...", texts[-1]])
        count = f"{len(values)} {'scenario' if key in grid.scenarios else 'value'}{'' if len(values) == 1 else 's'}"
        print(printable(f"  {key}: {listed} ({count}; {how(key)})"))
    for key, values in grid.samples.items():
        count = f"{len(set(values))} value{'' if len(set(values)) == 1 else 's'} drawn"
        print(printable(f"  {key}: {distribution_text(grid.sampled[key])} ({count}; {how(key)})"))
    solves, kind = likely_solves_of(grid) if reuse else grid.size, "roadmap" if grid.case.config.roadmap else "solve"
    usual = ", besides business as usual" * grid.compares
    print(f"That takes {'about ' * (solves < grid.size)}{solves:,} {kind}{'s' * (solves > 1)}{usual}.")
