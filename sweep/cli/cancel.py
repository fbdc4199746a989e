"""`depotsweep cancel`."""

import argparse

from sweep.cli import job_options
from sweep.cluster.jobs import jobs_at

add_arguments = job_options.add_arguments


def main(args: argparse.Namespace) -> int:
    with jobs_at(args.address) as jobs:
        job = jobs.find(args.name)
        if job.ended:
            print(f"{args.name} had already ended.")
        else:
            jobs.cancel(job.job_id)
            print(f"{args.name} is cancelled. Finished points are kept: fetch them, or submit again to resume.")
    return 0
