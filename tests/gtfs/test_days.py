import random
from collections import Counter
from datetime import date, timedelta

import pytest

from model import InputError

DATES = "service_id,date,exception_type\n"


def day_rows(timetable):
    return {row.day: (row.days_per_year, row.weekdays) for row in timetable.days.itertuples()}


def test_exceptions_add_and_remove_services(feed):
    feed.files["calendar_dates"] = DATES + "wk,20250304,2\nsa,20250304,1\n"
    feed.trip("t1", "usual", "06:00", "07:00")
    feed.trip("t2", "holiday", "06:00", "07:00", service="sa")
    assert list(feed.blocks().index) == ["holiday"]


def test_calendar_dates_alone_will_do(feed):
    del feed.files["calendar"]
    feed.files["calendar_dates"] = DATES + "wk,20250304,1\n"
    feed.trip("t", "b", "06:00", "07:00")
    assert feed.read(days={}).days.date.tolist() == ["2025-03-04"]


def test_a_date_without_service_is_refused_with_one_that_has(feed):
    feed.trip("t", "b", "06:00", "07:00")
    with pytest.raises(InputError, match="serves 2025-01-01 to 2025-12-31; try 2025-12-30"):
        feed.read(days={"late": date(2026, 3, 3)})


def test_typical_days_skip_holidays_and_events_and_tell_fridays_apart(feed):
    feed.files["calendar"] += "fr,0,0,0,0,1,0,0,20250101,20251231\n"
    feed.files["calendar_dates"] = DATES + "wk,20250707,2\nfair,20250706,1\n"
    for service in ("wk", "fr", "sa", "fair"):
        feed.trip(service, service, "06:00", "07:00", service=service)
    timetable = feed.read(days={})
    assert day_rows(timetable) == {
        "weekday": (208.57, "mon tue wed thu"),
        "friday": (52.14, "fri"),
        "saturday": (52.14, "sat"),
    }
    assert timetable.totals.blocks.tolist() == [1, 2, 1]


def test_a_service_that_outlasts_the_timetable_is_not_typical(feed):
    feed.files["calendar"] = feed.files["calendar"].replace("20251231", "20250228")
    feed.files["calendar"] += "ever,1,1,1,1,1,0,0,19000101,99991231\n"
    for number, service in enumerate(["wk", "wk", "wk", "ever"]):
        feed.trip(number, number, "06:00", "07:00", service=service)
    assert feed.read(days={}).totals.blocks.tolist() == [4]


def test_named_dates_share_the_year_by_season_and_weekday(feed):
    feed.trip("t1", "b", "06:00", "07:00")
    feed.trip("t2", "b", "06:00", "07:00", service="sa")
    days = {"cold": date(2025, 1, 28), "warm": date(2025, 7, 29), "friday": date(2025, 7, 18), "sat": date(2025, 3, 1)}
    table = feed.read(days=days).days.set_index("day")
    assert table.months.tolist() == ["1 2 3 4 11 12", "5 6 7 8 9 10", "5 6 7 8 9 10", "1 2 3 4 5 6 7 8 9 10 11 12"]
    assert table.weekdays.tolist() == ["mon tue wed thu fri", "mon tue wed thu", "fri", "sat"]
    assert table.days_per_year.sum() == pytest.approx(365 * 6 / 7, abs=0.02)


@pytest.mark.parametrize("seed", range(12))
def test_any_named_dates_cover_each_month_and_weekday_once(feed, seed):
    draw = random.Random(seed)
    feed.files["calendar"] += "all,1,1,1,1,1,1,1,20250101,20251231\n"
    feed.trip("t", "b", "06:00", "07:00", service="all")
    dates = [date(2025, 1, 1) + timedelta(draw.randrange(365)) for _ in range(draw.randrange(8))]
    dates += [date(2025, 3, 1), date(2025, 9, 1)]
    days = feed.read(days={f"d{at}": day for at, day in enumerate(dates)}, seasons=seed % 2 == 1).days
    cells = Counter((m, w) for row in days.itertuples() for m in row.months.split() for w in row.weekdays.split())
    assert len(cells) == 12 * 7
    assert days.days_per_year.sum() == pytest.approx(365, abs=0.2)
    assert days.days_per_year.min() > 0
