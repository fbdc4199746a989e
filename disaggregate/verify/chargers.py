"""Each charger through its day: fuel, power, one bus a dispenser and changeovers."""

from collections import defaultdict
from collections.abc import Iterator

from disaggregate.verify.case_view import DAY_S, CaseView
from disaggregate.verify.plug_ins import Buses, Dispenser, PlugIn
from disaggregate.verify.rows import Bus, Rows, Session
from disaggregate.verify.tolerances import AMOUNT, ROUNDING, SESSION_SLACK_S
from model.config import Config


def check_chargers(view: CaseView, rows: Rows, dispensers: list[Dispenser]) -> Iterator[str]:
    buses: Buses = {(bus.day, bus.bus_id): bus for bus in rows.buses}
    by_cabinet = defaultdict(list)
    for row in rows.sessions:
        for fault in _stretch(view.config, row, buses[row.day, row.bus_id]):
            yield f"day {row.day!r}, session {row.session_id!r}: {fault}"
        if view.config.chargers[row.charger_type].dispensers > 1:
            by_cabinet[row.day, row.charger_id].append(row)
    for (day, charger_id), stretches in by_cabinet.items():
        for fault in _shared_power(view, stretches):
            yield f"day {day!r}, charger {charger_id!r}: {fault}"
    for dispenser in dispensers:
        for fault in _queue(view, dispenser):
            yield f"{dispenser.name}: {fault}"


def _stretch(config: Config, row: Session, bus: Bus) -> Iterator[str]:
    charger, vehicle = config.chargers[row.charger_type], config.vehicles[bus.vehicle_type]
    if charger.fuel != vehicle.fuel:
        yield f"bus {bus.bus_id!r} takes {vehicle.fuel}, but charger {row.charger_id!r} gives {charger.fuel}"
    if charger.fuel != "electricity" and getattr(config, charger.fuel) is None:
        yield f"{charger.fuel} is not on offer"
    if row.dispenser > charger.dispensers:
        yield f"uses dispenser {row.dispenser}, but charger {row.charger_id!r} has {charger.dispensers}"
    if row.energy_kwh < -AMOUNT:
        yield f"energy_kwh is {row.energy_kwh:.3f}, but no energy may leave a bus"
    rated_kw = charger.power_kw if vehicle.max_charge_kw is None else min(charger.power_kw, vehicle.max_charge_kw)
    if _least_kw(row) > rated_kw:
        yield f"runs at {_kw(row):.3f} kW, above the {rated_kw:g} kW of this bus and charger"


def _kw(row: Session) -> float:
    return row.energy_kwh * 3600 / (row.end - row.start)


def _least_kw(row: Session) -> float:
    """The lowest power that the row's rounded energy and times could stand for."""
    return max(row.energy_kwh - AMOUNT, 0) * 3600 / (row.end - row.start + SESSION_SLACK_S)


def _shared_power(view: CaseView, stretches: list[Session]) -> Iterator[str]:
    """One line, for the first moment of too much. Power rises only as a row starts."""
    power_kw = view.config.chargers[stretches[0].charger_type].power_kw
    running: list[Session] = []
    for row in sorted(stretches, key=lambda row: row.start):
        running = [*(other for other in running if other.end > row.start), row]
        if len(running) > 1 and sum(map(_least_kw, running)) > power_kw:
            together_kw = sum(_kw(other) for other in stretches if other.start <= row.start < other.end)
            yield (
                f"its dispensers give {together_kw:.3f} kW together at "
                f"{view.clock(row.start - view.start_s)}, above the {power_kw:g} kW that they share"
            )
            return


def _queue(view: CaseView, dispenser: Dispenser) -> Iterator[str]:
    first = latest = dispenser.plug_ins[0]
    changeover_s = dispenser.charger.changeover_minutes * 60

    def too_soon(plug_in: PlugIn, idle_s: int) -> Iterator[str]:
        if idle_s < changeover_s - ROUNDING:
            start = f"session {plug_in.session_id!r} starts at {view.clock(plug_in.from_s)}"
            if idle_s < 0:
                yield f"{start}, while session {latest.session_id!r} is still plugged in"
            else:
                yield f"{start}, {idle_s} s after session {latest.session_id!r}; a changeover takes {changeover_s:g} s"

    for plug_in in dispenser.plug_ins[1:]:
        yield from too_soon(plug_in, plug_in.from_s - latest.until_s)
        if plug_in.until_s > latest.until_s:
            latest = plug_in
    if not dispenser.overnight:
        yield from too_soon(first, first.from_s + DAY_S - latest.until_s)
