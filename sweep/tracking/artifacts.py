"""The runs' files. Their store is apart from that of the metrics, and can fail on its own."""

import os
import shutil
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path

import pandas as pd
from mlflow import MlflowClient
from mlflow.entities import Run

from disaggregate.exports.safe_csv import safe_csv
from disaggregate.plans.roadmap_plan import Roadmap
from model import InputError, load_case
from sweep.points.grid import label
from sweep.points.records import Point
from sweep.report import write_charts
from sweep.report.page import has_current_report
from sweep.store.files import move
from sweep.store.folder import Folder
from sweep.store.mlflow_database import artifact_location
from sweep.store.plans import columns
from sweep.tracking.faults import reason_of
from sweep.tracking.location import EXPERIMENT_VARIABLE
from sweep.tracking.messages import DOING, SILENCE_SECONDS, WARNING, tell
from sweep.tracking.uri import without_password

# A cloud store's client can try for longer than the driver waits, and the metrics must not be held up so long.
_UPLOAD_SECONDS = SILENCE_SECONDS * 2 / 3


class Artifacts:
    """Each `log_` method says whether the run now has its files. After a `fault`, none is tried until it is cleared."""

    def __init__(self, client: MlflowClient, folder: Folder) -> None:
        self._client, self._folder = client, folder
        self.fault = ""
        self._load_case = cache(load_case)

    def log_point(self, run: Run, point: Point, plan_id: str) -> bool:
        """The plan's schedules, and a roadmap's picture."""
        return self._log_schedules(run, plan_id) and self._log_roadmap(run, point)

    def _log_schedules(self, run: Run, plan_id: str) -> bool:
        if self.fault:
            return False
        try:
            tables = columns(plan_id, self._folder.plan(plan_id))
        except InputError as error:
            tell(WARNING, str(error))
            return False
        if run.info.artifact_uri.startswith(artifact_location(self._folder.artifacts)):
            return self._attempt(run, lambda: self._link_schedules(run, plan_id, tables))
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            _write_tables(tables, Path(scratch))
            return self._attempt(run, lambda: self._client.log_artifacts(run.info.run_id, scratch, "schedules"))

    def _log_roadmap(self, run: Run, point: Point) -> bool:
        if (kept := point.result.roadmap) is None:
            return True
        from sweep.report.roadmap_picture import ROADMAP_PICTURE, write_roadmap_picture  # Matplotlib is slow to import

        roadmap = Roadmap.of(kept.purchases, kept.accounts)
        config = self._load_case(self._folder.case_file(point.case_id)).at(point.parameters).config
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            path = Path(scratch) / ROADMAP_PICTURE
            drawn = _drawn(
                lambda: write_roadmap_picture(path, config, roadmap, point.result.gap, label(point.parameters))
            )
            return drawn and self._attempt(run, lambda: self._client.log_artifacts(run.info.run_id, scratch, "charts"))

    def log_sweep(self, run: Run, case_id: str, points: pd.DataFrame) -> bool:
        """The case, the table of points, the charts and the report that the driver wrote."""
        if self.fault:
            return False
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
            scratch, whole = Path(name), has_current_report(self._folder)
            shutil.copytree(self._folder.case_file(case_id).parent, scratch / "case")
            (scratch / "points.csv").write_bytes(safe_csv(points).encode())
            if whole:
                shutil.copyfile(self._folder.report, scratch / self._folder.report.name)
            tell(DOING, "drawing the charts")
            whole &= _drawn(lambda: write_charts(self._folder.path, scratch / "charts"))
            return self._attempt(run, lambda: self._client.log_artifacts(run.info.run_id, name)) and whole

    def _attempt(self, run: Run, upload: Callable[[], None]) -> bool:
        reasons = [f"no answer in {_UPLOAD_SECONDS:.0f} s"]

        def work() -> None:
            try:
                upload()
                reasons.clear()
            except Exception as error:
                reasons.append(reason_of(error, self._client.tracking_uri))

        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        thread.join(_UPLOAD_SECONDS)
        for reason in reasons[-1:]:
            store = without_password(run.info.artifact_uri.partition(f"/{run.info.run_id}")[0])
            self.fault = (
                f"MLflow has the metrics, but its artifact store {store} takes no files: {reason}. Make that store "
                f"writable from this machine, or set {EXPERIMENT_VARIABLE} to an experiment with another artifact "
                "location. Then the same command adds the files."
            )
        return not self.fault

    def _link_schedules(self, run: Run, plan_id: str, tables: dict[str, dict[str, list]]) -> None:
        """In the folder's own store, runs that share a plan get hard links to one copy."""
        home = self._folder.artifacts
        shared, own = home / "plans" / plan_id, home / run.info.run_id / "artifacts/schedules"
        if not shared.is_dir():
            partial = shared.with_name("partial")
            partial.mkdir(parents=True, exist_ok=True)
            _write_tables(tables, partial)
            move(partial, shared)
        own.mkdir(parents=True, exist_ok=True)
        for source in shared.glob("*.csv"):
            (own / source.name).unlink(missing_ok=True)
            try:
                os.link(source, own / source.name)
            except OSError:
                shutil.copyfile(source, own / source.name)


def _drawn(draw: Callable[[], object]) -> bool:
    try:
        draw()
    except Exception as error:
        tell(WARNING, f"MLflow's charts could not be drawn: {error}")
        return False
    return True


def _write_tables(tables: dict[str, dict[str, list]], folder: Path) -> None:
    for name, table in tables.items():
        pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
