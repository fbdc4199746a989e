"""The dated sequence as exported: what the formats show of it, and what `verify` refuses."""

import json
import re
import shutil
from datetime import timedelta

import pandas as pd
import pytest
from openpyxl import load_workbook

from disaggregate.exports.folder import verify_export
from disaggregate.exports.formats import FORMATS, write_format
from disaggregate.plans.plan import Outcome
from model import InputError
from sweep.cli.main import main
from tests.dated.depots import FRIDAY, Bus, depot

DATES = {"start": FRIDAY, "end": FRIDAY + timedelta(1), "days": [("a", "fri"), ("b", "sat..thu")], "timezone": "UTC"}
A, B = "2025-03-07", "2025-03-08"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """V1 is back empty at 01:00 and gets 20 kW until 04:00, where its block needs 90 kWh. V2 is out until 08:00."""
    days = {
        "a": [Bus(20, [(7, 24, 100)], [(3, 7, 80, 1, 2), (25, 27, 20, 1, 2)]), Bus(0, [(12, 31, 10)], [(8, 12, 10)])],
        "b": [Bus(90, [(4, 10, 90)], [(3, 4, 0, 1, 2), (11, 27, 90, 1, 2)]), Bus(0)],
    }
    case, plan = depot(
        *(tmp_path_factory.mktemp("case"), days, {"stay_plugged": True, "dispensers": 2, "power_kw": 20}),
        operations={"turnaround_minutes": 60, "spare_fraction": 0.1},
        finance={"currency": "CHF"},
        battery={"cost_per_kwh_year": 1},
        capacity={"battery_kwh": 10},
    )
    return case, Outcome("solved", plan=plan)


@pytest.fixture(scope="module")
def exported(made, tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    for name in FORMATS:
        write_format(name, folder, *made, **DATES)
    return folder


@pytest.fixture
def folder(exported, tmp_path):
    return shutil.copytree(exported, tmp_path / "copy")


def test_verify_replays_the_dates_and_repeats_what_is_short(exported, capsys):
    assert main(["verify", str(exported)]) == 0
    assert f"{B}: vehicle 'V1' is 30.0 kWh short and 0 minutes late for block 'b3'" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["ocpp16", "ocpp201"])
def test_each_dispenser_has_its_own_connector_id_and_dated_power(exported, name):
    texts = [(exported / name / "dc-1" / number / f"{A}.json").read_text() for number in "12"]
    assert [re.search(r'"(?:connector|evse)Id": (\d)', text)[1] for text in texts] == ["1", "2"]
    assert len({re.search(r'"(?:id|chargingProfileId)": (\d+)', text)[1] for text in texts}) == 2
    # The plan has 10 kW from 01:00.
    assert re.findall(r'"startPeriod": (\d+),\s+"limit": (\d+)', texts[1])[-1] == (str(22 * 3600), "20000")


def test_tods_lists_the_spare_and_the_shortfall(exported):
    assert (exported / "tods/vehicles.txt").read_text().splitlines()[-1] == "S1,bus S1 (spare)"
    assert "S1" not in (exported / "tods/vehicle_assignments.txt").read_text()
    assert f"{B},b,V1,bus-1,90.00,40.00,30.00,30.00,0" in (exported / "tods/vehicle_duties.csv").read_text()


def test_a_dates_sheet_names_the_vehicle_its_dispenser_and_what_it_lacks(exported):
    text = " ".join(re.sub("<[^>]*>", "", (exported / f"duty-sheets/dates/{B}.html").read_text("utf-8")).split())
    for words in ("Bus V1 Saturday 2025-03-08, b", "with 40%", "dc-1, dispenser 2 up to 20 kW; already plugged in"):
        assert words in text
    assert "Add 30 kWh first" in text
    assert "stays plugged in" in text
    assert "Spares have no sheet: 1 x bus" in text


def test_the_workbook_has_the_dates_the_spares_and_the_currency(exported):
    book = load_workbook(exported / "plan.xlsx")
    summary = [row[:2] for row in book["Summary"].values]
    assert summary[1][0] == "Total cost a year (CHF)"
    assert summary[[row[0] for row in summary].index("Spare buses, on top of those") + 1] == ("bus", 1)
    header, *rows = book["Duties by date"].values
    plug_in, block, *_ = (dict(zip(header, row, strict=True)) for row in rows if row[:2] == (B, "V1"))
    assert (plug_in["Dispenser"], plug_in["Energy (kWh)"], block["Routes or remark"]) == (2, 20, "30.0 kWh short")


def test_a_plan_exported_without_dates_takes_the_old_ones_away(made, folder):
    write_format("folder", folder, *made)
    assert not (folder / "dated").exists()


def cell(when, table, row, **values):
    def edit(folder):
        frame = pd.read_csv(path := folder / "dated" / when / f"{table}.csv").astype(object)
        frame.loc[frame.query(row).index[0], list(values)] = list(values.values())
        frame.to_csv(path, index=False)

    return edit


