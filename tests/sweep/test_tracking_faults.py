"""An MLflow that refuses: each fault is told with what mends it. The logger's loop runs in this process, for speed."""

import http.server
import shutil
import sqlite3
import threading
from contextlib import closing

import pytest

from sweep import open_results, run_sweep
from sweep.cli import ui
from sweep.cli.main import main
from sweep.store.folder import Folder
from sweep.tracking.follower import follow
from sweep.tracking.uri import redacted, without_password
from tests.sweep.logged import POINT_IDS, client_for, copy_of, mixed
from tests.sweep.rig import TINY, free_port, logged_points, mlflow_rows


@pytest.fixture
def out(logged, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MLFLOW_HTTP_REQUEST_MAX_RETRIES", "0")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setattr("sweep.tracking.artifacts.write_charts", lambda *_: [])
    return copy_of(logged, tmp_path)


@pytest.fixture
def other(out, tmp_path, monkeypatch):
    """A client of another MLflow, in which the sweep goes to the experiment `study`."""
    (tmp_path / "other").mkdir()
    shutil.copy(out / "mlflow.db", tmp_path / "other")
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "study")
    return client_for(tmp_path / "other")


@pytest.fixture
def log(out, capsys):
    def log(uri):
        (finishing := threading.Event()).set()
        status = follow(Folder(out), uri, finishing)
        return status, "\n".join(line for line in capsys.readouterr().out.splitlines() if not line.startswith("doing"))

    return log


def runs_in(client, name="study"):
    return client.search_runs([client.get_experiment_by_name(name).experiment_id])


@pytest.mark.parametrize(
    ("uri", "said"),
    [
        ("ftp://me:secret@127.0.0.1/x", "no kind of address"),
        ("me:secret@localhost:5000", "no kind of address"),
        ("localhost:5000", "Write http://HOST:PORT"),
        ("./mlruns", "names a folder"),
        ("file:///C:/mlruns", "names a folder"),
        ("http://", "no valid host"),
        ("http://me:secret@[::1", "no valid host"),
        ("http://me:a/secret@127.0.0.1:5000", "needs escaping"),
        ("mysql+nothing://me:secret@127.0.0.1/db", "known driver"),
        ("mssql+pymssql://127.0.0.1/db?password=secret", "driver that is not installed"),
        ("sqlite://mlflow.db", "three slashes"),
        (f"sqlite:///{TINY}", "not an SQLite database"),
        (f"sqlite:///{TINY}/mlflow.db", "cannot be written"),
    ],
)
def test_a_uri_that_cannot_work_is_refused_before_anything_is_solved(tmp_path, capsys, monkeypatch, uri, said):
    run = ["run", str(TINY), "--out", str(tmp_path / "out")]
    assert main([*run, "--tracking-uri", uri]) == 2
    monkeypatch.setenv("MLFLOW_TRACKING_URI", uri)
    assert main([*run, "--dry-run"]) == 2
    by_flag, by_variable = capsys.readouterr().err.splitlines()
    assert said in by_flag and "--tracking-uri" in by_flag and "MLFLOW_TRACKING_URI" in by_variable
    assert "secret" not in by_flag + by_variable and not (tmp_path / "out").exists()
    assert main([*run, "--dry-run", "--no-mlflow"]) == 0


def test_submit_refuses_a_uris_form_but_leaves_drivers_and_files_to_the_cluster(capsys):
    assert main(["submit", str(TINY), "--address", "ftp://unused", "--tracking-uri", "localhost:5000"]) == 2
    assert "no kind of address" in capsys.readouterr().err
    for uri in (f"sqlite:///{TINY}/mlflow.db", "mssql+pymssql://me:secret@db/runs"):
        assert main(["submit", str(TINY), "--address", "ftp://unused", "--tracking-uri", uri]) == 2
        assert "error: --address" in (said := capsys.readouterr().err)
    assert "secret" not in said


@pytest.mark.parametrize(
    ("uri", "shown"),
    [
        ("https://me:secret@host:1/path", "https://host:1/path"),
        ("postgresql://me:/a@secret?#@host/db", "postgresql://host/db"),
        ("postgresql://host:1/db?user=a@b&password=secret", "postgresql://host:1/db"),
        ("sqlite:///C:/me@work/mlflow.db", "sqlite:///C:/me@work/mlflow.db"),
        ("sqlite:///me@work.db", "sqlite:///me@work.db"),
    ],
)
def test_a_password_is_cut_from_a_uri_and_from_messages(uri, shown):
    assert without_password(uri) == shown
    assert redacted(f"cannot open {uri} now", uri) == f"cannot open {shown} now"


