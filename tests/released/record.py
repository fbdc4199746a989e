"""Record what a release writes and offers: `python -m tests.released.record COMMIT`, in a checkout of that commit."""

import json
import os
import shutil
import sys
import tempfile
import zipfile
from contextlib import suppress
from pathlib import Path
from unittest import mock

from sweep import open_results, run_sweep
from sweep.cli.main import main as depotsweep
from sweep.running.roadmap_agenda import RoadmapAgenda
from tests.released.surface import surface

HERE = Path(__file__).resolve().parent
# Solved, borrowed and infeasible points, in two groups.
SWEEP = """
sweep:
  hydrogen.price_per_kg: [2, 6, 7]
  carbon.cap_fraction: [1.0, 0.5]
  vehicles.fcev.max_count: [1, 0]
  grid.upgrade_cost_per_kw_year: [100, null]
  grid.limit_kw: [0]
"""
DATES = "--start 2030-01-05 --end 2030-01-08 --no-service 2030-01-06 --timezone UTC"
COMMANDS = (
    "init starter",
    "run case/case.yaml --out results --workers 1",
    "decide results --designs 2 --workers 1",
    "export results --point p0005 --to export",
    "run yard/case.yaml --out yard-results --workers 1 --no-mlflow",
    f"export yard-results --to dated-export --format dated {DATES}",
    "run roadmap/case.yaml --out roadmap-results --workers 1",
    "export roadmap-results --to roadmap-export",
)


def record(target):
    target.mkdir()
    os.environ["USER"] = os.environ["LOGNAME"] = "depotsweep"
    with tempfile.TemporaryDirectory(prefix="release-") as scratch:
        os.chdir(scratch)
        shutil.copytree(HERE.parent / "sweep/mixed", "case")
        with Path("case/case.yaml").open("a", encoding="utf-8") as file:
            file.write(SWEEP)
        shutil.copytree(HERE.parent / "data/tiny-roadmap", "roadmap")
        shutil.copytree(HERE.parent / "data/tiny-yard", "yard", ignore=shutil.ignore_patterns("plan"))
        for command in COMMANDS:
            assert depotsweep(command.split()) == 0, command
        # A roadmap that was stopped with all its tasks stored, but not yet its result.
        with mock.patch.object(RoadmapAgenda, "_end", side_effect=KeyboardInterrupt), suppress(KeyboardInterrupt):
            run_sweep("roadmap/case.yaml", "roadmap-stopped", workers=1, mlflow=False)
        open_results("results").points().to_csv(target / "points.csv", index=False, lineterminator="\n")
        open_results("results").regret().to_csv(target / "regret.csv", index=False, lineterminator="\n")
        shutil.rmtree("yard-results")
        for holder in Path().rglob("run.holder"):
            holder.unlink()
        with zipfile.ZipFile(target / "stored.zip", "w", zipfile.ZIP_LZMA) as archive:
            for path in sorted(Path().rglob("*")):
                archive.write(path)
        os.chdir(HERE)
    parts = (
        f' "{part}": {{\n' + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in items.items())
        for part, items in surface().items()
    )
    (target / "surface.json").write_text("{\n" + "\n },\n".join(parts) + "\n }\n}\n", encoding="utf-8")


if __name__ == "__main__":
    record(HERE / sys.argv[1])
