"""Saturday is short, so its hour from 26:00 does not take place."""

from dataclasses import replace
from random import Random

import pytest

from disaggregate.dated import plan_dates
from disaggregate.verify.dated import verify_dates
from tests.dated.depots import FRIDAY, Bus, depot, run, short_kwh
from tests.dated.test_random_weeks import random_depot


def spring(made, names="aaaa", lost_s=3600):
    dates = list(plan_dates(*made, FRIDAY, [None if name == "-" else name for name in names], [0, lost_s]))
    assert verify_dates(*made, dates) == []
    return dates


@pytest.mark.parametrize(("lost_s", "lacks_kwh"), [(3600, 30), (1800, 15)])
def test_what_the_short_night_cannot_give_is_stated(tmp_path, lost_s, lacks_kwh):
    made = depot(tmp_path, {"a": [Bus(90, [(3, 24, 90)], [(24, 27, 90)])]}, {"power_kw": 30})
    assert short_kwh(spring(made, lost_s=lost_s)) == [0, 0, lacks_kwh, 0]


def test_a_bus_that_is_out_through_the_change_is_back_an_hour_later(tmp_path):
    made = depot(tmp_path, {"a": [Bus(0, [(20, 28, 100)], [(4, 20, 100)])]}, {"stay_plugged": True})
    assert [one.plan.sessions.start.min() for one in spring(made)] == ["04:00:00", "04:00:00", "05:00:00", "04:00:00"]


def test_a_bus_that_the_change_makes_late_is_stated(tmp_path):
    made = depot(tmp_path, {"a": [Bus(20, [(4, 8, 20), (20, 28, 20)], [(10, 11, 40)])]})
    assert [[lack.late_s for lack in one.shortfalls] for one in spring(made)] == [[], [], [3600], []]


def test_the_verifier_refuses_charging_in_the_lost_hour(tmp_path):
    made = depot(tmp_path, {"a": [Bus(90, [(3, 24, 90)], [(24, 27, 90)])]})
    (fault,) = verify_dates(*made, [replace(run(made, "a")[0], lost_s=3600)])
    assert "charges after 26:00, when the clocks end this date" in fault


@pytest.mark.parametrize("seed", range(3))
def test_any_depot_obeys_every_rule_and_gains_nothing_in_the_lost_hour(tmp_path, seed):
    random = Random(seed)
    saturday = spring(random_depot(tmp_path, random), random.choices("aabc-", k=3))[1].plan
    assert not saturday.sessions.query("end > '26:00:00'").energy_kwh.any()
    assert saturday.site.battery_charge_kw.iloc[-1] == 0
