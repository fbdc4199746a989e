import json

import pandas as pd
import pytest

from model import InputError, load_case
from model.importers.profiles import Sources, import_profiles
from model.importers.profiles.periods import periods_of

DAYS = pd.DataFrame({"day": ["summer_weekday", "winter_weekend"]})
YEAR = pd.date_range("2023-01-01", periods=8760, freq="h")
HOUR = pd.Timedelta(hours=1)


def price(time):
    """Spells out the season, the half of the week and the hour, in $/MWh."""
    return 1000 * (time.month in (6, 7, 8)) + 100 * (time.weekday() >= 5) + time.hour


def imported(tiny, days=DAYS, **given):
    files = {
        name: tiny.write(name, given[name]) for name in ("prices", "emissions", "tariff", "weather") if name in given
    }
    return import_profiles(days, Sources(**given | files))


def tariff(**changes):
    peak = [[int(5 <= month <= 7 and 12 <= hour < 18) for hour in range(24)] for month in range(12)]
    rate = {
        "label": "one",
        "energyratestructure": [[{"rate": 0.1, "adj": 0.01}], [{"rate": 0.3}]],
        "energyweekdayschedule": peak,
        "energyweekendschedule": [[0] * 24] * 12,
        "flatdemandstructure": [[{"rate": 10}], [{"rate": 20}]],
        "flatdemandmonths": [0, 0, 0, 1, 1, 1, 1, 1, 1, 0, 0, 0],
    }
    return rate | changes


def epw(latitude=42):
    """The temperature is the hour of the day, and the sun shines from 12:00 to 13:00 only."""
    lines = [f"LOCATION,Town,,,,0,{latitude},-75,-5,0", *["COMMENTS"] * 7]
    for time in YEAR[YEAR.day <= 2]:
        cells = [1999, time.month, time.day, time.hour + 1, 0, "?", time.hour, *[0] * 28]
        cells[13:16] = [800, 700, 150] if time.hour == 12 else [0, 0, 0]
        cells[6] = 99.9 if time.day == 2 else cells[6]
        lines.append(",".join(map(str, cells)))
    return "\n".join(lines)


def test_a_day_stands_for_its_columns_else_its_name_else_its_date():
    rows = [
        ("summer", "11-2", "mon wed-thu", ""),
        ("WinterWeekday", "", "", "2024-07-06"),
        ("jun_aug_sat", "", "", ""),
        ("market", "", "", "2024-07-06"),
        ("all", "", "", ""),
    ]
    days = pd.DataFrame(rows, columns=["day", "months", "weekdays", "date"])
    assert [(period.months, period.weekdays) for period in periods_of(days)] == [
        ((0, 1, 10, 11), (0, 2, 3)),
        ((0, 1, 11), (0, 1, 2, 3, 4)),
        ((5, 6, 7), (5,)),
        ((6,), (5, 6)),
        (tuple(range(12)), tuple(range(7))),
    ]
    assert periods_of(days, southern=True)[1].months == (5, 6, 7)
    with pytest.raises(InputError, match="months '13' is unclear"):
        periods_of(days.assign(months="13"))


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("Prices ($/MWh)\nSource: us\ntime,LMP,loss", lambda t: f"{t},{price(t)},1", {}),
        ("Interval Ending,price_per_mwh", lambda t: f"{t + HOUR:%m/%d/%Y %I:%M %p},{price(t)}", {}),
        ("Datum;Stunde (hour);ct/kWh", lambda t: f"{t:%d.%m.%Y};{t.hour + 1};{price(t) // 10},{price(t) % 10}", {}),
        ("date,time,EUR/MWh", lambda t: f"{t:%Y-%m-%d},{t.hour + 1}:00,{price(t)}", {}),
        ("year,month,day,hour,x", lambda t: f"{t:%Y,%m,%d,%H},{price(t)}", {"price_unit": "per-mwh"}),
        (
            "at,a,b",
            lambda t: f"{t - 9 * HOUR:%FT%TZ},0,{price(t) / 1e3}",
            {"timezone": "Asia/Tokyo", "price_column": "B"},
        ),
        ("MTU,Price [EUR/MWh]", lambda t: f"{t:%d.%m.%Y %H:%M} - {t + HOUR:%d.%m.%Y %H:%M},{price(t)}", {}),
        ("at,kwh price", lambda t: f"{t:%FT%T}-05:00,{price(t) / 1e3}", {}),
    ],
    ids=range(8),
)
def test_a_series_is_averaged_by_season_weekday_and_local_hour(tiny, header, row, options):
    profiles = imported(tiny, prices="\n".join([header, *map(row, YEAR[::5])]), **options).profiles
    assert profiles.price_per_kwh.tolist() == pytest.approx([base + h / 1e3 for base in (1, 0.1) for h in range(24)])


