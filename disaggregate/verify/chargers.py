"""Each charger through its day: fuel, power, one bus at a time and changeovers."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from disaggregate.verify.rows import Bus, Rows, Session
from disaggregate.verify.timetable import DAY_S, Timetable
from disaggregate.verify.tolerances import AMOUNT, SESSION_SLACK_S
from model.config import Config

Buses = dict[tuple[str, str], Bus]


def check_chargers(timetable: Timetable, rows: Rows) -> Iterator[str]:
    buses = {(bus.day, bus.bus_id): bus for bus in rows.buses}
    by_charger, by_session = defaultdict(list), defaultdict(list)
    for row in sorted(rows.sessions, key=lambda row: (row.start, row.end)):
        by_charger[row.day, row.charger_id].append(row)
        by_session[row.day, row.session_id].append(row)
        for fault in _stretch(timetable.config, row, buses[row.day, row.bus_id]):
            yield f"day {row.day!r}, session {row.session_id!r}: {fault}"
    for (day, session_id), stretches in by_session.items():
        breaks = sum(not _goes_on(one, other) for one, other in pairwise(stretches))
        if breaks > _goes_on_overnight(stretches[-1], stretches[0], buses):
            yield f"day {day!r}, session {session_id!r}: its rows are not back to back on one bus and one charger"
    for (day, charger_id), stretches in by_charger.items():
        for fault in _queue(timetable, stretches, buses):
            yield f"day {day!r}, charger {charger_id!r}: {fault}"


def _stretch(config: Config, row: Session, bus: Bus) -> Iterator[str]:
    charger, vehicle = config.chargers[row.charger_type], config.vehicles[bus.vehicle_type]
    if charger.fuel != vehicle.fuel:
        yield f"bus {bus.bus_id!r} takes {vehicle.fuel}, but charger {row.charger_id!r} gives {charger.fuel}"
    if charger.fuel != "electricity" and getattr(config, charger.fuel) is None:
        yield f"{charger.fuel} is not on offer"
    if row.energy_kwh < -AMOUNT:
        yield f"energy_kwh is {row.energy_kwh:.3f}, but no energy may leave a bus"
    rated_kw = charger.power_kw if vehicle.max_charge_kw is None else min(charger.power_kw, vehicle.max_charge_kw)
    length_s = row.end - row.start
    if row.energy_kwh > rated_kw * (length_s + SESSION_SLACK_S) / 3600 + AMOUNT:
        yield f"runs at {row.energy_kwh / length_s * 3600:.3f} kW, above the {rated_kw:g} kW of this bus and charger"


def _goes_on(one: Session, other: Session) -> bool:
    return (
        one.end == other.start
        and one.session_id == other.session_id
        and one.bus_id == other.bus_id
        and one.charger_id == other.charger_id
    )


def _goes_on_overnight(last: Session, first: Session, buses: Buses) -> bool:
    """The bus stays plugged in over the day's end, and is then known by its next duty's id."""
    return (
        last.end - first.start == DAY_S
        and last.charger_id == first.charger_id
        and buses[last.day, last.bus_id].next_bus_id == first.bus_id
    )


def _queue(timetable: Timetable, stretches: list[Session], buses: Buses) -> Iterator[str]:
    first = latest = stretches[0]
    changeover_s = timetable.config.chargers[first.charger_type].changeover_minutes * 60

    def too_soon(row: Session, idle_s: int) -> Iterator[str]:
        if idle_s < changeover_s - 1e-6:
            start = f"session {row.session_id!r} starts at {timetable.clock(row.start - timetable.start_s)}"
            if idle_s < 0:
                yield f"{start}, while session {latest.session_id!r} is still plugged in"
            else:
                yield f"{start}, {idle_s} s after session {latest.session_id!r}; a changeover takes {changeover_s:g} s"

    for row in stretches[1:]:
        if not _goes_on(latest, row):
            yield from too_soon(row, row.start - latest.end)
        if row.end > latest.end:
            latest = row
    if not _goes_on_overnight(latest, first, buses):
        yield from too_soon(first, first.start + DAY_S - latest.end)
