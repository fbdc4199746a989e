"""One choice of chargers and top-ups at terminals, by diving: fix the surest decisions, solve again, and so on."""

import logging
import math
from dataclasses import replace

import numpy as np

from disaggregate.cuts.top_ups import with_top_ups
from disaggregate.cuts.turns_at_terminals import shared_out
from model.branching import CountTree
from model.catalogue import TERMINALS
from model.depot import KWH_TOLERANCE, Depot
from model.lp.solver import Solver
from model.relaxation import PooledSolution, Region, Relaxation
from model.tuning import Cutting, Solving

log = logging.getLogger(__name__)


class Dive:
    """Within one region of counts, from a solution for it."""

    def __init__(self, tree: CountTree, region: Region, pooled: PooledSolution, solver: Solver) -> None:
        self._tree, self._solver = tree, solver
        self._depot, self._region, self._pooled = tree.depot, region, pooled

    def settled(self) -> Depot | None:
        """None if the region leaves some block no way to be run."""
        self._whole_terminals()
        self._share_terminals()
        if not len(self._depot.stops):
            return None if len(self._depot.stuck) else self._depot
        if not self._depot.parts.can_be_run(usable := self._usable()).all():
            return None
        return self._with_top_ups(self._whole_paths(usable))

    def _solved(self, region: Region, cutoff: float = math.inf) -> PooledSolution:
        tree = self._tree
        model = Relaxation(self._depot, tree.assets, region, tree.refinement, tree.penalties)
        pooled = model.solve(self._solver, cutoff, self._pooled, Solving.PRICES)
        log.debug(
            "dive %.0f %s %s work %.1f",
            pooled.cost,
            pooled.counts.round(2),
            pooled.terminal_counts.round(2),
            self._solver.work,
        )
        return pooled

    def _holding(self, counts: dict[int, float]) -> Region:
        keys = [item.key for item in self._depot.items_in(TERMINALS)]
        limits = {keys[p]: (float(count), float(count)) for p, count in counts.items()}
        return replace(self._region, size_limits={**self._region.size_limits, **limits})

    def _whole_terminals(self) -> None:
        """The largest fraction of a charger is tried either way. Once none is worth one, the smaller ones go too."""
        priced = [item.key in self._depot.sized_items for item in self._depot.items_in(TERMINALS)]
        while (fraction := self._pooled.terminal_counts % 1 * priced).any():
            counts, p = self._pooled.terminal_counts, int(fraction.argmax())
            below = {n: math.floor(counts[n]) for n in np.flatnonzero(priced).tolist()}
            slight = {n: count for n, count in below.items() if fraction[n] < Cutting.SLIGHT_CHARGER}
            regions = [self._holding(slight | {p: below[p] + 1}), self._holding(slight | {p: below[p]})]
            first = self._solved(regions[0])
            second = self._solved(regions[1], first.cost)
            self._region, self._pooled = (regions[0], first) if first.cost < second.cost else (regions[1], second)

    def _share_terminals(self) -> None:
        """From here on each stop has its own time. Where taking turns costs more than a charger, one more is tried."""
        start, use = (self._depot, self._region, self._pooled), self._pooled.stop_use
        stops, items = self._depot.stops, self._depot.items_in(TERMINALS)
        most, price = np.array([item.most for item in items]), np.array([item.yearly_cost for item in items])
        counts = np.ceil(self._pooled.terminal_counts).astype(np.int64)
        # What costs nothing floats in the pooled solution.
        counts = np.maximum(counts, np.minimum([item.bought or item.existing for item in items], most).astype(np.int64))
        counts, busy_s = self._take_turns(counts, most), np.bincount(stops.place, use * stops.powered_s, len(items))
        while (worth := (counts > 0) & (counts < most) & (price < self._pooled.cost - start[2].cost)).any():
            best, more = (self._depot, self._region, self._pooled), counts.copy()
            more[np.argmax(np.where(worth, busy_s / counts.clip(1), -1))] += 1
            self._depot, self._region, self._pooled = start
            counts = self._take_turns(more, most)
            if not self._pooled.cost < (1 - Cutting.TURNS_GAIN) * best[2].cost:
                self._depot, self._region, self._pooled = best
                return

    def _take_turns(self, counts: np.ndarray, most: np.ndarray) -> np.ndarray:
        """Solves with these chargers shared out, and more for a block that they leave too little. Returns them all."""
        depot, use, counts = self._depot, self._pooled.stop_use, counts.copy()
        for _ in range(Cutting.MORE_CHARGERS):
            self._depot = replace(depot, stops=shared_out(depot.stops, counts, use))
            short = np.isin(depot.stops.block, self._depot.stuck) & (counts < most)[depot.stops.place]
            if not short.any():
                break
            counts[np.bincount(depot.stops.place, short * (use + Cutting.LEAST_USE)).argmax()] += 1
        self._region = self._holding(dict(enumerate(counts.tolist())))
        if len(self._depot.stops):
            self._pooled = self._solved(self._region)
        return counts

    def _usable(self) -> np.ndarray:
        able = self._depot.can_serve.copy()
        for k, i in self._region.barred:
            able[k, i] = False
        return self._depot.parts.on_a_path(able.any(axis=1))

    def _whole_paths(self, usable: np.ndarray) -> np.ndarray:
        """k: the parts that are chosen. Each round fixes the blocks whose paths are surest."""
        parts, types = self._depot.parts, range(self._tree.assets.vehicle_types)
        for rounds_left in range(Cutting.ROUNDS, 0, -1):
            share = self._pooled.block_share.sum(axis=1)
            missed_km = (1 - share) * parts.km + Cutting.CUT_KM
            chosen = parts.cheapest_paths(np.where(usable, missed_km, np.inf))
            sureness = np.ones(parts.starts)
            np.minimum.at(sureness, parts.block[chosen], share[chosen])
            unsure = np.sort(sureness[sureness < Cutting.SURE])
            if not len(unsure):
                break
            fixed = (sureness >= unsure[len(unsure) - math.ceil(len(unsure) / rounds_left)])[parts.block]
            dropped, usable = usable & fixed & ~chosen, usable & (chosen | ~fixed)
            self._region = self._region.barring(np.flatnonzero(dropped).tolist(), types)
            self._pooled = self._solved(self._region)
        return chosen

    def _with_top_ups(self, chosen: np.ndarray) -> Depot | None:
        """Each part's are for the battery type that runs most of it; for any that can, if none other could."""
        depot, share, k = self._depot, self._pooled.block_share, np.arange(len(chosen))
        helped = depot.can_serve & depot.visits.most_kwh.any(axis=1)
        unaided = depot.can_serve & (depot.parts.road_kwh <= depot.usable_kwh + KWH_TOLERANCE)
        i = np.where(helped, share, -1).argmax(axis=1)
        worth = chosen & helped[k, i] & ((share[k, i] > Cutting.LEAST_SHARE) | ~unaided.any(axis=1))
        k, i = k[worth], i[worth]
        wanted_kwh = self._pooled.gained_kwh[k, i] / share[k, i].clip(Cutting.LEAST_SHARE)
        return with_top_ups(depot, k, i, wanted_kwh, self._pooled.dual_bound.per_tonne, self._solver)
