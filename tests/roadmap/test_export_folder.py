import json
import shutil
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from disaggregate.exports.folder import read_export, verify_export
from disaggregate.exports.formats import write_format
from disaggregate.exports.remarks import folder_remarks
from disaggregate.exports.roadmap_folder import read_roadmap_export, verify_roadmap_export, write_roadmap_export
from disaggregate.plans.roadmap_plan import Purchase, RoadmapOutcome
from model import InputError
from tests.roadmap.mixed_roadmap import TOTAL_COST, load, make_outcome

OUTCOME = make_outcome()


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return load(tmp_path_factory.mktemp("mixed"))


@pytest.fixture(scope="module")
def written(tmp_path_factory, case):
    folder = tmp_path_factory.mktemp("written")
    write_roadmap_export(folder, case, OUTCOME)
    return folder


@pytest.fixture
def export(written, tmp_path):
    return shutil.copytree(written, tmp_path / "export")


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def shorter(case):
    return case.with_values({"roadmap.last_year": 2027}), make_outcome(2027)


def one_year(case, year):
    return OUTCOME.roadmap.case_in(case, year), OUTCOME.roadmap.outcome_in(year)


def test_it_reads_back_as_it_was_written_and_verifies(export, case, command):
    read_case, read = read_roadmap_export(export)
    assert read_case.fingerprint() == case.fingerprint()
    assert (read.roadmap.purchases, read.roadmap.accounts) == (OUTCOME.roadmap.purchases, OUTCOME.roadmap.accounts)
    assert (read.lower_bound, read.message, read.solver) == (OUTCOME.lower_bound, "a note", "open")
    assert json.loads((export / "summary.json").read_text())["total_cost"] == pytest.approx(TOTAL_COST)
    assert (export / "purchases.csv").read_text().startswith("year,item,amount\n2027,vehicles.bev,1\n")
    status, said = command("verify", export)
    assert status == 0 and said.startswith("The roadmap is valid: from 2027 to 2029")


def test_each_year_verifies_alone_at_its_own_prices(export):
    for year, price in ((2027, 1000), (2028, 800), (2029, 600)):
        assert verify_export(export / str(year)) == []
        assert read_export(export / str(year))[0].config.vehicles["bev"].capital_cost == price


def test_amounts_read_back_exactly(case, tmp_path):
    case, outcome = shorter(case)
    purchases = [Purchase(2027, "capacity.solar_kw", amount) for amount in (0.1 + 0.2, 1.234, 1e-7, 1234567.000001)]
    for some in (purchases, []):
        write_roadmap_export(tmp_path, case, replace(outcome, roadmap=replace(outcome.roadmap, purchases=some)))
        assert read_roadmap_export(tmp_path)[1].roadmap.purchases == some


def test_the_table_by_year(written):
    row = pd.read_csv(written / "years.csv").set_index("year").loc[2028]
    assert list(row[["buses", "zero_emission_share", "owned_bev", "bought_diesel", "retired_diesel"]]) == [
        4,
        0.75,
        2,
        1,
        1,
    ]
    assert list(row[["spent", "budget", "cost", "discounted_cost", "cap_tonnes"]]) == [3000, 3300, 23_049, 18_439.2, 20]


