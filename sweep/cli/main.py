"""The `depotsweep` command."""

import argparse
import importlib
import io
import sys
from collections.abc import Sequence
from importlib.metadata import version

from model.errors import InputError

COMMANDS = {
    "init": "write a starter case, or one made from a GTFS feed",
    "import-gtfs": "write a blocks table from a GTFS feed",
    "import-profiles": "write a profiles table from weather, price, emission and tariff files",
    "check": "validate and summarise a case",
    "run": "plan every point of a case's sweep; run it again to resume",
    "points": "print the points of a results folder, also while it is being written",
    "decide": "operate a few designs at every point of a sweep, and rank them by regret",
    "export": "write one point's plan as files",
    "verify": "replay an exported plan against its case",
    "stress": "replay a plan over many days with late returns and uncertain energy",
    "report": "write one HTML file about a sweep",
    "ui": "open MLflow's UI on a results folder",
    "submit": "send a sweep to a Ray cluster and return at once",
    "status": "show how far a submitted sweep is",
    "logs": "print a submitted sweep's output",
    "cancel": "stop a submitted sweep",
    "fetch": "copy a submitted sweep's results folder here",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done; 1 a point failed or a plan is invalid; 2 bad input; 3 every point is infeasible."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name with an accent must not end a run in an ASCII pipe
    words = list(sys.argv[1:] if argv is None else argv)
    parser = argparse.ArgumentParser(prog="depotsweep", description="Plan a zero-emission bus depot.")
    parser.add_argument("--version", action="version", version=f"depotsweep {version('depotsweep')}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        # Ray, MLflow and the solvers take seconds to import, so only the chosen command is loaded.
        if words[:1] == [name]:
            module = importlib.import_module(f"sweep.cli.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(main=module.main)
    args = parser.parse_args(words)
    try:
        return int(args.main(args))
    except InputError as error:
        print(*(f"error: {fault}" for fault in error.faults), sep="\n", file=sys.stderr)
        return 2
    except BrokenPipeError:
        return 0
    except OSError as error:
        place = f"{name}: " if (name := error.filename2 or error.filename) else ""
        remedy = "Check the path, its rights and the disk"
        if sys.platform == "win32" and isinstance(error, PermissionError):
            remedy = "Close it if another program has it open, or check its rights"
        print(f"error: {place}{error.strerror or error}. {remedy}.", file=sys.stderr)
        return 2
    except KeyboardInterrupt as interrupt:
        print("Interrupted.", *interrupt.args, file=sys.stderr)
        return 130
