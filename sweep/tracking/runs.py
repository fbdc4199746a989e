"""Creating and updating MLflow runs, so that each point has exactly one."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from mlflow import MlflowClient
from mlflow.entities import Metric, Param, Run, RunTag, ViewType
from mlflow.exceptions import MlflowException

from model import load_case
from sweep.grid import digest, flatten
from sweep.records import FINISHED, Logged, Point
from sweep.store.folder import Folder
from sweep.store.plans import columns
from sweep.tracking.content import Content, point_content, saved_view, setting_params
from sweep.tracking.location import VIEW, without_password
from sweep.tracking.process import DOING, WARNING

_FOLDER_TAG, _SUBJECT_TAG = "depotsweep.folder", "depotsweep.subject"
_KIND = {"mlflow.experimentKind": "custom_model_development"}  # or the UI opens on pages for language models


class Runs:
    """A run is RUNNING until the folder's journal names it, so one that a crash cut short is found and completed."""

    def __init__(self, folder: Folder, uri: str, *, local: bool) -> None:
        self._folder, self._local, self._client = folder, local, MlflowClient(uri)
        self._manifest = manifest = folder.manifest()
        self._current, self._offset = frozenset(manifest.point_ids), 0
        self._seen: set[str] = set()
        name = "depotsweep" if local else f"depotsweep {manifest.name}"[:250]
        experiment = self._client.get_experiment_by_name(name)
        if experiment is None:
            location = folder.artifacts.as_uri() if local else None
            experiment = self._client.get_experiment(self._client.create_experiment(name, location, _KIND))
        self._experiment_id = experiment.experiment_id
        # The creation time tells a database that was deleted and made again from the one in the journal.
        self._experiment = digest(without_password(uri), experiment.experiment_id, experiment.creation_time)[:8]
        folder.logged.start_writing()
        entries = (entry for *_, entry in folder.logged.read() if entry.experiment == self._experiment)
        self._known = {entry.subject: (entry.run_id, entry.digest) for entry in entries}
        unfinished = list(self._unfinished())
        self._known |= {run.data.tags[_SUBJECT_TAG]: (run.info.run_id, "") for run in unfinished}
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
        """Give the parent run the sweep's totals, its case, its charts and its report."""
        from sweep.results import Results

        manifest, client = self._manifest, self._client
        mark = digest(manifest.case_id, [self._known.get(point_id) for point_id in manifest.point_ids])
        if self._known[manifest.study][1] == mark:
            return
        points = Results(self._folder.path).points()
        totals = {"points": len(points), "solves": (~points.reused).sum(), "solve_seconds": points.seconds.sum()}
        totals |= {
            f"points.{status}": (points.status == status).sum()
            for status in ("solved", "infeasible", "timeout", "failed")
        }
        totals |= {"largest_gap": points.gap.max()} if points.gap.notna().any() else {}
        self._write(self._parent, Content("", {}, {}, {key: float(value) for key, value in totals.items()}))
        client.log_artifacts(self._parent, str(self._folder.case_file(manifest.case_id).parent), "case")
        client.log_text(self._parent, points.to_csv(index=False), "points.csv")
        if not self._log_report():
            mark = ""
        self._remember(manifest.study, self._parent, mark)
        client.set_terminated(self._parent)

    def _log_report(self) -> bool:
        with tempfile.TemporaryDirectory() as scratch:
            try:
                from sweep.report import write_charts, write_report

                files = [(chart, "charts") for chart in write_charts(self._folder.path, Path(scratch))]
                print(f"{DOING}writing the report", flush=True)
                files.append((write_report(self._folder.path), ""))
            except Exception as error:
                print(f"{WARNING}The report could not be made: {' '.join(str(error).split())}", flush=True)
                return False
            for path, place in files:
                self._client.log_artifact(self._parent, str(path), place or None)
        return True

    def _unfinished(self) -> Iterator[Run]:
        ours = f"attributes.status = 'RUNNING' and tags.`{_FOLDER_TAG}` = '{self._manifest.folder_id}'"
        yield from self._client.search_runs([self._experiment_id], ours, ViewType.ACTIVE_ONLY)

    def _open_parent(self) -> str:
        manifest = self._manifest
        run = self._live(manifest.study)
        if run is None:
            run = self._create(manifest.study, f"{manifest.name} sweep, {time.strftime('%Y-%m-%d %H:%M')}", {})
            self._remember(manifest.study, run.info.run_id, "")
        settings = dict(
            flatten(load_case(self._folder.case_file(manifest.case_id)).config.model_dump(exclude={"sweep", "tables"}))
        )
        fixed = setting_params({key: value for key, value in settings.items() if key not in manifest.axes})
        # Tags, because a parameter cannot change and an axis may gain values.
        tags = setting_params({f"sweep.{key}": values for key, values in manifest.axes.items()}) | {"current": "true"}
        self._write(run.info.run_id, Content("", fixed, tags, {}), run)
        view = saved_view(list(manifest.axes), run.info.run_id)
        self._client.set_experiment_tag(self._experiment_id, f"mlflow.sharedViewState.{VIEW}", view)
        stale = f"tags.current = 'true' and tags.`{_FOLDER_TAG}` = '{manifest.folder_id}'"
        for other in self._client.search_runs([self._experiment_id], stale):
            if other.info.run_id != run.info.run_id:
                self._client.set_tag(other.info.run_id, "current", "false")
                if other.info.status == "RUNNING":
                    self._client.set_terminated(other.info.run_id, "KILLED")
        return run.info.run_id

    def _log_point(self, point: Point) -> None:
        content = point_content(point, self._manifest.name)
        content.tags.update({"mlflow.parentRunId": self._parent, "mlflow.runName": content.name})
        mark = digest(content)
        if self._known.get(point.point_id, ("", ""))[1] == mark:
            return
        run = self._live(point.point_id) or self._create(point.point_id, content.name, content.tags)
        plan, run_id = point.result.plan, run.info.run_id
        if plan and (run.info.status == "RUNNING" or run.data.tags.get("plan_id") != plan.plan_id):
            self._log_schedules(run_id, plan.plan_id)
        self._write(run_id, content, run)
        self._remember(point.point_id, run_id, mark)
        status = "FINISHED" if point.result.status in FINISHED else "FAILED"
        self._client.set_terminated(run_id, status, run.info.end_time)
        print(f"{DOING}{len(self._seen):,} of {len(self._current):,} points", flush=True)

    def _live(self, subject: str) -> Run | None:
        """The subject's run, unless it has none or someone has deleted it."""
        if subject not in self._known:
            return None
        try:
            run = self._client.get_run(self._known[subject][0])
        except MlflowException as error:
            if error.error_code != "RESOURCE_DOES_NOT_EXIST":
                raise
            return None
        return run if run.info.lifecycle_stage == "active" else None

    def _create(self, subject: str, name: str, tags: dict[str, str]) -> Run:
        ours = {_FOLDER_TAG: self._manifest.folder_id, _SUBJECT_TAG: subject, "mlflow.source.name": "depotsweep"}
        return self._client.create_run(
            self._experiment_id, tags={key: tag for key, tag in (tags | ours).items() if tag}, run_name=name
        )

    def _write(self, run_id: str, content: Content, run: Run | None = None) -> None:
        """Log what the run does not have yet."""
        had, now = (run or self._client.get_run(run_id)).data, int(time.time() * 1000)
        self._client.log_batch(
            run_id,
            [Metric(key, value, now, 0) for key, value in content.metrics.items() if had.metrics.get(key) != value],
            [Param(key, value) for key, value in content.params.items() if key not in had.params],
            [RunTag(key, value) for key, value in content.tags.items() if had.tags.get(key, "") != value],
        )

    def _remember(self, subject: str, run_id: str, mark: str) -> None:
        self._folder.logged.append(Logged(experiment=self._experiment, subject=subject, run_id=run_id, digest=mark))
        self._folder.logged.flush(sync=False)
        self._known[subject] = run_id, mark

    def _log_schedules(self, run_id: str, plan_id: str) -> None:
        if not self._local:
            with tempfile.TemporaryDirectory() as scratch:
                self._write_schedules(plan_id, Path(scratch))
                self._client.log_artifacts(run_id, scratch, "schedules")
            return
        # Runs that share a plan get hard links to one copy.
        shared, own = (
            self._folder.artifacts / "plans" / plan_id,
            self._folder.artifacts / run_id / "artifacts/schedules",
        )
        if not shared.is_dir():
            partial = shared.with_name("partial")
            partial.mkdir(parents=True, exist_ok=True)
            self._write_schedules(plan_id, partial)
            partial.rename(shared)
        own.mkdir(parents=True, exist_ok=True)
        for source in shared.iterdir():
            (own / source.name).unlink(missing_ok=True)
            try:
                os.link(source, own / source.name)
            except OSError:
                shutil.copyfile(source, own / source.name)

    def _write_schedules(self, plan_id: str, folder: Path) -> None:
        for name, table in columns(plan_id, self._folder.plan(plan_id)).items():
            pd.DataFrame(table).to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
