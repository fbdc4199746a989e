import subprocess
import sys

import pytest

from disaggregate import plan_depot
from disaggregate.stress import stress_shares
from model import load_case
from model.depot import build_depot
from model.explain.advice import warnings_for
from model.inputs.axes import sweep_axes
from model.starter.fuels import FLEET_FUELS
from model.starter.placeholders import placeholders

BLOCKS = "day,block_id,start,end,distance_km"
PROFILES = "day,time,price_per_kwh"


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("blocks", f"{BLOCKS}\nall,A,6:00,9:00,80000", "in metres or feet"),
        ("blocks", f"{BLOCKS}\nall,A,6:00,9:00,101", "Block A needs 101 kWh as bev, which can use 100"),
        ("blocks", f"{BLOCKS},energy_kwh_bevv\nall,A,6:00,9:00,80,5", "Did you mean 'energy_kwh_bev'?"),
        ("blocks", f"{BLOCKS},energy_kwh_bev\nall,A,6:00,9:00,80,0.08", "Is it in kWh"),
        ("days", "day,days_per_year\nall,1", "adds up to 1, not to a year"),
        ("days", "day,days_per_year,demand_grp\nall,365,a", "Did you mean 'demand_group'?"),
        ("days", "day,days_per_year,demand_group\nall,365,a", "no peak is billed"),
        ("profiles", f"{PROFILES}\nall,0:00,132", "for a MWh"),
        ("profiles", f"{PROFILES},co2_kg_per_kwh\nall,0:00,0.1,300", "g/kWh"),
        ("profiles", f"{PROFILES},base_load_kw\nall,0:00,0.1,45000", "Is it in W?"),
        ("profiles", f"{PROFILES},Building kW\nall,0:00,0.1,45", "Did you mean 'base_load_kw'?"),
        ("profiles", f"{PROFILES},Temp\nall,0:00,0.1,3", "Did you mean 'temperature_c'?"),
        ("profiles", f"{PROFILES}\nall,0:00,0.1\nall,0:15,0.2", "closer than one step"),
    ],
)
def test_a_likely_slip_in_a_table_is_warned_of(tiny, name, content, words):
    assert warnings_for(tiny.load()) == []
    tiny.write(f"{name}.csv", content)
    assert words in "\n".join(warnings_for(tiny.load()))


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("diesel.price_per_kwh=4", "a gallon's price"),
        ("solar.cost_per_kw_year=1800", "purchase price"),
        ("hydrogen=null", "fuel_cell_bus is off offer: the case has no hydrogen section"),
        ("chargers.diesel_pump.max_count=0", "diesel_bus is off offer: no charger"),
        ("grid.demand_charges.fall={price_per_kw_month: 1, months: 0}", "fall is never billed"),
        ("grid.limit_kw=null", "no limit to raise"),
    ],
)
def test_a_likely_slip_in_a_setting_is_the_only_warning(starter, setting, words):
    (warning,) = warnings_for(starter.load(setting))
    assert words in warning


def test_check_summarises_and_sets_the_exit_status(tiny, command):
    tiny.write("days.csv", "day,days_per_year\nall,300\nholiday,65\n")
    tiny.write("profiles.csv", f"{PROFILES}\nall,0:00,0.1\nholiday,0:00,0.1\n")
    status, text = command("check", tiny.case)
    assert status == 0 and "warning: The day holiday has no blocks." in text
    assert ["all", "300", "4", "2", "250", "80", "0.1"] in [line.split() for line in text.split("\n")]
    assert command("check", tiny.case, "--strict")[0] == command("check", tiny.case, "--set", "x=1")[0] == 2


def test_check_loads_no_solver(tiny):
    heavy = "{'ray', 'mlflow', 'duckdb', 'highspy', 'clarabel', 'ortools', 'numba', 'pvlib'}"
    code = f"import sys, sweep.cli.main as m; m.main(['check', sys.argv[1]]); print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code, tiny.case], text=True).endswith("valid.\nset()\n")


