"""`depotsweep logs`."""

import argparse

from sweep.cli import job_options
from sweep.cluster.jobs import jobs_at


def add_arguments(parser: argparse.ArgumentParser) -> None:
    job_options.add_arguments(parser)
    parser.add_argument("--follow", action="store_true", help="go on printing until the sweep ends")


def main(args: argparse.Namespace) -> int:
    with jobs_at(args.address) as jobs:
        job = jobs.find(args.name)
        for text in jobs.follow(job) if args.follow else [jobs.logs(job)]:
            print(text, end="", flush=True)
    return 0
