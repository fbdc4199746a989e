"""OCPP SetChargingProfile payloads: one for each electric dispenser and date."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from disaggregate.exports.bundle import Bundle, file_name
from disaggregate.exports.dates import DateOptions, ServiceDates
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
# Yesterday's profile holds until day_start, so a charger may need it, today's and tomorrow's at once.
DATES_HELD = 3

Periods = list[tuple[int, int]]  # seconds from the day's start, and the watts that hold from then on


@dataclass(frozen=True)
class Profile:
    when: date
    dispenser: int
    begins: datetime
    ends: datetime
    periods: Periods

    @property
    def turn(self) -> int:
        """Which of its dispenser's profiles it replaces."""
        return self.when.toordinal() % DATES_HELD

    @property
    def slot(self) -> int:
        """The same among all the charger's profiles."""
        return DATES_HELD * (self.dispenser - 1) + self.turn

    @property
    def number(self) -> int:
        return FIRST_PROFILE_ID + self.slot

    def terms(self, stack_level: int) -> dict[str, Any]:
        return {
            "stackLevel": stack_level,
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
    """A profile replaces any of its level on the whole charger (section 3.13.2), so dispensers share no level."""

    def payload(profile: Profile) -> dict[str, Any]:
        terms = {"chargingProfileId": profile.number, **profile.terms(profile.slot)}
        return {
            "connectorId": profile.dispenser,
            "csChargingProfiles": terms | {"chargingSchedule": profile.schedule()},
        }

    def needs(profiles: int) -> str:
        return (
            f"1.6 needs a ChargeProfileMaxStackLevel of {profiles - 1} and MaxChargingProfilesInstalled of {profiles}"
        )

    return _bundle("ocpp16", payload, needs, case, plan, options)


def ocpp201(case: Case, plan: Plan, options: DateOptions) -> Bundle:
    """Each EVSE has its own levels, and a profile replaces only the one with its id."""

    def payload(profile: Profile) -> dict[str, Any]:
        schedules = [{"id": profile.number, **profile.schedule()}]
        return {
            "evseId": profile.dispenser,
            "chargingProfile": {"id": profile.number, **profile.terms(profile.turn), "chargingSchedule": schedules},
        }

    def needs(profiles: int) -> str:
        return f"2.0.1 needs a ProfileStackLevel of {DATES_HELD - 1} and room for {profiles} profiles"

    return _bundle("ocpp201", payload, needs, case, plan, options)


def _bundle(
    folder: str,
    payload: Callable[[Profile], dict[str, Any]],
    needs: Callable[[int], str],
    case: Case,
    plan: Plan,
    options: DateOptions,
) -> Bundle:
    depot = build_depot(case)
    if not (planned := _periods(depot, plan)):
        return Bundle({}, ["The plan uses no electric charger, so there are no charging profiles."])
    calendar = ServiceDates(case, options)
    found = rotation(case, plan, calendar)
    by_date = {one.date: _periods(depot, one.plan) for one in found.dates}
    dispensers = sorted(set(planned).union(*by_date.values()))
    files, most = {}, 1
    for when, planned in by_date.items():
        (begins, ends), length_s = calendar.clock.span(when), calendar.clock.length_s(when)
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
    most_held = DATES_HELD * max(number for _, number in dispensers)
    return Bundle(
        files,
        [
            *found.notes,
            f"Days begin in {calendar.clock.label}.",
            f"Send each file on the day before its date: it replaces the profile of {DATES_HELD} days earlier.",
            f"Periods in the longest profile: {most}. Check that the chargers accept so many.",
            f"OCPP {needs(most_held)}, or more, on the charger with the most dispensers.",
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
        for top_up in (top_up for run in duty.runs for top_up in run.top_ups):
            watts_from = changes.setdefault((top_up.charger_id, 1), {0: 0})
            for start_s, end_s, kwh in top_up.stretches:  # each lies within a step, and so within a day
                watts_from[start_s % DAY_S] = round(kwh * 3.6e6 / (end_s - start_s))
                watts_from.setdefault(start_s % DAY_S + end_s - start_s, 0)
    found: dict[tuple[str, int], Periods] = {}
    for place, watts_from in changes.items():
        periods = found[place] = []
        for at_s, watts in sorted(watts_from.items()):
            if not periods or periods[-1][1] != watts:
                periods.append((at_s, watts))
    return found


def _stamp(moment: datetime) -> str:
    return f"{moment:%Y-%m-%dT%H:%M:%SZ}"
