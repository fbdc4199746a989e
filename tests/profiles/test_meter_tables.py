"""Meter files as utilities lay them out. Most hold 100 kW, with 300 from 17:00 to 18:00."""

import pandas as pd
import pytest

EXPECTED = [100] * 17 + [300] + [100] * 6
HOUR = pd.Timedelta(hours=1)


def times(minutes=60, days=1):
    return pd.date_range("2024-10-14", periods=days * 1440 // minutes, freq=f"{minutes}min")


def kwh(time, minutes=60):
    return f"{EXPECTED[time.hour] * minutes / 60:g}"


def table(header, row, minutes=60, days=1):
    return "\n".join([header, *map(row, times(minutes, days))])


@pytest.mark.parametrize(
    "above",
    [
        "Name,Example Transit,\nMeter Number,70000001,\nStart Date,10/14/2024,\nEnd Date,10/14/2024,\n,,",
        "Account,1\nMeter,2\nPremise,3",
        "From,10/14/2024 00:00\nTo,10/15/2024 00:00\nMade,10/16/2024 09:00",
        "Account,From,To\n1,10/14/2024,10/15/2024\n2,10/14/2024,10/15/2024\n3,10/14/2024,10/15/2024",
        "Peak at,Meter,kW\n10/14/2024 17:00,70000001,300",
        "10/14/2024\n10/15/2024\n70000001",
        "\n".join(f"Line,{n}" for n in range(35)),
    ],
    ids=range(7),
)
def test_account_lines_above_the_header_are_no_data(load_kw, above):
    header = f"{above}\nStart Interval Date/Time,Meter Id,Usage (kWh)"
    assert load_kw(table(header, lambda t: f"{t:%m/%d/%Y %R},70000001,{kwh(t)}")) == EXPECTED


def test_totals_and_footnotes_are_left_out_with_a_note_but_a_bad_time_is_refused(imported, refusal):
    text = table("time,kWh\nTotal,2600", lambda t: f"{t},{kwh(t)}")
    result = imported(base_load=f"{text}\n,2600\nPrinted on 10/16/2024")
    assert result.profiles.base_load_kw.tolist() == EXPECTED
    assert "row 2 ('Total'), row 27 ('2600'), row 28" in result.notes[0]
    assert "row 27: time '2024-10-1x'" in refusal(base_load=f"{text}\n2024-10-1x,5")


def test_joined_downloads_repeat_their_header(load_kw):
    text = table("time,kWh", lambda t: f"{t},{kwh(t)}")
    assert load_kw(f"{text}\n{text.replace('10-14', '10-15')}") == EXPECTED


@pytest.mark.parametrize(("delimiter", "note"), [(",", "estimated; changed"), (",", "a\t1"), (";", "estimated, 2")])
@pytest.mark.parametrize("hours", [[3], range(24)])
def test_another_delimiter_in_a_note_is_text(load_kw, delimiter, note, hours):
    text = table(
        "TYPE,DATE,START TIME,END TIME,USAGE (kWh),NOTES", lambda t: f"Electric,{t:%F,%R,%H}:59,{kwh(t)},@{t.hour}@"
    )
    text = text.replace(",", delimiter)
    for hour in range(24):
        text = text.replace(f"@{hour}@", note if hour in hours else "")
    assert load_kw(text) == EXPECTED


@pytest.mark.parametrize(
    ("minutes", "label"),
    [
        (30, lambda t, end, n: f"{t:%R}-{end:%R}"),
        (15, lambda t, end, n: f"{t:%T}"),
        (30, lambda t, end, n: f"{end:%R}"),
        (60, lambda t, end, n: f"{n + 1}:00"),
        (60, lambda t, end, n: f"{t:%I:%M %p}"),
        (60, lambda t, end, n: f"{t:%I %p} - {end:%I %p}"),
        (60, lambda t, end, n: f"{n}-{n + 1}"),
        (60, lambda t, end, n: f"{n}"),
        (60, lambda t, end, n: f"{n + 1}"),
        (60, lambda t, end, n: f"HE{n + 1:02d}"),
        (60, lambda t, end, n: f"Hour Ending {n + 1}"),
        (30, lambda t, end, n: f"kWh_{n + 1}"),
        (30, lambda t, end, n: f"{t:%H%M}"),
        (15, lambda t, end, n: f"Ending {end:%R} (kWh)"),
    ],
)
def test_a_row_for_each_day_is_read(load_kw, minutes, label):
    day = times(minutes)
    labels = [label(t, t + pd.Timedelta(minutes=minutes), n) for n, t in enumerate(day)]
    values = ",".join(kwh(t, minutes) for t in day)
    rows = [f"7001,2024-10-{date},{values},2600,2024-10-20 08:{date}" for date in (14, 15)]
    text = "\n".join(["Account,7", ",".join(["Meter,Date", *labels, "Total kWh,Updated"]), *rows])
    assert load_kw(text, base_load_unit="kwh") == EXPECTED


def test_a_days_row_may_have_flags_between_its_values_and_room_for_a_25th_hour(load_kw):
    header = ",".join(["Date", *(f"kWh {hour},Flag {hour}" for hour in range(1, 26))])
    assert load_kw(f"{header}\n2024-10-14," + ",".join(f"{value},A" for value in EXPECTED)) == EXPECTED


def test_a_column_for_each_date_is_read(imported):
    text = table("Usage in kWh\nTime,10/18/2024,10/19/2024,Total", lambda t: f"{t:%R},{kwh(t)},40,9")
    assert imported(["weekday", "weekend"], base_load=text).profiles.base_load_kw.tolist() == EXPECTED + [40] * 24


def test_numbered_places_beside_times_are_no_hours(load_kw):
    header = ",".join(["time", *(f"kW {n}" for n in range(1, 25))])
    assert load_kw(table(header, lambda t: f"{t},{kwh(t)}" + ",1" * 23), base_load_column="kW 1") == EXPECTED


def test_prices_may_have_a_row_for_each_day(imported):
    text = f"In $/MWh\nDate,{','.join(f'HE {n + 1}' for n in range(24))}\n2024-10-14,{','.join(map(str, EXPECTED))}"
    assert imported(prices=text).profiles.price_per_kwh.tolist() == [value / 1000 for value in EXPECTED]


@pytest.mark.parametrize(("span", "minute", "blank"), [(60, 0, "-"), (60, 45, ""), (30, 15, "N/A")])
def test_energy_in_one_of_an_hours_rows_is_the_whole_hours(load_kw, span, minute, blank):
    def row(t):
        return f"{t},{kwh(t, span) if t.minute % span == minute else blank},{kwh(t, 15)}"

    text = table("Start,Hourly kWh,15 min kWh", row, 15)
    assert load_kw(text, base_load_column="Hourly kWh") == load_kw(text, base_load_column="15 min kWh") == EXPECTED


def test_a_meter_may_change_from_hours_to_quarters(load_kw):
    def row(t):
        return f"{t},{kwh(t, 15) if t.hour >= 12 else '' if t.minute else kwh(t)}"

    assert load_kw(table("Start,kWh", row, 15)) == EXPECTED


def test_columns_of_the_same_name_each_have_their_unit(imported, load_kw):
    def row(t):
        return f"{t},7001,{'-,-' if t.minute else kwh(t) + ',kwh'},{EXPECTED[t.hour]},kw"

    text = table("Start,Meter Id,Usage,Units,Usage,Units", row, 15)
    assert load_kw(text) == load_kw(text, base_load_column="5") == EXPECTED
    assert "not used: 'column 5'." in "".join(imported(base_load=text).notes)


@pytest.mark.parametrize(
    ("header", "other"),
    [
        ("USAGE_DATE,REVISION_DATE", "%m/%d/%Y 07:30:00"),
        ("USAGE_DATE,REVISION_DATE", "%m/%d/%Y %H:%M:07"),
        ("Date,Read Date", "%m/%d/%Y"),
        ("Consumption date,Upload", "%F"),
    ],
)
def test_rows_are_dated_by_the_day_of_use(imported, header, other):
    def row(t):
        return f"{t:%m/%d/%Y},{t + 24 * HOUR:{other}},{t:%R},{t + HOUR:%R},{200 if t.weekday() < 5 else 40}"

    text = table(f"{header},USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH", row, days=7)
    for options in ({}, {"base_load_time_column": header.split(",")[0]}):
        result = imported(["weekday", "weekend"], base_load=text, **options)
        assert result.profiles.base_load_kw.tolist() == [200] * 24 + [40] * 24


def test_dates_that_nothing_tells_apart_need_a_choice(imported, refusal):
    text = table("A date,B date,time,kWh", lambda t: f"{t:%F},{t - 24 * HOUR:%F},{t:%R},5")
    assert "of: 'A date', 'B date'" in refusal(base_load=text)
    assert set(imported(["sunday"], base_load=text, base_load_time_column="B date").profiles.base_load_kw) == {5}


def test_negative_values_are_refused_once_with_the_cause(refusal):
    message = refusal(base_load=table("Start,Usage (kWh)", lambda t: f"{t},{-20 if 11 <= t.hour < 14 else 100}"))
    assert "row 13: 'Usage (kWh)' is negative (-20), the first of 3" in message
    assert "net of solar" in message and "solar_factor" in message and "\n" not in message


def test_unquoted_decimal_commas_are_refused_once(refusal):
    message = refusal(base_load=table("Start,kWh", lambda t: f"{t},10,5"), base_load_column="kWh")
    assert "as do 23 other rows" in message and "\n" not in message


@pytest.mark.parametrize(
    ("header", "row", "words"),
    [
        ("time,Import kWh,Export kWh", lambda t: f"{t},{kwh(t)},3", "not used: 'Export kWh'"),
        ("time,kWh Received,kWh Delivered", lambda t: f"{t},3,{kwh(t)}", "not used: 'kWh Received'"),
        ("time,kWh,Multiplier", lambda t: f"{t},{kwh(t)},40", "not used: 'Multiplier'"),
        ("time,kWh,Type", lambda t: f"{t},{kwh(t)},Consumption\n{t},3,Surplus Generation", "24 rows are left out"),
        ("time,kWh,Type", lambda t: f"{t},3,Natural gas usage\n{t},{kwh(t)},Electric usage", "24 rows are left out"),
        ("time,Gas kWh", lambda t: f"{t},{kwh(t)}", "does not sound like electricity"),
    ],
)
def test_what_is_not_the_load_is_named(imported, header, row, words):
    result = imported(base_load=table(header, row))
    assert result.profiles.base_load_kw.tolist() == EXPECTED
    assert words in "".join(result.notes)


def test_a_unit_may_stand_in_each_cell_or_under_each_intervals_header(load_kw):
    assert load_kw(table("time,Usage", lambda t: f"{t},{kwh(t, 15)} kWh", 15)) == EXPECTED
    rows = [["Date", *(f"{t:%R}" for t in times())], ["", *["kWh"] * 24], ["2024-10-14", *map(kwh, times())]]
    assert load_kw("\n".join(map(",".join, rows))) == EXPECTED


def test_rows_of_days_need_their_dates(refusal):
    rows = [["Day", *(f"{t:%R}" for t in times())], *([day, *map(kwh, times())] for day in ("45579", "45580"))]
    assert "but none of dates" in refusal(base_load="\n".join(map(",".join, rows)))


@pytest.mark.parametrize(
    "row", [lambda t: f'{t},"48,2{t.hour:02d}"', lambda t: f"{t:%F} {t.hour}:{t.hour and 99:02d},5"]
)
def test_a_fault_of_every_row_is_reported_once(refusal, row):
    assert len(refusal(base_load=table("time,kWh", row)).splitlines()) == 1


@pytest.mark.parametrize("revised", ["%F", "%F %R"])
def test_a_date_in_parts_goes_before_that_of_a_revision(imported, revised):
    text = table("Year,Month,Day,Hour,Revised,kWh", lambda t: f"{t:%Y,%m,%d,%H},{t + 30 * HOUR:{revised}},{kwh(t)}")
    assert imported(["monday"], base_load=text).profiles.base_load_kw.tolist() == EXPECTED
