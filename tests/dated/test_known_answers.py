"""Changes of day whose best outcome follows by arithmetic."""

import pytest

from disaggregate.exports.dates import DateOptions, ServiceDates
from disaggregate.exports.rotation import rotation
from disaggregate.verify.dated import verify_dates
from tests.dated.depots import FRIDAY, Bus, depot, run, short_kwh

# Day a ends with an empty bus, back at 01:00. Day b wants it at 04:00 with 90 kWh: three hours to charge in.
SQUEEZE = {"a": [Bus(0, [(7, 25, 100)], [(3, 7, 100)])], "b": [Bus(90, [(4, 10, 90)], [(10, 19, 90)])]}
PEAK = {"demand_charges": {"all": {"price_per_kw_month": 10, "months": 12, "days": ["a", "b"]}}}


def rows(table, *columns):
    return list(table[list(columns)].itertuples(index=False, name=None))


def notes(made):
    options = DateOptions(start=FRIDAY, days=[("a", "fri"), ("b", "sat..thu")])
    return " ".join(rotation(*made, ServiceDates(made[0], options)).notes)


def test_a_day_that_repeats_is_run_as_planned(tmp_path):
    made = depot(tmp_path, SQUEEZE)
    for one in run(made, "aaa"):
        assert rows(one.plan.sessions, "start", "end", "energy_kwh") == [("03:00:00", "07:00:00", 100)]


@pytest.mark.parametrize(
    ("settings", "lacks_kwh"),
    [
        ({}, 0),
        ({"charger": {"power_kw": 25}}, 90 - 3 * 25),
        ({"bus": {"max_charge_kw": 26}}, 90 - 3 * 26),
        ({"grid": {"limit_kw": 28}}, 90 - 3 * 28),
        ({"grid": {"limit_kw": 20, "upgrade_cost_per_kw_year": 1}, "capacity": {"grid_upgrade_kw": 7}}, 90 - 3 * 27),
        ({"grid": {"limit_kw": 35}, "base_kw": 10}, 90 - 3 * 25),
    ],
)
def test_the_night_before_gives_what_the_limits_allow_and_the_rest_is_stated(tmp_path, settings, lacks_kwh):
    dates = run(depot(tmp_path, SQUEEZE, **settings), "abbb")
    assert short_kwh(dates) == [0, lacks_kwh, 0, 0]
    assert dates[-1].plan.buses.start_kwh.tolist() == pytest.approx([90])


def test_the_turnaround_is_no_time_to_charge_in(tmp_path):
    days = SQUEEZE | {"b": [Bus(90, [(4, 10, 90)], [(11, 20, 90)])]}
    made = depot(tmp_path, days, {"power_kw": 40}, operations={"turnaround_minutes": 10})
    assert short_kwh(run(made, "ab")) == [0, 90 - 2 * 40]


def test_the_site_battery_is_filled_beforehand_and_is_back_at_the_plans_level_after(tmp_path):
    battery = {"battery": {"cost_per_kwh_year": 1}, "capacity": {"battery_kwh": 10, "battery_kw": 10}}
    dates = run(depot(tmp_path, SQUEEZE, grid={"limit_kw": 25}, stocks={"b": 4}, **battery), "abbb")
    assert short_kwh(dates) == [0, 90 - 3 * 25 - 10, 0, 0]
    assert dates[-1].plan.site.battery_kwh[0] == pytest.approx(4)


@pytest.mark.parametrize(("most_kg", "lacks_kwh"), [(None, 0), (100, 90 - 25)])
def test_hydrogen_comes_from_the_stock_and_the_trucks_that_there_are(tmp_path, most_kg, lacks_kwh):
    # Day a's truck may bring only what day a uses. Then just the hour after day b's truck is left, at 25 kg an hour.
    hydrogen = {"price_per_kg": 1, "kwh_per_kg": 1, "delivery_times": ["03:00"], "max_delivery_kg": most_kg}
    capacity = {"tank_kg": 200, "compressor_kg_h": 25 if most_kg else 30, "cooling_kg_h": 50}
    made = depot(tmp_path, SQUEEZE, hydrogen=hydrogen, capacity=capacity)
    assert short_kwh(run(made, "ab")) == [0, lacks_kwh]


def test_a_peak_rises_only_as_far_as_a_bus_needs_and_is_named(tmp_path):
    made = depot(tmp_path, SQUEEZE, grid=PEAK, finance={"currency": "CHF"})
    assert "all rises from 25.0 to 30.0 kW" in notes(made)
    assert "adds 50 CHF a month" in notes(made)
    assert "No bus is short or late" in notes(made)


def test_a_peak_stays_where_a_longer_night_does_it(tmp_path):
    made = depot(tmp_path, SQUEEZE | {"a": [Bus(0, [(7, 24, 100)], [(3, 7, 100)])]}, grid=PEAK)
    assert max(one.plan.site.grid_kw.max() for one in run(made, "abb")) == pytest.approx(25)
    assert "peak" not in notes(made)
    assert "No bus is short or late" in notes(made)


