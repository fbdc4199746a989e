"""Databases that were deleted, damaged, or parted from their logs."""

import logging
import shutil
import sqlite3
import tarfile
from contextlib import closing

import duckdb
import pytest

from model import InputError
from sweep import run_sweep
from sweep.cli.main import main
from sweep.store import database
from sweep.store.archive import pack_folder, unpack_folder
from sweep.store.folder import Folder
from tests.sweep.logged import POINT_IDS, copy_of, mixed
from tests.sweep.rig import logged_points, mlflow_rows, query, solve_files


@pytest.fixture
def out(logged, tmp_path):
    return copy_of(logged, tmp_path)


def leave_only_logs(out):
    """What a killed run leaves of both databases, once the user has deleted them."""
    with closing(sqlite3.connect(out / "mlflow.db")) as ours, duckdb.connect(str(out / "results.duckdb")) as duck:
        with ours:
            ours.execute("UPDATE tags SET value = 'stale'")
            ours.execute("DELETE FROM latest_metrics")
        duck.execute("INSERT INTO history.current VALUES ('p0001', 99)")
        logs = {name: (out / name).read_bytes() for name in ("mlflow.db-wal", "mlflow.db-shm", "results.duckdb.wal")}
    for name in ("mlflow.db", "results.duckdb"):
        (out / name).unlink()
    for name, content in logs.items():
        assert content
        (out / name).write_bytes(content)


def assert_sound(out):
    assert mlflow_rows(out / "mlflow.db", "PRAGMA integrity_check") == [("ok",)]
    assert logged_points(out / "mlflow.db") == POINT_IDS
    runs = mlflow_rows(out / "mlflow.db", "SELECT value, run_uuid FROM tags WHERE key = 'point_id' ORDER BY 1")
    assert query(out, "SELECT point_id, mlflow_run_id FROM points") == runs


def fetch(source, out):
    pack_folder(Folder(source), out.parent / "archive")
    unpack_folder(out.parent / "archive", Folder(out))


def test_the_logs_of_deleted_databases_do_not_reach_the_new_ones(out, mlflow_here, caplog):
    caplog.set_level(logging.WARNING)
    leave_only_logs(out)
    solves = solve_files(out)
    run_sweep(mixed(), out)
    assert not [*out.glob("*wal"), *out.glob("*shm"), *out.glob("store/*partial*")]
    assert_sound(out)
    assert solve_files(out) == solves and not caplog.text


def test_nor_do_they_reach_fetched_ones(logged, out):
    leave_only_logs(out)
    fetch(logged.folder, out)
    assert_sound(out)


@pytest.mark.parametrize(("name", "kind"), [("../outside", tarfile.REGTYPE), ("link", tarfile.SYMTYPE)])
def test_a_fetch_writes_only_plain_files_inside_its_folder(tmp_path, name, kind):
    member = tarfile.TarInfo(name)
    member.type, member.linkname = kind, ".."
    with tarfile.open(tmp_path / "archive", "w") as tar:
        tar.addfile(member)
    with pytest.raises(InputError, match="no file of a results folder"):
        unpack_folder(tmp_path / "archive", Folder(tmp_path / "out"))
    assert [path.name for path in tmp_path.iterdir()] == ["archive"]


def test_an_empty_file_counts_as_a_deleted_database(out):
    (out / "results.duckdb").write_bytes(b"")
    run_sweep(mixed(), out, mlflow=False)
    assert_sound(out)


def test_a_damaged_mlflow_db_is_named_with_its_remedy_and_left_alone(out, caplog, capsys):
    (out / "mlflow.db").write_bytes(damaged := (out / "mlflow.db").read_bytes()[:9000])
    assert set(run_sweep(mixed(), out).points().status) == {"solved"}
    assert main(["ui", str(out)]) == 2
    for said in (caplog.messages[-1], capsys.readouterr().err):
        assert "malformed" in said and "Delete mlflow.db and run the sweep again" in said
    assert (out / "mlflow.db").read_bytes() == damaged


def test_a_fetch_sets_a_damaged_mlflow_db_aside_and_takes_none_along(logged, out, tmp_path):
    (out / "mlflow.db").write_bytes(b"damaged" * 100)
    fetch(out, tmp_path / "new")
    assert len(query(tmp_path / "new", "FROM points")) == 6 and not (tmp_path / "new/mlflow.db").exists()
    fetch(logged.folder, out)
    assert_sound(out)
    assert (out / "store/mlflow-before-fetch.db").read_bytes() == b"damaged" * 100


def test_a_fetch_takes_the_changes_that_are_still_in_the_wal_file(out, tmp_path):
    with closing(sqlite3.connect(out / "mlflow.db")) as db:
        with db:
            db.execute("UPDATE experiments SET name = 'renamed' WHERE experiment_id = 1")
        fetch(out, tmp_path / "new")
    shutil.rmtree(out)
    assert ("renamed",) in mlflow_rows(tmp_path / "new/mlflow.db", "SELECT name FROM experiments")


def test_a_full_disk_is_not_blamed_on_a_reader(logged, tmp_path, caplog, monkeypatch):
    def fail(*_, **__):
        raise duckdb.IOException("IO Error: Could not write file: No space left on device")

    monkeypatch.setattr(database, "catch_up", fail)
    monkeypatch.setattr(database, "_LAST_TRY_SECONDS", 0)
    with database.following(folder := Folder(copy_of(logged, tmp_path)), folder.manifest()):
        pass
    assert "Make room on its disk" in caplog.text and "Close it" not in caplog.text
