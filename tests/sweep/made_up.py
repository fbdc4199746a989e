"""A made-up depot of 70 duties, whose optimum is known at any prices and cap, and whose solves have gaps."""

import random

import numpy as np
from scipy.stats import qmc

from model.bound import Bound, DualBound
from sweep.points.records import PlanSummary, Solve

CAP = "carbon.cap_tonnes"
LARGEST_GAP = 0.006
PRICES = {
    "hydrogen.price_per_kg": (3, 12),
    "diesel.price_per_kwh": (0.07, 0.16),
    "vehicles.bev.capital_cost": (650e3, 1100e3),
    "vehicles.fcev.capital_cost": (750e3, 1300e3),
    "chargers.dc.capital_cost": (40e3, 120e3),
    "solar.cost_per_kw_year": (80, 220),
}


def samples(count, ranges=PRICES, seed=1):
    shares = qmc.Sobol(len(ranges), seed=seed).random_base2(int(np.ceil(np.log2(count))))[:count]
    values = qmc.scale(shares, *zip(*ranges.values(), strict=True))
    return [dict(zip(ranges, row, strict=True)) for row in values.tolist()]


class Depot:
    """Each duty takes a diesel, battery or fuel-cell bus. The cap is met by shares of duties, so duals prove it.

    Unless it is `exact`, a solve's plan costs 0.1 to 0.25% too much, and its bound is 0.2 to 0.35% too low.
    """

    def __init__(self, seed, *, fixed_fleet=False, exact=False):
        draw = np.random.RandomState(seed)
        km = draw.uniform(25e3, 95e3, 70)
        none, one, buses = 0 * km, 0 * km + 1, 1 + np.maximum(km / 60e3 - 1, 0) * draw.uniform(0, 1.5, 70)
        diesel = [0.88 * km, none, 4.3 * km, none, none, none, none]
        battery = [0.9 * km, none, none, buses / 12, none, km / 3e6, none]
        fuel_cell = [0.64 * km, 0.067 * km, none, none, one / 12, none, none]
        self.uses = np.array([diesel, battery, fuel_cell]).transpose(2, 0, 1)  # duty, type, 1 and the prices
        self.tonnes, self.roofs = km * 1.07e-3, draw.uniform(100, 200, 15)
        self.seed, self.fixed_fleet, self.noise = seed, fixed_fleet, 0 if exact else 1

    def optimum(self, point):
        """Its cost, what it uses of each price, its tonnes, and the price of a tonne."""
        prices = np.array([1, *(point.get(key, np.mean(ends)) for key, ends in PRICES.items())])
        chosen_at = np.array([1, *map(np.mean, PRICES.values())]) if self.fixed_fleet else prices
        costs, cap = self.uses @ chosen_at, point.get(CAP, self.tonnes.sum() / 2)
        clean = self.uses[np.arange(70), 1 + costs[:, 1:].argmin(axis=1)]
        saving = (clean @ chosen_at - costs[:, 0]) / self.tonnes
        order = np.argsort(-saving)
        share = np.zeros(70)
        share[order] = np.clip((cap - np.cumsum(self.tonnes[order])) / self.tonnes[order] + 1, 0, 1)
        share *= saving > 0
        uses = share @ self.uses[:, 0] + (1 - share) @ clean
        for worth in self.roofs[self.roofs > chosen_at[-1]]:
            uses[[0, -1]] += -100 * worth, 100
        return uses @ prices, uses, share @ self.tonnes, max(saving[share < 1].max(initial=0), 0)

    def solve(self, point):
        cost, uses, tonnes, per_tonne = self.optimum(point)
        draw = random.Random(f"{self.seed}{sorted(point.items())}").uniform
        bound, waste = cost * (1 - self.noise * draw(0.002, 0.0035)), cost * self.noise * draw(0.001, 0.0025)
        slopes = {key: {key: amount} for key, amount in zip(PRICES, uses[1:], strict=True) if key in point}
        costs = {key: slopes[key][key] * point[key] for key in slopes}
        costs |= {"rest": cost + waste - sum(costs.values()), "grid_upgrade": 0}
        plan = PlanSummary(
            plan_id=f"{cost}",
            vehicles={},
            chargers={},
            capacity={"grid_upgrade_kw": 0},
            costs=costs,
            emissions_tonnes=tonnes,
        )
        dual_bounds = ((DualBound(bound + per_tonne * point[CAP], per_tonne),),) if CAP in point else ()
        return Solve(status="solved", plan=plan, slopes=slopes, bound=Bound(bound, dual_bounds))
