"""The plan uses only what it buys, buys only what is on offer, and buys what the case fixes."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from disaggregate.plans.plan import Plan
from disaggregate.verify.case_view import CaseView
from disaggregate.verify.price_list import is_whole_units, price_list
from disaggregate.verify.rows import Rows, Session
from disaggregate.verify.terminals import check_terminal_counts
from disaggregate.verify.tolerances import AMOUNT, ROUNDING
from model.config import Config


def check_purchases(view: CaseView, plan: Plan, rows: Rows) -> Iterator[str]:
    for group, counts in (("vehicles", owned_buses(plan)), ("chargers", plan.chargers)):
        for name, count in counts.items():
            most = getattr(view.config, group)[name].max_count
            if most is not None and count > most:
                spares = " with the spares" if group == "vehicles" and plan.spares.get(name) else ""
                yield f"{group}: {count} of type {name!r}{spares}, above its max_count of {most}"
    yield from check_fixed(view.config, plan)
    yield from _spares(view.config, plan)
    yield from _fleet(view, plan, rows)
    yield from check_chargers_used(plan, rows.sessions)
    yield from check_terminal_counts(view.config, plan, rows.terminal_sessions)
    yield from _capacities(view.config, plan.capacity)


def owned_buses(plan: Plan) -> dict[str, int]:
    return Counter(plan.vehicles) + Counter(plan.spares)


def check_fixed(config: Config, plan: Plan) -> Iterator[str]:
    fixed = config.purchases
    for group, wanted, had in (
        ("vehicles", fixed.vehicles, owned_buses(plan)),
        ("chargers", fixed.chargers, plan.chargers),
        ("terminals", fixed.terminals, plan.terminals),
        ("capacity", fixed.capacity.model_dump(exclude_none=True), plan.capacity),
    ):
        for name, amount in wanted.items():
            if abs(had.get(name, 0) - amount) > AMOUNT:
                yield f"{group}: the plan has {had.get(name, 0):g} of {name!r}, but purchases fixes {amount:g}"


def _spares(config: Config, plan: Plan) -> Iterator[str]:
    share = config.operations.spare_fraction
    for name, in_service in plan.vehicles.items():
        spares, needed = plan.spares.get(name, 0), math.ceil(share * in_service - ROUNDING)
        if spares < needed:
            yield f"spares: {spares} of type {name!r}, but spare_fraction needs {needed} for {in_service} in service"


def _fleet(view: CaseView, plan: Plan, rows: Rows) -> Iterator[str]:
    listed = Counter((bus.day, bus.vehicle_type) for bus in rows.buses)
    for day in view.days:
        for name in view.config.vehicles:
            if listed[day, name] != (bought := plan.vehicles.get(name, 0)):
                yield f"day {day!r}: buses lists {listed[day, name]} of type {name!r}, but the fleet has {bought}"
    types = defaultdict(list)
    for bus in rows.buses:
        types[bus.bus_id].append(bus.vehicle_type)
    for bus_id, by_day in types.items():
        if len(set(by_day)) > 1:
            yield f"bus {bus_id!r}: has more than one type: {sorted(set(by_day))}"
        if len(by_day) != len(view.days):
            yield f"bus {bus_id!r}: listed on {len(by_day)} of {len(view.days)} days"


def check_chargers_used(plan: Plan, sessions: list[Session]) -> Iterator[str]:
    used = sorted({(row.charger_id, row.charger_type) for row in sessions})
    for charger_id, types in Counter(charger_id for charger_id, _ in used).items():
        if types > 1:
            yield f"charger {charger_id!r}: has more than one type"
    for name, count in Counter(name for _, name in used).items():
        if count > (bought := plan.chargers.get(name, 0)):
            yield f"chargers: sessions use {count} of type {name!r}, but the depot has {bought}"


def _capacities(config: Config, capacity: dict[str, float]) -> Iterator[str]:
    listings = price_list(config)
    for name, size in capacity.items():
        if size < -AMOUNT:
            yield f"capacity: {name} is {size:.3f}, below 0"
        elif size > AMOUNT and not listings[f"capacity.{name}"].on_offer:
            yield f"capacity: {name} is {size:.3f}, but it is not on offer"
        elif not is_whole_units(listing := listings[f"capacity.{name}"], size):
            yield f"capacity: {name} is {size:.3f}, not a whole multiple of its unit_size of {listing.unit_size:g}"
    if config.solar and config.solar.max_kw is not None and capacity["solar_kw"] > config.solar.max_kw + AMOUNT:
        yield f"capacity: solar_kw is {capacity['solar_kw']:.3f}, above solar.max_kw of {config.solar.max_kw:g}"
