"""Counts that real buses can start from: those of free types, which the pooled model leaves open, and the limits."""

import numpy as np

from disaggregate.duties.day import COARSE, charger_lanes, ticks_per_step
from model.catalogue import Supply
from model.depot import KWH_TOLERANCE, Depot
from model.equations.counts import Assets, fallback_type
from model.relaxation import PooledSolution
from model.rounding import whole
from model.tuning import Counting


def fitted(depot: Depot, assets: Assets, counts: np.ndarray) -> np.ndarray:
    """Within the limits, with a charger for every kind of bus, and no more of anything than the blocks can use."""
    counts, types = np.minimum(counts.clip(0), assets.most).astype(np.int64), assets.vehicle_types
    counts[:types] = np.minimum(counts[:types], _most_buses(depot))
    usable = depot.charge_kw[counts[:types] > 0] > 0
    # Stays and changeovers that interlock round the clock can take up to twice as many dispensers as there are buses.
    for_a_bus = np.where(depot.plain_charger & (depot.changeover_minutes == 0), 1, 2)
    counts[types:] = np.minimum(counts[types:], for_a_bus * (counts[:types] @ (depot.charge_kw > 0)))
    per_kw = assets.yearly_cost[types:] / depot.charge_kw.max(axis=0).clip(KWH_TOLERANCE)
    for fits in usable:
        if not counts[types:][fits].any():
            counts[types + np.argmin(np.where(fits, per_kw, np.inf))] = 1
    return counts


def with_least_free(depot: Depot, assets: Assets, pooled: PooledSolution, counts: np.ndarray) -> np.ndarray:
    """A free type's count floats in the pooled model, or is not in it. This is the least that serves there."""
    buses, plugs = whole(_peak_buses(depot, pooled)), whole(pooled.plugs.max(axis=(0, 2)))
    for i in np.flatnonzero(buses):
        if not (plugs + counts[assets.vehicle_types :])[depot.charge_kw[i] > 0].any():
            plugs[depot.charge_kw[i].argmax()] = 1
    return np.where(assets.free, np.concatenate([buses, plugs]), counts).astype(np.int64)


def with_ample_free(depot: Depot, assets: Assets, pooled: PooledSolution, counts: np.ndarray) -> np.ndarray:
    """Of what costs nothing, take what its work in the pooled solution calls for, and a little more."""
    types, drawn, peak = assets.vehicle_types, depot.vehicle_supply == Supply.AS_DRAWN, _peak_buses(depot, pooled)
    followed = np.arange(types) != fallback_type(depot, assets)
    buses = whole(np.where(drawn, peak, Counting.FREE_BUSES * peak)) * followed
    per_step = ticks_per_step(depot, COARSE)
    turns = depot.steps * per_step * charger_lanes(depot, depot.step_s // per_step)
    pumps = Counting.FREE_PUMPS * buses[drawn].sum() * (depot.charger_supply == Supply.AS_DRAWN) / turns
    plugs = whole(Counting.FREE_PLUGS * pooled.plugs.max(axis=(0, 2)) + pumps)
    plugs = np.maximum(plugs, depot.charge_kw[(buses > 0) | (counts[:types] > 0)].any(axis=0))
    # Clean buses and chargers may be there to stand and charge; others above their peak would just be idle.
    floating = assets.free | np.pad(drawn, (0, len(plugs)))
    wanted = np.maximum(np.concatenate([buses, plugs]), np.where(floating, 0, counts))
    at_no_cost = np.where(assets.yearly_cost == 0, assets.most, np.minimum(assets.paid_above, assets.most))
    return fitted(depot, assets, np.where(counts > at_no_cost, counts, np.minimum(wanted, at_no_cost)))


def _most_buses(depot: Depot) -> np.ndarray:
    """i: enough to take turns on every block of any day, and refill in a few hours a day on their slowest charger."""
    slowest_kw = np.where(depot.charge_kw > 0, depot.charge_kw, np.inf).min(axis=1)
    days_apart = 2 + depot.parts.kwh // (slowest_kw * Counting.DAILY_REFILL_HOURS)
    by_day = (np.bincount(depot.parts.day, days) for days in (days_apart * depot.can_serve).T)
    return np.array([buses.max(initial=Counting.FEW_IDLE) for buses in by_day])


def _peak_buses(depot: Depot, pooled: PooledSolution) -> np.ndarray:
    return np.array([depot.buses_away(share).max() for share in pooled.block_share.T])
