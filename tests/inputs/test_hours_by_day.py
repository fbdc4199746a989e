"""A demand charge whose hours differ from day to day."""

import random

import pytest

from disaggregate import plan_depot, verify_plan
from disaggregate.verify.case_view import CaseView
from model import load_case
from model.depot import build_depot
from model.inputs.saving import save_case
from sweep.report.schedule import draw_plan

OFF_PEAK = "grid.demand_charges.off_peak"
CHARGES = """
grid:
  demand_charges:
    peak: {price_per_kw_month: 18, months: 12, days: [weekday], hours: ["16:00-21:00"]}
    off_peak: {price_per_kw_month: 6, months: 12, hours: {weekday: [9pm to 4pm], weekend: ["00:00-24:00"]}}
"""


@pytest.fixture
def tariff(tiny):
    """The building draws 900 kW on weekday evenings and 400 kW otherwise. No bus needs the grid."""
    tiny.write(
        "case.yaml",
        "tables: {blocks: blocks.csv, days: days.csv, profiles: profiles.csv}\ntime: {step_minutes: 60}\nsolver: open\n"
        "vehicles: {bus: {fuel: diesel, capital_cost: 0, life_years: 9, capacity_kwh: 900, kwh_per_km: 1,"
        " maintenance_per_km: 0}}\nchargers: {pump: {fuel: diesel, power_kw: 900, capital_cost: 0, life_years: 9}}\n"
        "diesel: {price_per_kwh: 0}" + CHARGES,
    )
    tiny.write("days.csv", "day,days_per_year\nweekday,261\nweekend,104")
    tiny.write("blocks.csv", "day,block_id,start,end,distance_km\nweekday,A,6:00,9:00,50\nweekend,A,6:00,9:00,50")
    rows = ["weekday,16:00,0,900", "weekday,21:00,0,400", "weekend,0:00,0,400"]
    tiny.write("profiles.csv", "\n".join(["day,time,price_per_kwh,base_load_kw", *rows]))
    return tiny


def test_the_plan_and_the_verifier_bill_each_day_in_its_own_hours(tariff):
    case = tariff.load()
    outcome = plan_depot(case)
    assert (outcome.plan.total_cost, outcome.lower_bound) == pytest.approx([12 * (18 * 900 + 6 * 400)] * 2)
    assert verify_plan(case, outcome.plan) == []
    widened = case.with_values({f"{OFF_PEAK}.hours.weekday": ["20:00-16:00"]})
    assert "259,200" in " ".join(verify_plan(widened, outcome.plan)).replace("259200", "259,200")
    assert draw_plan(case, outcome.plan).demand_charges[1].peak_kw == pytest.approx(400)


def test_the_optimiser_and_the_verifier_agree_on_any_hours(tariff):
    case, dice = tariff.load(), random.Random(1)
    for _ in range(20):
        hours = {
            day: ["{}:30-{}:00".format(*dice.sample(range(24), 2)) for _ in range(dice.randint(1, 2))]
            for day in dice.sample(["weekday", "weekend"], dice.randint(1, 2))
        }
        other = case.with_values({f"{OFF_PEAK}.hours": hours})
        billed = CaseView(other).billed("off_peak", other.config.grid.demand_charges["off_peak"])
        assert (build_depot(other).billed_steps("off_peak") == billed).all()
        assert not billed[[day not in hours for day in case.days.day]].any()


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("days=[weekday]", "off_peak.days: lists weekday, but hours are given for weekday, weekend. Remove days"),
        ("hours={weekdy: [1:00-2:00]}", "off_peak.hours: 'weekdy' is not in the days table. Did you mean 'weekday'?"),
        ("hours={weekday: []}", "off_peak.hours.weekday: is empty"),
        ("hours={}", "off_peak.hours: is empty"),
        ("hours={weekday: 1:00-2:00}", "off_peak.hours.weekday: '1:00-2:00' is not a list"),
        ("hours={weekday: [1-2]}", "off_peak.hours.weekday: '1-2' is not a window of time"),
    ],
)
def test_bad_hours_are_one_fault(tariff, setting, words):
    (fault,) = tariff.faults(f"{OFF_PEAK}.{setting}").splitlines()
    assert words in fault


def test_hours_are_saved_shown_and_replaced_whole(tariff, command):
    case = tariff.load(f"{OFF_PEAK}.days=[weekend, weekday]")
    assert load_case(save_case(case, tariff.path / "saved")).fingerprint() == case.fingerprint()
    status, printed = command("check", tariff.case)
    assert status == 0 and "for 12 months, on weekday, 21:00-16:00; on weekend, 00:00-24:00" in printed
    assert "never billed" not in printed
    child = "extends: case.yaml\ngrid: {demand_charges: {off_peak: {hours: {weekend: [1:00-2:00]}}}}"
    charge = load_case(tariff.write("child.yaml", child)).config.grid.demand_charges["off_peak"]
    assert charge.hours == {"weekend": ("01:00-02:00",)}
