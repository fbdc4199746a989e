"""The pooled relaxation for a range of counts: a bound, and the prices that guide the search for duties."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from model.bound import DualBound
from model.catalogue import STATION, TERMINALS, UPGRADE, Supply
from model.depot import Depot
from model.equations.banded import BandedFleet
from model.equations.counts import Assets, add_counts, add_whole_spares
from model.equations.pairing import add_pairing, worth_pairing
from model.equations.site import Penalties, Site, SizeLimits
from model.equations.terminals import PooledTerminals
from model.lp.certificate import reduced_costs
from model.lp.program import ABSENT, Builder, Program, Solution
from model.lp.solver import Solver
from model.tuning import Aiming, Bounding, Counting, Penalty, Solving

CEILING = 100  # times the depot's scale: the most of anything that is free


@dataclass(frozen=True, eq=False)
class Region:
    """Limits on each count (vehicle types, then charger types) and on sums of counts; parts barred from types.

    `fixed` says of a fixed cost that it is paid, or that what it buys is done without. Any other is not counted yet.
    """

    least: np.ndarray
    most: np.ndarray
    sums: dict[tuple[int, ...], tuple[float, float]] = field(default_factory=dict)
    barred: tuple[tuple[int, int], ...] = ()  # k, i
    fixed: dict[str, bool] = field(default_factory=dict)
    size_limits: SizeLimits = field(default_factory=dict)

    @classmethod
    def everything(cls, assets: Assets) -> Region:
        return cls(assets.least, assets.most)

    @classmethod
    def exactly(cls, assets: Assets, counts: np.ndarray, like: PooledSolution | None = None) -> Region:
        """With the site that the solution which it is `like` was held to: no upgrade, or limits on sizes."""
        fixed = {UPGRADE: False} if like and like.fixed.get(UPGRADE) is False else {}
        least, most = np.where(assets.free, 0.0, counts), np.where(assets.free, assets.most, counts)
        return cls(least, most, fixed=fixed, size_limits=like.size_limits if like else {})

    def narrowed(self, members: tuple[int, ...], low: float, high: float) -> Region:
        least, most, sums = self.least.copy(), self.most.copy(), dict(self.sums)
        most[list(members)] = np.minimum(most[list(members)], high)
        if len(members) == 1:
            least[members[0]] = max(least[members[0]], low)
        else:
            old_low, old_high = sums.get(members, (0, math.inf))
            sums[members] = max(low, old_low), min(high, old_high)
        return replace(self, least=least, most=most, sums=sums)

    def barring(self, parts: Iterable[int], types: Iterable[int]) -> Region:
        return replace(self, barred=self.barred + tuple(product(parts, types)))

    def holds(self, counts: np.ndarray, slack: float = 0.0) -> bool:
        in_sums = all(
            low - slack <= counts[list(members)].sum() <= high + slack for members, (low, high) in self.sums.items()
        )
        return in_sums and bool(((self.least - slack <= counts) & (counts <= self.most + slack)).all())

    @property
    def empty(self) -> bool:
        return bool((self.least > self.most).any()) or any(
            max(low, self.least[list(members)].sum()) > min(high, self.most[list(members)].sum())
            for members, (low, high) in self.sums.items()
        )


@dataclass(frozen=True, eq=False)
class PooledSolution:
    """Prices are yearly, and hold the price of carbon. Fuels are in the depot's order."""

    cost: float
    bound: float
    fixed: dict[str, bool]  # its region's
    size_limits: SizeLimits  # likewise
    sizes: dict[str, float]  # of the depot's sized_items
    unpaid: dict[str, float]  # fixed costs that are in its cost, but not yet in its bound
    dual_bound: DualBound
    sound: bool  # converged, with every block served and every limit kept
    tonnes: float  # 0 without a cap
    lp: Solution  # to start a similar relaxation from
    counts: np.ndarray
    spares: np.ndarray  # by count
    capital: float  # the part of its cost that both stand for
    first_unit_cost: np.ndarray  # by count: the least that the bound rises by for each unit above its lower limit
    block_share: np.ndarray  # k, i: b_ki
    block_price: np.ndarray  # k
    terminal_counts: np.ndarray  # p
    stop_use: np.ndarray  # n: the share of its time for which it holds a charger
    gained_kwh: np.ndarray  # k, i: at terminals, times the share
    kwh_price: np.ndarray  # s, fuel, t: for a kWh drawn from the site
    load_kwh: np.ndarray  # s, fuel, t
    plug_price: np.ndarray  # s, j, t: for a dispenser
    cabinet_price: np.ndarray  # s, j, t: for all of a charger's power, where its dispensers share it
    plugs: np.ndarray  # s, j, t: the chargers in use
    stored_price: np.ndarray  # s, i, t: for a kWh on board at the depot

    @property
    def dear_carbon(self) -> bool:
        return self.dual_bound.per_tonne * self.tonnes > Aiming.DEAR * abs(self.cost)


