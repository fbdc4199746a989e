"""A hand-made plan for tiny-long, and what the verifier says of each way to spoil it."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest

from disaggregate import verify_plan
from disaggregate.exports.folder import read_plan
from model import load_case
from tests.long_blocks.depots import TINY_LONG


@pytest.fixture(scope="module")
def plan():
    return read_plan(TINY_LONG / "plan")[0]


def faults(plan, values=None):
    return " | ".join(verify_plan(load_case(TINY_LONG, values or {}), plan))


def test_it_is_valid(plan):
    assert faults(plan) == "" and plan.total_cost == pytest.approx(119_110)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"terminals.charger.power_kw": 110}, "outside the 0 to 110 kW"),
        ({"vehicles.bev.max_charge_kw": 110}, "outside the 0 to 110 kW"),
        ({"terminals.places.Square.connect_minutes": 6}, "before the connect_minutes of 6"),
        ({"terminals.charger.max_fraction": 0.7}, "above the 70 kWh of max_fraction"),
        ({"terminals.charger.max_count": 0}, "above its max_count of 0"),
        ({"vehicles.bev.reserve_fraction": 0.3}, "reaches 'Square' at 12:00 with 25.000 kWh"),
        ({"terminals": None}, "Square"),
        ({"tables.layovers": None, "terminals": None}, "12:00"),
        ({"purchases.terminals.Square": 2}, "Square"),
        ({"terminals.charger.efficiency": 0.9}, "costs:"),
        ({"terminals.charger.demand_price_per_kw_month": 11}, "costs:"),
        ({"terminals.charger.capital_cost": 61_000}, "costs:"),
        ({"operations.deadhead_cost_per_hour": 21}, "costs:"),
    ],
)
def test_other_settings_make_it_invalid(plan, values, words):
    assert words in faults(plan, values)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"end": "12:31:00"}, "within no layover"),
        ({"terminal": "Mall"}, "within no layover"),
        ({"block_id": "B", "terminal": "Mall"}, "or at a cut"),
        ({"energy_kwh": 49.0}, "block 'A'"),
        ({"block_id": "Z"}, "'Z'"),
    ],
)
def test_a_changed_session_is_caught(plan, change, words):
    assert words in faults(replace(plan, terminal_sessions=plan.terminal_sessions.assign(**change)))


def test_chargers_must_be_bought_and_a_bus_uses_one(plan):
    assert "but it has 0" in faults(replace(plan, terminals={"Square": 0}))
    halves = [
        plan.terminal_sessions.assign(end="12:17:30", energy_kwh=25.0),
        plan.terminal_sessions.assign(start="12:17:30", energy_kwh=25.0, charger_id="other"),
    ]
    assert "more than one charger" in faults(replace(plan, terminal_sessions=pd.concat(halves, ignore_index=True)))


def test_two_buses_on_one_charger_need_the_time_to_connect(plan, tmp_path):
    shutil.copytree(TINY_LONG, tmp_path, dirs_exist_ok=True)
    with (tmp_path / "layovers.csv").open("a") as table:
        table.write("all,B,11:30,12:00,70,Square,,\n")
    early = plan.terminal_sessions.assign(block_id="B", start="11:50:00", end="12:00:00", energy_kwh=0.0)
    both = replace(plan, terminal_sessions=pd.concat([plan.terminal_sessions, early], ignore_index=True))
    assert verify_plan(load_case(tmp_path), both) == []
    slower = verify_plan(load_case(tmp_path, {"terminals.charger.connect_minutes": 6}), both)
    assert any("but block 'B' does until 12:00" in fault for fault in slower)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda rows: rows[rows.part == 1],
        lambda rows: rows.replace({"cut_at": {"12:00": "11:00"}}),
        lambda rows: rows.replace({"cut_at": {"12:00": ""}}),
        lambda rows: rows.replace({"part": {2: 3}}),
        lambda rows: rows.replace({"energy_kwh": {80: 75}}),
        lambda rows: rows.replace({"end": {"12:15": "12:00"}}),
        lambda rows: rows.drop(columns=["part", "cut_at"]),
    ],
)
def test_parts_must_make_up_their_block(plan, spoil):
    assert "'B'" in faults(replace(plan, assignments=spoil(plan.assignments)))
