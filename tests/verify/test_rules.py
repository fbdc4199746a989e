import ast
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import disaggregate.verify
from disaggregate.verify import verify_plan
from tests.verify.tampering import changed, rejected

NAN = float("nan")


def test_a_plan_worked_out_by_arithmetic_is_valid(case, plan):
    assert verify_plan(case, plan, plan.total_cost) == []


def test_the_order_of_rows_does_not_matter(case, plan):
    tables = ("buses", "assignments", "sessions", "site")
    for seed in range(5):
        shuffled = {name: getattr(plan, name).sample(frac=1, random_state=seed) for name in tables}
        assert verify_plan(case, replace(plan, **shuffled)) == []


def hour(clock):
    return clock - 3


@pytest.mark.parametrize(
    ("table", "row", "cells", "words"),
    [
        ("buses", 0, {"day": "other"}, "no day 'other'"),
        ("buses", 0, {"vehicle_type": "tram"}, "no vehicle type 'tram'"),
        ("buses", 1, {"bus_id": "bev-1"}, "listed 2 times"),
        ("buses", 0, {"next_bus_id": "ghost"}, "next_bus_id 'ghost' is not in buses"),
        ("buses", 0, {"next_bus_id": "bev-1"}, "is the next_bus_id of 2 buses"),
        ("buses", 2, {"next_bus_id": "diesel-1"}, "of another type"),
        ("buses", 1, {"start_kwh": 69.0}, "ends the day with 68.000 kWh"),
        ("buses", 1, {"start_kwh": 201.0}, "starts the day with 201.000"),
        ("buses", 1, {"start_kwh": -1.0}, "starts the day with -1.000"),
        ("buses", 0, {"start_kwh": 60.0}, "below its reserve of 0"),
        ("buses", 0, {"bus_id": None}, "not a name"),
        ("assignments", 0, {"block_id": "Z"}, "'Z': assigned, but not in the case"),
        ("assignments", 1, {"block_id": "A"}, "assigned 2 times"),
        ("assignments", 0, {"bus_id": "ghost"}, "used in assignments but not in buses"),
        ("assignments", 0, {"start": "06:00"}, "start and end in assignments"),
        ("assignments", 0, {"end": "31:50"}, "start and end in assignments"),
        ("assignments", 0, {"start": "soon"}, "not a time"),
        ("assignments", 0, {"energy_kwh": 80.0}, "takes 92.000 kWh"),
        ("assignments", 0, {"depart_kwh": 121.0}, "holds 120.000 kWh"),
        ("assignments", 3, {"bus_id": "bev-1"}, "block '=1+1' starts at 26:00, but block '007' lasts until 28:00"),
        ("sessions", 0, {"bus_id": "bev-2"}, "the previous day's block '007'"),
        ("sessions", 0, {"start": "05:05:00", "end": "06:05:00"}, "block 'A' starts at 06:00, but session '1'"),
        ("sessions", 1, {"start": "07:55:00"}, "but block 'A' lasts until 08:00"),
        ("sessions", 0, {"start": "02:00:00"}, "not a stretch of time"),
        ("sessions", 4, {"end": "27:00:01"}, "not a stretch of time"),
        ("sessions", 0, {"end": "03:00:00"}, "not a stretch of time"),
        ("sessions", 0, {"bus_id": "ghost"}, "used in sessions but not in buses"),
        ("sessions", 0, {"charger_type": "ac"}, "no charger type 'ac'"),
        ("sessions", 3, {"charger_id": "dc-2"}, "sessions use 2 of type 'dc'"),
        ("sessions", 5, {"charger_id": "dc-1"}, "'dc-1': has more than one type"),
        ("sessions", 5, {"charger_id": "pump-1", "charger_type": "pump"}, "takes hydrogen, but charger"),
        ("sessions", 0, {"energy_kwh": 50.03}, "above the 50 kW"),
        ("sessions", 5, {"end": "13:11:58"}, "above the 1000 kW"),
        ("sessions", 6, {"end": "15:02:58"}, "above the 2000 kW"),
        ("sessions", 0, {"energy_kwh": -5.0}, "no energy may leave a bus"),
        ("sessions", 5, {"energy_kwh": 200.1}, "above its capacity of 400"),
        ("sessions", 3, {"start": "10:30:00"}, "while session '2' is still plugged in"),
        ("sessions", 3, {"start": "11:09:59"}, "599 s after session '2'"),
        ("sessions", 2, {"session_id": "9"}, "0 s after session '2'"),
        ("sessions", 2, {"bus_id": "bev-2"}, "not back to back on one bus"),
        ("sessions", 3, {"session_id": "2"}, "not back to back on one bus"),
        ("sessions", 4, {"end": "26:59:00"}, "'1' starts at 03:00, 60 s after session '4'"),
        ("sessions", 4, {"bus_id": "bev-1"}, "'1' starts at 03:00, 0 s after session '4'"),
        ("site", 1, {"time": "03:00"}, "03:00: site has 2 rows"),
        ("site", 1, {"time": "04:30"}, "no step starts then"),
        ("site", hour(3), {"grid_kw": 20.0}, "not the power used (25.000)"),
        ("site", hour(12), {"grid_kw": -5.0, "solar_kw": 5.0}, "grid_kw is -5.000, below zero"),
        ("site", hour(9), {"grid_kw": 21.0, "solar_kw": 21.0}, "above what the panels give"),
        ("site", hour(7), {"grid_kw": 29.0, "solar_kw": 1.0}, "above what the panels give"),
        ("site", hour(4), {"battery_discharge_kw": 1.0}, "charge and discharge at once"),
        ("site", hour(9), {"battery_discharge_kw": 9.0, "grid_kw": 21.0}, "battery_kwh ends the day at 0.000"),
        ("site", hour(6), {"battery_kwh": 17.0}, "battery_kwh is 17.000, not what the flows"),
        ("site", hour(7), {"tank_kg": 19.0}, "tank_kg is 19.000, not what the flows"),
        ("site", hour(9), {"buffer_kg": 19.0}, "buffer_kg is 19.000, not what the flows"),
        ("site", hour(26), {"h2_compressed_kg": 1.0}, "tank_kg ends the day at 9.000"),
        ("site", hour(26), {"h2_compressed_kg": 1.0}, "buffer_kg ends the day at 11.000"),
        ("site", hour(13), {"h2_dispensed_kg": 9.0}, "not what the sessions take"),
        ("site", hour(7), {"h2_delivered_kg": 1.0}, "above what can be delivered then (0.000)"),
    ],
)
def test_a_damaged_row_is_rejected(case, plan, table, row, cells, words):
    for column, value in cells.items():
        getattr(plan, table).loc[row, column] = value
    rejected(case, plan, words)