def test_the_bus_that_is_back_takes_the_early_duty_though_the_other_has_more_charge(tmp_path):
    days = {
        "a": [Bus(90, [(20, 30, 10)], [(10, 11, 10)]), Bus(5)],
        "b": [Bus(50, [(4, 10, 50)], [(10, 11, 50)]), Bus(0)],
    }
    _, second = run(depot(tmp_path, days), "ab")
    assert (second.duties, second.shortfalls) == ({"V1": "bus-2", "V2": "bus-1"}, [])


def test_a_bus_that_cannot_be_back_in_time_is_stated_with_its_turnaround(tmp_path):
    days = {"a": [Bus(50, [(20, 29, 10)], [(10, 11, 10)])], "b": [Bus(50, [(4, 10, 10)], [(11, 12, 10)])]}
    _, second = run(depot(tmp_path, days, operations={"turnaround_minutes": 60}), "ab")
    assert [(lack.short_kwh, lack.late_s) for lack in second.shortfalls] == [(0, 2 * 3600)]


@pytest.mark.parametrize(("dispensers", "power_kw", "lacks_kwh"), [(1, 60, 60), (2, 60, 0), (2, 20, 120 - 5 * 20)])
def test_buses_that_stay_plugged_in_need_a_dispenser_each_and_share_its_power(
    tmp_path, dispensers, power_kw, lacks_kwh
):
    # Both are empty from 23:00, and each needs 60 kWh at 04:00. The plan charges them in turn, between blocks.
    days = {
        "a": [
            Bus(0, [(4, 5, 0.001), (10, 23, 99.999)], [(5, 10, 100)]),
            Bus(0, [(4, 10, 0.001), (15, 23, 99.999)], [(10, 15, 100)]),
        ],
        "b": [
            Bus(60, [(4, 5, 60), (10, 11, 10)], [(5, 10, 70)]),
            Bus(60, [(4, 10, 60), (15, 16, 10)], [(10, 15, 70)]),
        ],
    }
    made = depot(tmp_path, days, {"stay_plugged": True, "dispensers": dispensers, "power_kw": power_kw})
    dates = run(made, "ab")
    assert sum(short_kwh(dates)) == lacks_kwh
    assert rows(dates[0].plan.sessions.query("end == '27:00:00'"), "dispenser") == rows(
        dates[1].plan.sessions.query("start == '03:00:00'"), "dispenser"
    )


def test_a_bus_stays_on_its_dispenser_through_a_date_without_service(tmp_path):
    days = {"a": [Bus(50, [(6, 20, 50)], [(3, 6, 0), (20, 27, 50)])]}
    closed = run(depot(tmp_path, days, {"stay_plugged": True}), "a-a")[1]
    assert (closed.plan.sessions.start.min(), closed.plan.sessions.end.max()) == ("03:00:00", "27:00:00")
    assert closed.plan.assignments.empty


@pytest.mark.parametrize(
    ("key", "value", "fault"),
    [
        ("chargers.dc.max_minutes", 179, "over the day's end lasts 180 minutes; max_minutes is 179"),
        ("grid.limit_kw", 29, "grid_kw is 30.000, above the grid limit"),
        ("operations.turnaround_minutes", 1, "lasts until 26:00 with its turnaround"),
    ],
)
def test_a_night_that_takes_all_there_is_fails_under_a_stricter_rule(tmp_path, key, value, fault):
    days = {"a": [Bus(0, [(7, 25, 100)], [(3, 7, 100)])], "b": [Bus(90, [(4, 10, 90)], [(12, 15, 90)])]}
    case, plan = made = depot(tmp_path, days, {"power_kw": 30, "changeover_minutes": 20})
    dates = run(made, "ab")
    assert fault in "\n".join(verify_dates(case.with_values({key: value}), plan, dates))


def test_a_changeover_lies_between_two_buses_across_the_change_of_day(tmp_path):
    # Both need 100 kWh: one from 02:00 until it leaves at 03:00, the other from 03:00 to 04:00. Six minutes are lost.
    days = {
        "a": [Bus(100, [(5, 26, 100)], [(26, 27, 100)]), Bus(0, [(20, 27, 100)], [(10, 11, 100)])],
        "b": [Bus(100, [(3, 9, 100)], [(10, 11, 100)]), Bus(100, [(4, 9, 100)], [(12, 14, 100)])],
    }
    case, plan = made = depot(tmp_path, days, {"power_kw": 100, "changeover_minutes": 6})
    dates = run(made, "ab")
    assert sum(short_kwh(dates)) == 10
    stricter = case.with_values({"chargers.dc.changeover_minutes": 7})
    assert "360 s after session '1'; a changeover takes 420 s" in "\n".join(verify_dates(stricter, plan, dates))


def test_a_bus_that_rests_all_week_is_charged_when_it_comes_back_since_it_cannot_plug_in_later(tmp_path):
    working = [Bus(100, [(3, 20, 80)], [(20, 27, 80, 1, dispenser)]) for dispenser in (1, 2)]
    made = depot(tmp_path, {"a": [working[0], Bus(100)], "b": working}, {"stay_plugged": True, "dispensers": 2})
    assert sum(short_kwh(run(made, "abaaaaaab"))) == 0
