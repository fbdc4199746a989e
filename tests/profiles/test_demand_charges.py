import json

import numpy as np
import pytest

from model import load_case
from model.clock import window_seconds

SEASONS = {"winter": (11, 0, 1), "spring": (2, 3, 4), "summer": (5, 6, 7), "fall": (8, 9, 10)}
DAYS = [f"{season}_{part}" for season in SEASONS for part in ("weekday", "weekend")]
NEVER = [[0] * 24] * 12


def timed(prices, weekday, weekend=NEVER, **more):
    return json.dumps(
        {
            "demandratestructure": [[{"rate": price}] for price in prices],
            "demandweekdayschedule": weekday,
            "demandweekendschedule": weekend,
            "flatdemandmonths": [0] * 12,
            **more,
        }
    )


def during(hours, months=range(12)):
    return [[int(month in months and hour in hours) for hour in range(24)] for month in range(12)]


def yearly_bill(result, draw_kw):
    bill = 0
    for name, charge in result.demand_charges.items():
        by_day = charge.get("hours", ["00:00-24:00"])
        if isinstance(by_day, list):
            by_day = dict.fromkeys(charge.get("days") or result.days.day[result.days.demand_group == name], by_day)
        peak_kw = max(
            draw_kw[day][hour % 24]
            for day, windows in by_day.items()
            for start_s, length_s in map(window_seconds, windows)
            for hour in range(start_s // 3600, (start_s + length_s) // 3600)
        )
        bill += charge["price_per_kw_month"] * charge["months"] * peak_kw
    return bill


@pytest.fixture
def billed(imported):
    return lambda days, text: imported(days, tariff=text, flat_price=0.1)


def test_a_timed_charge_adds_to_the_flat_one_and_is_split_among_the_seasons_of_its_months(billed):
    text = timed([0, 18], during(range(12, 18), months=range(5, 9)), flatdemandstructure=[[{"rate": 13}]])
    charges = billed(DAYS, text).demand_charges
    afternoon = {"price_per_kw_month": 18, "hours": ["12:00-18:00"]}
    assert charges.pop("jun_aug_period_1") == afternoon | {"months": 3, "days": ["summer_weekday"]}
    assert charges.pop("sep_period_1") == afternoon | {"months": 1, "days": ["fall_weekday"]}
    assert list(charges.values()) == [{"price_per_kw_month": 13, "months": 3}] * 4


@pytest.mark.parametrize(
    ("hours", "windows"),
    [
        ([22, 23, 0, 1], ["22:00-02:00"]),
        ([0, 7, 8, 20, 21, 22], ["00:00-01:00", "07:00-09:00", "20:00-23:00"]),
        ([23], ["23:00-24:00"]),
        (range(24), None),
    ],
)
def test_hours_become_the_fewest_windows(billed, hours, windows):
    result = billed(["weekday", "weekend"], timed([0, 5], during(hours)))
    (charge,) = result.demand_charges.values()
    assert (charge["days"], charge.get("hours")) == (["weekday"], windows)


def test_an_off_peak_rate_is_billed_beside_the_peak_rate(billed):
    result = billed(["all"], timed([6, 18], during(range(12, 18))))
    assert result.demand_charges == {
        "all_year": {"price_per_kw_month": 6, "months": 12},
        "all_year_period_1": {"price_per_kw_month": 18, "months": 12, "days": ["all"], "hours": ["12:00-18:00"]},
    }
    assert not any(note.startswith("Not modelled") for note in result.notes)


def test_a_daily_price_counts_its_months_days_and_tiers_take_the_last(billed):
    tiers = [[{"rate": 0}], [{"rate": 9, "max": 50}, {"rate": 1}]]
    text = timed([], during([17], months=[1]), demandratestructure=tiers, demandrateunit="kW daily")
    result = billed(["all"], text)
    assert result.demand_charges["feb_period_1"]["price_per_kw_month"] == 28
    assert "tiers in demandratestructure" in result.notes[1]


@pytest.mark.parametrize(
    ("days", "text", "words"),
    [
        (["weekday"], timed([0, 5], NEVER, during([17], months=[6])), "charges in jul, for which no day stands"),
        (["summer"], timed([0, 5], during([17])), "charges in sep-may, for which no day stands"),
        (["all"], timed([0, -5], during([17])), "a negative demand charge"),
    ],
)
def test_what_the_charges_cannot_express_is_named(billed, days, text, words):
    assert words in "\n".join(billed(days, text).notes)


@pytest.mark.parametrize("seed", range(20))
def test_the_charges_give_the_tariffs_own_bill(billed, seed):
    rng = np.random.default_rng(seed)
    prices, flat = rng.integers(1, 20, 4) * [0, 1, 1, 1], rng.integers(0, 20, 2)
    patterns = np.roll(rng.integers(0, 4, (3, 2, 6)).repeat(4, axis=2), rng.integers(4), axis=2)
    if seed % 2:
        patterns[:, 1] = patterns[:, 0] * (rng.random((3, 1)) < 0.5)
    schedule, flat_months = patterns[rng.integers(0, 3, 12)], rng.integers(0, 2, 12)
    text = timed(
        prices.tolist(),
        *schedule.swapaxes(0, 1).tolist(),
        flatdemandstructure=[[{"rate": price}] for price in flat.tolist()],
        flatdemandmonths=flat_months.tolist(),
    )
    draw_kw = rng.uniform(0, 1000, (4, 2, 24))
    bill = sum(
        flat[flat_months[month]] * kw.max()
        + sum(p * kw[schedule[month] == n].max(initial=0) for n, p in enumerate(prices))
        for kw, months in zip(draw_kw, SEASONS.values(), strict=True)
        for month in months
    )

    assert yearly_bill(billed(DAYS, text), dict(zip(DAYS, draw_kw.reshape(8, 24), strict=True))) == pytest.approx(bill)


def test_an_off_peak_charge_has_each_days_own_hours(billed):
    result = billed(["weekday", "weekend"], timed([6, 18], during(range(16, 21))))
    hours = {"weekday": ["21:00-16:00"], "weekend": ["00:00-24:00"]}
    assert result.demand_charges["all_year_period_0"] == {"price_per_kw_month": 6, "months": 12, "hours": hours}
    draw_kw = {"weekday": [400] * 16 + [900] * 5 + [400] * 3, "weekend": [400] * 24}
    assert yearly_bill(result, draw_kw) == 223_200


def test_both_commands_write_the_charges_and_a_new_tariff_leaves_nothing_of_the_old(tmp_path, command):
    tariff, case = tmp_path / "tariff.json", tmp_path / "depot/case.yaml"
    tariff.write_text(timed([0, 5], during([22, 23, 0], months=range(3, 9))))
    status, printed = command("init", case.parent, "--tariff", tariff, "--flat-price", 0.1)
    assert status == 0 and "for 6 months, on summer, 22:00-01:00" in printed and "warning" not in printed
    assert load_case(case).config.grid.demand_charges["apr_sep_period_1"].hours == ("22:00-01:00",)

    (tmp_path / "depot/days.csv").write_text(
        "day,days_per_year,months,weekdays\nsummer,260,apr-sep,mon\nwinter,105,jan-dec,sun"
    )
    tariff.write_text(timed([0, 7], during(range(24), months=range(3, 9))))
    assert command("import-profiles", case, "--tariff", tariff, "--flat-price", 0.1)[0] == 0
    ((name, charge),) = load_case(case.with_name("imported.yaml")).config.grid.demand_charges.items()
    assert (name, charge.price_per_kw_month, charge.days, charge.hours) == ("apr_sep_period_1", 7, ("summer",), None)


def test_hours_by_day_reach_the_case_and_replace_those_of_an_earlier_tariff(tmp_path, command):
    tariff, case = tmp_path / "tariff.json", tmp_path / "depot/case.yaml"
    tariff.write_text(timed([0, 5], during([17]), during([17])))
    assert command("init", case.parent, "--tariff", tariff, "--flat-price", 0.1)[0] == 0
    (tmp_path / "depot/days.csv").write_text(
        "day,days_per_year,months,weekdays\nsummer,260,1-12,mon\nwinter,105,1-12,sun"
    )
    tariff.write_text(timed([0, 5], during([16, 17]), during([9])))
    assert command("import-profiles", case, "--tariff", tariff, "--flat-price", 0.1)[0] == 0
    (charge,) = load_case(case.with_name("imported.yaml")).config.grid.demand_charges.values()
    assert (charge.days, charge.hours) == (None, {"summer": ("16:00-18:00",), "winter": ("09:00-10:00",)})