def entry(change):
    def edit(folder):
        sequence = json.loads((path := folder / "dated/sequence.json").read_text())
        change(sequence)
        path.write_text(json.dumps(sequence))

    return edit


NIGHT, DAWN = "bus_id == 'V1' and end == '27:00:00'", "start == '03:00:00'"


@pytest.mark.parametrize(
    ("edit", "fault"),
    [
        (
            entry(lambda found: found["dates"][1]["shortfalls"].clear()),
            "block 'b3' leaves it -30.000 kWh, below its reserve",
        ),
        (entry(lambda found: found["dates"][1]["shortfalls"][0].update(short_kwh=40)), "where 40.000 are stated"),
        (
            entry(lambda found: found["dates"][1]["shortfalls"][0].update(late_minutes=5)),
            "0 minutes late .* 5 are stated",
        ),
        (entry(lambda found: found["dates"][1]["shortfalls"][0].update(vehicle_id="V2")), "its vehicle does not run"),
        (entry(lambda found: found["dates"][1]["duties"].update(V1="bus-2", V2="bus-1")), "no part of its duty"),
        (entry(lambda found: found["dates"][1]["duties"].update(V2="bus-1")), "each of the duties"),
        (entry(lambda found: found["dates"][1].update(service=False)), "assigned, but not in the case"),
        (entry(lambda found: found["dates"][1].update(day="c")), "has no day 'c'"),
        (entry(lambda found: found["dates"].reverse()), "without a gap"),
        (entry(lambda found: found["dates"].clear()), "has no date"),
        (cell(A, "buses", "bus_id == 'V2'", start_kwh=100), "with 0.000 kWh, .* 'V2', starts with 100.000"),
        (cell(B, "buses", "bus_id == 'V1'", start_kwh=90), "with 40.000 kWh, .* 'V1', starts with 90.000"),
        (cell(B, "assignments", "bus_id == 'V1'", bus_id="S1"), "'S1': used in assignments but not in buses"),
        (cell(B, "assignments", "bus_id == 'V1'", energy_kwh=60), "energy_kwh is 60.000, but it takes 90.000"),
        (cell(A, "sessions", NIGHT, start="24:00:00"), "starts at 24:00, but block 'a1' lasts until 25:00"),
        (cell(A, "sessions", NIGHT, start="26:00:00"), "starts at 26:00, when bus 'V1' does not return"),
        (cell(A, "sessions", NIGHT, energy_kwh=70), "above the 20 kW"),
        (cell(A, "sessions", NIGHT, charger_id="dc-2"), "use 2 of type 'dc', but the depot has 1"),
        (cell(A, "sessions", DAWN, dispenser=1), "the day before, .* dispenser 2: .* neither departs nor stays"),
        (cell(A, "sessions", DAWN, energy_kwh=81), "fills it to 101.000 kWh"),
        (cell(A, "sessions", "bus_id == 'V2'", start="06:00:00", energy_kwh=9), "kW together at 06:00"),
        (cell(A, "sessions", "bus_id == 'V2'", start="06:00:00", dispenser=2), "while session '1' is still plugged in"),
        (cell(B, "sessions", DAWN, dispenser=1), f"{B}: .* dispenser 1: .* at 03:00, when bus 'V1' neither returns"),
        (cell(B, "sessions", DAWN, end="05:00:00"), "block 'b3' starts at 04:00, but session '1' lasts until 05:00"),
        (cell(B, "site", "time == '03:00'", battery_kwh=5), "battery_kwh is 5.000, not what the flows so far leave"),
        (cell(B, "site", "time == '26:00'", battery_discharge_kw=1), "battery_kwh after the step is -1.000"),
        (cell(B, "site", "time == '03:00'", grid_kw=0), "the power supplied in kW is 0.000"),
    ],
)
def test_a_broken_sequence_is_refused(folder, edit, fault):
    edit(folder)
    assert re.search(fault, "\n".join(verify_export(folder)))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (entry(lambda found: found.update(format_version=2)), "has format version 2.*Upgrade"),
        (entry(lambda found: found["dates"][0].update(date="../x")), r"dates.0.date is '../x'.*Export the dates again"),
        (entry(lambda found: found["dates"][0].pop("duties")), "dates.0.duties is missing"),
        (lambda folder: (folder / "dated/sequence.json").write_text("{"), "is not valid JSON"),
        (lambda folder: (folder / "dated" / B / "site.csv").unlink(), "site.csv: is missing"),
        (cell(B, "sessions", DAWN, energy_kwh="much"), "sessions.csv, row 2: energy_kwh 'much'"),
    ],
)
def test_a_sequence_that_cannot_be_read_is_bad_input(folder, edit, message):
    edit(folder)
    with pytest.raises(InputError, match=message):
        verify_export(folder)
