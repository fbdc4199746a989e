"""Duties for every day, for given counts of buses and chargers."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from disaggregate.duties.chaining import buses_away, first_roster
from disaggregate.duties.day import build_day, charger_lanes, day_blocks
from disaggregate.duties.negotiation import Market, Negotiation
from disaggregate.duties.roster import NONE, Day, Roster, joined, resized, without_idle
from disaggregate.duties.spare import spare_roster
from model.depot import FUELS, Depot
from model.equations.counts import Offer, spare_type
from model.equations.site import Penalties
from model.lp.solver import Solver
from model.relaxation import PooledSolution

Result = TypeVar("Result")
_ROUNDS = 80
FEW_BUSES = 40  # up to here luck plays a large part in a negotiation, and another costs little


@dataclass(frozen=True, eq=False)
class Draft:
    """The negotiated days for one choice of counts. Spare diesel buses, which take the rest, are not in it yet."""

    source: PooledSolution  # what proposed the counts
    pooled: PooledSolution  # what set the prices
    counts: np.ndarray
    days: tuple[Negotiation, ...]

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
        self.steadiness, self.rationed = 1.0, np.zeros(depot.days, bool)  # see Market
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
        diesel, peak = depot.vehicle_fuel == "diesel", self._peak_buses(pooled)
        buses = np.ceil(np.where(diesel, peak, 1.1 * peak) - 0.01) * (np.arange(types) != self.spare)
        fills = buses[diesel].sum() * (depot.charger_fuel == "diesel") / depot.steps / charger_lanes(depot)
        plugs = np.ceil(1.2 * pooled.plugs.max(axis=(0, 2)) + 3 * fills - 0.01)
        plugs = np.maximum(plugs, depot.charge_kw[(buses > 0) | (counts[:types] > 0)].any(axis=0))
        # Clean buses and chargers may be there to stand and charge; diesel buses above their peak would just be idle.
        floating = offer.free | np.pad(diesel, (0, len(plugs)))
        wanted = np.maximum(np.concatenate([buses, plugs]), np.where(floating, 0, counts))
        at_no_cost = np.where(offer.yearly_cost == 0, offer.most, np.minimum(offer.existing, offer.most))
        return np.where(counts > at_no_cost, counts, np.minimum(wanted, at_no_cost)).astype(np.int64)

    def draft(
        self,
        source: PooledSolution,
        pooled: PooledSolution,
        counts: np.ndarray,
        earlier: Draft | None = None,
        *,
        effort: float = 1.0,
        days: np.ndarray | bool = True,
    ) -> Draft:
        """Negotiate `days` and any that cannot be driven, from an earlier draft's duties or the assignment step's."""
        self._drafts += 1
        types, rounds = self._offer.vehicle_types, max(4, round(effort * _ROUNDS))
        few = counts[:types].sum() <= FEW_BUSES and effort >= 0.5

        def negotiate(s: int) -> Negotiation:
            self._solver.check_time()
            day = self._day(s, pooled, counts[types:] > 0)
            plug_room, old = counts[types:] * day.lanes, earlier.days[s] if earlier else None
            if old:
                roster = resized(day, old.roster, counts[:types], plug_room)
            else:
                roster = first_roster(day, pooled.block_share[self.blocks[s]], counts[:types])
            market = self._market(s, day, pooled)
            talks = Negotiation(day, market, roster, plug_room, seed=1000 * self._drafts + s)
            if old:
                talks.resume_from(old)
            if np.broadcast_to(days, self._depot.days)[s] or not talks.settled or talks.unserved.any():
                if few and not old:
                    talks.run_within(pooled.block_share[self.blocks[s]].T > 0.02, rounds)
                for _ in range(1 + few):
                    talks.run(rounds, start=0.2 if old else 0.0)
            return talks

        done = self._for_each_day(negotiate)
        self._solver.work += sum(talks.work for talks in done)
        return Draft(source, pooled, counts, tuple(done))

    def completed(self, rosters: list[Roster]) -> list[Roster]:
        """Each day's whole roster: buses that do nothing are left out, and spare ones take the blocks left over."""

        def complete(s: int) -> Roster:
            roster, blocks = rosters[s], self.blocks[s]
            idle = ((roster.block == NONE) & (roster.charger == NONE)).all(axis=1)
            roster = without_idle(roster, idle)
            left = ~np.isin(np.arange(len(blocks)), roster.block)
            return (
                joined(roster, spare_roster(self._depot, self.spare, blocks, left))
                if self.spare is not None
                else roster
            )

        return self._for_each_day(complete)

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

    def _market(self, s: int, day: Day, pooled: PooledSolution) -> Market:
        depot, blocks, kwh_price = self._depot, self.blocks[s], pooled.kwh_price[s]
        weights = pooled.load_kwh[s] + 1e-6
        floor = (
            1e-3 * depot.days_per_year[s] + 1e-4 * self._offer.yearly_cost.max() / depot.days / depot.usable_kwh.min()
        )
        kwh_scale = ((np.abs(kwh_price) * weights).sum(axis=1) / weights.sum(axis=1)).clip(floor)
        drawn_kwh = depot.block_kwh[blocks] / depot.best_efficiency
        run_cost = depot.maintenance_cost[blocks] + drawn_kwh * kwh_scale[day.fuel]
        fallback, required = np.full(len(blocks), self._penalties.per_block), np.ones(len(blocks), bool)
        if self.spare is not None:
            diesel = depot.config.diesel
            tonnes = drawn_kwh[:, self.spare] * depot.days_per_year[s] * (diesel.co2_kg_per_kwh if diesel else 0) / 1e3
            over_cap = tonnes > (np.inf if depot.cap_tonnes is None else depot.cap_tonnes + 1e-6)
            required = ~depot.can_serve[blocks, self.spare] | over_cap
            fallback = np.where(required, fallback, run_cost[:, self.spare])
        burst = 0.0
        if hydrogen := depot.config.hydrogen:  # a quick fill takes more cooling and a larger buffer
            burst = (
                hydrogen.cooling.cost_per_kg_h_year / depot.step_h + hydrogen.buffer.cost_per_kg_year
            ) / hydrogen.kwh_per_kg
        return Market(
            block=pooled.block_price[blocks],
            fallback=fallback,
            required=required,
            plug=np.ascontiguousarray(pooled.plug_price[s] / day.lanes[:, None]),
            kwh=np.ascontiguousarray(kwh_price),
            target_kwh=np.ascontiguousarray(pooled.load_kwh[s]),
            stored=np.ascontiguousarray(pooled.stored_price[s] * (depot.usable_kwh / day.full)[:, None]),
            block_scale=max(float((pooled.block_share[blocks] * run_cost).sum()) / max(len(blocks), 1), floor),
            kwh_scale=kwh_scale,
            burst=np.array([np.inf, burst, 0.0]),
            steadiness=self.steadiness,
            rationed=bool(self.rationed[s]),
        )