@pytest.mark.parametrize("mark", ".,")
def test_bare_values_are_a_year_and_need_a_unit(tiny, mark):
    values = "\n".join(f"{500 * (time.month in (6, 7, 8)) + 10 + time.hour}{mark}5" for time in YEAR)
    with pytest.raises(InputError, match="--emission-unit"):
        imported(tiny, emissions=values, flat_price=0.1)
    profiles = imported(tiny, emissions=values, emission_unit="kg-per-mwh", flat_price=0.1).profiles
    assert profiles.co2_kg_per_kwh[[3, 27]].tolist() == [0.5135, 0.0135]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,a,b\n2023-01-01 00:00,1,2\n2023-01-01 01:00,1,2", "--price-column with one of: 'a', 'b'"),
        ("utc,price\n2023-01-01 00:00,1\n2023-01-01 01:00,1", "--timezone"),
        ("time,price\n01/02/2023 00:00,1\n01/02/2023 01:00,1", "the day or the month could come first"),
        ("time,price\n2023-01-01 00:00,1\n2023-01-01 01:00,1", "no value at 00:00 for the day 'summer_weekday'"),
        ("time,price\n2023-01-01 00:00,1\n2023-01-01 01:00,1\n2023-01-01 01:00,2", "times repeat"),
        ("time,price\n2023-01-01 00:00,1\n2023-01-01 01:00,dear", "row 3: price 'dear' is not a number"),
        ("0.1\n0.2\n0.3", "neither a day"),
        ("words\nonly", "no rows of numbers"),
        ("timestamp,price\n" + "".join(f"{45000 + n / 24},1\n" for n in range(48)), "'timestamp' holds '45000.0'"),
    ],
    ids=range(9),
)
def test_an_unclear_series_is_refused_with_the_cause(tiny, text, words):
    with pytest.raises(InputError) as caught:
        imported(tiny, prices=text)
    assert words in str(caught.value)


def test_weather_gives_temperature_and_sun_by_the_clock(tiny):
    standard = imported(tiny, weather=epw(), flat_price=0).profiles
    assert standard.temperature_c.tolist() == [*range(24)] * 2
    assert standard.index[standard.solar_factor > 0].tolist() == [12, 36]
    assert 0.55 < standard.solar_factor[12] < 0.7  # about 840 W/m2, less heat and system losses
    local = imported(tiny, weather=epw(), flat_price=0, timezone="America/New_York").profiles
    assert local.index[local.solar_factor > 0].tolist() == [13, 36]
    north, south = (imported(tiny, weather=epw(latitude), flat_price=0).profiles for latitude in (42, -42))
    assert south.solar_factor.tolist() == pytest.approx(north.solar_factor.tolist(), abs=0.02)


@pytest.mark.parametrize("text", ["day,time\n", "LOCATION,x\n", "LOCATION,a,,,,0,1,1,1,1\n" + "a,b\n" * 20])
def test_a_file_that_is_no_weather_is_refused(tiny, text):
    with pytest.raises(InputError, match="EPW"):
        imported(tiny, weather=text, flat_price=0)


