"""Which counts of buses and chargers to try next, and the record of those tried."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from disaggregate.duties.dispatch import FEW_BUSES, Draft
from disaggregate.search.aim import Aim
from disaggregate.search.neighbours import charger_changes, fleet_savings
from disaggregate.search.realise import Realiser, Trial
from disaggregate.stopwatch import Stopwatch
from model.branching import CountTree
from model.lp.solver import Solver
from model.relaxation import PooledSolution

log = logging.getLogger(__name__)

_ROUNDING = 4e-4  # share of the cost that rounding one count up may waste


class Trials:
    """The three generators each take one step towards a cheaper plan whenever they are advanced."""

    def __init__(
        self, guide: CountTree, root: PooledSolution, realiser: Realiser, solver: Solver, watch: Stopwatch
    ) -> None:
        self._guide, self._root, self._realiser, self._solver, self._watch = guide, root, realiser, solver, watch
        self._depot, self._offer, self._types = guide.depot, guide.offer, guide.offer.vehicle_types
        self._dispatcher, self._aim = realiser.dispatcher, Aim(guide, root, realiser, solver)
        self.all: list[Trial] = []
        self._tried: set[tuple[int, ...]] = set()
        self._fleets: set[tuple[int, ...]] = set()

    @property
    def best(self) -> Trial | None:
        return min((trial for trial in self.all if trial.charging.sound), key=_cost, default=None)

    @property
    def nearest(self) -> Trial | None:
        """The cheapest, counting a penalty for a broken limit."""
        return min(self.all, key=_cost, default=None)

    def propose(self, solves: int, effort: float = 1.0) -> np.ndarray | None:
        """Try the pooled model's best fleet that has not been tried, if it promises to beat the best plan."""
        best, nearest, types = self.best, self.nearest, self._types
        cutoff = _cost(best) - self._aim.extra_cost if best else math.inf
        tolerance = max(_ROUNDING / 2 if best else _ROUNDING, self._depot.config.solve.target_gap / 5)
        with self._watch.stage("counts"):
            pooled = self._guide.best_leaf(self._aim.tonnes, tolerance, solves, cutoff, self._fleets)
        if pooled is None:
            return None
        proposed = self._guide.rounded(pooled.counts)
        self._fleets.add(tuple(proposed[:types].tolist()))
        if nearest:
            # Chargers that real buses needed on top of the pooled ones are likely to be needed again.
            extra = (nearest.draft.counts - self._guide.rounded(nearest.draft.source.counts)).clip(0)
        else:
            # Under a cap clean buses are worked hard, and one more of a cheap charger nearly always pays.
            extra = self._aim.capped * (self._offer.yearly_cost < _ROUNDING * pooled.cost)
            # A hydrogen fill takes minutes, but holds its dispenser for a whole step.
            dispensers = np.ceil(2 * pooled.plugs.max(axis=(0, 2))) * (self._depot.charger_fuel == "hydrogen")
            extra = np.maximum(extra, np.pad(dispensers.astype(np.int64), (types, 0)) - proposed)
        counts = proposed + extra * (proposed > 0) * (np.arange(len(proposed)) >= types)
        warm = nearest.draft if nearest and counts[:types].sum() > FEW_BUSES else None
        self.attempt(pooled, counts, warm, effort=effort if warm or not nearest else 1.0)
        return proposed

    def attempt(self, source: PooledSolution, counts: np.ndarray, earlier: Draft | None, effort: float = 1.0) -> None:
        """Find and cost duties for new counts, buying more where they cannot be driven."""
        counts = self._realiser.fitted(self._dispatcher.with_free_counts(source, counts))
        if tuple(counts) in self._tried:
            return
        market, price = source, self._root.plane.per_tonne
        if self._aim.capped:
            with self._watch.stage("counts"):
                market = self._aim.market(counts, 0.7 * price, 2 * max(price, source.plane.per_tonne))
        self._realise(source, market, counts, earlier, effort)

    def insist(self) -> None:
        """Find a first plan where the limits are hard to keep, by ever more cautious means."""
        self._ration()
        for _ in range(3 * self._aim.capped):
            if self.best or not self.all:
                break
            last, before = self.all[-1], self._aim.margin_tonnes
            with self._watch.stage("counts"):
                self._aim.measure(last)
            excess_tonnes = max(last.charging.tonnes - (self._depot.cap_tonnes or 0), 0)
            self._aim.margin_tonnes = max(self._aim.margin_tonnes, 1.2 * before + excess_tonnes)
            self.propose(solves=5)
        # Counts for chargers that lose more than they really do leave room under every limit.
        for loss in (0.01, 0.03, 0.1, 0.3):
            if self.best:
                return
            guide = CountTree(self._depot.with_charging_loss(loss), self._offer, self._guide.penalties, self._solver)
            with self._watch.stage("counts"):
                pooled = guide.best_leaf(self._depot.cap_tonnes, 10 * _ROUNDING, 4, math.inf, ())
            pooled = replace(pooled, load_kwh=pooled.load_kwh * (1 - loss)) if pooled else self._root
            counts = guide.rounded(pooled.counts)
            counts[self._types :] += np.ceil(counts[self._types :] * (0.1 + 2 * loss)).astype(np.int64)
            counts = self._realiser.fitted(self._dispatcher.with_free_counts(pooled, counts))
            self._dispatcher.steadiness = 100 * loss
            self._realise(pooled, pooled, counts, None, 1.0)
            self._ration()

    def _ration(self) -> None:
        """Hold the days that draw more than the site may to the pooled model's electricity."""
        if self.all and not self.best:
            draft, overdrawn = self.all[-1].draft, self._realiser.overdrawn_days(self.all[-1].charging)
            if (overdrawn & ~self._dispatcher.rationed).any():
                self._dispatcher.rationed |= overdrawn
                self._realise(draft.source, draft.pooled, draft.counts, draft, 1.0, days=overdrawn)

    def better_duties(self) -> Iterator[None]:
        """Negotiate again, keeping each day that gets cheaper. The price of carbon follows what it really costs."""
        stale = 0
        while stale < 3 and (trial := self.nearest if stale == 0 else self.best):
            draft, market, before = trial.draft, trial.draft.pooled, _cost(self.best or trial)
            planned, real = market.plane.per_tonne, trial.charging.per_tonne
            if self._aim.capped and not 0.7 * planned < real < 1.4 * planned:
                price = planned * float(np.clip(real / max(planned, 1e-9), 0.1, 4)) ** 0.5
                with self._watch.stage("counts"):
                    market = self._aim.market(draft.counts, price, 1.05 * price)
            self._realise(draft.source, market, draft.counts, draft, 1.0, repair=False)
            stale = stale + 1 if _cost(self.best or trial) > before - 1e-5 * abs(before) else 0
            yield

    def small_changes(self) -> Iterator[None]:
        """The chargers that the negotiated prices call for, and then cheaper fleets next to the best one."""
        while best := self.best:
            draft, room = best.draft, _cost(best) - self._root.cost
            changes = charger_changes(self._offer, draft, 0.03 * room)
            changes += fleet_savings(self._offer, draft.counts, self._dispatcher.spare, 1.5 * room)
            options = (self._realiser.fitted(draft.counts + change) for change in changes)
            options = (counts for counts in options if tuple(counts) not in self._tried)
            counts = next((counts for counts in options if self._guide.bound_for(counts) < _cost(best)), None)
            if counts is None:
                return
            self._tried.add(tuple(counts))
            same_fleet = np.array_equal(counts[: self._types], draft.counts[: self._types])
            with self._watch.stage("counts"):
                promising = same_fleet or self._aim.promises(counts, _cost(best))
            if promising:
                self._realise(draft.source, draft.pooled, counts, draft, 0.5, repair=False)
            yield

    def other_fleets(self) -> Iterator[None]:
        """The pooled model's next best fleets, for as long as one promises to beat the best plan."""
        measured = None
        while best := self.best:
            fleet, work = best.draft.counts[: self._types].tolist(), self._solver.work
            if fleet != measured:
                measured = fleet
                with self._watch.stage("counts"):
                    self._aim.measure(best)
            if self.propose(solves=3, effort=0.6) is None and self._solver.work == work:
                return
            yield

    def _realise(
        self,
        source: PooledSolution,
        market: PooledSolution,
        counts: np.ndarray,
        earlier: Draft | None,
        effort: float,
        *,
        repair: bool = True,
        days: np.ndarray | bool = True,
    ) -> None:
        realiser, best_cost = self._realiser, _cost(self.best) if self.best else math.inf
        self._tried.add(tuple(counts))
        with self._watch.stage("duties"):
            first = self._dispatcher.draft(source, market, counts, earlier, effort=effort, days=days)
        draft = realiser.repaired(first, best_cost - source.cost) if repair or not first.faults else None
        if draft is None:
            log.debug("%s leaves %d faults", counts, first.faults)
            return
        self._tried.add(tuple(draft.counts))
        # At first the cap may be broken at a fair price, which shows how near a miss is.
        trial = realiser.costed(draft, 3 * market.plane.per_tonne if self._aim.capped else None)
        near = trial.charging
        if self._aim.capped and not near.sound and near.cost < best_cost:
            self.all.append(Trial(draft, realiser.charged(near.duties, near.slots, self._depot.cap_tonnes, None)))
        self.all.append(trial)
        log.debug("%s costs %.0f, emits %.1f t, keeps the limits: %s", draft.counts, near.cost, near.tonnes, near.sound)


def _cost(trial: Trial) -> float:
    return trial.charging.cost
