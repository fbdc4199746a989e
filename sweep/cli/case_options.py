"""The arguments that `run` and `submit` share."""

import argparse
import sys

from model import Case, InputError, load_case
from model.explain.advice import warnings_for
from model.inputs.overrides import parse_overrides
from sweep.sensitivity.table import sample_warnings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", metavar="CASE.yaml")
    parser.add_argument("--set", action="append", metavar="KEY=VALUE", help="override a setting; the value is YAML")
    parser.add_argument("--workers", type=int, metavar="N", help="the most cores to use (default: all)")
    parser.add_argument("--no-reuse", action="store_true", help="solve every point, borrowing no plan or bound")
    logging = parser.add_mutually_exclusive_group()
    logging.add_argument(
        "--tracking-uri",
        metavar="URI",
        help="log to this MLflow (default: $MLFLOW_TRACKING_URI, else the folder's own)",
    )
    logging.add_argument("--no-mlflow", action="store_true", help="log nothing to MLflow; a later run can catch up")


def all_warnings(case: Case) -> list[str]:
    return [*warnings_for(case), *sample_warnings(case.config.sample)]


def read_case(args: argparse.Namespace) -> Case:
    if args.workers is not None and args.workers < 1:
        raise InputError(f"--workers is {args.workers}. Give 1 or more.")
    case = load_case(args.case, parse_overrides(args.set))
    for warning in all_warnings(case):
        print(f"warning: {warning}", file=sys.stderr)
    return case
