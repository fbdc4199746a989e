"""Set up a private environment in .venv, and run the quick start or the tests in it.

python bootstrap.py quickstart
python bootstrap.py test
"""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import venv
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PYTHON = (ROOT / ".python-version").read_text(encoding="utf-8").strip()
SCRIPTS = ROOT / ".venv" / ("Scripts" if os.name == "nt" else "bin")
SUFFIX = ".exe" if os.name == "nt" else ""
COMMANDS = {
    "quickstart": ["depotsweep", "run", "configs/quickstart/case.yaml", "--out", "results/quickstart"],
    # Three processes keep two cores busy, since the tests that start Ray spend much of their time waiting.
    "test": ["python", "-m", "pytest", "--numprocesses=3", "--dist=loadgroup", "--no-loadscope-reorder"],
    "install": ["depotsweep", "--version"],
}


def install(extras: str) -> None:
    """Install the project with these extras, unless that has been done for this pyproject.toml."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()[:16]
    marks = [ROOT / ".venv" / f"installed-{digest}{suffix}" for suffix in (extras, "[dev]")]
    if any(mark.exists() for mark in marks):
        return
    print("Installing depotsweep into .venv, which takes a few minutes the first time.", flush=True)
    settings = ROOT / ".venv" / "pyvenv.cfg"
    stale = settings.is_file() and f"= {PYTHON}." not in settings.read_text(encoding="utf-8")  # of another Python
    # Links, as `python -m venv` makes them: some of macOS's Pythons do not run as a copy.
    venv.create(ROOT / ".venv", clear=stale, with_pip=True, symlinks=os.name != "nt")
    python = SCRIPTS / f"python{SUFFIX}"
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--editable", f".{extras}"], cwd=ROOT, check=True)
    subprocess.run([python, "-c", "from disaggregate.search.warm_up import warm_up; warm_up()"], cwd=ROOT, check=True)
    marks[0].touch()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("task", choices=COMMANDS)
    parser.add_argument("arguments", nargs=argparse.REMAINDER, help="passed on to depotsweep run or to pytest")
    args = parser.parse_args()
    if not sys.version.startswith(f"{PYTHON}."):
        if not (other := find_python()):
            parser.error(f"depotsweep needs Python {PYTHON}, and this is {sys.version.split()[0]}. Install it too")
        return wait_for([*other, str(ROOT / "bootstrap.py"), *sys.argv[1:]])
    try:
        install("" if args.task == "quickstart" else "[dev]")
    except subprocess.CalledProcessError:
        print("The installation failed; see above. On Debian or Ubuntu it needs python3-venv.", file=sys.stderr)
        return 1
    program, *words = COMMANDS[args.task]
    return wait_for([str(SCRIPTS / f"{program}{SUFFIX}"), *words, *args.arguments])


def find_python() -> list[str]:
    """The command for the right Python: by its name, or through the launcher on Windows. Empty if there is none."""
    for name, *words in ([f"python{PYTHON}"], ["py", f"-{PYTHON}"]):
        if path := shutil.which(name):
            answer = subprocess.run([path, *words, "--version"], cwd=ROOT, capture_output=True, text=True, check=False)
            if answer.stdout.startswith(f"Python {PYTHON}."):
                return [path, *words]
    return []


def wait_for(command: list[str]) -> int:
    process = subprocess.Popen(command, cwd=ROOT)
    while process.returncode is None:
        with suppress(KeyboardInterrupt):  # Ctrl-C reaches the command too, which needs time to close its files
            process.wait()
    return process.returncode


if __name__ == "__main__":
    sys.exit(main())
