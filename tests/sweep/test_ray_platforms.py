"""What Ray needs on Windows and macOS, simulated."""

import os
import shlex
import shutil
import signal
import tempfile
import threading
from types import SimpleNamespace
from unittest import mock

import pytest

from model import InputError
from sweep.cluster import connection, gate, jobs, private, scratch
from tests.sweep.rig import tiny

MACOS_TEMP = "var/folders/zz/zyxvpxvq6csfxvn_n0000000000000/T"


@pytest.fixture
def long_temp(tmp_path, monkeypatch):
    (folder := tmp_path / MACOS_TEMP).mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.delenv("RAY_TMPDIR", raising=False)
    return folder


def pretend(monkeypatch, platform):
    for module in (connection, private, scratch):
        monkeypatch.setattr(module, "sys", SimpleNamespace(platform=platform))


def test_windows_keeps_its_own_temporary_folder_however_long(long_temp, monkeypatch):
    pretend(monkeypatch, "win32")
    assert scratch.place_for_ray() == long_temp


def test_on_macos_the_longest_socket_path_fits(long_temp, monkeypatch):
    pretend(monkeypatch, "darwin")
    with scratch.scratch_folder(scratch.place_for_ray()) as folder:
        assert len(f"{folder}/ray/session_2026-12-20_06-20-22_123456_4194304/sockets/plasma_store") <= 103


def test_without_a_short_folder_the_remedy_is_named_and_works(long_temp, monkeypatch):
    monkeypatch.setattr(scratch, "_SHORT_PLACES", ("/no/such",))
    with pytest.raises(InputError, match="Set RAY_TMPDIR .* at most 23 characters"):
        scratch.place_for_ray()
    monkeypatch.setenv("RAY_TMPDIR", "/tmp")
    assert str(scratch.place_for_ray()) == "/tmp"


@pytest.mark.parametrize(("refusals", "left"), [(3, False), (1000, True)])
def test_a_scratch_folder_in_use_is_removed_when_free_or_left_without_an_error(tmp_path, monkeypatch, refusals, left):
    answers, remove = iter([PermissionError] * refusals), os.rmdir

    def rmdir(*args, **options):
        if error := next(answers, None):
            raise error("The process cannot access the file because it is being used by another process")
        remove(*args, **options)

    monkeypatch.setattr(scratch, "_REMOVAL_PAUSE_SECONDS", 0)
    with mock.patch.object(os, "rmdir", rmdir), scratch.scratch_folder(tmp_path) as folder:
        (folder / "raylet.out").touch()
    assert folder.exists() == left


@pytest.mark.parametrize(("platform", "home"), [("win32", "USERPROFILE"), ("darwin", "HOME")])
def test_ray_gets_a_token_unless_the_user_has_one(tmp_path, monkeypatch, platform, home):
    pretend(monkeypatch, platform)
    tokens = []
    monkeypatch.setattr(private.ray, "init", lambda **_: tokens.append(os.environ.get("RAY_AUTH_TOKEN")))
    for name in ("HOME", "USERPROFILE", "RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH"):
        monkeypatch.delenv(name, raising=False)
    private.start_private(tmp_path, 1)
    monkeypatch.setenv(home, str(tmp_path))
    private.start_private(tmp_path, 1)
    (tmp_path / ".ray").mkdir()
    (tmp_path / ".ray/auth_token").write_text("the user's")
    private.start_private(tmp_path, 1)
    assert [bool(token) for token in tokens] == [True, True, False]


def test_on_windows_the_callers_handler_for_ctrl_break_outlives_rays(monkeypatch):
    pretend(monkeypatch, "win32")
    monkeypatch.setattr(signal, "SIGBREAK", signal.SIGUSR1, raising=False)
    fake_ray = mock.Mock(**{"is_initialized.return_value": False})
    monkeypatch.setattr(connection, "ray", fake_ray)
    monkeypatch.setattr(connection, "start_private", lambda *_: signal.signal(signal.SIGBREAK, signal.SIG_IGN))
    before = signal.signal(signal.SIGBREAK, signal.default_int_handler)
    try:
        with connection.connected(None, 1):
            assert signal.getsignal(signal.SIGBREAK) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGBREAK, before)
    fake_ray.shutdown.assert_called_once_with(wait_for_processes=True)


def test_a_job_holds_nothing_of_the_client_and_is_written_for_the_heads_shell(monkeypatch):
    client = mock.Mock(**{"list_jobs.return_value": []})
    monkeypatch.setattr(jobs, "JobSubmissionClient", lambda address: client)
    option = r"--tracking-uri=https://host/a b\c&d's"
    jobs.Jobs("http://head:8265").submit(tiny(), "study", [option])
    job = client.submit_job.call_args.kwargs
    words = ["exec", "$DEPOTSWEEP_PYTHON", "-P", "-m", "sweep.cluster.head", "run", "study", option]
    assert shlex.split(job["entrypoint"]) == words
    assert list(job["runtime_env"]["env_vars"].values()) == ["sweep.cluster.head.prepare"]


def test_the_digest_ignores_line_endings_and_stray_copies_but_not_code(tmp_path):
    (linux := tmp_path / "linux/model/inputs").mkdir(parents=True)
    (linux / "tables.py").write_bytes(b"a = 1\nb = 2\n")
    other = shutil.copytree(linux, tmp_path / "other/model/inputs")
    (other / "tables.py").write_bytes(b"a = 1\r\nb = 2\r\n")
    (other / "._tables.py").write_bytes(b"\0")
    assert gate.source_digest([linux.parent]) == gate.source_digest([other.parent])
    (other / "tables.py").write_bytes(b"a = 1\r\nb = 3\r\n")
    assert gate.source_digest([linux.parent]) != gate.source_digest([other.parent])


def test_a_client_reports_its_threads_faults_but_not_that_a_channel_was_closed(monkeypatch):
    from sweep.cluster import ray_client

    def fail(text):
        raise ValueError(text)

    reported = []
    monkeypatch.setattr(threading, "excepthook", lambda fault: reported.append(str(fault.exc_value)))
    ray_client._overlook_closed_channels.cache_clear()
    ray_client.join_as_client(lambda: None)
    for text in ("Cannot monitor channel state: Channel closed!", "another fault"):
        (thread := threading.Thread(target=fail, args=[text])).start()
        thread.join()
    assert reported == ["another fault"]
