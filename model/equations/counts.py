"""How many buses and chargers are bought: (15), and their capital in (1)."""

from dataclasses import dataclass

import numpy as np

from model.catalogue import STATION, Supply
from model.depot import Depot, spares_for
from model.lp.program import ABSENT, Builder
from model.tuning import Counting


@dataclass(frozen=True, eq=False)
class Assets:
    """The catalogue's vehicle types and then its charger types, as arrays.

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
    items = depot.items_in("vehicles", "chargers")
    spare_fraction = depot.config.operations.spare_fraction * np.array([item.kind == "vehicles" for item in items])
    serves = depot.can_serve.any(axis=0)
    useful = np.concatenate([serves, depot.charge_kw[serves].any(axis=0)])
    on_plant = np.pad(depot.vehicle_supply == Supply.PLANT, (0, len(depot.charger_fuel)))
    return Assets(
        vehicle_types=len(depot.vehicle_fuel),
        yearly_cost=np.array([item.yearly_cost for item in items]),
        existing=np.array([item.existing if item.bought is None else item.bought for item in items], float),
        most=np.where(useful, in_service(np.array([item.most for item in items]), spare_fraction), 0.0),
        bought=np.array([item.bought is not None for item in items]),
        spare_fraction=spare_fraction,
        station_cost=depot.fixed_costs.get(STATION, 0.0) * on_plant,
    )


def add_counts(
    lp: Builder, assets: Assets, least: np.ndarray, most: np.ndarray, where: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Variables for each count and its spares. Only units above the existing ones are paid for."""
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
    return counts, spares


def add_whole_spares(lp: Builder, depot: Depot, assets: Assets, spares: np.ndarray) -> None:
    """Types that alone can run some blocks need that peak's spares between them, rounded up."""
    spared, block = spares[: assets.vehicle_types] != ABSENT, depot.parts.block
    able = np.zeros((len(depot.case.blocks), len(spared)), bool)  # of any part of the block
    np.logical_or.at(able, block, depot.can_serve)
    for types in np.unique(np.vstack([able, spared]), axis=0) if spared.any() else ():
        if types.any() and spared[types].all():
            peak = depot.least_away(~able[block][:, ~types].any(axis=1)).max()
            least = spares_for(peak, depot.config.operations.spare_fraction)
            lp.add(lp.rows(lower=least, linking=True), spares[np.flatnonzero(types)])


def fallback_type(depot: Depot, assets: Assets) -> int | None:
    """One that can take whatever other buses leave: free, unlimited, and with free, simple pumps of a drawn fuel."""
    for i in np.flatnonzero(assets.free[: assets.vehicle_types] & (depot.vehicle_supply == Supply.AS_DRAWN)).tolist():
        if (assets.free[assets.vehicle_types :] & ~depot.has_bays)[depot.charge_kw[i] > 0].all():
            return int(i)
    return None