@pytest.mark.parametrize(
    ("table", "words"),
    [("buses", "not in buses"), ("assignments", "has no bus"), ("sessions", "ends the day"), ("site", "has 0 rows")],
)
def test_a_missing_row_or_column_is_rejected(case, plan, table, words):
    rows = getattr(plan, table)
    rejected(case, replace(plan, **{table: rows.iloc[1:]}), words)
    rejected(case, replace(plan, **{table: rows.drop(columns="day")}), "the column day is missing")


@pytest.mark.parametrize(
    ("group", "name", "value", "words"),
    [
        ("vehicles", "bev", 1, "lists 2 of type 'bev', but the fleet has 1"),
        ("vehicles", "bev", 3, "lists 2 of type 'bev', but the fleet has 3"),
        ("vehicles", "tram", 0, "no type 'tram'"),
        ("chargers", "dc", 1.5, "not a whole number"),
        ("chargers", "dc", -1, "not a whole number"),
        ("chargers", "h2", 0, "sessions use 1 of type 'h2'"),
        ("capacity", "wind_kw", 1, "not a known capacity"),
        ("capacity", "solar_kw", -1, "below 0"),
        ("capacity", "solar_kw", 51, "above solar.max_kw"),
        ("capacity", "solar_kw", 39, "above what the panels give"),
        ("capacity", "battery_kw", 19, "above the capacity battery_kw"),
        ("capacity", "battery_kwh", 19, "battery_kwh is 18.000, above its highest"),
        ("capacity", "battery_kwh", 21, "battery_kwh is 2.000, below its lowest"),
        ("capacity", "electrolyser_kw", 99, "above the capacity electrolyser_kw"),
        ("capacity", "low_compressor_kg_h", 1.9, "above the capacity low_compressor_kg_h"),
        ("capacity", "compressor_kg_h", 9.9, "above the capacity compressor_kg_h"),
        ("capacity", "cooling_kg_h", 9.9, "above the capacity cooling_kg_h"),
        ("capacity", "tank_kg", 19, "tank_kg is 20.000, above its highest"),
        ("capacity", "tank_kg", 21, "tank_kg is 10.000, below its lowest"),
        ("capacity", "buffer_kg", 19, "buffer_kg is 20.000, above its highest"),
        ("capacity", "buffer_kg", 21, "buffer_kg is 10.000, below its lowest"),
        ("capacity", "grid_upgrade_kw", 1.9, "above the grid limit"),
        ("costs", "rebate", -1, "costs: 'rebate'"),
    ],
)
def test_a_damaged_summary_is_rejected(case, plan, group, name, value, words):
    rejected(case, replace(plan, **{group: getattr(plan, group) | {name: value}}), words)


