"""The keys and columns of a real yard: what is refused, what is warned of, and what `check` shows."""

import pytest

from model.explain.advice import warnings_for

BLOCKS = "day,block_id,start,end,distance_km"
PROFILES = "day,time,price_per_kwh"
EVENING = "grid.demand_charges.evening"


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        (f"{EVENING}.days=[sumer]", "'sumer' is not in the days table. Did you mean 'summer'?"),
        (f"{EVENING}.days=summer", "Put it in [brackets]"),
        (f"{EVENING}.days=[]", "is empty, so nothing is billed"),
        (f"{EVENING}.days=null", "Add days: [summer, winter]"),
        (f"{EVENING}.hours=[16-21]", 'such as "16:00-21:00"'),
        (f"{EVENING}.hours=[16:00, 21:00]", "is not a window of time"),
        (f"{EVENING}.hours=[4:00-9:00 pm]", "AM or PM on only one"),
        (f"{EVENING}.hours=[16:00-16:00]", "is no time at all"),
        (f"{EVENING}.hours=[16:00-41:00]", "over 24 hours"),
        ("chargers.dc_60.max_minutes=30", "contradicts stay_plugged"),
        ("chargers.h2_dispenser.stay_plugged=yes", "contradicts stay_plugged"),
        ("chargers.dc_60.stay_plugged=always", "neither true nor false"),
        ("chargers.dc_60.dispensers=0", "at least 1"),
        ("chargers.dc_60.dispensers=1.5", "not a whole number"),
        ("operations.spare_fraction=15", "15% is 0.15"),
        ("operations.turnaround_minutes=500", "over 24 hours on block 109 of summer"),
        ("hydrogen.station_cost_per_year=-1", "at least 0"),
        ("finance.currency=''", "no usable name"),
        ("sweep.chargers.dc_60.max_minutes=[null, 30]", "at chargers.dc_60.max_minutes=30"),
        ("sweep.operations.turnaround_minutes=[0, 15, 30, 500]", "at operations.turnaround_minutes=500"),
        (
            "sweep={time.step_minutes: [15, 240], operations.turnaround_minutes: [0, 300]}",
            "at operations.turnaround_minutes=300.0, time.step_minutes=240",
        ),
        ("sweep.chargers.dc_60.stay_plugged=[true, false]", "not a numeric key"),
    ],
)
def test_a_bad_rule_is_refused_with_its_remedy(starter, setting, words):
    assert words in starter.faults(setting)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("blocks", f"{BLOCKS},vehicle_types\nall,A,6:00,9:00,8,bew", "row 2: vehicle_types 'bew' names 'bew'"),
        ("blocks", f'{BLOCKS},vehicle_types\nall,A,6:00,9:00,8,"bev,bev"', "Put one | between two types"),
        ("profiles", f"{PROFILES},base_load_kw\nall,0:00,0.1,-5", "put solar output in solar_factor"),
        ("profiles", f"{PROFILES},base_load_kw\nall,0:00,0.1,5\nall,1:00,0.1,", "row 3: base_load_kw is empty"),
    ],
)
def test_run_refuses_a_bad_cell_before_it_makes_a_folder(tiny, command, name, content, words):
    tiny.write(f"{name}.csv", content)
    status, printed = command("run", tiny.case, "--out", tiny.path / "out")
    assert status == 2 and words in printed and not (tiny.path / "out").exists()


def test_cells_and_windows_are_read_as_people_write_them(starter):
    starter.write(
        "blocks.csv", f"{BLOCKS},Vehicle Types\nsummer,A,6:00,9:00,8,Diesel_Bus | battery_bus\nwinter,A,6:00,9:00,8,"
    )
    case = starter.load(f"{EVENING}.hours=[4pm to 9pm, 22:00–6:00]")
    assert case.blocks.vehicle_types.tolist() == ["diesel_bus|battery_bus", ""]
    assert case.config.grid.demand_charges["evening"].hours == ("16:00-21:00", "22:00-06:00")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("grid.limit_kw=40", "base_load_kw reaches 45 on summer, above grid.limit_kw of 40"),
        ("sweep.grid.limit_kw=[null, 40]", "above grid.limit_kw of 40"),
        ("chargers.h2_dispenser.max_minutes=6", "take 400 of its 525 usable kWh at a time"),
        ("chargers.diesel_pump.stay_plugged=true", "holds it until it departs"),
        (f"{EVENING}.hours=[16:05-16:25]", "no step starts within its hours"),
        ("grid.demand_charges.winter.days=[summer]", "winter has the demand_group winter, but is not among"),
        ("grid.demand_charges.winter.months=12", "add up to 18"),
        ("grid.upgrade_cost_per_kw_year=null", "upgrade_fixed_cost_per_year has no effect"),
        ("hydrogen.station_cost_per_year=5700000", "as much as 5 buses each year"),
        ("operations.spare_fraction=0.85", "the share in service"),
        ("operations.turnaround_minutes=0.25", "in hours"),
        ("vehicles.battery_bus.max_count=1", "no room for a bus and its spare"),
    ],
)
def test_a_likely_slip_in_a_rule_is_the_only_warning(starter, settings, words):
    (warning,) = warnings_for(starter.load(settings))
    assert words in warning


def test_a_short_plug_in_is_no_slip_beside_a_charger_that_fills_the_bus(starter):
    quick = "chargers.quick={fuel: electricity, power_kw: 450, max_minutes: 10, capital_cost: 1, life_years: 9}"
    assert warnings_for(starter.load(quick)) == []


@pytest.mark.parametrize(
    ("column", "cell", "settings", "words"),
    [
        ("vehicle_type", "diesel_bus", [], "Did you mean 'vehicle_types'?"),
        ("vehicle_types", "diesel_bus", ["vehicles.diesel_bus.max_count=0"], "types that are off offer (diesel_bus)"),
        ("vehicle_types", "battery_bus", [], "that vehicle_types allows, so there can be no plan. Block A needs"),
    ],
)
def test_a_block_whose_types_cannot_hold_is_warned_of(starter, column, cell, settings, words):
    starter.write("blocks.csv", f"{BLOCKS},{column}\nsummer,A,6:00,22:00,350,{cell}\nwinter,A,6:00,9:00,80,")
    (warning,) = warnings_for(starter.load(*settings))
    assert words in warning


def test_check_shows_the_rules(starter, command):
    starter.write("blocks.csv", f"{BLOCKS},vehicle_types\nsummer,A,6:00,9:00,80,diesel_bus\nwinter,A,6:00,9:00,80,")
    status, printed = command("check", starter.case, "--strict", "--set", "finance.currency=€")
    lines = [" ".join(line.split()) for line in printed.splitlines()]
    assert status == 0 and {
        "fuel_cell_bus hydrogen 25% 525 322 2 1",
        "cabinet_180 electricity 180 3 the whole visit",
        "Yard: 30 minutes' turnaround; 15% spares",
        "Fixed: €380,000 a year for a hydrogen station; €20,000 a year for any grid upgrade",
        "evening: €10.00 a kW and month, for 6 months, on summer, 16:00-21:00",
    } <= set(lines)
