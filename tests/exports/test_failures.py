"""An export is stopped at each of its file operations in turn."""

import errno
import gc
import os
import shutil
import sys
import tempfile
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from itertools import count
from pathlib import Path

import pytest

from disaggregate.exports.bundle import Bundle, save, save_together
from disaggregate.exports.folder import verify_export
from disaggregate.exports.formats import write_format, write_formats
from disaggregate.exports.ledger import with_summary
from disaggregate.exports.replacing import JOURNAL, holding
from model import InputError

FULL = OSError(errno.ENOSPC, "No space left on device")
MONDAY = {"start": date(2025, 3, 3), "end": date(2025, 3, 3)}
# A roadmap gives way to a plan: files are replaced, added and removed, under a summary and two ledgers.
OLD = {
    "folder": Bundle(with_summary({"case.yaml": b"old", "2027/site.csv": b"old"}, {"total_cost": 1})),
    "tods": Bundle({"tods/same.txt": b"same", "tods/gone.txt": b"old"}),
}
NEW = {
    "folder": Bundle(with_summary({"case.yaml": b"new"}, {"total_cost": 2})),
    "tods": Bundle({"tods/same.txt": b"same", "tods/deep/added.txt": b"new"}),
}


def contents(folder, pattern="*"):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob(pattern) if path.is_file()}


def visible(folder):
    return {name: content for name, content in contents(folder).items() if not name.startswith(".")}


@contextmanager
def watching(step):
    """Calls `step` before and after each change to the disk. A file is half-written at the call between."""

    def watched(operation):
        def run(*args, **options):
            step()
            operation(*args, **options)
            step()

        return run

    def write_bytes(path, content):
        with path.open("wb", buffering=0) as file:
            file.write(content[:1])
            step()
            file.write(content[1:])

    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "unlink", "mkdir", "rmdir"):
            patch.setattr(os, name, watched(getattr(os, name)))
        patch.setattr(Path, "write_bytes", write_bytes)
        yield


@pytest.fixture
def before(request, tmp_path):
    folder = tmp_path / "before"
    (folder / "tods").mkdir(parents=True)
    (folder / "tods/notes.txt").write_text("mine")
    if getattr(request, "param", "again") == "again":
        save_together(OLD, folder, ["old"])
        save("dated", Bundle({"dated/sequence.json": b"old"}), folder / "2027")
    return folder


@pytest.fixture
def after(before, tmp_path):
    save_together(NEW, folder := shutil.copytree(before, tmp_path / "after"), ["new"])
    assert set(visible(folder)) == {"tods/notes.txt", *NEW["folder"].files, *NEW["tods"].files}
    return contents(folder)


@pytest.mark.parametrize(("before", "failure"), [("again", FULL), ("first", KeyboardInterrupt())], indirect=["before"])
def test_a_failure_at_any_operation_leaves_all_or_nothing(before, after, tmp_path, failure):
    wholes = [visible(before), visible(tmp_path / "after")]
    for failing in count():
        folder, steps = shutil.copytree(before, tmp_path / str(failing)), count()

        def step(steps=steps, failing=failing):
            if next(steps) == failing:
                raise failure

        try:
            with watching(step):
                save_together(NEW, folder, ["new"])
            assert visible(folder) == wholes[1]
        except type(failure):
            assert visible(folder) in wholes
        if next(steps) <= failing:
            break
        save_together(NEW, folder, ["new"])
        assert contents(folder) == after
    assert failing > 30


def states_of(work, folder):
    """What a kill would leave at each moment of the work."""
    states = []
    with watching(lambda: (state := contents(folder)) in states or states.append(state)):
        work(folder)
    return states


def restored(state, folder):
    shutil.rmtree(folder, ignore_errors=True)
    for name, content in state.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


@pytest.mark.parametrize("before", ["first", "again"], indirect=True)
def test_a_kill_at_any_moment_is_noticed_and_mended_even_while_mending(before, after, tmp_path):
    def export(folder):
        save_together(NEW, folder, ["new"])

    wholes = [visible(before), visible(tmp_path / "after")]
    states = states_of(export, before)
    furthest = [state for state in states if JOURNAL in state][-1]
    for state in states + states_of(export, restored(furthest, before)):
        found = visible(restored(state, before))
        if found.pop(JOURNAL, None):
            assert any(found.items() <= whole.items() for whole in wholes)
            with pytest.raises(InputError, match="is half-written"):
                verify_export(before)
        else:
            assert found in wholes
        export(before)
        assert contents(before) == after


def test_a_file_edited_after_a_kill_is_kept(before):
    states = states_of(lambda folder: save_together(NEW, folder, []), before)
    restored([state for state in states if JOURNAL in state][-1] | {"case.yaml": b"mine"}, before)
    with pytest.raises(InputError, match="would replace case.yaml,"):
        save_together(NEW, before, [])
    assert (before / "case.yaml").read_bytes() == b"mine"


def test_no_format_is_written_if_the_last_finds_no_room(week, tmp_path, monkeypatch):
    def export(outcome):
        write_formats(["folder", "tods", "ocpp201"], tmp_path / "out", week[0], outcome, MONDAY)

    def write_bytes(path, content, write=Path.write_bytes):
        if b"evseId" in content:
            raise OSError(*FULL.args)
        write(path, content)

    export(week[1])
    first = contents(tmp_path / "out")
    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    with pytest.raises(OSError, match="No space.*ocpp201"):
        export(replace(week[1], message="again"))
    assert contents(tmp_path / "out") == first


def test_a_folder_on_another_disk_is_written_too(before, after, monkeypatch):
    def replace_within(source, target, move=os.replace):
        if ("tods" in source.parts) != ("tods" in target.parts):
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        move(source, target)

    monkeypatch.setattr(os, "replace", replace_within)
    save_together(NEW, before, ["new"])
    assert contents(before) == after


def test_two_exports_do_not_write_at_once(tmp_path):
    with holding(tmp_path), pytest.raises(InputError, match="another export is being written"):
        save_together(NEW, tmp_path, [])


@pytest.mark.parametrize("journal", ["{", "[]", '{"format_version": 1, "old": ["../mine"], "new": {}}'])
def test_a_damaged_journal_is_refused(tmp_path, journal):
    (tmp_path / JOURNAL).write_text(journal)
    with pytest.raises(InputError, match="is damaged"):
        save_together(NEW, tmp_path, [])


@pytest.mark.parametrize("most_bytes", [100, 4096])
def test_a_workbook_without_room_gives_one_error_and_no_traceback(week, tmp_path, monkeypatch, most_bytes):
    resource, ignored = pytest.importorskip("resource"), []
    monkeypatch.setattr(sys, "unraisablehook", ignored.append)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (most_bytes, limits[1]))
    try:
        with pytest.raises(OSError, match="too large") as caught:
            write_format("xlsx", tmp_path / "out", *week)
        assert caught.value.filename == tempfile.gettempdir()
        del caught
        gc.collect()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert not ignored and not (tmp_path / "out").exists()
