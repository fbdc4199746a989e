"""A plan's yearly cost and emissions, from its schedules."""

from dataclasses import replace

import numpy as np

from disaggregate.plans.plan import Plan, by_item
from disaggregate.plans.settling import as_planned
from model.catalogue import DEADHEAD, ELECTRICITY, HYDROGEN, STATION, UPGRADE, UPGRADE_KW, Fuel, Supply, running_costs
from model.depot import Depot
from model.terminal_load import TerminalLoad


def amounts_of(plan: Plan) -> dict[str, float]:
    """By item, all that the plan has or needs."""
    amounts = by_item(plan.purchases())
    return amounts | {STATION: float((plan.site.h2_dispensed_kg > 0).any()), UPGRADE: float(amounts[UPGRADE_KW] > 0)}


def price_plan(depot: Depot, plan: Plan) -> Plan:
    """The plan with its cost items and emissions at this depot's prices. Whether it is valid there is not checked."""
    depot = as_planned(depot, plan)
    config, grid_kw = depot.config, _by_step(depot, plan, "grid_kw")
    grid_kwh = grid_kw * depot.step_h * depot.days_per_year[:, None]
    costs = dict.fromkeys(["vehicles", "chargers", *running_costs(config)], 0.0)
    for key, amount in amounts_of(plan).items():
        item = depot.items[key]
        costs[item.cost_group] = costs.get(item.cost_group, 0.0) + item.cost_of(amount)
    costs["maintenance"] = _maintenance(depot, plan)
    on_the_road = TerminalLoad(depot)
    costs[ELECTRICITY.name] = (grid_kwh * depot.price_per_kwh).sum() + on_the_road.yearly(depot.price_per_kwh)
    costs["demand_charges"] = on_the_road.demand_cost
    if DEADHEAD in costs:
        costs[DEADHEAD] = depot.deadhead_cost.sum()
    for name, charge in config.grid.demand_charges.items():
        peak_kw = grid_kw[depot.billed_steps(name)].max(initial=0)
        costs["demand_charges"] += peak_kw * charge.price_per_kw_month * charge.months
    if config.hydrogen:
        costs[HYDROGEN.name] = _delivered_kg(depot, plan) * config.hydrogen.price_per_kg
    costs |= {fuel.name: kwh * fuel.price_per_kwh for fuel, kwh in drawn_kwh(depot, plan).items()}
    tonnes = sum(_co2_kg(depot, plan).values()) / 1e3
    return replace(plan, costs={name: float(cost) for name, cost in costs.items()}, emissions_tonnes=float(tonnes))


def emissions_by_fuel(depot: Depot, plan: Plan) -> dict[str, float]:
    """A year's tonnes. Hydrogen that is made on site counts as electricity."""
    return {name: float(kg) / 1e3 for name, kg in _co2_kg(as_planned(depot, plan), plan).items()}


def _co2_kg(depot: Depot, plan: Plan) -> dict[str, float]:
    grid_kwh = _by_step(depot, plan, "grid_kw") * depot.step_h * depot.days_per_year[:, None]
    on_the_road_kg = TerminalLoad(depot).yearly(depot.co2_kg_per_kwh)
    co2_kg = {ELECTRICITY.name: (grid_kwh * depot.co2_kg_per_kwh).sum() + on_the_road_kg}
    if hydrogen := depot.config.hydrogen:
        co2_kg[HYDROGEN.name] = _delivered_kg(depot, plan) * hydrogen.co2_kg_per_kg
    return co2_kg | {fuel.name: kwh * fuel.co2_kg_per_kwh for fuel, kwh in drawn_kwh(depot, plan).items()}


def _delivered_kg(depot: Depot, plan: Plan) -> float:
    return _by_step(depot, plan, "h2_delivered_kg").sum(axis=1) @ depot.days_per_year


def _by_step(depot: Depot, plan: Plan, flow: str) -> np.ndarray:
    order = np.argsort(plan.site.day.map({day: s for s, day in enumerate(depot.case.days.day)}), kind="stable")
    return plan.site[flow].to_numpy(float)[order].reshape(depot.days, depot.steps)


def types_by_part(depot: Depot, plan: Plan) -> np.ndarray:
    """k: the vehicle type that runs it; -1 if the plan leaves it out."""
    runs = plan.assignments.merge(plan.buses[["day", "bus_id", "vehicle_type"]])
    types = np.full(len(depot.parts) + 1, -1)  # the last place takes those that the case does not have
    types[depot.parts.find(runs)] = runs.vehicle_type.map({name: i for i, name in enumerate(depot.config.vehicles)})
    return types[:-1]


def _maintenance(depot: Depot, plan: Plan) -> float:
    types = types_by_part(depot, plan)
    return float(depot.maintenance_cost[types >= 0, types[types >= 0]].sum())


def drawn_kwh(depot: Depot, plan: Plan) -> dict[Fuel, float]:
    """A year's energy of each fuel that is bought as drawn."""
    sessions, weight = plan.sessions, dict(zip(depot.case.days.day, depot.days_per_year, strict=True))
    j = sessions.charger_type.map({name: j for j, name in enumerate(depot.config.chargers)}).to_numpy(int)
    factor = 1 / depot.charger_efficiency[j] * sessions.day.map(weight).to_numpy(float)
    return {
        fuel: float(sessions.energy_kwh.to_numpy(float) @ (factor * (depot.charger_fuel[j] == f)))
        for f, fuel in enumerate(depot.fuels)
        if fuel.supply == Supply.AS_DRAWN
    }
