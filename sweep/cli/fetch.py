"""`depotsweep fetch`."""

import argparse

from model import InputError
from sweep.cli import job_options
from sweep.cli.points import count_kinds
from sweep.cluster.jobs import check_name, jobs_at
from sweep.cluster.scratch import scratch_folder
from sweep.running.progress import describe
from sweep.store.archive import check_destination, checksum, unpack_folder
from sweep.store.folder import Folder
from sweep.store.results import open_results


def add_arguments(parser: argparse.ArgumentParser) -> None:
    job_options.add_arguments(parser)
    parser.add_argument("--out", metavar="DIR", required=True, help="a new folder, or one fetched before")


def main(args: argparse.Namespace) -> int:
    name, folder = check_name(args.name), Folder(args.out)
    check_destination(folder)
    folder.path.parent.mkdir(parents=True, exist_ok=True)
    with scratch_folder(folder.path.parent, ".fetch-") as scratch:
        archive = scratch / "results.tar.gz"
        with jobs_at(args.address) as jobs:
            expected = jobs.download(name, archive)
        if checksum(archive) != expected:
            raise InputError(f"{name}: the download was cut short. Nothing was changed. Fetch it again.")
        unpack_folder(archive, folder)
    print(f"Fetched into {args.out}: {describe(count_kinds(open_results(folder.path).points()))}.")
    return 0
