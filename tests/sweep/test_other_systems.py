"""Windows, macOS and a user without a home, as far as Linux can act them."""

import io
import os
import subprocess
import sys
import urllib.parse
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

from disaggregate.exports.bundle import Bundle, file_name, save
from model import InputError
from sweep.cli import hints
from sweep.cli.main import main
from sweep.store import files
from sweep.store.folder import Folder, plain_path
from sweep.store.mlflow_database import artifact_location
from sweep.store.spool import Spool
from sweep.tracking import process
from tests.sweep import rig
from tests.sweep.logged import AXES, copy_of

WINDOWS = SimpleNamespace(platform="win32", executable=sys.executable)
NO_ACCOUNT = "import pwd\ndef getpwuid(uid): raise KeyError(uid)\npwd.getpwuid = getpwuid\n"


@pytest.fixture
def out(logged, tmp_path):
    return copy_of(logged, tmp_path)


def test_a_user_without_a_home_can_run_log_report_and_export(out, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(NO_ACCOUNT)
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("HOME", "XDG_", "MPL"))}
    environment |= {"PYTHONPATH": f"{tmp_path}{os.pathsep}{rig.ROOT}", "MLFLOW_EXPERIMENT_NAME": "Default"}
    commands = [
        ["run", str(rig.MIXED), "--out", str(out), "--set", f"sweep={AXES}"],
        ["report", str(out)],
        ["export", str(out), "--point", "p0001", "--to", "plan", "--format", "folder", "xlsx", "duty-sheets"],
    ]
    code = f"import os; from sweep.cli.main import main; print(os.path.expanduser('~'), *map(main, {commands}))"
    done = subprocess.run([sys.executable, "-c", code], env=environment, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.endswith("\n~ 0 0 0\n") and "MLflow is behind" not in done.stderr, done.stderr
    assert len(list(out.glob("mlflow-artifacts/*/artifacts/charts/sweep.png"))) == 2


@pytest.mark.parametrize("spare", [None, "home/.cache"])
def test_without_a_cache_to_write_to_solves_wait_in_memory(tmp_path, spare):
    for name in ("store", "home"):
        (tmp_path / name).write_text("Nothing can be written below this file.")
    shelf = Spool(tmp_path / "store", spare and tmp_path / spare)
    shelf.write("solves/a.json", b"a")
    assert shelf.only_in_memory and shelf.read("solves/a.json") == b"a"
    (tmp_path / "store").unlink()
    shelf.bring_home()
    assert (tmp_path / "store/solves/a.json").read_bytes() == b"a"


@pytest.mark.parametrize(
    ("word", "in_powershell", "in_cmd"),
    [
        (r"C:\depot\résultats", r"C:\depot\résultats", None),
        ("http://head:8265", "http://head:8265", None),
        (r"C:\Bob's depot (2)\a&b", '"C:\\Bob\'s depot (2)\\a&b"', None),
        ("a,b", '"a,b"', None),
        ("my results\\", '"my results\\\\"', None),
        (r"\\server\c$\out", r'"\\server\c$\out"', None),
        ("Bob's $5", "'Bob''s $5'", '"Bob\'s $5"'),
    ],
)
def test_hints_are_quoted_for_both_of_windowss_shells(monkeypatch, word, in_powershell, in_cmd):
    monkeypatch.setattr(hints, "sys", WINDOWS)
    monkeypatch.delenv("PROMPT", raising=False)
    assert hints.quoted(word) == in_powershell
    monkeypatch.setenv("PROMPT", "$P$G")
    assert hints.quoted(word) == (in_cmd or in_powershell)


def test_init_quotes_its_hints_for_the_system(monkeypatch, tmp_path, capsys):
    assert main(["init", str(tmp_path / "a b")]) == 0
    monkeypatch.setattr(hints, "sys", WINDOWS)
    assert main(["init", str(tmp_path / "c d")]) == 0
    said = capsys.readouterr().out
    assert f"check '{tmp_path}/a b/case.yaml'" in said and f'check "{tmp_path}/c d/case.yaml"' in said


def test_a_long_paths_prefix_is_no_question_mark():
    paths = [r"\\?\C:\out", r"\\?\UNC\server\share\out", "/what?"]
    assert list(map(plain_path, paths)) == [r"C:\out", r"\\server\share\out", "/what?"]


def test_mlflow_takes_the_artifact_location_of_a_drive_and_of_a_share():
    from mlflow.utils.uri import resolve_uri_if_local

    assert artifact_location(PureWindowsPath(r"C:\a b\mlflow-artifacts")) == "file:///C:/a%20b/mlflow-artifacts"
    share = PureWindowsPath(r"\\server\share\50%25\mlflow-artifacts")
    assert PureWindowsPath(urllib.parse.unquote(location := artifact_location(share))) == share
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mlflow.utils.uri.is_windows", lambda: True)
        assert resolve_uri_if_local(location) == location


def test_a_file_that_a_reader_has_open_is_replaced_once_it_lets_go(monkeypatch, tmp_path):
    replace, refusals = Path.replace, [PermissionError()] * 2

    def busy_at_first(source, target):
        if refusals:
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(files, "sys", WINDOWS)
    monkeypatch.setattr(Path, "replace", busy_at_first)
    files.write_whole(tmp_path / "file", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"new"]


def test_the_logger_gets_a_process_group_of_its_own_and_speaks_utf8(monkeypatch, tmp_path, caplog):
    popen, flags = subprocess.Popen, []

    def start(command, creationflags, **options):
        flags.append(creationflags)
        return popen([sys.executable, "-c", r"print('warning: \u8eca\u5eab')"], **options)

    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    monkeypatch.setattr(process, "sys", WINDOWS)
    monkeypatch.setattr(subprocess, "Popen", start)
    with process.tracking(Folder(tmp_path), None, print):
        pass
    assert (flags, caplog.messages) == ([0x200], ["車庫"])


def test_the_logger_does_not_read_standard_input_itself():
    code = "import os; from sweep.tracking.follower import _take_stdin; p = _take_stdin()"
    code += "; print(os.read(0, 9), os.read(p, 9))"
    assert subprocess.check_output([sys.executable, "-c", code], input="finish", text=True) == "b'' b'finish'\n"


def test_points_as_csv_are_utf8_in_a_pipe_with_a_code_page(out, monkeypatch):
    journal = Folder(out).points.path
    journal.write_bytes(journal.read_bytes().replace(b'"message":""', '"message":"車庫"'.encode()))
    monkeypatch.setattr(sys, "stdout", pipe := io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True))
    assert main(["points", str(out), "--format", "csv"]) == 0
    assert "車庫" in pipe.buffer.getvalue().decode()


