"""Purchases over the years: what they cost, how long they serve and the rules that they obey."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from model.catalogue import STATION, Supply
from model.lp.program import ABSENT, Builder, Solution
from model.lp.solver import Solver
from model.money import BUS_YEAR
from model.relaxation import CEILING
from model.roadmap.horizon import Horizon
from model.tuning import Benders, RoadmapRounds

BUDGET, MAX_BUSES, SHARE = "budget_per_year", "max_buses_per_year", "zero_emission_purchase_share"
MAX_OWNED, FUEL_FIRST = "max_buses_owned", "fuel_before_buses"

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
        counted = self._whole & ~horizon.kind("capacity")
        self.bought = lp.variables(horizon.shape, cost=cost, upper=most, integer=counted, where=planned[:, None])
        self._in_units = in_units = planned[:, None] & self._whole & (horizon.unit_size > 0)
        multiples = lp.equal(horizon.shape, where=in_units)
        lp.add(multiples, self.bought)
        lp.add(multiples, lp.variables(horizon.shape, integer=True, where=in_units), -horizon.unit_size)
        self.covers = lp.rows(horizon.shape, upper=horizon.roster, linking=True, where=planned[:, None])
        held = planned[:, None] & (horizon.least > 0)
        fixed = lp.rows(horizon.shape, upper=horizon.roster - horizon.least, linking=True, where=held)
        for rows in (self.covers, fixed):
            lp.add(rows, self.bought[:, None], -1.0 * horizon.serves)
        self.excess = {rule: lp.variables(upper=upper, cost=price) for rule, (upper, price) in loosened.items()}
        self._add_limits()
        if horizon.settings.fuel_before_buses:
            self._add_fuelling()

    def _add_limits(self) -> None:
        """Each rule has a row for each year, over the purchases of the years that `count` in it."""
        horizon, lp = self.horizon, self.lp
        share, own_year = horizon.zero_emission_share, np.eye(len(horizon.years))[..., None]
        together, clean = horizon.shares_budget(), horizon.is_bus & ~horizon.emits
        budget = (1 + _NOISE) * horizon.unspent(np.zeros(horizon.shape)) / horizon.bus_year
        for rule, count, per_unit, limit in (
            (BUDGET, together[..., None], horizon.capital_cost / horizon.bus_year, budget),
            (MAX_BUSES, own_year, horizon.is_bus, horizon.max_buses),
            (SHARE, own_year, np.outer(share, horizon.is_bus) - clean, np.where(share > 0, _NOISE, np.inf)),
            (MAX_OWNED, horizon.serves.transpose(1, 0, 2), horizon.is_bus, horizon.bought_room()),
        ):
            rows = lp.rows(len(limit), upper=limit, linking=True, where=self.planned & np.isfinite(limit))
            lp.add(rows[:, None, None], self.bought, 1.0 * count * per_unit)
            lp.add(rows, self.excess.get(rule, ABSENT), -together.sum(axis=1) if rule == BUDGET else -1)

    def _add_fuelling(self) -> None:
        """Bought buses serve only in years that have all that their fuel needs."""
        horizon, lp, serves = self.horizon, self.lp, self.horizon.serves.transpose(1, 0, 2)
        room = np.inf if MAX_OWNED in self.excess else horizon.bought_room()
        most = np.minimum(room, CEILING * max(len(horizon.depots[0].parts), 1))
        for fuel in horizon.depots[0].fuels:
            own = horizon.serves_fuel(fuel.name)
            needs = [(own & horizon.kind("chargers"), self.planned)]
            if fuel.supply == Supply.PLANT:
                needs.append((np.equal(horizon.items, STATION), horizon.has_price[:, horizon.items.index(STATION)]))
            for items, years in needs if (own & horizon.is_bus).any() else ():
                lacking = self.planned & years & (horizon.roster @ items == 0)
                has = lp.variables(len(lacking), upper=1, integer=bool(self._whole.any()), where=lacking)
                owning, waiting = (lp.rows(len(lacking), upper=0, linking=True, where=lacking) for _ in range(2))
                lp.add(owning, has)
                lp.add(owning[:, None, None], self.bought, -1.0 * serves * items)
                lp.add(owning, self.excess.get(FUEL_FIRST, ABSENT), -1)
                lp.add(waiting[:, None, None], self.bought, 1.0 * serves * (own & horizon.is_bus))
                lp.add(waiting, has, -most)

    def solve(self, solver: Solver, *, exact: bool = False, nodes: int = Benders.NODES) -> Buying:
        gap, nodes = (0.0, Benders.EXACT_NODES) if exact else (Benders.GAP, nodes)
        solution = solver.solve_integer(self.lp.build(), gap, nodes)
        solver.work += Benders.MORE_WORK * solution.work
        bound = solution.bound * self.horizon.unit
        if not math.isfinite(solution.objective):
            return Buying(None, bound, solution)
        bought = solution.value(self.bought).clip(0)
        step = np.where(self._in_units, self.horizon.unit_size, 1)
        whole = self._in_units | (self._whole & ~self.horizon.kind("capacity"))
        return Buying(np.where(whole, (bought / step).round() * step, bought).round(6), bound, solution)


def price_of_one_more(horizon: Horizon, bought: np.ndarray) -> np.ndarray:
    """y, n: about what it would add to these purchases to own one more in that year, in that year's money.

    It is bought in any year that has room, in place of the next one that is bought later. Infinite if none has room.
    """
    buses, emits = bought[:, horizon.is_bus].sum(axis=1), horizon.emits
    left = np.where(horizon.shares_budget(), horizon.unspent(bought)[:, None], np.inf).min(axis=0).clip(0)
    step = np.where(horizon.step > 0, horizon.step, (RoadmapRounds.SMALL_STEP * horizon.owned(bought)).clip(1))
    room = horizon.on_offer & (step * horizon.capital_cost <= left[:, None])
    room &= ~horizon.is_bus | (buses < horizon.max_buses)[:, None]
    room &= ~emits | (buses - bought @ emits + _NOISE >= horizon.zero_emission_share * (buses + 1))[:, None]
    # A full fleet has no room for a bus to wait in, or to serve in.
    full_years = np.cumsum(np.r_[0, horizon.serving(bought) @ horizon.is_bus >= horizon.bought_room()])
    fits = ~horizon.is_bus | (full_years[1:] == full_years[:-1, None])[..., None]
    cost = np.where(horizon.serves & room[:, None] & fits, horizon.present_price[:, None], np.inf).min(axis=0)
    saved = np.zeros(horizon.shape)
    for y in range(len(horizon.years) - 2, -1, -1):
        saved[y] = np.where(bought[y + 1] > 0, horizon.present_price[y + 1], saved[y + 1])
    return (cost - saved) / horizon.discount[:, None]


def in_fewer_steps(horizon: Horizon, bought: np.ndarray, worth: float) -> np.ndarray:
    """A little more of a capacity is bought with the last of it, wherever that costs less than `worth`."""
    bought = bought.copy()
    for n in np.flatnonzero(horizon.kind("capacity") & ~horizon.is_whole & ~horizon.site_in_budget):
        price, years = horizon.present_price[:, n], np.flatnonzero(bought[:, n]).tolist()
        for y in years[1:]:
            last = np.flatnonzero(bought[:y, n])[-1]
            small = bought[y, n] < RoadmapRounds.SMALL_STEP * bought[:y, n].sum()
            if small and bought[y, n] * (price[last] - price[y]) < worth:
                bought[[last, y], n] = round(bought[last, n] + bought[y, n], 6), 0
    return bought


def round_figures(horizon: Horizon, amounts: np.ndarray) -> np.ndarray:
    """Capacities of any size rounded up to a few digits, but for a solver's noise."""
    step = 10 ** (np.floor(np.log10(amounts.clip(1))) + 1 - RoadmapRounds.DIGITS)
    rounded = (np.ceil((amounts - 1e-4) / step).clip(0) * step).round(6)
    return np.where(horizon.is_whole, amounts, rounded)
