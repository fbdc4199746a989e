"""What `export` and `verify` say of files that do not belong with the plan."""

import json
import shutil
from dataclasses import replace
from datetime import date

import pytest

from disaggregate.exports.folder import read_export
from disaggregate.exports.formats import write_format, write_formats
from disaggregate.exports.ledger import LEDGER
from disaggregate.exports.remarks import folder_remarks

MONDAY = {"start": date(2025, 3, 3), "end": date(2025, 3, 3)}


@pytest.fixture
def yard(week, tmp_path, tmp_path_factory):
    """A copy of an export that is made once."""
    if not (made := tmp_path_factory.getbasetemp() / "remarked-yard").exists():
        assert "plan's" not in " ".join(write_formats(["dated", "duty-sheets", "ocpp16"], made, *week, MONDAY)[1])
    return shutil.copytree(made, tmp_path / "yard")


@pytest.fixture
def other(week):
    """The same cost and counts, but on another charger."""
    plan = week[1].plan
    return week[0], replace(week[1], plan=replace(plan, sessions=plan.sessions.assign(charger_id="dc-east")))


def test_another_plans_formats_are_named_until_they_are_replaced_or_removed(yard, other, command):
    stale = [f"{yard / name} is another plan's. Export it again, or remove it." for name in ("duty-sheets", "ocpp16")]
    assert write_format("folder", yard, *other).notes == stale
    status, said = command("verify", yard)
    assert (status, said.splitlines()[1:]) == (0, [f"warning: {remark}" for remark in stale])
    assert write_format("duty-sheets", yard, *other).notes == stale[1:]
    (yard / "ocpp16/dc-1/2025-03-03.json").unlink()
    assert folder_remarks(yard) == []


def test_a_format_beside_another_plans_tables_is_remarked(yard, other):
    assert "summary.json and its tables are another plan's" in write_format("xlsx", yard, *other).notes[-1]
    assert folder_remarks(yard) == [f"{yard / 'plan.xlsx'} is another plan's. Export it again, or remove it."]


def test_a_plan_that_was_read_back_is_the_same_plan(yard):
    assert write_format("xlsx", yard, *read_export(yard)).notes == []


def test_a_cut_file_is_named(yard):
    (yard / "duty-sheets/weekday.html").write_text("<!doc")
    (remark,) = folder_remarks(yard)
    assert "half-written or edited: duty-sheets/weekday.html" in remark


def test_an_edited_file_that_outlasts_its_export_is_named(yard, other, command):
    (yard / "dated/2025-03-03/site.csv").write_text("mine")
    assert "dated/2025-03-03/site.csv" in write_format("folder", yard, *other).notes[-1]
    status, said = command("verify", yard)
    assert status == 0 and "left from an earlier export" in said


def test_dates_that_an_earlier_release_left_half_written_are_refused_and_replaced(yard, week, command):
    for name in (LEDGER, "dated/sequence.json"):
        (yard / name).unlink()
    (yard / "dated/2025-03-03/site.csv").write_text("")
    status, said = command("verify", yard)
    assert status == 2 and "dated: is half-written" in said
    write_format("dated", yard, *week, **MONDAY)
    assert command("verify", yard)[0] == 0


def test_an_earlier_releases_formats_are_of_an_unknown_plan(yard):
    ledger = json.loads((yard / LEDGER).read_text())
    (yard / LEDGER).write_text(json.dumps({"format_version": 1, "sha256": ledger["sha256"]}))
    assert ["may be another plan's" in remark for remark in folder_remarks(yard)] == [True, True]
