"""What a sweep costs beyond its solves, and what a second worker gains.

python benchmarks/sweep_scale.py overhead --points 10000
python benchmarks/sweep_scale.py speed-up --points 24
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from sweep import open_results

ROOT = Path(__file__).parents[1]
TINY, SHERBROOKE = ROOT / "tests/data/tiny/case.yaml", ROOT / "configs/sherbrooke/case.yaml"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measure", choices=("overhead", "speed-up"))
    parser.add_argument("--points", type=int, help="default: 10,000 for overhead, 24 for speed-up")
    parser.add_argument("--reuse", action="store_true", help="overhead: let nearly all points borrow a plan")
    parser.add_argument("--case", default=SHERBROOKE, help="speed-up: the case whose carbon cap is swept")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if args.measure == "overhead":
            overhead(Path(scratch), args.points or 10_000, args.reuse)
        else:
            speed_up(Path(scratch), args.points or 24, args.case)


def start(case: Path, out: Path, axis: str, *options: str) -> psutil.Popen:
    command = [sys.executable, "-c", "import sys; from sweep.cli.main import main; sys.exit(main())", "run"]
    command += [str(case), "--out", str(out), "--set", f"sweep={{{axis}}}", *options]
    return psutil.Popen(command, stdout=subprocess.DEVNULL)


def overhead(out: Path, count: int, reuse: bool) -> None:
    """The driver's and the logger's CPU time is everything but solving: enrolling, scheduling, storing and logging."""
    axis = f"vehicles.bev.capital_cost: {{from: 100000, to: 200000, steps: {count}}}"
    began = time.perf_counter()
    cheap = ["--set=solver=open", "--set=time.step_minutes=180", "--set=solve.target_gap=0.5"]
    driver = start(TINY, out, axis, *cheap, *([] if reuse else ["--no-reuse"]))
    cpu_seconds = {"driver": 0.0, "MLflow logger": 0.0}
    memory_mb = {}
    while driver.poll() is None:
        with suppress(psutil.Error):
            loggers = [child for child in driver.children() if "sweep.tracking.follower" in child.cmdline()]
            for name, process in zip(cpu_seconds, [driver, *loggers], strict=False):
                cpu_seconds[name] = sum(process.cpu_times()[:2])
            solves = sum(1 for _ in out.glob("store/solves/*.json"))
            if (tenth := 10 * solves // count) and tenth not in memory_mb:
                memory_mb[tenth] = driver.memory_info().rss / 1e6
        time.sleep(2)
    seconds, points = time.perf_counter() - began, open_results(out).points()
    print(f"{count} points in {seconds:.0f} s; {(~points.reused).sum()} solves of {points.seconds.sum():.0f} s in all")
    print(f"{points.total_cost.count()} solved, {points.mlflow_run_id.nunique()} MLflow runs")
    for name, cpu in cpu_seconds.items():
        print(f"{name}: {1e3 * cpu / count:.1f} ms of CPU a point, start-up included")
    if memory_mb:
        print("driver memory:", ", ".join(f"{mb:.0f} MB at {tenth}0%" for tenth, mb in memory_mb.items()))
    files = {path.stat().st_ino: path.stat().st_size for path in out.rglob("*") if path.is_file()}
    print(f"folder: {sum(files.values()) / count / 1e3:.1f} kB a point")


def speed_up(out: Path, count: int, case: Path) -> None:
    seconds = []
    for workers in ("1", "2"):
        began = time.perf_counter()
        axis = f"carbon.cap_fraction: {{from: 0.2, to: 0.9, steps: {count}}}"
        if status := start(case, out / workers, axis, "--no-reuse", "--workers", workers).wait():
            sys.exit(status)
        seconds.append(time.perf_counter() - began)
        print(f"--workers {workers}: {seconds[-1]:.0f} s for the whole command")
    one, two = (open_results(out / workers).points() for workers in ("1", "2"))
    print(f"speed-up {seconds[0] / seconds[1]:.2f}; the same plans: {one.plan_id.equals(two.plan_id)}")


if __name__ == "__main__":
    main()