def test_each_cost_item_is_checked_and_a_missing_one_counts_as_zero(case, plan):
    assert len(plan.costs) == 11
    for item, cost in plan.costs.items():
        rejected(case, replace(plan, costs=plan.costs | {item: cost - 0.05}), f"costs: {item!r}")
        rejected(case, replace(plan, costs={k: v for k, v in plan.costs.items() if k != item}), f"{item!r} is 0.00")


def test_wrong_emissions_and_a_bound_above_the_cost_are_rejected(case, plan):
    rejected(case, replace(plan, emissions_tonnes=16.99), "come to 17.000")
    rejected(case, plan, "above this plan's cost", lower_bound=plan.total_cost + 0.1)
    rejected(case, plan, "not a finite number", lower_bound=NAN)


@pytest.mark.parametrize(
    ("key", "holds", "fails", "words"),
    [
        ("vehicles.bev.reserve_fraction", 0.14, 0.141, "below its reserve of 28.2"),
        ("vehicles.bev.capacity_kwh", 120, 119.9, "above its capacity"),
        ("vehicles.bev.max_charge_kw", 40, 39.9, "above the 39.9 kW"),
        ("vehicles.bev.max_count", 2, 1, "above its max_count"),
        ("vehicles.diesel.max_count", 1, 0, "above its max_count"),
        ("vehicles.diesel.existing_count", 5, 0, "come to 700.00"),
        ("chargers.dc.max_count", 1, 0, "above its max_count"),
        ("chargers.dc.existing_count", 0, 1, "come to 50.00"),
        ("chargers.dc.changeover_minutes", 276, 277, "a changeover takes 16620 s"),
        ("chargers.dc.efficiency", 0.8, 1, "not the power used"),
        ("chargers.h2.efficiency", 1, 0.5, "not what the sessions take (20.000)"),
        ("chargers.pump.efficiency", 1, 0.5, "'diesel' is 1,000.00, but the schedules come to 2,000.00"),
        ("finance.maintenance", "annual", "per_representative_day", "come to 122.50"),
        ("finance.discount_rate", 0, 0.05, "come to 518.02"),
        ("grid.limit_kw", None, 99.9, "above the grid limit"),
        ("grid.upgrade_cost_per_kw_year", 2, None, "grid_upgrade_kw is 2.000, but it is not on offer"),
        ("hydrogen.max_delivery_kg", None, 7.9, "above what can be delivered then (7.900)"),
        ("hydrogen.delivery_times", ("30:59",), ("07:00",), "above what can be delivered then"),
        ("carbon.cap_tonnes", 17, 16.998, "above the carbon cap"),
        # Diesel alone: 245 km x 4 kWh x 0.25 kg x 100 days = 24.5 t.
        ("carbon.cap_fraction", 17 / 24.5, 0.69, "carbon cap of 16.905 t"),
    ],
)
def test_each_limit_holds_up_to_its_edge_and_no_further(case, plan, key, holds, fails, words):
    assert verify_plan(changed(case, {key: holds}), plan) == []
    rejected(changed(case, {key: fails}), plan, words)


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ("solar", "solar_kw is 40.000, but it is not on offer"),
        ("battery", "battery_kwh is 20.000, but it is not on offer"),
        ("battery", "as a battery is not on offer"),
        ("hydrogen", "session '5': hydrogen is not on offer"),
        ("hydrogen", "h2_delivered_kg is 8.000, above zero"),
        ("hydrogen", "tank_kg is 20.000, but it is not on offer"),
        ("hydrogen.electrolyser", "as an electrolyser is not on offer"),
        ("diesel", "diesel is not on offer"),
    ],
)
def test_what_is_not_on_offer_cannot_be_used(case, plan, section, words):
    rejected(changed(case, {section: None}), plan, words)


