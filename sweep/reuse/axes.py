"""The axes along which results carry over."""

from collections.abc import Iterable
from dataclasses import replace
from fnmatch import fnmatchcase

from disaggregate.plans.plan import Plan
from disaggregate.plans.pricing import price_plan
from model import Case
from model.catalogue import CAPACITIES, DRAWN_FUELS, FIXED_COSTS
from model.depot import build_depot
from sweep.points.grid import flatten

UPGRADE = "grid.upgrade_cost_per_kw_year"
UPGRADE_FIXED = "grid.upgrade_fixed_cost_per_year"
LIMITS = ("carbon.cap_fraction", "carbon.cap_tonnes", "grid.limit_kw")

# Each multiplies a quantity that is never negative, and has no say in which plans are valid.
_PRICES = (
    "hydrogen.price_per_kg",
    *(f"{fuel.name}.price_per_kwh" for fuel in DRAWN_FUELS),
    *(item.price_key for item in (*CAPACITIES, *FIXED_COSTS) if item.price_key != UPGRADE),
    "grid.demand_charges.*.price_per_kw_month",
    "vehicles.*.capital_cost",
    "vehicles.*.maintenance_per_km",
    "chargers.*.capital_cost",
)


def price_axes(keys: Iterable[str]) -> list[str]:
    """The keys in which a plan's cost is linear. The upgrade cost is not one: the kW bought depend on the limit."""
    return [key for key in keys if any(fnmatchcase(key, pattern) for pattern in _PRICES)]


def reusable_axes(keys: Iterable[str]) -> list[str]:
    return [key for key in keys if key in (UPGRADE, *LIMITS) or price_axes([key])]


def cost_slopes(case: Case, plan: Plan, keys: list[str]) -> dict[str, dict[str, float]]:
    """For each price, by how much the plan's cost items rise per unit of it."""
    if not keys:
        return {}
    depot, settings = build_depot(case), dict(flatten(case.config.model_dump()))
    before = price_plan(depot, plan).costs
    slopes: dict[str, dict[str, float]] = {key: {} for key in keys}
    for key in (key for key in keys if key != UPGRADE_FIXED):  # whether that is paid depends on the limit
        rise = abs(settings[key]) / 64 + 1
        after = price_plan(replace(depot, case=case.with_values({key: settings[key] + rise})), plan).costs
        slopes[key] = {item: (after[item] - cost) / rise for item, cost in before.items() if after[item] != cost}
    return slopes
