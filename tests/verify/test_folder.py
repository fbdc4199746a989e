import json
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from disaggregate.exports.folder import read_export, write_export
from disaggregate.plans.plan import Outcome
from model import InputError, load_case
from sweep.cli.main import main
from tests.verify.tiny_yard import copy_yard

TINY = Path(__file__).parents[1] / "data" / "tiny"


@pytest.fixture
def export(tmp_path, case, outcome):
    write_export(tmp_path / "export", case, outcome)
    return tmp_path / "export"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def test_an_export_reads_back_as_it_was_written(export, case, outcome):
    read_case, read = read_export(export)
    assert read_case.fingerprint() == case.fingerprint()
    for name in ("message", "lower_bound", "gap", "pooled", "solver"):
        assert getattr(read, name) == getattr(outcome, name)
    for name in ("vehicles", "chargers", "capacity", "costs", "emissions_tonnes"):
        assert getattr(read.plan, name) == getattr(outcome.plan, name)
    for name in ("buses", "assignments", "sessions", "site"):
        written = outcome.plan.sessions.assign(dispenser=1) if name == "sessions" else getattr(outcome.plan, name)
        pd.testing.assert_frame_equal(getattr(read.plan, name), written, check_exact=True)


def test_a_moved_export_verifies_alone(export, tmp_path, capsys):
    assert main(["verify", str(export.rename(tmp_path / "moved"))]) == 0
    assert "is valid" in capsys.readouterr().out


def test_the_exported_case_has_no_sweep(case_file, outcome, tmp_path):
    write_export(tmp_path, load_case(case_file, {"sweep": {"hydrogen.price_per_kg": [4, 5]}}), outcome)
    assert read_export(tmp_path)[0].config.sweep == {}


def test_a_plan_from_another_tool_verifies_beside_its_case(tmp_path):
    for path in [*TINY.glob("*.*"), *(TINY / "plan").iterdir()]:
        shutil.copyfile(path, tmp_path / path.name)
    assert main(["verify", str(tmp_path)]) == 0


def test_a_yards_spares_dispensers_and_currency_are_written_and_read(tmp_path):
    case, outcome = read_export(copy_yard(tmp_path))
    write_export(tmp_path / "again", case.with_values({"finance.currency": "zł"}), outcome)
    summary = json.loads((tmp_path / "again/summary.json").read_bytes())
    assert (summary["format_version"], summary["currency"], summary["spares"]) == (3, "zł", {"bev": 1, "mini": 0})
    plan = read_export(tmp_path / "again")[1].plan
    assert (plan.spares, list(plan.sessions.dispenser)) == (summary["spares"], [1, 1, 1, 2, 2, 2, 1, 1, 1])
    assert main(["verify", str(tmp_path / "again")]) == 0


@pytest.mark.parametrize(
    ("cell", "status"), [("2.0", 0), ("2E+00", 0), ("3", 1), ("0", 2), ("1.5", 2), ("", 2), ("left", 2)]
)
def test_a_dispenser_that_cannot_be_read_is_named(tmp_path, capsys, cell, status):
    edit(copy_yard(tmp_path) / "sessions.csv", "dc-1,2,", f"dc-1,{cell},")
    assert main(["verify", str(tmp_path)]) == status
    assert ("sessions.csv, row 5: dispenser" in capsys.readouterr().err) == (status == 2)


@pytest.mark.parametrize(
    ("name", "old", "new", "status", "words"),
    [
        ("sessions.csv", "13:12:00", "13:06:00", 1, "above the 1000 kW"),
        ("summary.json", '"total_cost": 2', '"total_cost": 3', 1, "the cost items add up to"),
        ("summary.json", '"gap": 0.0', '"gap": 0.00', 1, "but 1 - lower_bound / total_cost is"),
        ("summary.json", '"lower_bound": 21000.0', '"lower_bound": 99000.0', 1, "above this plan's cost"),
        ("summary.json", '"lower_bound": 21000.0', '"lower_bound": null', 1, "must be given together"),
        ("summary.json", '"lower_bound": 21000.0', '"lower_bound": NaN', 2, "'lower_bound' is nan"),
        ("summary.json", '"bev": 2', '"bev": 2.5', 2, "'vehicles.bev' is 2.5"),
        ("summary.json", '"bev": 2', '"bev": 2, "bev": 1', 2, "'bev' is there twice"),
        ("summary.json", '"costs"', '"prices"', 2, "'costs' is missing"),
        ("summary.json", "{", "", 2, "not valid JSON"),
        ("summary.json", '"format_version": 3', '"format_version": 4', 2, "Upgrade depotsweep"),
        ("buses.csv", "start_kwh", "kwh", 2, "start_kwh"),
        ("buses.csv", "68.0", "nan", 2, "'nan'"),
        ("buses.csv", "68.0", "", 2, "start_kwh"),
        ("buses.csv", "68.0", "68,0", 2, "buses.csv"),
        ("sessions.csv", "13:12:00", "noonish", 2, "'noonish'"),
        ("case.yaml", "vehicles:", "vehicle:", 2, "case.yaml"),
    ],
)
def test_verify_tells_an_invalid_plan_from_an_unreadable_one(export, capsys, name, old, new, status, words):
    edit(export / name, old, new)
    assert main(["verify", str(export)]) == status
    assert words in "".join(capsys.readouterr())


def test_verify_names_what_is_missing(export, capsys):
    (export / "site.csv").unlink()
    assert main(["verify", str(export)]) == 2
    assert main(["verify", str(export / "nowhere")]) == 2
    errors = capsys.readouterr().err
    assert "lacks site.csv" in errors
    assert "is not a folder" in errors


def test_tables_saved_by_a_spreadsheet_still_verify(export):
    for name in ("buses", "assignments", "sessions", "site"):
        path = export / f"{name}.csv"
        text = path.read_text().replace(",", ";").replace(".", ",").replace("\n", "\r\n")
        path.write_bytes(text.encode("utf-16"))
    assert main(["verify", str(export)]) == 0


def test_an_export_replaces_an_earlier_one_and_keeps_other_files(export, case, outcome):
    (export / "notes.txt").write_text("mine")
    write_export(export, case.with_values({"grid.limit_kw": 200}), replace(outcome, message="again"))
    read_case, read = read_export(export)
    assert (read_case.config.grid.limit_kw, read.message) == (200, "again")
    assert (export / "notes.txt").read_text() == "mine"


def test_an_export_never_replaces_a_users_case(case_file, case, outcome, tmp_path):
    folder = shutil.copytree(case_file.parent, tmp_path / "mine")
    before = contents(folder)
    with pytest.raises(InputError, match="would replace .*case.yaml"):
        write_export(folder, case, outcome)
    assert contents(folder) == before


@pytest.mark.parametrize(("name", "old"), [("case.yaml", "mixed"), ("buses.csv", "fcev"), ("summary.json", "a note")])
def test_an_export_never_replaces_a_file_edited_since(export, case, outcome, name, old):
    edit(export / name, old, "mine")
    before = contents(export)
    with pytest.raises(InputError, match=f"would replace {name},"):
        write_export(export, case, outcome)
    assert contents(export) == before


def test_a_point_without_a_plan_is_refused_with_its_reason(case, tmp_path):
    with pytest.raises(InputError, match="infeasible .block 114"):
        write_export(tmp_path / "export", case, Outcome("infeasible", "block 114 is too long"))
    assert not (tmp_path / "export").exists()
