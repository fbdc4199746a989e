"""Purchases over the years: what they cost, how long they serve and the rules that they obey."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from model.lp.program import Builder, Solution
from model.lp.solver import Solver
from model.money import BUS_YEAR
from model.roadmap.horizon import Horizon
from model.tuning import Benders, RoadmapRounds

BUDGET, MAX_BUSES, SHARE = "budget_per_year", "max_buses_per_year", "zero_emission_purchase_share"

_NOISE = 1e-9  # so that a budget that is spent to the last cent still holds in floats


@dataclass(frozen=True, eq=False)
class Buying:
    """A solved PurchaseModel. `bought` is None if it has no solution; `bound` is then infinite if there is none."""

    bought: np.ndarray | None
    bound: float
    solution: Solution


class PurchaseModel:
    """Callers add what each year needs to the rows `covers` (y, n), and the years' own costs. Money is the optimiser's.

    whole: the items that come in whole units. last: the last year that must be met.
    loosened: by rule, how far it may be broken in every year, and the price of that.
    weight: of the payments in the objective. With `tidy`, what is free is bought as late and as little as can be.
    """

    def __init__(
        self,
        horizon: Horizon,
        whole: ArrayLike,
        *,
        tidy: bool = True,
        last: int | None = None,
        loosened: Mapping[str, tuple[float, float]] = {},
        weight: float = 1.0,
    ) -> None:
        self.horizon, self.lp = horizon, Builder()
        lp, years = self.lp, len(horizon.years)
        self.planned = planned = np.arange(years) <= (years if last is None else last)
        self._whole = np.broadcast_to(whole, len(horizon.items))
        cost = weight * horizon.present_price / horizon.unit
        if tidy:
            cost = cost + (cost == 0) * Benders.TIE_BREAK * BUS_YEAR * np.arange(years, 0, -1)[:, None]
        most = np.where(horizon.is_fixed, 1, np.where(horizon.on_offer, np.inf, 0))
        self.bought = lp.variables(horizon.shape, cost=cost, upper=most, integer=self._whole, where=planned[:, None])
        self.covers = lp.rows(horizon.shape, upper=horizon.roster, linking=True, where=planned[:, None])
        held = planned[:, None] & (horizon.least > 0)
        fixed = lp.rows(horizon.shape, upper=horizon.roster - horizon.least, linking=True, where=held)
        for rows in (self.covers, fixed):
            lp.add(rows, self.bought[:, None], -1.0 * horizon.serves)
        self.excess = {rule: lp.variables(upper=upper, cost=price) for rule, (upper, price) in loosened.items()}
        clean = horizon.is_bus & ~horizon.emits
        share = horizon.zero_emission_share
        for rule, per_unit, limit in (
            (BUDGET, horizon.capital_cost / horizon.bus_year, (1 + _NOISE) * horizon.budget / horizon.bus_year),
            (MAX_BUSES, horizon.is_bus, horizon.max_buses),
            (SHARE, np.outer(share, horizon.is_bus) - clean, np.where(share > 0, _NOISE, np.inf)),
        ):
            rows = lp.rows(years, upper=limit, linking=True, where=planned & np.isfinite(limit))
            lp.add(rows[:, None], self.bought, per_unit)
            if rule in self.excess:
                lp.add(rows, self.excess[rule], -1)

    def solve(self, solver: Solver, *, exact: bool = False, nodes: int = Benders.NODES) -> Buying:
        gap, nodes = (0.0, Benders.EXACT_NODES) if exact else (Benders.GAP, nodes)
        solution = solver.solve_integer(self.lp.build(), gap, nodes)
        solver.work += Benders.MORE_WORK * solution.work
        bound = solution.bound * self.horizon.unit
        if not math.isfinite(solution.objective):
            return Buying(None, bound, solution)
        bought = solution.value(self.bought).clip(0)
        return Buying(np.where(self._whole, bought.round(), bought.round(6)), bound, solution)


def price_of_one_more(horizon: Horizon, bought: np.ndarray) -> np.ndarray:
    """y, n: about what it would add to these purchases to own one more in that year, in that year's money.

    It is bought in any year that has room, in place of the next one that is bought later. Infinite if none has room.
    """
    buses, spent = bought[:, horizon.is_bus].sum(axis=1), (bought * horizon.capital_cost).sum(axis=1)
    emits = horizon.emits
    room = horizon.on_offer & (horizon.capital_cost <= (horizon.budget - spent).clip(0)[:, None])
    room &= ~horizon.is_bus | (buses < horizon.max_buses)[:, None]
    room &= ~emits | (buses - bought @ emits + _NOISE >= horizon.zero_emission_share * (buses + 1))[:, None]
    cost = np.where(horizon.serves & room[:, None], horizon.present_price[:, None], np.inf).min(axis=0)
    saved = np.zeros(horizon.shape)
    for y in range(len(horizon.years) - 2, -1, -1):
        saved[y] = np.where(bought[y + 1] > 0, horizon.present_price[y + 1], saved[y + 1])
    return (cost - saved) / horizon.discount[:, None]


def in_fewer_steps(horizon: Horizon, bought: np.ndarray, worth: float) -> np.ndarray:
    """A little more of a capacity is bought with the last of it, wherever that costs less than `worth`."""
    bought = bought.copy()
    for n in np.flatnonzero(horizon.kind("capacity")):
        price, years = horizon.present_price[:, n], np.flatnonzero(bought[:, n]).tolist()
        for y in years[1:]:
            last = np.flatnonzero(bought[:y, n])[-1]
            small = bought[y, n] < RoadmapRounds.SMALL_STEP * bought[:y, n].sum()
            if small and bought[y, n] * (price[last] - price[y]) < worth:
                bought[[last, y], n] = round(bought[last, n] + bought[y, n], 6), 0
    return bought


def round_figures(horizon: Horizon, amounts: np.ndarray) -> np.ndarray:
    """Capacities rounded up to a few digits, but for a solver's noise."""
    step = 10 ** (np.floor(np.log10(amounts.clip(1))) + 1 - RoadmapRounds.DIGITS)
    rounded = (np.ceil((amounts - 1e-4) / step).clip(0) * step).round(6)
    return np.where(horizon.kind("capacity"), rounded, amounts)
