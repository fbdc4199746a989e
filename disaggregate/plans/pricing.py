"""A plan's yearly cost and emissions, from its schedules."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from disaggregate.plans.plan import Plan
from model.config import Asset, Config
from model.depot import UPGRADE, Depot, capacity_prices, yearly_cost

_COST_ITEMS = {
    "capacity.solar_kw": "solar",
    "capacity.battery_kwh": "battery",
    "capacity.battery_kw": "battery",
    "capacity.grid_upgrade_kw": "grid_upgrade",
    UPGRADE: "grid_upgrade",
}


def cost_item(bought: str) -> str:
    """Where a purchase, such as vehicles.bev or capacity.solar_kw, stands among a plan's costs."""
    kind = bought.partition(".")[0]
    return kind if kind in ("vehicles", "chargers") else _COST_ITEMS.get(bought, "hydrogen_plant")


def price_plan(depot: Depot, plan: Plan) -> Plan:
    """The plan with its cost items and emissions at this depot's prices. Whether it is valid there is not checked."""
    config, days = depot.config, depot.case.days
    owned = plan.purchases()["vehicles"]
    site = plan.site.sort_values("day", key=lambda day: day.map({d: s for s, d in enumerate(days.day)}), kind="stable")
    grid_kw = site.grid_kw.to_numpy(float).reshape(depot.days, depot.steps)
    grid_kwh = grid_kw * depot.step_h * depot.days_per_year[:, None]
    delivered_kg = site.h2_delivered_kg.to_numpy(float).reshape(grid_kw.shape).sum(axis=1) @ depot.days_per_year
    diesel_kwh = _yearly_diesel_kwh(depot, plan)
    costs = {
        "vehicles": _capital(owned, config.vehicles, config),
        "chargers": _capital(plan.chargers, config.chargers, config),
        "maintenance": _maintenance(depot, plan),
        "electricity": (grid_kwh * depot.price_per_kwh).sum(),
        "demand_charges": sum(
            grid_kw[depot.billed_steps(name)].max(initial=0) * charge.price_per_kw_month * charge.months
            for name, charge in config.grid.demand_charges.items()
        ),
        "hydrogen": delivered_kg * config.hydrogen.price_per_kg if config.hydrogen else 0,
        "diesel": diesel_kwh * config.diesel.price_per_kwh if config.diesel else 0,
    } | dict.fromkeys(("solar", "battery", "hydrogen_plant", "grid_upgrade"), 0.0)
    for name, price in capacity_prices(config).items():
        costs[cost_item(f"capacity.{name}")] += plan.capacity[name] * price
    if config.hydrogen and (site.h2_dispensed_kg > 0).any():
        costs["hydrogen_plant"] += config.hydrogen.station_cost_per_year
    if plan.capacity["grid_upgrade_kw"] > 0:
        costs["grid_upgrade"] += config.grid.upgrade_fixed_cost_per_year
    co2_kg = (grid_kwh * depot.co2_kg_per_kwh).sum()
    co2_kg += delivered_kg * config.hydrogen.co2_kg_per_kg if config.hydrogen else 0
    co2_kg += diesel_kwh * config.diesel.co2_kg_per_kwh if config.diesel else 0
    return replace(
        plan, costs={item: float(cost) for item, cost in costs.items()}, emissions_tonnes=float(co2_kg) / 1e3
    )


def _capital(counts: Mapping[str, float], assets: Mapping[str, Asset], config: Config) -> float:
    return sum(
        max(n - assets[name].existing_count, 0) * yearly_cost(assets[name], config) for name, n in counts.items()
    )


def _maintenance(depot: Depot, plan: Plan) -> float:
    served = depot.case.blocks[["day", "block_id"]].merge(plan.assignments[["day", "block_id", "bus_id"]], how="left")
    served = served.merge(plan.buses[["day", "bus_id", "vehicle_type"]], how="left")
    types = served.vehicle_type.map({name: i for i, name in enumerate(depot.config.vehicles)}).to_numpy(int)
    return float(depot.maintenance_cost[np.arange(len(types)), types].sum())


def _yearly_diesel_kwh(depot: Depot, plan: Plan) -> float:
    drawn = {name: (charger.fuel == "diesel") / charger.efficiency for name, charger in depot.config.chargers.items()}
    weight = dict(zip(depot.case.days.day, depot.days_per_year, strict=True))
    sessions = plan.sessions
    factor = sessions.charger_type.map(drawn).to_numpy(float) * sessions.day.map(weight).to_numpy(float)
    return float(sessions.energy_kwh.to_numpy(float) @ factor)
