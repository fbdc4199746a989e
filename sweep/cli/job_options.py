"""The arguments that the commands for submitted sweeps share."""

import argparse
import os

_LOCAL = "http://127.0.0.1:8265"


def add_address(parser: argparse.ArgumentParser) -> None:
    given = os.environ.get("RAY_ADDRESS", "")
    parser.add_argument(
        "--address",
        metavar="URL",
        default=os.environ.get("RAY_API_SERVER_ADDRESS") or (given if given.startswith("http") else _LOCAL),
        help=f"the cluster's Jobs server (default: $RAY_API_SERVER_ADDRESS, else {_LOCAL})",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", metavar="NAME", help="what `submit` printed")
    add_address(parser)
