"""Duties for every day, for given counts of buses and chargers."""

import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from typing import TypeVar

import numpy as np

from disaggregate.duties.chaining import buses_away, chain, first_roster
from disaggregate.duties.day import build_day, charger_lanes, day_blocks
from disaggregate.duties.negotiation import P, Market, Negotiation
from disaggregate.duties.roster import NONE, Day, Roster, joined, resized, without_bus
from model.depot import FUELS, Depot
from model.equations.counts import Offer, spare_type
from model.equations.site import Penalties
from model.lp.solver import Solver
from model.relaxation import PooledSolution

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Draft:
    """The negotiated days for one choice of counts. Spare diesel buses, which take the rest, are not in it yet."""

    pooled: PooledSolution
    counts: np.ndarray
    days: tuple[Negotiation, ...]
    steadiness: float = 1.0

    @property
    def faults(self) -> int:
        return sum(int(day.unserved.sum()) + (not day.settled) for day in self.days)

    @property
    def plug_worth(self) -> np.ndarray:
        """j: what the negotiated prices say that one more charger would save in a year."""
        return np.sum([day.plug_price.sum(axis=1) * day.day.lanes for day in self.days], axis=0)


class Dispatcher:
    def __init__(self, depot: Depot, offer: Offer, penalties: Penalties, solver: Solver) -> None:
        self._depot, self._offer, self._penalties, self._solver = depot, offer, penalties, solver
        self.spare = spare_type(depot, offer)
        self.blocks = [day_blocks(depot, s) for s in range(depot.days)]
        self._drafts = 0

    def least_free_counts(self, pooled: PooledSolution, counts: np.ndarray) -> np.ndarray:
        """A free type's count floats in the pooled model, or is not in it. This is the least that serves there."""
        depot, types = self._depot, self._offer.vehicle_types
        buses = np.ceil(self._peak_buses(pooled) - 0.01)
        plugs = np.ceil(pooled.plugs.max(axis=(0, 2)) - 0.01)
        for i in np.flatnonzero(buses):
            if not (plugs + counts[types:])[depot.charge_kw[i] > 0].any():
                plugs[depot.charge_kw[i].argmax()] = 1
        return np.where(self._offer.free, np.concatenate([buses, plugs]), counts).astype(np.int64)

    def _peak_buses(self, pooled: PooledSolution) -> np.ndarray:
        peak = np.zeros(self._offer.vehicle_types)
        for s, blocks in enumerate(self.blocks):
            day = self._day(s, pooled, np.ones(len(self._depot.charger_fuel), bool))
            peak = np.maximum(peak, [buses_away(day, share).max() for share in pooled.block_share[blocks].T])
        return peak

    def with_free_counts(self, pooled: PooledSolution, counts: np.ndarray) -> np.ndarray:
        """Of what costs nothing, take what its work in the pooled solution calls for, and a little more."""
        depot, offer, types = self._depot, self._offer, self._offer.vehicle_types
        buses = np.ceil(1.1 * self._peak_buses(pooled) - 0.01)
        if self.spare is not None:
            buses[self.spare] = 0
        fills = (buses * (depot.vehicle_fuel == "diesel")).sum() * (depot.charger_fuel == "diesel")
        plugs = np.ceil(1.2 * pooled.plugs.max(axis=(0, 2)) + 3 * fills / depot.steps / charger_lanes(depot) - 0.01)
        plugs = np.maximum(plugs, depot.charge_kw[(buses > 0) | (counts[:types] > 0)].any(axis=0))
        no_cost = np.where(offer.yearly_cost == 0, offer.most, np.minimum(offer.existing, offer.most))
        wanted = np.concatenate([buses, plugs])
        paid = np.where(counts > no_cost, counts, 0)
        return np.maximum(paid, np.minimum(np.maximum(wanted, np.where(offer.free, 0, counts)), no_cost)).astype(np.int64)

    def draft(
        self,
        pooled: PooledSolution,
        counts: np.ndarray,
        earlier: Draft | None = None,
        *,
        effort: float = 1.0,
        steadiness: float = 1.0,
        faulty_days_only: bool = False,
    ) -> Draft:
        """Negotiate each day, from the assignment step's duties or from an earlier draft's."""
        self._drafts += 1
        types, rounds = self._offer.vehicle_types, max(4, round(effort * P["n"]))
        same = earlier is not None and earlier.pooled is pooled and earlier.steadiness == steadiness
        same = same and earlier is not None and np.array_equal(earlier.counts, counts)

        def negotiate(s: int) -> tuple[Negotiation, float]:
            self._solver.check_time()
            day = self._day(s, pooled, counts[types:] > 0)
            plug_room, old = counts[types:] * day.lanes, earlier.days[s] if earlier else None
            if old:
                roster = resized(day, old.roster, counts[:types], plug_room)
            else:
                roster = first_roster(day, pooled.block_share[self.blocks[s]] * P["chain"], counts[:types])
            market = self._market(s, day, pooled, steadiness)
            talks = Negotiation(day, market, roster, plug_room, seed=1000 * self._drafts + s)
            if old:
                talks.resume_from(old)
            if not (faulty_days_only and talks.settled and not talks.unserved.any()):
                talks.run(rounds, start=P.get("warm", 0.2) if old else 0.0)
            if same and old and old.settled and not (talks.settled and talks.cost() < old.cost()):
                return old, talks.work
            return talks, talks.work

        done = self._for_each_day(negotiate)
        self._solver.work += sum(work for _, work in done)
        return Draft(pooled, counts, tuple(talks for talks, _ in done), steadiness)

    def rosters(self, draft: Draft) -> list[Roster]:
        """Each day's whole roster: spare buses take the blocks left over, and buses that do nothing are left out."""
        return self._for_each_day(lambda s: self.completed(s, draft.days[s].roster, draft.pooled))

    def completed(self, s: int, roster: Roster, pooled: PooledSolution) -> Roster:
        day = self._day(s, pooled, self._offer.most[self._offer.vehicle_types :] > 0)
        for bus in np.flatnonzero(((roster.block == NONE) & (roster.charger == NONE)).all(axis=1))[::-1]:
            roster = without_bus(day, roster, bus)
        left = ~np.isin(np.arange(len(day.depart)), roster.block)
        return joined(roster, self._spare_roster(s, left, pooled)) if left.any() else roster

    def _spare_roster(self, s: int, left: np.ndarray, pooled: PooledSolution) -> Roster:
        """The fewest spare buses and pumps found to run these blocks."""
        assert self.spare is not None
        depot, i = self._depot, self.spare
        pump = np.arange(depot.charge_kw.shape[1]) == np.lexsort((depot.charge_kw[i], depot.charger_efficiency * (depot.charge_kw[i] > 0)))[-1]
        day = self._day(s, pooled, pump)
        day = day._replace(need=np.where(left, day.need, NONE))
        scale = self._market(s, day, pooled, 1.0)
        reward = np.full(len(left), 100 * scale.block_scale + 10 * day.cost[i].max())
        market = Market(
            reward, reward, left, 0 * scale.plug, scale.kwh, scale.target_kwh, scale.stored, scale.block_scale, scale.kwh_scale
        )
        peak = round(buses_away(day, left.astype(float)).max())
        fill_steps = np.ceil(day.need[i, left] / max(day.first_gain[i].max(), 1)).sum()
        for attempt in count():
            pumps = math.ceil(min(fill_steps, peak * fill_steps / left.sum() * 2) / depot.steps / day.lanes[pump][0]) + attempt // 2
            buses = peak + (2 ** ((attempt - 1) // 2) if attempt >= 3 else 0) // 2
            talks = Negotiation(day, market, chain(day, i, np.flatnonzero(left), buses), max(pumps, 1) * pump * day.lanes, attempt)
            talks.settle(patience=3 + attempt)
            if talks.settled and not talks.unserved.any():
                return talks.roster
            if buses > 20 * len(left) + 20:
                break
        raise RuntimeError("the diesel buses could not be refuelled")

    def _for_each_day(self, task: Callable[[int], Result]) -> list[Result]:
        days: Iterable[int] = range(self._depot.days)
        if self._solver.threads == 1:
            return list(map(task, days))
        with ThreadPoolExecutor(self._solver.threads) as pool:
            return list(pool.map(task, days))

    def _day(self, s: int, pooled: PooledSolution, chargers: np.ndarray) -> Day:
        peak_kwh = pooled.load_kwh.max(axis=(0, 2))
        peak_kwh[FUELS.index("diesel")] = self._depot.block_kwh.mean() if len(self._depot.depart) else 1
        return build_day(self._depot, self.blocks[s], chargers, peak_kwh)

    def _market(self, s: int, day: Day, pooled: PooledSolution, steadiness: float) -> Market:
        depot, blocks, kwh_price = self._depot, self.blocks[s], pooled.kwh_price[s]
        weights = pooled.load_kwh[s] + 1e-6
        floor = 1e-3 * depot.days_per_year[s] + 1e-4 * self._offer.yearly_cost.max() / depot.days / depot.usable_kwh.min()
        kwh_scale = ((np.abs(kwh_price) * weights).sum(axis=1) / weights.sum(axis=1)).clip(floor)
        drawn_kwh = depot.block_kwh[blocks] / depot.best_efficiency
        run_cost = depot.maintenance_cost[blocks] + drawn_kwh * kwh_scale[day.fuel]
        fallback, required = np.full(len(blocks), self._penalties.per_block), np.ones(len(blocks), bool)
        if self.spare is not None:
            required = ~depot.can_serve[blocks, self.spare]
            fallback = np.where(required, fallback, run_cost[:, self.spare])
        return Market(
            block=pooled.block_price[blocks],
            fallback=fallback,
            required=required,
            plug=pooled.plug_price[s] / day.lanes[:, None],
            kwh=np.ascontiguousarray(kwh_price),
            target_kwh=np.ascontiguousarray(pooled.load_kwh[s]),
            stored=pooled.stored_price[s] * (depot.usable_kwh / day.full)[:, None],
            block_scale=max(float((pooled.block_share[blocks] * run_cost).sum()) / max(len(blocks), 1), floor),
            kwh_scale=kwh_scale,
            steadiness=steadiness,
        )