def test_exported_names_are_no_devices_and_differ_in_more_than_case(tmp_path):
    assert list(map(file_name, ["Aux", "COM1", "console", "a:b."])) == ["%41ux", "%43OM1", "console", "a%3Ab%2E"]
    names = ["Sat.html", "sat.html", "DC-1/a.json", "dc-1/a.json", "dc-1/b.json"]
    paths = save("test", Bundle({name: name.encode() for name in names}), tmp_path)
    expected = ["Sat.html", "sat (2).html", "DC-1/a.json", "dc-1 (2)/a.json", "dc-1 (2)/b.json"]
    assert [(path, path.read_text()) for path in paths] == [
        (tmp_path / path, name) for path, name in zip(expected, names, strict=True)
    ]


def test_where_case_does_not_count_a_respelt_name_replaces_its_file(tmp_path):
    save("test", Bundle({"Sat.html": b"old"}), tmp_path)
    (tmp_path / "sat.html").symlink_to("Sat.html")  # one file under both names
    (path,) = save("test", Bundle({"sat.html": b"new"}), tmp_path)
    assert path.read_bytes() == b"new"


def test_an_export_changes_nothing_while_excel_has_one_of_its_files_open(tmp_path, monkeypatch):
    save("test", Bundle({"a.csv": b"old", "b.csv": b"old"}), tmp_path)
    open_file = Path.open

    def locked(path, mode="r", *more, **options):
        if path.name == "b.csv" and mode != "rb":
            raise PermissionError
        return open_file(path, mode, *more, **options)

    monkeypatch.setattr(Path, "open", locked)
    with pytest.raises(InputError, match="b.csv: is open in another program"):
        save("test", Bundle({"a.csv": b"new", "b.csv": b"new"}), tmp_path)
    assert (tmp_path / "a.csv").read_bytes() == b"old"