def needs_station(depot: Depot) -> np.ndarray:
    """k, i: running the block so takes hydrogen."""
    return (depot.vehicle_supply == Supply.PLANT) & (depot.parts.kwh > 0)


def penalties_for(depot: Depot, assets: Assets, strictness: float = 1.0) -> Penalties:
    """Prices far above what keeping a limit can sensibly cost, scaled to the case."""
    config, weight = depot.config, max(depot.days_per_year.max(), 1.0)
    kwh = depot.parts.kwh.max(initial=1.0)
    fuel_prices = (fuel.price_per_kwh for fuel in depot.fuels)
    per_kwh = max(np.abs(depot.price_per_kwh).max(), *fuel_prices, Penalty.LEAST_PRICE_PER_KWH)
    charges = sum(charge.price_per_kw_month * charge.months for charge in config.grid.demand_charges.values())
    bus_year = assets.yearly_cost.max() + depot.run_cost.max(initial=0) + weight * per_kwh * kwh
    per_block = Penalty.BLOCK * bus_year + kwh * (charges + max(item.yearly_cost for item in depot.capacities.values()))
    per_block += Penalty.BLOCK * sum(depot.fixed_costs.values())
    per_block += sum(item.yearly_cost for item in depot.items_in(TERMINALS)) * Penalty.TERMINALS
    per_unit = strictness * per_block / Penalty.BLOCK
    return Penalties(per_tonne=per_unit, per_kw=per_unit, per_kg=per_unit, per_block=strictness * per_block)


def tolerance_for(program: Program, rough: float = Solving.ROUGH) -> float:
    return rough if program.size > Solving.SMALL_VARIABLES else Solving.FULL


def upper_without_costs(program: Program, depot: Depot) -> np.ndarray:
    """Without costs nothing holds the purchases down, so they get a ceiling far above any use."""
    ceiling = CEILING * max(depot.daily_kwh / depot.step_h, depot.reference_tonnes or 0, len(depot.parts))
    return np.where(program.linking, np.minimum(program.upper, ceiling), program.upper)


