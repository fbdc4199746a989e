"""`depotsweep submit`."""

import argparse
import sys

from sweep.cli import case_options, job_options
from sweep.cli.hints import quoted
from sweep.cluster.jobs import check_name, default_name, jobs_at
from sweep.points.grid import Grid
from sweep.tracking.uri import check_uri


def add_arguments(parser: argparse.ArgumentParser) -> None:
    case_options.add_arguments(parser)
    job_options.add_address(parser)
    parser.add_argument("--name", help="the sweep's name on the cluster; submitting to it again resumes")


def main(args: argparse.Namespace) -> int:
    case = case_options.read_case(args)
    size, name = Grid(case).size, check_name(args.name or default_name(case))
    if args.tracking_uri:
        check_uri(args.tracking_uri, "--tracking-uri", used_here=False)
    options = {
        f"--workers={args.workers}": args.workers,
        "--no-reuse": args.no_reuse,
        "--no-mlflow": args.no_mlflow,
    }
    with jobs_at(args.address) as jobs:
        jobs.submit(case, name, [option for option, given in options.items() if given], args.tracking_uri)
    print(name, flush=True)
    where = f"{name} --address {quoted(args.address)}"
    print(f"Submitted {size:,} point{'' if size == 1 else 's'}. Next:", file=sys.stderr)
    print(f"  depotsweep status {where}\n  depotsweep fetch {where} --out DIR", file=sys.stderr)
    return 0