def test_a_blocks_own_energy_replaces_the_computed_one_where_given(case, plan):
    given = case.blocks.block_id.map({"007": 41.0})
    violations = verify_plan(replace(case, blocks=case.blocks.assign(energy_kwh_bev=given)), plan)
    assert [v for v in violations if "it takes" in v] == [
        "day 'all', block '007': energy_kwh is 40.000, but it takes 41.000 kWh"
    ]


def test_rated_power_has_one_seconds_slack(case, plan):
    plan.sessions.loc[6, "end"] = "15:02:59"
    assert verify_plan(case, plan) == []


def test_a_plug_in_over_the_days_end_may_keep_its_session_id(case, plan):
    plan.sessions.loc[4, "session_id"] = "1"
    assert verify_plan(case, plan) == []


def test_an_early_block_may_be_written_at_the_days_end(case, plan):
    plan.assignments.loc[3, ["start", "end"]] = ["26:00", "26:30"]
    assert verify_plan(case, plan) == []


def test_small_errors_cannot_add_up_in_a_stock(case, plan):
    plan.site["h2_produced_kg"] -= 0.005
    rejected(case, plan, "tank_kg ends the day at 9.880")


def test_a_bus_keeps_its_id_and_type_on_every_day(case, plan):
    def twice(rows):
        return pd.concat([rows, rows.assign(day="other")], ignore_index=True)

    days = twice(case.days).assign(days_per_year=50.0)
    case = replace(case, blocks=twice(case.blocks), days=days, profiles=twice(case.profiles))
    tables = {name: twice(getattr(plan, name)) for name in ("buses", "assignments", "sessions", "site")}
    assert verify_plan(case, replace(plan, **tables)) == []
    for names, words in (
        ({"fcev-1": "diesel-1", "diesel-1": "fcev-1"}, "has more than one type"),
        ({"fcev-1": "fcev-2"}, "listed on 1 of 2 days"),
    ):
        renamed = {
            name: pd.concat([rows[rows.day == "all"], rows[rows.day == "other"].replace(names)])
            for name, rows in tables.items()
        }
        rejected(case, replace(plan, **renamed), words)


@pytest.mark.parametrize("value", [NAN, float("inf"), -1e308])
def test_no_number_may_be_nan_or_infinite(case, plan, value):
    rejected(case, replace(plan, emissions_tonnes=value), "not a finite number")
    for group in ("vehicles", "chargers", "capacity", "costs"):
        for name in getattr(plan, group):
            rejected(case, replace(plan, **{group: getattr(plan, group) | {name: value}}), "not a finite number")
    for table in ("buses", "assignments", "sessions", "site"):
        for column in getattr(plan, table).select_dtypes(np.number):
            rows = getattr(plan, table).copy()
            rows.loc[1, column] = value
            rejected(case, replace(plan, **{table: rows}), f"row 2: {column}")


def test_a_nudge_to_any_number_in_any_table_is_noticed(case, plan):
    chance = random.Random(1)
    for table in ("buses", "assignments", "sessions", "site"):
        rows = getattr(plan, table)
        for column in rows.select_dtypes(np.number):
            for row in rows.index:
                nudged = rows.copy()
                nudged.loc[row, column] += chance.choice([-1, 1]) * chance.uniform(0.02, 0.1)
                assert verify_plan(case, replace(plan, **{table: nudged})), (table, column, row)


def test_the_verifier_imports_nothing_of_the_optimiser():
    data_types = {"model.case", "model.config"}
    data_types |= {f"disaggregate.plans.{kind}plan" for kind in ("", "dated_", "roadmap_")}
    files_and_words = {"model.errors", "model.clock", "model.currency", "model.inputs.columns", "model.settings.years"}
    imported = set()
    for path in Path(disaggregate.verify.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, path
                imported.add(node.module)
            elif isinstance(node, ast.Import):
                imported.update(alias.name for alias in node.names)
    ours = {name for name in imported if name.split(".")[0] in ("model", "disaggregate", "sweep", "importlib")}
    assert {name for name in ours if not name.startswith("disaggregate.verify.")} == data_types | files_and_words