def test_the_starter_has_every_section_three_axes_and_no_warning(starter):
    case = starter.load()
    absent = {name for name, value in case.config if value is None}
    assert absent == {"sample", "roadmap", "business_as_usual", "position", "terminals"}
    assert (len(sweep_axes(case)), warnings_for(case)) == (3, [])
    assert all(vehicle.reserve_fraction for vehicle in case.config.vehicles.values())
    assert tuple(case.config.vehicles) == FLEET_FUELS["diesel"].vehicle_types


def test_the_starters_capped_point_has_clean_buses_and_spares_and_stands_the_stress_test(starter):
    case = starter.load("carbon.cap_fraction=0.6")
    plan = plan_depot(case).plan
    assert plan.vehicles["battery_bus"] >= 2 and plan.spares["battery_bus"] >= 1
    assert stress_shares(case, plan).ran_out.value <= 0.0005


def test_init_never_overwrites_and_leaves_nothing_after_a_fault(tmp_path, command):
    (tmp_path / "days.csv").write_text("mine")
    status, text = command("init", tmp_path)
    assert status == 2 and "already holds days.csv" in text
    assert command("init", tmp_path / "new", "--tariff", tmp_path / "absent.json")[0] == 2
    assert "need a feed" in command("init", tmp_path / "new", "--seasons")[1]
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("days.csv", "mine")]


def test_init_from_a_feed_can_serve_every_block_and_names_its_placeholders(tiny, tmp_path, command):
    feed = {
        "agency": "agency_name,agency_timezone\nCoaches,UTC",
        "routes": "route_id,route_type\nr,3",
        "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        "s,1,1,1,1,1,1,1,20240101,20241231",
        "trips": "route_id,service_id,trip_id,block_id\nr,s,t,007",
        "stops": "stop_id,stop_lat,stop_lon\na,40,-80\nb,50,-80",
        "stop_times": "trip_id,stop_id,stop_sequence,arrival_time,departure_time\n"
        "t,a,1,5:00:00,5:00:00\nt,b,2,23:00:00,23:00:00",
    }
    for name, content in feed.items():
        tiny.write(f"feed/{name}.txt", content + "\n")
    status, text = command("init", tmp_path / "new", "--gtfs", tiny.path / "feed", "--flat-price", 0.2)
    assert status == 0 and "placeholders" in text and "grid emissions" in text and "electricity prices" not in text
    case = load_case(tmp_path / "new/case.yaml")
    assert set(case.blocks.block_id) == {"007"} and set(case.profiles.price_per_kwh) == {0.2}
    assert case.blocks.distance_km.min() > 1100 and build_depot(case).can_serve[:, -1].all()
    assert None in sweep_axes(case)["carbon.cap_fraction"]
    named = set(placeholders(case))
    assert {"grid emissions", "“Diesel bus”", "the grid connection", "demand charges"} <= named
    assert not named & {"the timetable", "electricity prices"}


def test_blocks_that_are_cut_to_the_printed_range_are_in_range_in_any_weather(tiny, command):
    def check(km):
        rows = [f"{day},A,{hours},{km}" for day, hours in (("mild", "12:00,18:00"), ("cold", "4:00,10:00"))]
        tiny.write("blocks.csv", "\n".join([BLOCKS, *rows]))
        printed = command("check", tiny.case, "--set", "vehicles.bev.cold_percent_per_c=2")[1]
        return printed, next(line.split()[-2:] for line in printed.splitlines() if line.split()[:1] == ["bev"])

    tiny.write("days.csv", "day,days_per_year\nmild,300\ncold,65")
    tiny.write("profiles.csv", f"{PROFILES},temperature_c\nmild,0:00,0.1,15\ncold,0:00,0.1,-7\ncold,12:00,0.1,0")
    printed, (range_km, in_range) = check(100)
    assert (range_km, in_range) == ("66", "0")  # 100 kWh at 1.507 a km
    assert "Blocks A (cold), A (mild) cannot" in printed and "Block A needs 151 kWh on cold as bev" in printed
    assert "--max-block-km 66 " in printed
    assert (check(66)[1], check(67)[1]) == (["66", "2"], ["66", "1"])
