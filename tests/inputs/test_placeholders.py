"""The starter's made-up values are named until they are replaced."""

from model import load_case
from model.inputs.saving import save_case
from model.starter.placeholders import placeholders
from sweep import run_sweep
from tests.sweep.rig import TINY

SETTINGS = ["“Battery bus”", "“60 kW charger”", "hydrogen", "diesel", "the grid connection", "demand charges"]
TABLES = ["the timetable", "electricity prices", "grid emissions", "solar output", "the building's load"]


def test_each_one_is_named_until_it_is_replaced(starter, tmp_path):
    path = starter.path / "case.yaml"
    named = placeholders(load_case(save_case(load_case(path), tmp_path / "saved")))
    assert {*SETTINGS, *TABLES} <= set(named) and "“Diesel pump”" not in named
    changes = {"vehicles.battery_bus.capital_cost": 9e5, "hydrogen": None, "vehicles.fuel_cell_bus.max_count": 0}
    changes |= {"sweep": {}, "grid.demand_charges.summer.price_per_kw_month": 15}
    starter.write("profiles.csv", "day,time,price_per_kwh\nsummer,00:00,0.08\nwinter,00:00,0.12")
    left = set(placeholders(load_case(path, changes)))
    gone = {"“Battery bus”", "hydrogen", "“Fuel-cell bus”", "demand charges", "temperatures", *TABLES[1:]}
    assert set(named) - left == gone
    assert placeholders(load_case(TINY)) == []


def test_a_made_up_roster_is_one_of_them(tmp_path, command):
    assert command("init", tmp_path, "--roadmap")[0] == 0
    assert "the roster" in placeholders(load_case(tmp_path / "case.yaml"))
    (tmp_path / "roster.csv").write_text("type,count,year_bought\ndiesel_bus,9,2019\ndiesel_bus,4,2024\n")
    assert "the roster" not in placeholders(load_case(tmp_path / "case.yaml"))


def test_the_report_names_them_at_its_top(starter, tmp_path, no_ray):
    for case, is_named in ((load_case(starter.path / "case.yaml", {"sweep": {}}), True), (load_case(TINY), False)):
        folder = run_sweep(case, tmp_path / case.config.name, mlflow=False).folder
        header = (folder / "report.html").read_text("utf-8").partition("<body>")[2].partition("</header>")[0]
        assert ("placeholders" in header) == ("for the timetable, electricity prices" in header) == is_named