@pytest.mark.parametrize(
    ("name", "old", "new", "status", "words"),
    [
        ("purchases.csv", "2028,vehicles.diesel", "2029,vehicles.diesel", 1, "2028: the plan uses 1 of"),
        ("purchases.csv", "2028,", "2028.5,", 2, "purchases.csv, row 18: year '2028.5' is not a whole number"),
        ("purchases.csv", "diesel,1", "diesel,one", 2, "purchases.csv, row 18: amount 'one'"),
        ("roster.csv", "2018", "2017", 1, "2027: the plan uses 1 of 'vehicles.diesel'"),
        ("summary.json", '"total_cost": 5', '"total_cost": 6', 1, "the cost items add up to"),
        ("summary.json", '"lower_bound": 5', '"lower_bound": 6', 1, "above this plan's cost"),
        ("summary.json", '"emissions_tonnes": 51', '"emissions_tonnes": 50', 1, "is 50, but it comes to 51"),
        ("summary.json", '"vehicles": 1202', '"vehicles": 1200', 1, "costs of 'vehicles' is 1,200.4"),
        ("summary.json", '"spent": 600', '"spent": 500', 1, "2029: the account's spent is 500"),
        ("summary.json", '"year": 2028', '"year": 2027', 2, "a year is there twice"),
        ("summary.json", '"format_version": 3', '"format_version": 4', 2, "Upgrade depotsweep"),
        ("case.yaml", "last_year: 2029", "last_year: 2028", 1, "2029: has a folder with a plan, but is no year"),
        ("case.yaml", "last_year: 2029", "last_year: 2030", 2, "2030: is not a folder"),
        ("2028/sessions.csv", "13:12:00", "13:06:00", 1, "2028: day 'all'"),
        ("2028/summary.json", '"total_cost": 2', '"total_cost": 3', 1, "2028: total_cost is"),
        ("2028/case.yaml", "cap_tonnes: 20", "cap_tonnes: 30", 1, "2028: case.yaml has 30.0 for 'carbon.cap_tonnes'"),
        ("2028/case.yaml", "    dc: 1", "    dc: 2", 1, "2028: chargers: the plan has 1 of 'dc', but purchases fixes"),
        ("2028/blocks.csv", "07:50,80", "07:50,70", 1, "2028: its case's blocks table is not that of"),
    ],
)
def test_verify_tells_an_invalid_roadmap_from_an_unreadable_one(export, command, name, old, new, status, words):
    edit(export / name, old, new)
    for path in export.glob("*/case.yaml"):  # reading them takes most of the time
        if not name.startswith(path.parent.name):
            path.unlink()
    found, said = command("verify", export)
    assert found == status and words in said


def test_a_year_is_judged_by_the_roots_case_though_it_passes_its_own(export):
    edit(export / "case.yaml", "cap_tonnes: 20", "cap_tonnes: 16")
    assert verify_export(export / "2029") == []
    assert "2029: the plan emits 17.000 t a year, above the carbon cap of 16.000 t" in verify_roadmap_export(export)


def test_tables_sorted_and_saved_by_a_spreadsheet_still_verify(export):
    for path in export.rglob("*.csv"):
        header, *rows = path.read_text().replace(",", ";").splitlines()
        rows = [row.replace(".", ",").replace("s,", "s.").replace("y,", "y.") for row in reversed(rows)]
        path.write_bytes("\r\n".join([header, *rows]).encode("utf-16"))
    assert verify_roadmap_export(export) == []


def test_another_programs_folder_needs_only_purchases_plans_and_a_headline(export):
    for name in ("case.yaml", "purchases.yaml", "blocks.csv", "days.csv", "profiles.csv"):
        for path in export.glob(f"*/{name}"):
            path.unlink()
    # One more charger, which no year's plan holds, costs 10 in 2029.
    edit(export / "purchases.csv", "2029,", "2029,chargers.dc,1\n2029,")
    headline = {"total_cost": TOTAL_COST + 6.4, "lower_bound": 0, "gap": 1, "costs": "its own"}
    (export / "summary.json").write_text(json.dumps(headline))
    assert verify_roadmap_export(export) == []
    account = read_roadmap_export(export)[1].roadmap.accounts[2029]
    assert (account.owned["chargers.dc"], account.plan_bound) == (2, 21_000)
    (export / "summary.json").write_text(json.dumps(headline | {"total_cost": TOTAL_COST}))
    assert "the cost items add up to" in verify_roadmap_export(export)[0]


def test_a_years_dates_are_verified_and_go_with_the_next_export(export, case):
    write_format("dated", export / "2028", *one_year(case, 2028), start=date(2028, 1, 3), end=date(2028, 1, 3))
    assert verify_roadmap_export(export) == []
    edit(export / "2028/dated/2028-01-03/sessions.csv", "13:12:00", "13:06:00")
    assert verify_roadmap_export(export)[0].startswith("2028: 2028-01-03")
    write_roadmap_export(export, case, OUTCOME)
    assert verify_roadmap_export(export) == []


