"""`depotsweep status`."""

import argparse

from model.errors import printable
from sweep.cli import job_options
from sweep.cluster.jobs import jobs_at
from sweep.cluster.nodes import AVOIDING
from sweep.running.progress import PREFIX


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", nargs="?", help="what `submit` printed (default: every sweep)")
    job_options.add_address(parser)


def main(args: argparse.Namespace) -> int:
    with jobs_at(args.address) as jobs:
        chosen = {args.name: jobs.find(args.name)} if args.name else jobs.latest()
        for name, job in chosen.items():
            lines = jobs.logs(job).splitlines()
            progress = [line.removeprefix(PREFIX) for line in lines if line.startswith(PREFIX)][-1:]
            faults = [line for line in lines if line.startswith("error: ")] or job.message.splitlines()[:1]
            if not any(line.startswith("Running entrypoint") for line in lines):
                faults.append("It never started: is depotsweep installed on the head?")
            failed = job.state == "failed"
            print(printable("  ".join([name, job.state, *progress, *(faults if failed else [])])))
            for line in lines:
                if line.startswith(AVOIDING) and not failed:
                    print(f"  {printable(line)}")
    if not chosen:
        print("No sweep has been submitted to this cluster.")
    return 0
