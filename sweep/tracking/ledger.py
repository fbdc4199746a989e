"""Which run each point and each sweep has in one experiment, and what it holds."""

from collections.abc import Iterator
from typing import NamedTuple

from mlflow import MlflowClient
from mlflow.entities import Experiment, Run
from mlflow.exceptions import MlflowException

from sweep.points.grid import digest
from sweep.points.records import Logged
from sweep.store.folder import Folder
from sweep.tracking.uri import without_password

FOLDER_TAG, SUBJECT_TAG = "depotsweep.folder", "depotsweep.subject"


class Known(NamedTuple):
    """`mark` stands for what the run holds. An empty one means that it has to be looked at."""

    run_id: str = ""
    mark: str = ""


class Ledger:
    """A run is RUNNING until the folder's journal names it, so one that a crash cut short is found and completed."""

    def __init__(self, client: MlflowClient, experiment: Experiment, folder: Folder, folder_id: str) -> None:
        self._client, self._journal = client, folder.logged
        self._experiment_id, self._folder_id = experiment.experiment_id, folder_id
        # The creation time tells a database that was deleted and made again from the one in the journal.
        self._place = digest(without_password(client.tracking_uri), self._experiment_id, experiment.creation_time)[:8]
        self._journal.start_writing()
        self._known: dict[str, Known] = {}
        last_place, newest_run = {}, ""
        for *_, entry in self._journal.read():
            last_place[entry.subject] = entry.experiment
            if entry.experiment == self._place:
                newest_run = entry.run_id if entry.run_id != self[entry.subject].run_id else newest_run
                self._known[entry.subject] = Known(entry.run_id, entry.digest)
        if newest_run and self._get(newest_run):
            found = self.search("attributes.status = 'RUNNING'")
        else:
            # The journal is new to this address, or ahead of a database that was restored or copied without its -wal.
            found, self._known = self.search(), {}
        self._known |= {run.data.tags[SUBJECT_TAG]: Known(run.info.run_id) for run in found}
        # DuckDB shows a subject's last entry, which may be of another experiment.
        for subject, known in self._known.items():
            if last_place.get(subject, self._place) != self._place:
                self.remember(subject, *known)

    def __getitem__(self, subject: str) -> Known:
        return self._known.get(subject, Known())

    def remember(self, subject: str, run_id: str, mark: str) -> None:
        self._journal.append(Logged(experiment=self._place, subject=subject, run_id=run_id, digest=mark))
        self._journal.flush(sync=False)
        self._known[subject] = Known(run_id, mark)

    def live(self, subject: str) -> Run | None:
        """The subject's run, unless it has none or someone has deleted it."""
        run = self._get(self[subject].run_id) if subject in self._known else None
        return run if run and run.info.lifecycle_stage == "active" else None

    def create(self, subject: str, name: str, tags: dict[str, str]) -> Run:
        ours = {FOLDER_TAG: self._folder_id, SUBJECT_TAG: subject, "mlflow.source.name": "depotsweep"}
        return self._client.create_run(
            self._experiment_id, tags={key: tag for key, tag in (tags | ours).items() if tag}, run_name=name
        )

    def search(self, *conditions: str) -> Iterator[Run]:
        """The folder's runs that meet the conditions."""
        query, token = " and ".join([f"tags.`{FOLDER_TAG}` = '{self._folder_id}'", *conditions]), None
        while True:
            page = self._client.search_runs([self._experiment_id], query, page_token=token)
            yield from page
            if not (token := page.token):
                return

    def _get(self, run_id: str) -> Run | None:
        try:
            return self._client.get_run(run_id)
        except MlflowException as error:
            if error.error_code != "RESOURCE_DOES_NOT_EXIST":
                raise
            return None
