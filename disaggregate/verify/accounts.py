"""The year's cost and emissions, added up again: rule 7 and the paper's (44)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from disaggregate.plans.plan import Plan
from disaggregate.verify.case_view import CaseView
from disaggregate.verify.price_list import STATION, UPGRADE, cap_reference, drawn_fuels, price_list, terminal_charger
from disaggregate.verify.purchases import owned_buses
from disaggregate.verify.rows import Rows, is_number
from disaggregate.verify.site import Columns
from disaggregate.verify.terminals import drawn_at_terminals
from disaggregate.verify.tolerances import AMOUNT, GAP, MONEY, TONNES, differs, exceeds
from model.config import Config
from model.currency import money


def check_accounts(view: CaseView, plan: Plan, rows: Rows, site: Columns, supplied: Columns) -> Iterator[str]:
    config = view.config
    days_per_year = np.array(view.days_per_year)[:, None]
    grid_kwh = site["grid_kw"] * view.step_h * days_per_year
    costs: dict[str, float] = defaultdict(float)
    held = amounts_held(config, plan, site, supplied)
    listings = price_list(config, held)
    for item, amount in held.items():
        costs[listings[item].counts_towards] += max(amount - listings[item].existing, 0) * listings[item].yearly_price
    costs["maintenance"], costs["deadhead"] = _on_the_road(view, rows)
    costs["demand_charges"] = _demand_charges(view, site["grid_kw"])
    for name, kwh in drawn_at_terminals(view, rows).items():
        grid_kwh = grid_kwh + kwh * days_per_year
        costs["demand_charges"] += (
            kwh.max() / view.step_h * 12 * terminal_charger(config, name).demand_price_per_kw_month
        )
    costs["electricity"] = (grid_kwh * view.price_per_kwh).sum()
    co2_kg = (grid_kwh * view.co2_kg_per_kwh).sum()
    if config.hydrogen:
        delivered_kg = (site["h2_delivered_kg"] * days_per_year).sum()
        costs["hydrogen"] = delivered_kg * config.hydrogen.price_per_kg
        co2_kg += delivered_kg * config.hydrogen.co2_kg_per_kg
    for name, fuel in drawn_fuels(config).items():
        if fuel:
            drawn_kwh = (supplied[name] * days_per_year).sum()
            costs[name] = drawn_kwh * fuel.price_per_kwh
            co2_kg += drawn_kwh * fuel.co2_kg_per_kwh

    for item in costs | plan.costs:
        stated, replayed = plan.costs.get(item, 0), costs.get(item, 0)
        if differs(stated, replayed, MONEY):
            yield f"costs: {item!r} is {cents(stated, config)}, but the schedules come to {cents(replayed, config)}"
    tonnes = co2_kg / 1000
    if differs(plan.emissions_tonnes, tonnes, TONNES):
        yield f"emissions_tonnes is {plan.emissions_tonnes:,.3f}, but the schedules come to {tonnes:,.3f}"
    yield from _cap(view, tonnes)


def amounts_held(config: Config, plan: Plan, site: Columns, supplied: Columns) -> dict[str, float]:
    """By item, what a plan buys or must own."""
    groups: dict[str, Mapping[str, float]]
    groups = {"vehicles": owned_buses(plan), "chargers": plan.chargers, "capacity": plan.capacity}
    groups["terminals"] = {name: count for name, count in plan.terminals.items() if count}
    held = {f"{group}.{name}": float(amount) for group, amounts in groups.items() for name, amount in amounts.items()}
    # The sessions count too, or fills too small for any one step's tolerance would need no station.
    filled_kg = supplied["hydrogen"].sum() / config.hydrogen.kwh_per_kg if config.hydrogen else 0
    used = {
        UPGRADE: plan.capacity["grid_upgrade_kw"] > 0,
        STATION: site["h2_dispensed_kg"].max() > 0 or filled_kg > AMOUNT,
    }
    return held | {item: 1.0 for item in used if used[item] and price_list(config)[item].has_price}


def check_bound(config: Config, total_cost: float, lower_bound: float) -> Iterator[str]:
    if not is_number(lower_bound):
        yield f"lower_bound is {lower_bound!r}, not a finite number"
    elif exceeds(lower_bound, total_cost, MONEY):
        bound, cost = cents(lower_bound, config), cents(total_cost, config)
        yield f"lower_bound is {bound}, above this plan's cost of {cost}"


def check_headline(
    config: Config, items_cost: float, total_cost: float, lower_bound: float | None, gap: float | None
) -> Iterator[str]:
    """The figures that an export states beside the plan."""
    if differs(total_cost, items_cost, MONEY):
        stated, added = cents(total_cost, config), cents(items_cost, config)
        yield f"total_cost is {stated}, but the cost items add up to {added}"
    if lower_bound is None or gap is None:
        if (lower_bound is None) != (gap is None):
            yield "lower_bound and gap must be given together"
    elif abs(gap - (true_gap := 1 - lower_bound / total_cost if total_cost else 0)) > GAP:
        yield f"gap is {gap:.6f}, but 1 - lower_bound / total_cost is {true_gap:.6f}"


def cents(amount: float, config: Config) -> str:
    return money(amount, config.finance.currency, decimals=2)


def _on_the_road(view: CaseView, rows: Rows) -> tuple[float, float]:
    """The costs of maintenance, and of the time that cuts take."""
    config, maintenance, deadhead = view.config, 0.0, 0.0
    per_km = {(bus.day, bus.bus_id): config.vehicles[bus.vehicle_type].maintenance_per_km for bus in rows.buses}
    annual = config.finance.maintenance == "annual"
    for row, part in zip(rows.assignments, view.parts(rows.assignments), strict=True):
        days = view.days_per_year[view.days[row.day]]
        maintenance += part.distance_km * per_km[row.day, row.bus_id] * (days if annual else 1)
        deadhead += part.deadhead_h * config.operations.deadhead_cost_per_hour * days
    return maintenance, deadhead


def _demand_charges(view: CaseView, grid_kw: np.ndarray) -> float:
    return sum(
        grid_kw.max(where=view.billed(name, charge), initial=0) * charge.price_per_kw_month * charge.months
        for name, charge in view.config.grid.demand_charges.items()
    )


def cap_tonnes(view: CaseView) -> float | None:
    config = view.config
    caps_tonnes = [] if config.carbon.cap_tonnes is None else [config.carbon.cap_tonnes]
    if config.carbon.cap_fraction is not None and (reference := cap_reference(config)):
        vehicle_type, co2_kg_per_kwh = reference
        yearly_kwh = sum(
            view.energy_kwh(day, block, vehicle_type) * view.days_per_year[view.days[day]]
            for (day, _), block in view.blocks.items()
        )
        caps_tonnes.append(config.carbon.cap_fraction * yearly_kwh * co2_kg_per_kwh / 1000)
    return min(caps_tonnes, default=None)


def _cap(view: CaseView, tonnes: float) -> Iterator[str]:
    config = view.config
    if config.carbon.cap_fraction is not None and not cap_reference(config):
        yield "carbon.cap_fraction cannot be checked without a vehicle type on diesel or one of fuels, and its section"
    elif (cap := cap_tonnes(view)) is not None and exceeds(tonnes, cap, TONNES):
        yield f"the plan emits {tonnes:,.3f} t a year, above the carbon cap of {cap:,.3f} t"