class Relaxation:
    """The banded model of one region, ready to solve. `refinement` 0 is the paper's single pool for each type."""

    def __init__(
        self,
        depot: Depot,
        assets: Assets,
        region: Region,
        refinement: int,
        penalties: Penalties,
        *,
        exact_energy: bool = False,
    ) -> None:
        self._depot, self._assets, self._region = depot, assets, region
        lp, offered, usable = Builder(), assets.most > 0, region.most > 0
        barred = needs_station(depot) & (region.fixed.get(STATION) is False)
        for k, i in region.barred:
            barred[k, i] = True
        if depot.has_choices:  # a dead end would leave the interior-point method no interior
            able = (depot.can_serve & ~barred & usable[: assets.vehicle_types]).any(axis=1)
            barred |= ~depot.parts.on_a_path(able)[:, None]
        if STATION in region.fixed:
            usable[: assets.vehicle_types] &= (depot.can_serve & ~barred).any(axis=0)
        hydrogen = bool((usable[: assets.vehicle_types] & (depot.vehicle_supply == Supply.PLANT)).any())
        upgrade = region.fixed.get(UPGRADE, True)
        self.site = Site(lp, depot, penalties, hydrogen=hydrogen, upgrade=upgrade, size_limits=region.size_limits)
        self.counts, self._spares = add_counts(lp, assets, region.least, region.most, offered & ~assets.free)
        add_whole_spares(lp, depot, assets, self._spares)
        bands_by_supply, paired_supplies = Bounding.REFINEMENTS[refinement]
        bands = np.array(bands_by_supply)[depot.vehicle_supply]
        self.terminals = PooledTerminals(lp, depot, self.site.carbon_cap, region.size_limits)
        places = self.site, self.terminals
        self.fleet = BandedFleet(
            lp, depot, *places, self.counts, offered, usable, barred, bands, penalties, exact_energy=exact_energy
        )
        for i, runs in self.fleet.runs.items():
            if depot.vehicle_supply[i] < paired_supplies and self.counts[i] != ABSENT and worth_pairing(depot):
                kw = (depot.charge_kw[i] * usable[assets.vehicle_types :]).max()
                with lp.held_at_zero(not (usable[i] and kw)):
                    add_pairing(lp, depot, i, (kw or depot.charge_kw[i].max()) * depot.step_h, self.counts[i], *runs)
        # These come last, so that the other rows keep their places from a branch to its children.
        for members, (low, high) in region.sums.items():
            lp.add(lp.rows(lower=low or -math.inf, upper=high, linking=True), self.counts[list(members)])
        self.program = lp.build()
        slack = np.concatenate([np.ravel(part) for part in (self.fleet.unserved, *self.site.excess.values())])
        self.slack = slack[slack != ABSENT]  # the variables that stand for a broken limit

    @property
    def item_variables(self) -> np.ndarray:
        """In the order of the depot's items. Fixed costs have none."""
        fixed = [ABSENT] * len(self._depot.items_in("fixed"))
        return np.array([*self.counts, *self.site.capacity.values(), *fixed, *self.terminals.counts])

    def solve(
        self,
        solver: Solver,
        cutoff: float = math.inf,
        near: PooledSolution | None = None,
        tolerance: float = Solving.ROUGH,
    ) -> PooledSolution:
        """Stops early once the bound reaches `cutoff`. A solution `near` this one saves about half the time."""
        tolerance = tolerance_for(self.program, tolerance)
        depot, assets, region, site, fleet = self._depot, self._assets, self._region, self.site, self.fleet
        paid = sum(cost for name, cost in depot.fixed_costs.items() if region.fixed.get(name))
        solution = solver.relax(self.program, tolerance, cutoff - paid, start=near.lp if near else None)
        incurred = site.fixed_costs_incurred(solution, Penalty.POOLED_EXCESS)
        unpaid = {name: cost for name, cost in incurred.items() if name not in region.fixed}
        bound, counts = solution.bound + paid, solution.value(self.counts)
        tonnes, per_tonne = site.carbon(self.program, solution)
        per_kw = float((-solution.dual(site.grid_limit)).clip(0).sum())
        intercept = bound + per_tonne * (depot.cap_tonnes or 0) + per_kw * (depot.config.grid.limit_kw or 0)
        share = np.zeros(depot.parts.kwh.shape)
        for i, (block, run) in fleet.runs.items():
            np.add.at(share[:, i], block, solution.value(run))
        counts, gained_kwh = self._without_stranded(counts, share), np.zeros(share.shape)
        for i, (k, gain) in self.terminals.gains.items():
            gained_kwh[k, i] = solution.value(gain).sum(axis=1)
        chargers, reduced = solution.value(self.terminals.counts), reduced_costs(self.program, solution.duals)
        chargers = np.where(np.abs(chargers - chargers.round()) < Counting.WHOLE, chargers.round(), chargers)
        at_terminals = zip(depot.items_in(TERMINALS), chargers.tolist(), strict=True)
        spares = np.maximum(assets.spare_fraction * counts, solution.value(self._spares))
        kwh_price = site.fuel_prices(solution)
        load_kwh, plugs, stored_price = self._charging(solution, kwh_price)
        broken = solution.x[self.slack].max(initial=0)
        return PooledSolution(
            cost=solution.objective + paid + sum(unpaid.values()),
            bound=bound,
            fixed=region.fixed,
            size_limits=region.size_limits,
            sizes=site.sizes(solution) | {item.key: n for item, n in at_terminals if item.key in depot.sized_items},
            unpaid=unpaid,
            dual_bound=DualBound(intercept, per_tonne, per_kw),
            sound=solution.converged and broken < Penalty.POOLED_EXCESS,
            tonnes=tonnes,
            lp=solution,
            first_unit_cost=np.where(self.counts == ABSENT, 0, reduced[self.counts]).clip(0),
            counts=counts,
            spares=spares,
            capital=assets.capital(counts, spares),
            block_share=share,
            block_price=self._part_prices(solution, reduced),
            terminal_counts=chargers,
            stop_use=solution.value(self.terminals.use),
            gained_kwh=gained_kwh,
            kwh_price=kwh_price,
            load_kwh=load_kwh,
            plug_price=(-solution.dual(fleet.chargers.time) - solution.dual(fleet.changeover_time))
            .clip(0)
            .transpose(0, 2, 1),
            cabinet_price=(-solution.dual(fleet.chargers.power)).clip(0).transpose(0, 2, 1),
            plugs=plugs,
            stored_price=stored_price,
        )

    def _part_prices(self, solution: Solution, reduced: np.ndarray) -> np.ndarray:
        """k: what it would cost to run. Parts that are not taken cost more than they are worth."""
        worth, loss = self.fleet.serve_once.prices(solution), np.full(len(self._depot.parts), np.inf)
        for k, run in self.fleet.runs.values() if self._depot.parts.may_cut else ():
            np.minimum.at(loss, k, np.where(self.program.upper[run] > 0, reduced[run], np.inf))
        return worth + np.where(np.isfinite(loss), loss, 0).clip(0)

    def _without_stranded(self, counts: np.ndarray, share: np.ndarray) -> np.ndarray:
        """The count of owned buses floats. Those with neither work nor a charger would be bought one for nothing."""
        assets, types = self._assets, self._assets.vehicle_types
        fed = (self._depot.charge_kw > 0) @ ((counts > Counting.TRACE) | assets.free)[types:]
        stranded = ~fed & (share.sum(axis=0) < Counting.WHOLE) & (assets.existing[:types] > 0)
        fewer = np.where(np.pad(stranded, (0, len(counts) - types)), self._region.least, counts)
        return fewer if self._region.holds(fewer, slack=Counting.WHOLE) else counts

    def _charging(self, solution: Solution, kwh_price: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        depot = self._depot
        load_kwh, (held, given_kwh) = np.zeros(kwh_price.shape), np.zeros((2, *self.fleet.chargers.time.shape))
        stored_price = kwh_price[:, depot.vehicle_fuel]
        for i, (move, dispensers, gained_kwh) in self.fleet.charging:
            kwh = solution.value(move) @ gained_kwh
            load_kwh[:, depot.vehicle_fuel[i]] += kwh @ (1 / depot.charger_efficiency)
            held, given_kwh = held + solution.value(move) @ dispensers, given_kwh + kwh
            worth = solution.dual(self.fleet.level_balance[i])
            if worth.shape[2] > 1:
                stored_price[:, i] = (worth[..., -1] - worth[..., 0]) / depot.usable_kwh[i]
        plugs = np.maximum(held / depot.dispensers, given_kwh / (depot.charger_kw * depot.step_h))
        return load_kwh, plugs.transpose(0, 2, 1), stored_price
