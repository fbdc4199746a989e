import numpy as np
import pandas as pd
import pytest

DAY_KW = [100] * 17 + [300] + [100] * 6
CLOSED_AT_NIGHT_KW = [0] * 8 + [100] * 10 + [0] * 6


def totals(day_kw=DAY_KW, days=3, per_hour=4, first=48_200):
    """The dial at each interval's start."""
    return first + np.append(0, np.tile(np.repeat(day_kw, per_hour) / per_hour, days).cumsum()[:-1])


def table(values, per_hour=4, header="time,Import kWh", order=1):
    times = pd.date_range("2024-10-14", periods=len(values), freq=f"{60 // per_hour}min")
    return "\n".join([header, *[f"{time},{value:.2f}" for time, value in zip(times, values, strict=True)][::order]])


def changed(values, rows, by):
    values[rows] += by
    return values


@pytest.mark.parametrize(
    "text",
    [
        table(totals(days=1)),
        table(totals(days=1, per_hour=1), 1),
        table(totals(first=0)),
        table(totals(), order=-1),
        table(totals(), header="Interval end,kWh"),
        table(totals(days=1, per_hour=1, first=98_150) % 100_000, 1),
        table(changed(totals(), slice(100, None), -50_900)),
        table(changed(totals(), slice(100, None), -20_000)),
        table(changed(totals(), slice(100, None), 700_000)),
        table(changed(totals(), 100, -50_900)),
        table(np.tile(totals(days=1, first=0), 3)),
        table(np.tile(totals(days=1, per_hour=1, first=0), 3), 1, "time,Cumulative kWh"),
        table(totals() * 1000, header="time,Wh"),
    ],
    ids=["day", "hours", "new", "newest first", "ends", "rolls over", "reset", "lower dial", "higher dial",
         "false zero", "daily", "named", "wh"],
)  # fmt: skip
def test_a_running_total_gives_its_rises(imported, text):
    result = imported(base_load=text)
    assert result.profiles.base_load_kw.tolist() == DAY_KW
    assert "is a running total" in "".join(result.notes) and "peaks at" not in "".join(result.notes)


@pytest.mark.parametrize("days", [1, 3])
def test_a_total_may_be_flat_at_night(load_kw, days):
    assert load_kw(table(totals(CLOSED_AT_NIGHT_KW, days, 1), 1)) == CLOSED_AT_NIGHT_KW


@pytest.mark.parametrize("first", ["2024-03-09", "2024-11-02"])
@pytest.mark.parametrize("written", ["%F %R", "%F %R%z"])
def test_a_change_of_the_clocks_leaves_the_power_as_it_is(load_kw, first, written):
    times = pd.date_range(first, periods=288, freq="15min", tz="America/New_York")
    text = "\n".join(["time,kWh", *(f"{time:{written}},{48_200 + 25 * n}" for n, time in enumerate(times))])
    assert load_kw(text, timezone="America/New_York") == [100] * 24


def test_values_that_could_be_either_need_a_choice(load_kw, refusal):
    text = table(np.arange(24) * 10, 1)
    assert "could be a meter's running total" in refusal(base_load=text)
    assert load_kw(text, base_load_readings="total") == [10] * 24
    assert load_kw(text, base_load_readings="interval") == list(range(0, 240, 10))


def test_a_total_that_runs_backwards_is_net_of_solar(refusal):
    text = table(totals([100] * 10 + [-20] * 5 + [100] * 9))
    assert "running total" in refusal(base_load=text)
    assert "net of solar" in refusal(base_load=text, base_load_readings="total")


def test_a_total_labelled_as_power_is_warned_of(imported):
    notes = "".join(imported(base_load=table(totals(), header="time,kW")).notes)
    assert "rises like a running total" in notes and "far more than a depot's building draws" in notes


@pytest.mark.parametrize("seed", range(8))
def test_any_load_is_the_same_as_energy_and_as_a_total(load_kw, seed):
    rng = np.random.default_rng(seed)
    swing = np.sin(np.arange(96 * 2) * np.pi / 48) * rng.choice([0, 20])
    energy = (25 + swing + rng.normal(0, rng.choice([0.02, 1]), len(swing))).round(2)
    expected = pytest.approx(energy.reshape(2, 24, 4).sum(axis=2).mean(axis=0))
    assert load_kw(table(energy)) == expected
    assert load_kw(table(rng.choice([0, 99_000]) + np.append(0, energy.cumsum()))) == expected
