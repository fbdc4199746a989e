"""Creating and updating MLflow runs, so that each point has exactly one."""

import time
from collections.abc import Sequence

from mlflow.entities import Metric, Param, Run, RunTag

from model import load_case
from sweep.points.grid import digest, flatten
from sweep.points.records import FINISHED, Point
from sweep.store.folder import Folder
from sweep.store.results import Results
from sweep.tracking.artifacts import Artifacts
from sweep.tracking.client import open_client, open_experiment
from sweep.tracking.content import (
    Content,
    point_content,
    saved_view,
    setting_params,
    sweep_content,
    variation_tags,
    year_metrics,
)
from sweep.tracking.ledger import Ledger
from sweep.tracking.location import VIEW
from sweep.tracking.messages import DOING, WARNING, tell

_NO_FILES = " without files"  # ends the mark of a run whose artifacts are still owed


class Runs:
    """The current sweep's runs. An empty `uri` stands for the folder's own database."""

    def __init__(self, folder: Folder, uri: str) -> None:
        self._folder, self._manifest = folder, folder.manifest()
        self._current, self._offset = frozenset(self._manifest.point_ids), 0
        self._seen: set[str] = set()
        self._client = open_client(folder, uri)
        experiment = open_experiment(self._client, folder, uri, self._manifest.name)
        self._ledger = Ledger(self._client, experiment, folder, self._manifest.folder_id)
        self._artifacts = Artifacts(self._client, folder)
        self._parent = self._open_parent()

    def catch_up(self) -> None:
        latest = {}
        for start, end, point in self._folder.points.read(self._offset):
            latest[point.point_id], self._offset = start, end
        for point_id, start in latest.items():
            if point_id in self._current:
                point = self._folder.points.at(start)
                # A borrowed answer is logged when it is final, because it usually improves until then.
                if point.result.status != "pending" and (point.result.final or not point.result.reused):
                    self._seen.add(point_id)
                    self._log_point(point)

    def finish(self) -> None:
        """Give the parent run the sweep's totals and files."""
        if self._artifacts.fault:  # the store may be back
            self._artifacts.fault, self._offset = "", 0
            self.catch_up()
        manifest, ledger, parent = self._manifest, self._ledger, self._parent
        logged = [known if (known := ledger[point_id]).run_id else None for point_id in manifest.point_ids]
        mark = digest(manifest.case_id, logged)
        if ledger[manifest.study].mark != mark:
            points = Results(self._folder.path).points()
            self._write(self._client.get_run(parent.info.run_id), sweep_content(points))
            has_files = self._artifacts.log_sweep(parent, manifest.case_id, points)
            ledger.remember(manifest.study, parent.info.run_id, mark if has_files else "")
            self._client.set_terminated(parent.info.run_id)
        if self._artifacts.fault:
            tell(WARNING, self._artifacts.fault)

    def _open_parent(self) -> Run:
        manifest, client = self._manifest, self._client
        run = self._ledger.live(manifest.study)
        if run is None:
            run = self._ledger.create(manifest.study, f"{manifest.name} sweep, {time.strftime('%Y-%m-%d %H:%M')}", {})
            self._ledger.remember(manifest.study, run.info.run_id, "")
        config = load_case(self._folder.case_file(manifest.case_id)).config
        settings = dict(flatten(config.model_dump(exclude={"sweep", "sample", "tables"})))
        currency, varied = settings.pop("finance.currency") or "", manifest.axes | manifest.sampled
        fixed = setting_params({key: value for key, value in settings.items() if key not in varied})
        # Tags, because a parameter cannot change, and an axis may gain values or the money another name.
        tags = setting_params(variation_tags(config, manifest)) | {"current": "true", "currency": currency}
        self._write(run, Content("", fixed, tags, {}))
        view = saved_view(varied, run.info.run_id)
        client.set_experiment_tag(run.info.experiment_id, f"mlflow.sharedViewState.{VIEW}", view)
        for other in list(self._ledger.search("tags.current = 'true'")):
            if other.info.run_id != run.info.run_id:
                client.set_tag(other.info.run_id, "current", "false")
                if other.info.status == "RUNNING":
                    client.set_terminated(other.info.run_id, "KILLED")
        return run

    def _log_point(self, point: Point) -> None:
        content = point_content(point, self._manifest.name)
        content.tags.update({"mlflow.parentRunId": self._parent.info.run_id, "mlflow.runName": content.name})
        mark, had = digest(content), self._ledger[point.point_id].mark
        if had == mark or (had == mark + _NO_FILES and self._artifacts.fault):
            return
        run = self._ledger.live(point.point_id) or self._ledger.create(point.point_id, content.name, content.tags)
        plan, owed = point.result.plan, not had or had.endswith(_NO_FILES) or run.info.status == "RUNNING"
        if plan and (owed or point.result.roadmap or run.data.tags.get("plan_id") != plan.plan_id):
            mark += "" if self._artifacts.log_point(run, point, plan.plan_id) else _NO_FILES
        self._write(run, content, year_metrics(point))
        self._ledger.remember(point.point_id, run.info.run_id, mark)
        status = "FINISHED" if point.result.status in FINISHED else "FAILED"
        self._client.set_terminated(run.info.run_id, status, run.info.end_time)
        tell(DOING, f"{len(self._seen):,} of {len(self._current):,} points")

    def _write(self, run: Run, content: Content, series: Sequence[tuple[str, int, float]] = ()) -> None:
        """Log what the run does not have yet."""
        had, now = run.data, int(time.time() * 1000)
        changed = had.metrics.get("total_cost") != content.metrics.get("total_cost")
        self._client.log_batch(
            run.info.run_id,
            [Metric(key, value, now, 0) for key, value in content.metrics.items() if had.metrics.get(key) != value]
            + [Metric(key, value, now, year) for key, year, value in series if changed or key not in had.metrics],
            [Param(key, value) for key, value in content.params.items() if key not in had.params],
            [RunTag(key, value) for key, value in content.tags.items() if had.tags.get(key, "") != value],
        )