@pytest.mark.parametrize(
    ("status", "body", "remedy"),
    [
        (401, "the password secret is wrong", "Correct the login"),
        (403, '{"error_code": "PERMISSION_DENIED"}', "Correct the login"),
        (403, "Invalid Host header", "--allowed-hosts"),
        (404, "Not found", "No MLflow answers there"),
        (200, "<html>Sign in</html>", "No MLflow answers there"),
        (500, "", "its log says why"),
        (503, "", "Once the server answers"),
        (None, "", "speaks https"),
    ],
)
def test_a_servers_refusal_gets_its_own_remedy(log, status, body, remedy):
    class Refusing(http.server.BaseHTTPRequestHandler):
        def handle(self):
            self.request.recv(1 << 16)
            self.wfile.write(f"HTTP/1.0 {status} No\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())

    with http.server.HTTPServer(("127.0.0.1", 0), Refusing) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        result, said = log(f"{'http' if status else 'https'}://me:secret@127.0.0.1:{server.server_port}")
        server.shutdown()
    assert result == 1 and remedy in said and "secret" not in said


def test_a_deleted_experiment_is_named_and_restoring_it_mends_it(other, log):
    other.delete_experiment(experiment_id := other.create_experiment("study"))
    status, said = log(other.tracking_uri)
    assert status == 1 and "'study' is deleted" in said and f"restore --experiment-id {experiment_id}`" in said
    other.restore_experiment(experiment_id)
    assert log(other.tracking_uri) == (0, "") and len(runs_in(other)) == 7


def test_metrics_are_logged_without_the_artifacts_which_follow_once_their_store_works(other, log, tmp_path):
    (blocked := tmp_path / "blocked").write_text("No folder can be made below this file.")
    other.create_experiment("study", str(blocked / "files"))
    status, said = log(other.tracking_uri)
    assert status == 0 and said.count(f"artifact store {blocked / 'files'} takes no files") == 1
    runs = runs_in(other)
    assert {run.info.status for run in runs} == {"FINISHED"}
    assert sorted(run.data.metrics.get("points", "total_cost" in run.data.metrics) for run in runs) == [*[True] * 6, 6]
    blocked.unlink()
    assert log(other.tracking_uri) == (0, "") and len(runs_in(other)) == 7
    assert [len(list(blocked.rglob(name))) for name in ("sessions.csv", "report.html")] == [6, 1]


@pytest.mark.parametrize("hangs", [False, True])
def test_nor_does_an_unknown_or_silent_artifact_store_hold_up_the_metrics(other, log, monkeypatch, hangs):
    other.create_experiment("study", "nonesuch://me:secret@store/files")
    over = threading.Event()
    if hangs:
        monkeypatch.setattr("sweep.tracking.artifacts._UPLOAD_SECONDS", 0.01)
        monkeypatch.setattr(type(other), "log_artifacts", lambda *_: over.wait())
    said = log(other.tracking_uri)[1]
    over.set()
    assert "store nonesuch://store/files takes no files" in said and "secret" not in said
    assert sum("total_cost" in run.data.metrics for run in runs_in(other)) == 6


def test_a_database_that_lost_its_last_runs_gets_them_again_and_none_twice(other, log, out, tmp_path):
    """As when it is restored, or copied without its -wal file."""
    other.create_experiment("study")
    log(other.tracking_uri)
    lost = [(run_id,) for run_id in open_results(out).points().mlflow_run_id[4:]]
    with closing(sqlite3.connect(tmp_path / "other/mlflow.db")) as db, db:
        for table in ("tags", "params", "metrics", "latest_metrics", "runs"):
            db.executemany(f"DELETE FROM {table} WHERE run_uuid = ?", lost)
    assert log(other.tracking_uri) == (0, "")
    assert sorted(run.data.tags.get("point_id", "") for run in runs_in(other)) == ["", *POINT_IDS]


def test_another_address_of_the_same_mlflow_finds_the_runs_that_are_there(other, log, out, tmp_path, monkeypatch):
    before = list(open_results(out).points().mlflow_run_id)
    log(other.tracking_uri)
    assert not set(before) & set(open_results(out).points().mlflow_run_id)
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "depotsweep")
    with closing(sqlite3.connect(tmp_path / "other/mlflow.db")) as db, db:
        db.execute("UPDATE runs SET artifact_uri = ? || run_uuid", (f"{tmp_path}/files/",))
    assert log(other.tracking_uri) == (0, "") and len(runs_in(other, "depotsweep")) == 7
    assert list(open_results(out).points().mlflow_run_id) == before


def test_the_named_experiment_is_logged_to_and_linked_by_ui(out, monkeypatch, capsys):
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "Dépôt 車庫")
    run_id = run_sweep(mixed(), out).points().mlflow_run_id[0]
    names = "SELECT e.name, count(*) FROM runs JOIN experiments e USING (experiment_id) GROUP BY 1 ORDER BY 1"
    assert mlflow_rows(out / "mlflow.db", names) == [("Dépôt 車庫", 7), ("depotsweep", 7)]
    assert logged_points(out / "mlflow.db") == sorted(POINT_IDS * 2)
    assert (out / "mlflow-artifacts" / run_id / "artifacts/schedules/buses.csv").is_file()
    monkeypatch.setattr(ui, "_serve", lambda *_: 0)
    for name, experiment_id in (("depotsweep", 1), ("", 2)):
        monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", name)
        assert main(["ui", str(out), "--port", str(free_port())]) == 0
        assert capsys.readouterr().out.count(f"/#/experiments/{experiment_id}/runs") == 2
