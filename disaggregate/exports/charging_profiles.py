"""OCPP SetChargingProfile payloads: one for each electric dispenser and date."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from disaggregate.exports.bundle import Bundle, file_name
from disaggregate.exports.dates import DateOptions, ServiceDates
from disaggregate.exports.itinerary import day_start_s
from disaggregate.exports.rotation import rotation
from disaggregate.plans.plan import Plan
from disaggregate.plans.schedule import read_schedule
from model import Case
from model.catalogue import Supply
from model.clock import DAY_S
from model.depot import Depot, build_depot
from model.errors import InputError, shown

MAX_PERIODS = 1024  # the schema's limit in 2.0.1; real chargers take fewer
# An id replaces whatever profile has it, so keep clear of the low ones that a site's own limits are likely to have.
FIRST_PROFILE_ID = 90_000

Periods = list[tuple[int, int]]  # seconds from the day's start, and the watts that hold from then on


@dataclass(frozen=True)
class Profile:
    when: date
    dispenser: int
    begins: datetime
    ends: datetime
    periods: Periods

    @property
    def stack_level(self) -> int:
        """Levels alternate, so that tomorrow's profile can be sent while today's is in force."""
        return self.when.toordinal() % 2

    @property
    def number(self) -> int:
        """One id a dispenser and level: ids are the whole charger's, and 2.0.1 replaces only by id."""
        return FIRST_PROFILE_ID + 2 * (self.dispenser - 1) + self.stack_level

    def terms(self) -> dict[str, Any]:
        return {
            "stackLevel": self.stack_level,
            "chargingProfilePurpose": "TxDefaultProfile",
            "chargingProfileKind": "Absolute",
            "validFrom": _stamp(self.begins),
            "validTo": _stamp(self.ends),
        }

    def schedule(self) -> dict[str, Any]:
        return {
            "startSchedule": _stamp(self.begins),
            "duration": int((self.ends - self.begins).total_seconds()),
            "chargingRateUnit": "W",
            "chargingSchedulePeriod": [{"startPeriod": at_s, "limit": watts} for at_s, watts in self.periods],
        }


def ocpp16(case: Case, plan: Plan, options: DateOptions) -> Bundle:
    def payload(profile: Profile) -> dict[str, Any]:
        body = {"chargingProfileId": profile.number, **profile.terms(), "chargingSchedule": profile.schedule()}
        return {"connectorId": profile.dispenser, "csChargingProfiles": body}

    return _bundle("ocpp16", payload, case, plan, options)


def ocpp201(case: Case, plan: Plan, options: DateOptions) -> Bundle:
    def payload(profile: Profile) -> dict[str, Any]:
        schedules = [{"id": profile.number, **profile.schedule()}]
        return {
            "evseId": profile.dispenser,
            "chargingProfile": {"id": profile.number, **profile.terms(), "chargingSchedule": schedules},
        }

    return _bundle("ocpp201", payload, case, plan, options)


def _bundle(
    folder: str, payload: Callable[[Profile], dict[str, Any]], case: Case, plan: Plan, options: DateOptions
) -> Bundle:
    depot = build_depot(case)
    if not (planned := _periods(depot, plan)):
        return Bundle({}, ["The plan uses no electric charger, so there are no charging profiles."])
    calendar = ServiceDates(case, options)
    zone, zone_note = _zone(case, options)
    found = rotation(case, plan, calendar)
    by_date = {one.date: _periods(depot, one.plan) for one in found.dates}
    dispensers = sorted(set(planned).union(*by_date.values()))
    files, notes, most = {}, [], 1
    for when, planned in by_date.items():
        begins, ends = (_day_begins(when + timedelta(offset), day_start_s(case), zone) for offset in (0, 1))
        length_s = int((ends - begins).total_seconds())
        if length_s != DAY_S:
            effect = "its last charging is cut off" if length_s < DAY_S else "nothing charges in the extra time"
            notes.append(f"The clocks change, so {when} lasts {length_s / 3600:g} hours: {effect}.")
        for charger_id, number in dispensers:
            periods = [period for period in planned.get((charger_id, number), [(0, 0)]) if period[0] < length_s]
            if len(periods) > MAX_PERIODS:
                raise InputError(
                    f"Charger {shown(charger_id)} changes power {len(periods):,} times on {when}, and a profile holds "
                    f"{MAX_PERIODS:,} periods. Plan again with a longer time.step_minutes."
                )
            most = max(most, len(periods))
            content = json.dumps(payload(Profile(when, number, begins, ends, periods)), indent=1) + "\n"
            place = file_name(charger_id) + f"/{number}" * ((charger_id, 2) in dispensers)
            files[f"{folder}/{place}/{when}.json"] = content.encode()
    return Bundle(
        files,
        [
            *found.notes,
            f"Days begin {zone_note}.",
            "Send each file on the day before its date: it replaces the profile of two days earlier.",
            f"Periods in the longest profile: {most}. Check that the chargers accept so many.",
            *notes,
        ],
    )


def _periods(depot: Depot, plan: Plan) -> dict[tuple[str, int], Periods]:
    """Of one date, for each dispenser of the electric chargers that it uses."""
    dispensers, days = read_schedule(depot, plan)
    changes = {(one.charger_id, one.number): {0: 0} for one in dispensers if one.fuel.supply == Supply.GRID}
    for duty in (duty for day in days.values() for duty in day.duties.values()):
        for (*_, at), stretches in duty.charging.items():
            watts_from = changes.get((dispensers[at].charger_id, dispensers[at].number), {})
            for start_s, end_s, kwh in stretches:
                watts_from[start_s] = round(kwh * 3.6e6 / (end_s - start_s))
                watts_from.setdefault(end_s, 0)
    found: dict[tuple[str, int], Periods] = {}
    for place, watts_from in changes.items():
        periods = found[place] = []
        for at_s, watts in sorted(watts_from.items()):
            if not periods or periods[-1][1] != watts:
                periods.append((at_s, watts))
    return found


def _zone(case: Case, options: DateOptions) -> tuple[tzinfo | None, str]:
    name = options.timezone or next(iter(case.days.get("timezone", [])), "")
    if not name:
        return None, "in this computer's time zone (name the depot's with --timezone)"
    try:
        return ZoneInfo(name), f"in the time zone {name}"
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise InputError(f"{shown(name)} is no time zone. Give one such as --timezone America/New_York.") from error


def _day_begins(when: date, origin_s: int, zone: tzinfo | None) -> datetime:
    """As in GTFS, clock times count from noon less 12 hours, which keeps them right when the clocks change."""
    return datetime.combine(when, time(12), zone).astimezone(UTC) + timedelta(seconds=origin_s - DAY_S // 2)


def _stamp(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}"
