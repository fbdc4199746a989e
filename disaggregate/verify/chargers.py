"""What each charger gives: its fuel, and no more than its power."""

from collections import defaultdict
from collections.abc import Iterator

from disaggregate.verify.case_view import CaseView
from disaggregate.verify.days import YardDay
from disaggregate.verify.price_list import fuels_on_offer
from disaggregate.verify.rows import Bus, Session
from disaggregate.verify.tolerances import AMOUNT, SESSION_SLACK_S
from model.config import Config


def check_chargers(day: YardDay) -> Iterator[str]:
    config, by_cabinet = day.view.config, defaultdict(list)
    for row in day.rows.sessions:
        for fault in _stretch(config, row, day.buses[row.bus_id]):
            yield f"{day.label}, session {row.session_id!r}: {fault}"
        if config.chargers[row.charger_type].dispensers > 1:
            by_cabinet[row.charger_id].append(row)
    for charger_id, stretches in by_cabinet.items():
        yield from (f"{day.label}, charger {charger_id!r}: {fault}" for fault in _shared_power(day.view, stretches))


def _stretch(config: Config, row: Session, bus: Bus) -> Iterator[str]:
    charger, vehicle = config.chargers[row.charger_type], config.vehicles[bus.vehicle_type]
    if charger.fuel != vehicle.fuel:
        yield f"bus {bus.bus_id!r} takes {vehicle.fuel}, but charger {row.charger_id!r} gives {charger.fuel}"
    if not fuels_on_offer(config)[charger.fuel]:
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
