"""The axes along which results carry over."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from disaggregate.plans.plan import Plan
from disaggregate.plans.pricing import price_plan
from model import Case
from model.catalogue import CAPACITIES, DIESEL, FIXED_COSTS
from model.depot import build_depot
from sweep.points.grid import PRICE_FACTOR, Grid, flatten

UPGRADE = "grid.upgrade_cost_per_kw_year"
UPGRADE_FIXED = "grid.upgrade_fixed_cost_per_year"
LIMITS = ("carbon.cap_fraction", "carbon.cap_tonnes", "grid.limit_kw")
CAPITAL, GRANT = ".capital_cost", ".grant_fraction"

# A terminal may have its own price or its own grant, so here the two make no one price, and a grant is no axis.
_AT_TERMINALS = "terminals.charger"
# Each multiplies a quantity that is never negative, and has no say in which plans are valid.
_RUNNING_PRICES = (
    "hydrogen.price_per_kg",
    f"{DIESEL.section}.price_per_kwh",
    "fuels.*.price_per_kwh",
    PRICE_FACTOR,
    "grid.demand_charges.*.price_per_kw_month",
    "vehicles.*.maintenance_per_km",
    "operations.deadhead_cost_per_hour",
    "terminals.charger.demand_price_per_kw_month",
)
_UNIT_PRICES = (f"vehicles.*{CAPITAL}", f"chargers.*{CAPITAL}", _AT_TERMINALS + CAPITAL)
_SITE_PRICES = [item.price_key for item in (*CAPACITIES, *FIXED_COSTS) if item.price_key != UPGRADE]
_PRICES = (*_RUNNING_PRICES, *_UNIT_PRICES, *_SITE_PRICES, f"site_prices.*{CAPITAL}")


def price_axes(keys: Iterable[str]) -> list[str]:
    """The prices in which a plan's cost is linear. The upgrade cost is not one: the kW bought depend on the limit.

    A grant and its capital_cost multiply each other, so the two are one price: what is left after the grant.
    """
    prices = dict.fromkeys(key.removesuffix(GRANT) + CAPITAL if _is_netted(key, GRANT) else key for key in keys)
    return [key for key in prices if any(fnmatchcase(key, pattern) for pattern in _PRICES)]


def _is_netted(key: str, ending: str) -> bool:
    return key.endswith(ending) and key != _AT_TERMINALS + ending


def reusable_axes(keys: Iterable[str]) -> list[str]:
    return [key for key in keys if key in (UPGRADE, *LIMITS) or price_axes([key])]


def shared_axes(grid: Grid) -> list[str]:
    """Those of a sweep's varied keys along which its points borrow.

    For roadmaps these are prices alone, in any year. A budget makes purchase prices a limit, and a site's item that
    costs nothing falls under other rules.
    """
    if not grid.case_at(grid.first).config.roadmap:
        return reusable_axes(grid.varied)
    settings = flatten(grid.case.config.model_dump())
    has_budget = any("budget_per_year" in key and value is not None for key, value in settings)
    prices = _RUNNING_PRICES if has_budget else (*_RUNNING_PRICES, *_UNIT_PRICES)
    patterns = [*prices, *(f"roadmap.by_year.{price}.*" for price in prices)]
    return [key for key in grid.varied if any(fnmatchcase(key, pattern) for pattern in patterns)]


def price_in(settings: Mapping[str, Any], key: str) -> float:
    """One of `price_axes`, from dotted settings. It is 0 if its section is left out."""
    grant = settings.get(key.removesuffix(CAPITAL) + GRANT) if _is_netted(key, CAPITAL) else 0
    return (settings.get(key) or 0) * (1 - (grant or 0))


def dearness(key: str, value: Any) -> Any:
    """An axis's value, turned so that more is dearer. Turned again, it is the value."""
    return 1 - value if key.endswith(GRANT) and value is not None else value


def cost_slopes(case: Case, plan: Plan, keys: list[str]) -> dict[str, dict[str, float]]:
    """For each price, by how much the plan's cost items rise per unit of it."""
    if not keys:
        return {}
    depot, settings = build_depot(case), dict(flatten(case.config.model_dump()))
    before = price_plan(depot, plan).costs
    slopes: dict[str, dict[str, float]] = {key: {} for key in keys}
    # Whether the upgrade's fixed cost is paid depends on the limit.
    for key in (key for key in keys if key != UPGRADE_FIXED and key in settings):
        rise = (price := price_in(settings, key)) / 64 + 1
        no_grant = {key.removesuffix(CAPITAL) + GRANT: 0} if _is_netted(key, CAPITAL) else {}
        dearer = case.with_values({key: price + rise} | no_grant)
        after = price_plan(build_depot(dearer) if key == PRICE_FACTOR else replace(depot, case=dearer), plan).costs
        slopes[key] = {item: (after[item] - cost) / rise for item, cost in before.items() if after[item] != cost}
    return slopes
