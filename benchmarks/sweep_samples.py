"""What a sampled study costs: its solves, and the driver's CPU time and memory.

python benchmarks/sweep_samples.py --out results/study
python benchmarks/sweep_samples.py --out results/large --set sample.points=10000
"""

import argparse
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil

from sweep import open_results
from sweep.points.records import AUXILIARY

STUDY = Path(__file__).parents[1] / "configs/sherbrooke/study.yaml"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, required=True, help="a new folder; other options go to `depotsweep run`")
    parser.add_argument("--case", default=STUDY)
    args, options = parser.parse_known_args()
    command = [sys.executable, "-m", "sweep", "run", str(args.case), "--out", str(args.out), "--no-mlflow", *options]
    began = time.perf_counter()
    driver = psutil.Popen(command, stdout=subprocess.DEVNULL)
    driver_seconds, peak_mb, worker_seconds = 0.0, 0.0, {}
    while driver.poll() is None:
        with suppress(psutil.Error):
            driver_seconds, peak_mb = sum(driver.cpu_times()[:2]), max(peak_mb, driver.memory_info().rss / 1e6)
            for child in driver.children(recursive=True):
                if child.name().startswith("ray::"):
                    worker_seconds[child.pid] = sum(child.cpu_times()[:2])
        time.sleep(0.5)
    print(f"status {driver.returncode} after {time.perf_counter() - began:.0f} s")
    print(f"CPU: workers {sum(worker_seconds.values()):.0f} s, driver {driver_seconds:.0f} s; driver {peak_mb:.0f} MB")
    results = open_results(args.out)
    points, solves = results.points(), results.sql("FROM history.points WHERE NOT reused")
    auxiliaries = solves.point_id.str.startswith(AUXILIARY).sum()
    print(f"{points.status.value_counts().to_dict()}; {len(solves)} solves, of which {auxiliaries} at auxiliary points")
    for name, gap in (("points", points.gap), ("solves", solves.gap)):
        print(f"gap of the {name}: least {gap.min():.2%}, median {gap.median():.2%}, largest {gap.max():.2%}")


if __name__ == "__main__":
    main()
