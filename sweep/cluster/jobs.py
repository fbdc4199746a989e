"""Sweeps as Ray jobs. Everything goes through the head's Jobs port, so no file system is shared."""

import logging
import os
import re
import shlex
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from ray.exceptions import AuthenticationError, RayError
from ray.job_submission import JobDetails, JobStatus, JobSubmissionClient
from requests import RequestException

from model import Case, InputError
from model.errors import printable, suggestion
from model.inputs.saving import save_case
from sweep.cluster import head
from sweep.cluster.connection import TOKEN_ADVICE, reachable
from sweep.cluster.scratch import scratch_folder

_NAME_KEY = "depotsweep"
_NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,79}"
_POLL_SECONDS = 0.5
_STATES = {
    JobStatus.PENDING: "starting",
    JobStatus.RUNNING: "running",
    JobStatus.SUCCEEDED: "finished",
    JobStatus.STOPPED: "cancelled",
}


class Job(NamedTuple):
    job_id: str
    state: str  # starting, running, finished, failed or cancelled
    message: str

    @classmethod
    def of(cls, details: JobDetails) -> Job:
        all_infeasible = details.driver_exit_code == 3  # which is an answer too
        state = "finished" if all_infeasible else _STATES.get(details.status, "failed")
        return cls(str(details.submission_id), state, details.message or "")

    @property
    def ended(self) -> bool:
        return self.state not in ("starting", "running")


def default_name(case: Case) -> str:
    """The same for the same case whatever its axes, so that submitting again resumes."""
    words = re.findall("[A-Za-z0-9]+", case.config.name)
    return f"{'-'.join(words)[:60] or 'sweep'}-{case.fingerprint()[:6]}"


def check_name(name: str) -> str:
    if not re.fullmatch(_NAME, name):
        raise InputError(
            f"{name!r} cannot name a sweep. Use a letter or digit, then up to 79 of those or '-', '_', '.'."
        )
    return name


@contextmanager
def jobs_at(address: str) -> Iterator[Jobs]:
    address = (address if "://" in address else f"http://{address}").rstrip("/")
    reachable(address, "--address", ("http", "https"), "the Jobs server's, such as http://HEAD:8265")
    # Ray lets these variables win over an address that is passed to it.
    with mock.patch.dict(os.environ, {"RAY_ADDRESS": address, "RAY_API_SERVER_ADDRESS": address}):
        try:
            yield Jobs(address)
        except AuthenticationError:
            raise InputError(f"{address}: the token is missing or wrong. {TOKEN_ADVICE}.") from None
        except (ConnectionError, RuntimeError, RayError, RequestException) as error:
            if isinstance(error, BrokenPipeError):
                raise
            reason = printable(str(error).strip().rpartition("\n")[2])
            raise InputError(f"{address}: {reason} Check that this is the Jobs server's port, usually 8265.") from None


class Jobs:
    """A sweep's name stands for its folder on the head, and for the latest job that wrote to it."""

    def __init__(self, address: str) -> None:
        logging.getLogger("ray").setLevel(logging.ERROR)
        for name in ("ray.dashboard.modules.dashboard_sdk", "ray.dashboard.modules.job.sdk"):
            logging.getLogger(name).setLevel(logging.ERROR)
        self._address, self._client = address, JobSubmissionClient(address)

    def latest(self) -> dict[str, Job]:
        jobs = sorted(self._client.list_jobs(), key=lambda job: job.start_time or 0)
        return {job.metadata[_NAME_KEY]: Job.of(job) for job in jobs if job.metadata and _NAME_KEY in job.metadata}

    def find(self, name: str) -> Job:
        jobs = self.latest()
        if name not in jobs:
            advice = suggestion(name, jobs) if jobs else "None has been submitted to it"
            raise InputError(f"{self._address}: has no sweep named {name!r}. {advice}.")
        return jobs[name]

    def submit(self, case: Case, name: str, run_options: list[str], tracking_uri: str | None = None) -> None:
        if (job := self.latest().get(name)) and not job.ended:
            raise InputError(f"{name} is still running. Wait for it, cancel it, or give another --name.")
        with scratch_folder() as scratch:
            save_case(case, scratch)
            if tracking_uri:
                # Ray names an upload by its digest, and unpacks it once. The first line makes each one new.
                (scratch / head.URI_FILE).write_bytes(f"{uuid.uuid4().hex}\n{tracking_uri}".encode())
            self._start(["run", name, *run_options], name, {"working_dir": str(scratch)}, {_NAME_KEY: name})

    def logs(self, job: Job) -> str:
        return self._client.get_job_logs(job.job_id)

    def follow(self, job: Job) -> Iterator[str]:
        """The job's output as it comes, until the job ends."""
        seen = 0
        while True:
            ended, text = self._client.get_job_status(job.job_id).is_terminal(), self.logs(job)
            yield text[seen:]
            if ended:
                return
            seen = len(text)
            time.sleep(4 * _POLL_SECONDS)

    def cancel(self, job_id: str) -> None:
        self._client.stop_job(job_id)
        deadline = time.monotonic() + 30
        while not self._client.get_job_status(job_id).is_terminal() and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)

    def download(self, name: str, archive: Path) -> str:
        """Have the head pack the sweep's folder, and save it. Returns the checksum that the file should have."""
        remote = f"depotsweep-{uuid.uuid4().hex}.tar.gz"
        job_id = self._start(["pack", name, remote], f"fetch-{name}", {}, {})
        try:
            while not (packed := re.search(f"^{head.PACKED}(\\w+)\n", self._client.get_job_logs(job_id), re.M)):
                if (job := Job.of(self._client.get_job_info(job_id))).ended:
                    reason = printable((self.logs(job) or job.message).strip().rpartition("\n")[2])
                    raise InputError(f"cannot fetch {name}: {reason}. `depotsweep status` lists the sweeps.")
                time.sleep(_POLL_SECONDS)
            node_id = self._client.get_job_info(job_id).driver_node_id
            wanted = {"node_id": node_id, "filename": remote, "lines": -1, "timeout": head.ARCHIVE_SECONDS}
            # Ray's own `get_log` makes this request too, but only from a machine that can reach the GCS port.
            response = self._client._do_request("GET", "/api/v0/logs/file", params=wanted, stream=True, timeout=120)
            with response, archive.open("wb") as file:
                response.raise_for_status()
                file.writelines(response.iter_content(1 << 20))
            return packed[1]
        finally:
            with suppress(OSError, RuntimeError):
                self.cancel(job_id)
                self._client.delete_job(job_id)

    def _start(self, words: list[str], label: str, runtime_env: dict[str, str], metadata: dict[str, str]) -> str:
        hook = {head.HOOK_VARIABLE: f"{head.__name__}.prepare"}
        # The head's shell reads this, so it is POSIX on any client.
        return self._client.submit_job(
            entrypoint=f'exec "${head.PYTHON_VARIABLE}" -P -m {head.__name__} {shlex.join(words)}',
            submission_id=f"{label}-{uuid.uuid4().hex[:6]}",
            runtime_env=runtime_env | {"env_vars": hook},
            metadata=metadata,
        )