def test_a_shorter_roadmap_leaves_no_later_year_but_keeps_the_users_files(export, case):
    (export / "2029/notes.txt").write_text("mine")
    (note,) = write_format("folder", export, *shorter(case)).notes
    assert "2029 is no year of this roadmap" in note
    assert not (export / "2028").exists()
    assert contents(export / "2029") == {"notes.txt": b"mine"}
    assert verify_roadmap_export(export) == []


def test_workbooks_of_a_roadmap_and_its_years_are_remarked_only_beside_another(export, case):
    assert write_format("xlsx", export, case, OUTCOME).notes == []
    assert write_format("xlsx", export, *one_year(case, 2029)).notes == []
    assert write_format("xlsx", export / "2027", *one_year(case, 2027)).notes == folder_remarks(export) == []
    notes = write_format("folder", export, *shorter(case)).notes
    assert notes == folder_remarks(export) and f"{export / 'rollout.xlsx'} is another plan's" in notes[0]


def test_a_plan_and_a_roadmap_replace_each_other_whole(export, written, case):
    write_format("folder", export, *one_year(case, 2028))
    assert contents(export) == contents(written / "2028")
    write_format("folder", export, case, OUTCOME)
    assert contents(export) == contents(written)


@pytest.mark.parametrize("name", ["2027/buses.csv", "2029/summary.json", "purchases.csv"])
def test_an_edited_file_is_neither_replaced_nor_removed(export, case, name):
    edit(export / name, "bev", "mine")
    before = contents(export)
    with pytest.raises(InputError, match=f"would replace {name},"):
        write_roadmap_export(export, *shorter(case))
    assert contents(export) == before


def test_a_file_in_a_years_place_is_refused(case, tmp_path):
    (tmp_path / "2027").write_text("mine")
    with pytest.raises(InputError, match="would replace 2027,"):
        write_roadmap_export(tmp_path, *shorter(case))
    assert contents(tmp_path) == {"2027": b"mine"}


def test_a_summary_cannot_have_files_outside_its_folder_removed(export, case):
    summary = json.loads((export / "summary.json").read_text())
    outside = shutil.copy(export / "days.csv", export.parent)
    summary["sha256"]["../days.csv"] = summary["sha256"]["days.csv"]
    (export / "summary.json").write_text(json.dumps(summary))
    write_roadmap_export(export, *shorter(case))
    assert (export.parent / "days.csv").samefile(outside)


def test_a_failed_export_changes_nothing(export, written, case, monkeypatch):
    def full_disk(source, target, move=Path.replace):
        if source.name == "new-9":
            raise OSError("No space left on device")
        move(source, target)

    monkeypatch.setattr(Path, "replace", full_disk)
    with pytest.raises(OSError, match="No space"):
        write_roadmap_export(export, *shorter(case))
    assert contents(export) == contents(written)


@pytest.mark.parametrize(
    ("name", "outcome", "options", "words"),
    [
        ("folder", RoadmapOutcome("infeasible", "2028 cannot be met"), {}, "infeasible .2028 cannot be met"),
        ("xlsx", RoadmapOutcome("timeout"), {}, "the status is timeout"),
        ("tods", OUTCOME, {}, "The format tods is for one year"),
        ("xlsx", OUTCOME, {"start": date(2028, 1, 3)}, "Dates are for one year"),
    ],
)
def test_what_cannot_be_exported_is_refused(case, tmp_path, name, outcome, options, words):
    with pytest.raises(InputError, match=words):
        write_format(name, tmp_path / "out", case, outcome, **options)
    assert not (tmp_path / "out").exists()


def test_stress_takes_one_year_of_an_export(written, command):
    status, said = command("stress", written)
    assert status == 2 and f"Name a folder from {written / '2027'} to {written / '2029'}" in said
    assert "Its years are: 2027, 2028, 2029" in command("stress", written, "--year", 2030)[1]
    assert "Leave --year out" in command("stress", written / "2028", "--year", 2028)[1]
    status, said = command("stress", written, "--year", 2028, "--days", 7)
    assert status == 0 and said.startswith("Replayed")