def test_a_tariff_gives_prices_by_period_and_adds_to_a_flat_price(tiny):
    result = imported(tiny, tariff=json.dumps({"items": [tariff()]}), flat_price=0.01)
    assert result.profiles.price_per_kwh.tolist() == [0.12] * 12 + [0.31] * 6 + [0.12] * 30
    assert result.days.demand_group.tolist() == ["jun_aug", "dec_feb"]
    assert result.demand_charges["jun_aug"] == {"price_per_kw_month": 20, "months": 3}
    assert "demand charges in mar-may sep-nov, for which no day stands" in result.notes[-1]


def test_days_that_share_months_share_one_demand_group(tiny):
    result = imported(tiny, pd.DataFrame({"day": ["weekday", "summer_weekend"]}), tariff=json.dumps(tariff()))
    assert result.demand_charges == {"all_year": {"price_per_kw_month": 15, "months": 12}}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fixedchargefirstmeter": 250}, "a fixed charge"),
        ({"demandratchetpercentage": [0.8] * 12}, "ratchet"),
        ({"novelcharge": 3}, "novelcharge = 3"),
        ({"flatdemandunit": "kVA"}, "kVA"),
        ({"flatdemandstructure": [[{"rate": 1, "max": 50}, {"rate": 2}]] * 2}, "tiers in flatdemandstructure"),
        ({"energyratestructure": [[{"rate": 1, "sell": 0.1}]] * 2}, "sell rates"),
        (
            {
                "demandratestructure": [[{"rate": 0}], [{"rate": 18.5}]],
                "demandweekdayschedule": tariff()["energyweekdayschedule"],
                "demandweekendschedule": [[0] * 24] * 12,
            },
            "of 18.5 a kW in jun-aug",
        ),
    ],
)
def test_each_part_of_a_tariff_that_is_not_modelled_is_named(tiny, changes, words):
    notes = imported(tiny, pd.DataFrame({"day": ["all"]}), tariff=json.dumps(tariff(**changes))).notes
    (note,) = (note for note in notes if note.startswith("Not modelled"))
    assert words in note


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (tariff(energyweekdayschedule=[[2] * 24] * 12), "period numbers from 0 to 1"),
        (tariff(energyweekendschedule=None), "energyweekendschedule is null"),
        (tariff(energyratestructure=[[{"rate": "x"}]]), "tiers with a rate"),
        ({"items": [tariff(), tariff(label="two")]}, "--tariff-label"),
        ({"items": []}, "no energyratestructure"),
    ],
)
def test_a_damaged_tariff_is_refused(tiny, content, words):
    with pytest.raises(InputError, match=words):
        imported(tiny, tariff=json.dumps(content))


def test_the_command_writes_a_case_with_the_demand_charges_and_keeps_what_was_there(starter, command):
    words = ("import-profiles", starter.case, "--tariff", starter.write("tariff.json", json.dumps(tariff())))
    before = starter.load()
    assert command(*words)[0] == 0
    case = load_case(starter.path / "imported.yaml")
    charges = case.config.grid.demand_charges
    assert {name: (c.price_per_kw_month, c.months) for name, c in charges.items()} == {
        "apr_sep": (20, 6),
        "oct_mar": (10, 6),
    }
    assert case.profiles.price_per_kwh[13] == pytest.approx(0.11 + 0.19 * 92 / 183 * 5 / 7, abs=1e-6)
    assert case.profiles.temperature_c[13] == 26
    assert starter.load().fingerprint() == before.fingerprint()
    assert "exists already" in command(*words)[1]
    assert command(*words, "--force")[0] == 0
    assert "is an input" in command(*words, "--force", "--out", starter.path / "case.csv")[1]


def test_the_command_takes_a_days_table_alone(tiny, command):
    assert "needs prices" in command("import-profiles", tiny.path / "days.csv", "--weather", "absent.epw")[1]
    assert command("import-profiles", tiny.path / "days.csv", "--flat-price", 0.25)[0] == 0
    assert set(tiny.load("tables.profiles=imported.csv").profiles.price_per_kwh) == {0.25}
