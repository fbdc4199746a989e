import asyncio
import json
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from ocpp.messages import Call, validate_payload

from disaggregate.exports.formats import write_format, write_formats
from disaggregate.plans.plan import Outcome
from model import InputError
from tests.dated.depots import Bus, depot

VERSIONS = {"ocpp16": "1.6", "ocpp201": "2.0.1"}


def payloads(name, made, folder, **options):
    return {path.stem: json.loads(path.read_text()) for path in write_format(name, folder, *made, **options).paths}


def profile_and_schedule(payload):
    if "evseId" in payload:
        return payload["chargingProfile"], payload["chargingProfile"]["chargingSchedule"][0]
    return payload["csChargingProfiles"], payload["csChargingProfiles"]["chargingSchedule"]


@pytest.mark.parametrize("name", VERSIONS)
def test_payloads_fit_the_schema(week, tmp_path, name):
    found = payloads(name, week, tmp_path / "out")
    assert list(found) == [f"2025-03-0{day}" for day in range(3, 10)]
    for payload in found.values():
        asyncio.run(validate_payload(Call("1", "SetChargingProfile", payload), VERSIONS[name]))


@pytest.mark.parametrize("name", VERSIONS)
def test_periods_give_the_planned_power_and_zero_between(week, tmp_path, name):
    found = payloads(name, week, tmp_path / "out")
    _, schedule = profile_and_schedule(found["2025-03-04"])
    periods = [(3 + period["startPeriod"] / 3600, period["limit"]) for period in schedule["chargingSchedulePeriod"]]
    assert periods == [(3, 50_000), (4, 0), (10, 25_000), (11, 0), (12, 15_000), (13, 0), (25, 10_000)]
    assert (schedule["startSchedule"], schedule["duration"]) == ("2025-03-04T08:00:00Z", 86_400)
    assert profile_and_schedule(found["2025-03-09"])[1]["chargingSchedulePeriod"] == [{"startPeriod": 0, "limit": 0}]


def test_profiles_abut_when_the_clocks_change_and_do_not_replace_each_other(week, tmp_path):
    found = payloads("ocpp201", week, tmp_path / "out", start=date(2025, 3, 8), end=date(2025, 3, 9))
    (before, schedule), (after, _) = map(profile_and_schedule, found.values())
    assert before["validTo"] == after["validFrom"] == "2025-03-09T07:00:00Z"
    assert schedule["duration"] == 23 * 3600
    assert before["stackLevel"] != after["stackLevel"]
    assert before["id"] != after["id"]


class Charger:
    """Stores profiles by id. Another id at the same level is replaced by 1.6 on any connector (section 3.13.2), and
    refused by 2.0.1 on the same EVSE if their hours overlap (K01.FR.05 and K01.FR.06)."""

    def __init__(self):
        self.payloads = {}

    def accepts(self, payload):
        new, _ = profile_and_schedule(payload)
        number = new["id" if "evseId" in payload else "chargingProfileId"]
        for other, held in list(self.payloads.items()):
            old, _ = profile_and_schedule(held)
            if other != number and old["stackLevel"] == new["stackLevel"]:
                if "connectorId" in payload:
                    del self.payloads[other]
                elif held["evseId"] == payload["evseId"] and overlap(old, new):
                    return False
        self.payloads[number] = payload
        return number >= 90_000  # clear of the site's own

    def in_force(self, moment):
        """Each payload whose profile is valid."""
        instant = dict.fromkeys(("validFrom", "validTo"), f"{moment.astimezone(ZoneInfo('UTC')):%Y-%m-%dT%H:%M:%SZ}")
        return [payload for payload in self.payloads.values() if overlap(profile_and_schedule(payload)[0], instant)]


def overlap(one, other):
    return one["validFrom"] <= other["validTo"] and other["validFrom"] <= one["validTo"]


def energy_kwh(payload):
    _, schedule = profile_and_schedule(payload)
    periods = schedule["chargingSchedulePeriod"]
    ends_s = [*(period["startPeriod"] for period in periods[1:]), schedule["duration"]]
    return sum(one["limit"] * (end_s - one["startPeriod"]) for one, end_s in zip(periods, ends_s, strict=True)) / 3.6e6


@pytest.fixture(scope="module")
def cabinet(tmp_path_factory):
    """Three buses stay on one cabinet, and each takes its 80 kWh from 01:00 to 03:00."""
    plugs = [[(3, 6, 0, 1, seat), (18, 25, 0, 1, seat), (25, 27, 80, 1, seat)] for seat in (1, 2, 3)]
    case, plan = depot(
        tmp_path_factory.mktemp("cabinet"),
        {"a": [Bus(80, [(6, 18, 80)], own) for own in plugs]},
        {"power_kw": 150, "dispensers": 3},
    )
    return case, Outcome("solved", plan=plan)


@pytest.mark.parametrize(("saturday", "hours"), [(date(2027, 3, 13), 23), (date(2027, 11, 6), 25)])
def test_a_cabinets_profiles_hold_through_a_change_of_the_clocks(cabinet, tmp_path, command, saturday, hours):
    dates, zone = [saturday + timedelta(offset) for offset in range(-1, 3)], "America/New_York"
    options = {"start": dates[0], "end": dates[-1], "timezone": zone}
    notes = " ".join(write_formats(["dated", *VERSIONS], tmp_path, *cabinet, options)[1])
    for words in (f"{saturday} lasts {hours} hours", "No bus is short or late", "ChargeProfileMaxStackLevel of 8"):
        assert words in notes
    assert command("verify", tmp_path)[0] == 0
    for name in VERSIONS:
        sent = [
            [json.loads((tmp_path / name / f"dc-1/{seat}/{day}.json").read_text()) for seat in "123"] for day in dates
        ]
        for seat in range(3):
            _, schedule = profile_and_schedule(sent[1][seat])
            assert schedule["duration"] == hours * 3600
            assert sum(energy_kwh(own[seat]) for own in sent) == pytest.approx(4 * 80, abs=0.01)
        for clock in (time(0, 1), time(23, 59)):
            charger = Charger()
            for day, own in zip(dates, sent, strict=True):
                moment = datetime.combine(day - timedelta(1), clock, ZoneInfo(zone))
                before = charger.in_force(moment)
                assert all(map(charger.accepts, own))
                assert charger.in_force(moment) == before
            assert len(before) == 3 and len(charger.payloads) == 9


@pytest.mark.parametrize("name", VERSIONS)
@pytest.mark.parametrize(("first", "timezone"), [(3, None), (4, "Asia/Tokyo"), (20, None)])
def test_a_new_plan_replaces_the_old_one(week, tmp_path, name, first, timezone):
    old = payloads(name, week, tmp_path / "old", start=date(2025, 3, 3), end=date(2025, 3, 4))
    dates = {"start": date(2025, 3, first), "end": date(2025, 3, first + 1)}
    new = payloads(name, week, tmp_path / "new", **dates, days=[("saturday", "mon..sun")], timezone=timezone)
    charger = Charger()
    assert all(map(charger.accepts, [*old.values(), *new.values()]))
    for day, payload in new.items():
        assert charger.in_force(datetime.fromisoformat(f"{day}T12:00Z")) == [payload]


def test_an_unknown_time_zone_is_refused(week, tmp_path):
    with pytest.raises(InputError, match="'Boston' is no time zone"):
        payloads("ocpp16", week, tmp_path / "out", timezone="Boston")
