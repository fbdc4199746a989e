"""How many buses and chargers are bought: (15), and their capital in (1)."""

import math
from dataclasses import dataclass

import numpy as np

from model.depot import STATION, Depot, bought_counts, fixed_costs, most_owned, spares_for, yearly_cost
from model.lp.program import Builder
from model.tuning import Counting


@dataclass(frozen=True, eq=False)
class Assets:
    """Vehicle types and then charger types, as one list of things that come in whole units.

    A count is of those in service. Spare buses come on top, and are only paid for.
    """

    vehicle_types: int
    yearly_cost: np.ndarray
    existing: np.ndarray  # spares included
    most: np.ndarray  # 0 where the type is of no use
    bought: np.ndarray  # `purchases` fixes its count; it then counts as existing, and the site pays for it
    spare_fraction: np.ndarray
    station_cost: np.ndarray  # by type: what the hydrogen station costs if it takes one

    @property
    def free(self) -> np.ndarray:
        """Types whose count neither costs nor limits."""
        return (self.yearly_cost == 0) & np.isinf(self.most)

    @property
    def least(self) -> np.ndarray:
        return np.where(self.bought, self.most, 0.0)

    @property
    def paid_above(self) -> np.ndarray:
        """The counts that the existing units cover."""
        return in_service(self.existing, self.spare_fraction)

    def spares(self, counts: np.ndarray) -> np.ndarray:
        return spares_for(counts, self.spare_fraction)

    def capital(self, counts: np.ndarray, spares: np.ndarray | None = None) -> float:
        owned = counts + (self.spares(counts) if spares is None else spares)
        station = self.station_cost[counts > Counting.WHOLE].max(initial=0)
        return float(self.yearly_cost @ np.maximum(owned - self.existing, counts - self.paid_above).clip(0) + station)


def in_service(owned: np.ndarray, spare_fraction: np.ndarray) -> np.ndarray:
    """The most of so many units that leave enough spares."""
    return np.floor(np.round(owned / (1 + spare_fraction), 9))


def build_assets(depot: Depot) -> Assets:
    config = depot.config
    units = [*config.vehicles.values(), *config.chargers.values()]
    is_bus = np.arange(len(units)) < len(config.vehicles)
    spare_fraction = config.operations.spare_fraction * is_bus
    most = in_service(np.array([math.inf if n is None else n for n in most_owned(config)]), spare_fraction)
    bought = bought_counts(config)
    serves = depot.can_serve.any(axis=0)
    useful = np.concatenate([serves, depot.charge_kw[serves].any(axis=0)])
    hydrogen = np.array([asset.fuel == "hydrogen" for asset in units])
    return Assets(
        vehicle_types=len(config.vehicles),
        yearly_cost=np.array([yearly_cost(asset, config) for asset in units]),
        existing=np.array([a.existing_count if n is None else n for a, n in zip(units, bought, strict=True)], float),
        most=np.where(useful, most, 0.0),
        bought=np.array([n is not None for n in bought]),
        spare_fraction=spare_fraction,
        station_cost=fixed_costs(config).get(STATION, 0.0) * (hydrogen & is_bus),
    )


def add_counts(lp: Builder, assets: Assets, least: np.ndarray, most: np.ndarray, where: np.ndarray) -> np.ndarray:
    """A variable for each count. Only units above the existing ones are paid for, spares among them."""
    owned, size = assets.existing > 0, len(most)
    cost = np.where(owned, 0, assets.yearly_cost)
    counts = lp.variables(size, cost=cost, lower=least, upper=most, integer=True, linking=True, where=where)
    spared = where & (assets.spare_fraction > 0) & (assets.yearly_cost > 0)
    spares = lp.variables(size, cost=cost, lower=assets.spares(least), integer=True, linking=True, where=spared)
    enough = lp.rows(size, upper=0, linking=True, where=spared)
    lp.add(enough, counts, assets.spare_fraction)
    lp.add(enough, spares, -1)
    paid = where & owned & (assets.yearly_cost > 0)
    rows = lp.rows(size, upper=assets.existing, linking=True, where=paid)
    lp.add(rows, [counts, spares])
    lp.add(rows, more := lp.variables(size, cost=assets.yearly_cost, linking=True, where=paid), -1)
    # Spares are whole, so what is left over of the existing units is no part of another bus in service.
    left_over = assets.paid_above * (1 + assets.spare_fraction) < assets.existing
    lp.add(lp.rows(size, upper=assets.paid_above, linking=True, where=paid & left_over), [counts, more], [[1], [-1]])
    return counts


def fallback_type(depot: Depot, assets: Assets) -> int | None:
    """A diesel type that is free, unlimited and has free and simple pumps: it can take whatever other buses leave."""
    for i in np.flatnonzero(assets.free[: assets.vehicle_types] & (depot.vehicle_fuel == "diesel")).tolist():
        if (assets.free[assets.vehicle_types :] & ~depot.has_bays)[depot.charge_kw[i] > 0].all():
            return int(i)
    return None
