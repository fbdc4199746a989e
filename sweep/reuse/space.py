"""Where points lie among prices and limits, and what a plan from one of them is worth at the others."""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from model import Case
from model.catalogue import annuity_factor
from model.config import Config
from model.depot import build_depot
from sweep.points.grid import Values, flatten
from sweep.points.records import PlanSummary, Solve
from sweep.reuse.axes import CAPITAL, LIMITS, UPGRADE, UPGRADE_FIXED, price_axes, price_in

_KW_TOLERANCE = 1e-6
_UPGRADE_ITEMS = {UPGRADE: "grid_upgrade_kw", UPGRADE_FIXED: "grid_upgrade"}  # by the key of each one's yearly price
_UPGRADE_PURCHASE_PRICES = [f"site_prices.{name}{CAPITAL}" for name in _UPGRADE_ITEMS.values()]

Index = int | slice


@dataclass(frozen=True, eq=False)
class Space:
    """Arrays by point. No cap, no grid limit and no upgrade on offer are all infinity.

    Where `purchases` fixes the upgrade at `bought_kw`, no more is on offer, and its costs are prices like any other.
    """

    price_keys: list[str]
    prices: np.ndarray  # point, price key
    upgrade_cost: np.ndarray
    upgrade_fixed_cost: np.ndarray
    cap_tonnes: np.ndarray
    limit_kw: np.ndarray
    bought_kw: float | None = None
    upgrade_unit_kw: float | None = None

    @classmethod
    def of(cls, case: Case, axes: list[str], points: list[Values]) -> Space:
        """`case` is any one of the points, which differ only along `axes`."""
        if case.config.roadmap:  # all its axes are prices, and it keeps the upgrade that it has
            prices = np.array([[point[key] or 0 for key in axes] for point in points], float)
            none = np.full(len(points), np.inf)
            return cls(axes, prices, none, np.zeros(len(points)), cap_tonnes=none, limit_kw=none, bought_kw=0.0)
        depot = build_depot(case) if case.config.carbon.cap_fraction is not None or LIMITS[0] in axes else None
        config, carbon_keys = case.config, [key for key in LIMITS[:2] if key in axes]
        caps = {}
        for values in {tuple(point[key] for key in carbon_keys) for point in points}:
            capped = case.with_values(dict(zip(carbon_keys, values, strict=True))) if values else case
            caps[values] = replace(depot, case=capped).cap_tonnes if depot else capped.config.carbon.cap_tonnes
        bought_kw = case.config.purchases.capacity.grid_upgrade_kw
        keys = price_axes(axes) + [UPGRADE] * (UPGRADE in axes and bought_kw is not None)
        common, per_kw = dict(flatten(config.model_dump())), config.site_prices.get(_UPGRADE_ITEMS[UPGRADE])
        settings = [ChainMap(point, common) for point in points]
        return cls(
            keys,
            np.array([[price_in(own, key) for key in keys] for own in settings], float),
            unlimited([_yearly_price(config, own, UPGRADE) if bought_kw is None else None for own in settings]),
            np.array([_yearly_price(config, own, UPGRADE_FIXED) for own in settings], float),
            unlimited([caps[tuple(point[key] for key in carbon_keys)] for point in points]),
            unlimited([own["grid.limit_kw"] for own in settings]),
            bought_kw,
            per_kw.unit_size if per_kw else None,
        )

    def costs(self, home: int, solve: Solve) -> np.ndarray:
        """The cost at every point of the plan that was solved at `home`; infinite where it is not valid."""
        assert solve.plan
        slopes = np.array([sum(self._slopes(solve, key).values()) for key in self.price_keys])
        cost = solve.plan.total_cost + (self.prices - self.prices[home]) @ slopes
        cost += self._upgrade(home, solve, slice(None))[1] - self._upgrade(home, solve, home)[1]
        # The plan passed the verifier at its own cap, though perhaps only within the tolerance.
        return np.where(self.cap_tonnes >= min(solve.plan.emissions_tonnes, self.cap_tonnes[home]), cost, np.inf)

    def moved(self, home: int, solve: Solve, point: int) -> PlanSummary:
        """The plan that was solved at `home`, with the cost items and the grid upgrade that it has at `point`."""
        assert solve.plan
        if point == home:
            return solve.plan
        costs = dict(solve.plan.costs)
        for key, rise in zip(self.price_keys, (self.prices[point] - self.prices[home]).tolist(), strict=True):
            for item, slope in self._slopes(solve, key).items():
                costs[item] = max(costs[item] + slope * rise, 0.0)
        if self.bought_kw is not None:
            return solve.plan.model_copy(update={"costs": costs})
        upgrade_kw, costs["grid_upgrade"] = map(float, self._upgrade(home, solve, point))
        capacity = solve.plan.capacity | {"grid_upgrade_kw": upgrade_kw}
        return solve.plan.model_copy(update={"costs": costs, "capacity": capacity})

    def no_looser(self, home: int) -> np.ndarray:
        """Points at which no plan exists if none exists at `home`."""
        most_kw = np.where(np.isinf(self.upgrade_cost), self.limit_kw, np.inf)
        return (self.cap_tonnes <= self.cap_tonnes[home]) & (most_kw <= most_kw[home])

    def _slopes(self, solve: Solve, key: str) -> dict[str, float]:
        if self.bought_kw is not None and key in (UPGRADE, UPGRADE_FIXED):
            return {"grid_upgrade": self.bought_kw if key == UPGRADE else float(self.bought_kw > 0)}
        return {} if self.bought_kw is None and key in _UPGRADE_PURCHASE_PRICES else solve.slopes[key]

    def _upgrade(self, home: int, solve: Solve, points: Index) -> tuple[np.ndarray, np.ndarray]:
        """The kW that the plan has to buy, and their cost."""
        assert solve.plan
        bought_kw, home_kw = solve.plan.capacity["grid_upgrade_kw"], self.limit_kw[home]
        needed_kw = home_kw + bought_kw if bought_kw > 0 and home_kw < np.inf else min(solve.peak_kw, home_kw)
        if self.upgrade_unit_kw:  # part of the last unit is idle, and need not be bought under another limit
            needed_kw = min(solve.peak_kw, needed_kw)
        if self.bought_kw is not None:
            needed_kw = min(solve.peak_kw - self.bought_kw, home_kw)
        short_kw = needed_kw - self.limit_kw[points]
        kw = np.where(short_kw > _KW_TOLERANCE, short_kw, 0.0)
        if self.upgrade_unit_kw:
            kw = (np.ceil((kw - _KW_TOLERANCE).clip(0) / self.upgrade_unit_kw) * self.upgrade_unit_kw).round(9)
        per_kw = np.where(kw > 0, self.upgrade_cost[points], 0.0)
        return kw, kw * per_kw + (kw > 0) * self.upgrade_fixed_cost[points]


def _yearly_price(config: Config, settings: Mapping[str, Any], key: str) -> float | None:
    """Of a part of the upgrade, with the annuity of its purchase price. None if it is not on offer."""
    if settings[key] is None or (price := config.site_prices.get(_UPGRADE_ITEMS[key])) is None:
        return settings[key]
    net_capital = price_in(settings, f"site_prices.{_UPGRADE_ITEMS[key]}{CAPITAL}")
    return settings[key] + net_capital * annuity_factor(config.finance.discount_rate, price.life_years)


def unlimited(values: list[float | None]) -> np.ndarray:
    return np.array([np.inf if value is None else value for value in values], float)
