"""Which counts of buses and chargers to try next, and the record of those tried."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from disaggregate.duties.dispatch import FEW_BUSES, Draft
from disaggregate.realise import Realiser, Trial
from disaggregate.stopwatch import Stopwatch
from model.branching import CountTree
from model.lp.solver import Solver
from model.relaxation import PooledSolution, Region, Relaxation

log = logging.getLogger(__name__)

_ROUNDING = 4e-4  # share of the cost that rounding one count up may waste
_SHORTFALL = 0.01  # first guess at the share of the pooled fleet's carbon savings that real buses miss


class Trials:
    """Real buses emit a little more than pooled ones. Under a cap that binds, the pooled model therefore aims below it,
    by a margin that is measured on the duties found so far."""

    def __init__(
        self, guide: CountTree, root: PooledSolution, realiser: Realiser, solver: Solver, watch: Stopwatch
    ) -> None:
        self._guide, self._root, self._realiser, self._solver, self._watch = guide, root, realiser, solver, watch
        self._depot, self._offer = depot, _ = guide.depot, guide.offer
        self.all: list[Trial] = []
        self._tried: set[tuple[int, ...]] = set()
        self._fleets: set[tuple[int, ...]] = set()
        cap_tonnes = depot.cap_tonnes or 0.0
        self._capped = root.plane.per_tonne * max(cap_tonnes, 1) > 1e-5 * abs(root.cost)
        avoided_tonnes = max((depot.diesel_tonnes or 0) - cap_tonnes, 0.2 * cap_tonnes)
        self._margin_tonnes = min(_SHORTFALL * avoided_tonnes, cap_tonnes / 10) * self._capped
        self._real_extra = 0.0  # what real buses cost more than pooled ones that aim at that margin

    @property
    def best(self) -> Trial | None:
        return min((trial for trial in self.all if trial.charging.sound), key=_cost, default=None)

    @property
    def nearest(self) -> Trial | None:
        """The cheapest, counting a penalty for a broken limit."""
        return min(self.all, key=_cost, default=None)

    @property
    def _aim_tonnes(self) -> float | None:
        return None if self._depot.cap_tonnes is None else max(self._depot.cap_tonnes - self._margin_tonnes, 0.0)

    def propose(self, solves: int, effort: float = 1.0) -> np.ndarray | None:
        """Try the pooled model's best fleet that has not been tried, if it promises to beat the best plan."""
        best, nearest = self.best, self.nearest
        cutoff = _cost(best) - self._real_extra if best else math.inf
        with self._watch.stage("counts"):
            tolerance = _ROUNDING / 2 if best else _ROUNDING
            pooled = self._guide.best_leaf(self._aim_tonnes, tolerance, solves, cutoff, self._fleets)
        if pooled is None:
            return None
        proposed = self._guide.rounded(pooled.counts)
        self._fleets.add(tuple(proposed[: self._offer.vehicle_types].tolist()))
        counts = proposed.copy()
        types = self._offer.vehicle_types
        if not nearest and self._capped:
            # Clean buses are then worked hard, and one more of a cheap charger nearly always pays.
            counts[types:] += (counts[types:] > 0) & (self._offer.yearly_cost[types:] < _ROUNDING * pooled.cost)
        elif nearest:
            # Chargers that real buses turned out to need on top of the pooled ones are likely to be needed again.
            extra = nearest.draft.counts - self._guide.rounded(nearest.draft.source.counts)
            counts[types:] += extra[types:].clip(0) * (counts[types:] > 0)
        warm = nearest.draft if nearest and counts[:types].sum() > FEW_BUSES else None
        self.attempt(pooled, counts, warm, effort=effort if warm or not nearest else 1.0)
        return proposed

    def insist(self) -> None:
        """Widen the margin until a plan keeps the cap. Failing that, plan as if charging lost more than it does, and
        follow that load ever more closely: this leaves room under every limit."""
        for _ in range(3 * self._capped):
            if self.best or not self.all:
                break
            before = self._margin_tonnes
            self._measure(self.all[-1])
            excess_tonnes = self.all[-1].charging.tonnes - (self._depot.cap_tonnes or 0)
            self._margin_tonnes = max(self._margin_tonnes, 1.2 * before + max(excess_tonnes, 0))
            self.propose(solves=5)
        for loss in (0.0, 0.01, 0.03, 0.1, 0.3):
            if self.best:
                return
            guide = CountTree(self._depot.with_charging_loss(loss), self._offer, self._guide.penalties, self._solver)
            with self._watch.stage("counts"):
                pooled = guide.best_leaf(self._depot.cap_tonnes, 10 * _ROUNDING, 4, math.inf, ())
            pooled = replace(pooled, load_kwh=pooled.load_kwh * (1 - loss)) if pooled else self._root
            counts = guide.rounded(pooled.counts)
            counts[self._offer.vehicle_types :] += np.ceil(
                counts[self._offer.vehicle_types :] * (0.1 + 2 * loss)
            ).astype(np.int64)
            counts = self._realiser.fitted(self._realiser.dispatcher.with_free_counts(pooled, counts))
            self._realise(pooled, pooled, counts, None, steadiness=5 + 300 * loss)

    def attempt(self, source: PooledSolution, counts: np.ndarray, earlier: Draft | None, effort: float = 1.0) -> None:
        """Find and cost duties for new counts, buying more where they cannot be driven."""
        counts = self._realiser.fitted(self._realiser.dispatcher.with_free_counts(source, counts))
        if tuple(counts) not in self._tried:
            price = max(self._root.plane.per_tonne, source.plane.per_tonne)
            market = self._market(counts, 0.7 * self._root.plane.per_tonne, 2 * price) if self._capped else source
            self._realise(
                source, market, counts, earlier, effort=effort, steadiness=earlier.steadiness if earlier else 1
            )

    def other_fleets(self) -> Iterator[None]:
        """The pooled model's next best fleets, for as long as one promises to beat the best plan."""
        measured = None
        while best := self.best:
            fleet, work = best.draft.counts[: self._offer.vehicle_types].tolist(), self._solver.work
            if fleet != measured:
                measured = fleet
                self._measure(best)
            if self.propose(solves=3, effort=0.6) is None and self._solver.work == work:
                return
            yield

    def small_changes(self) -> Iterator[None]:
        """The chargers that the negotiated prices call for, and then one more or one less of each thing bought."""
        while best := self.best:
            changes = self._charger_changes(best) + self._savings(best)
            if not (options := self._untried(best, changes)):
                return
            self._try_nearby(best, options[0])
            yield

    def better_duties(self) -> Iterator[None]:
        """Negotiate again, keeping each day that gets cheaper. The price of carbon follows what it really costs."""
        stale = 0
        while stale < 3 and (trial := self.nearest if stale == 0 else self.best):
            draft, market, before = trial.draft, trial.draft.pooled, _cost(self.best or trial)
            planned, real = market.plane.per_tonne, trial.charging.per_tonne
            if self._capped and not 0.7 * planned < real < 1.4 * planned:
                price = planned * float(np.clip(real / max(planned, 1e-9), 0.1, 4)) ** 0.5
                market = self._market(draft.counts, price, 1.05 * price)
            self._vary(draft, market, draft.counts, effort=1.0)
            stale = stale + 1 if _cost(self.best or trial) > before * (1 - 1e-5) else 0
            yield

    def _try_nearby(self, best: Trial, counts: np.ndarray) -> None:
        """Another fleet is first put to the pooled model, which is far quicker than finding duties."""
        draft, types = best.draft, self._offer.vehicle_types
        self._tried.add(tuple(counts))
        if np.array_equal(counts[:types], draft.counts[:types]):
            return self._vary(draft, draft.pooled, counts)
        with self._watch.stage("counts"):
            cutoff = _cost(best) - self._real_extra
            region = Region.exactly(self._offer, counts)
            model = Relaxation(
                self._depot.with_cap(self._aim_tonnes), self._offer, region, self._guide.fineness, self._guide.penalties
            )
            pooled = model.solve(self._solver, cutoff)
        if pooled.sound and pooled.cost < cutoff:
            self._vary(draft, draft.pooled, counts)
        return None

    def _vary(self, draft: Draft, market: PooledSolution, counts: np.ndarray, effort: float = 0.5) -> None:
        self._realise(draft.source, market, counts, draft, effort=effort, steadiness=draft.steadiness, repair=False)

    def _realise(
        self,
        source: PooledSolution,
        market: PooledSolution,
        counts: np.ndarray,
        earlier: Draft | None,
        *,
        effort: float = 1.0,
        steadiness: float = 1.0,
        repair: bool = True,
    ) -> None:
        realiser, best = self._realiser, self.best
        self._tried.add(tuple(counts))
        with self._watch.stage("duties"):
            first = realiser.dispatcher.draft(source, market, counts, earlier, effort=effort, steadiness=steadiness)
        draft = (
            realiser.repaired(first, _cost(best) - source.cost if best else math.inf)
            if repair or not first.faults
            else None
        )
        if draft is None:
            log.debug("%s leaves %d faults", counts, first.faults)
            return
        self._tried.add(tuple(draft.counts))
        # At first the cap may be broken at a fair price, which shows how near a miss is.
        trial = realiser.costed(draft, 3 * market.plane.per_tonne if self._capped else None)
        if self._capped and not trial.charging.sound and (best is None or _cost(trial) < _cost(best)):
            strict = realiser.charged(trial.charging.duties, trial.charging.slots, self._depot.cap_tonnes, None)
            self.all.append(Trial(draft, strict))
        self.all.append(trial)
        log.debug(
            "%s -> %s: cost %.0f, sound %s, %.1f t (aim %.1f) at %.0f a tonne (planned %.0f), worth %s, work %.1f",
            *(
                counts,
                draft.counts,
                _cost(trial),
                trial.charging.sound,
                trial.charging.tonnes,
                self._aim_tonnes or 0,
                trial.charging.per_tonne,
            ),
            *(market.plane.per_tonne, draft.plug_worth.round(), self._solver.work),
        )

    def _market(self, counts: np.ndarray, least_per_tonne: float, most_per_tonne: float) -> PooledSolution:
        """Prices for these counts. Whole buses can leave the cap slack or out of reach, so carbon's is kept in range."""
        penalties = replace(self._guide.penalties, per_spare_tonne=least_per_tonne, per_tonne=most_per_tonne)
        with self._watch.stage("counts"):
            region = Region.exactly(self._offer, counts)
            return Relaxation(
                self._depot.with_cap(self._aim_tonnes), self._offer, region, self._guide.fineness, penalties
            ).solve(self._solver)

    def _measure(self, trial: Trial) -> None:
        """Set the real buses beside the pooled ones, both with the same counts and the same price of carbon."""
        draft, charging = trial.draft, trial.charging
        if self._capped:
            price = draft.pooled.plane.per_tonne
            real = self._realiser.charged(charging.duties, charging.slots, 0.0, price)
            pooled = self._market(draft.counts, 0.999 * price, price)
            extra = real.cost - price * real.tonnes - pooled.cost + price * (pooled.tonnes - (self._aim_tonnes or 0))
            self._margin_tonnes = max(real.tonnes - pooled.tonnes, 0.0)
        else:
            extra = (
                charging.cost
                - draft.source.cost
                - self._offer.capital(draft.counts)
                + self._offer.capital(draft.source.counts)
            )
        self._real_extra = 0.8 * max(extra, 0.0)
        log.debug("margin %.1f t, extra %.0f", self._margin_tonnes, extra)

    def _untried(self, best: Trial, changes: list[np.ndarray]) -> list[np.ndarray]:
        options = (self._realiser.fitted(best.draft.counts + change) for change in changes)
        return [counts for counts in options if tuple(counts) not in self._tried]

    def _charger_changes(self, best: Trial) -> list[np.ndarray]:
        """Whole steps and changeovers take more charger time than the pooled model sees. The negotiated prices give
        the worth of a sliver of a charger; a whole one is worth less to add, and more to lose."""
        types, counts = self._offer.vehicle_types, best.draft.counts
        cost, worth, unit = (
            self._offer.yearly_cost[types:],
            best.draft.plug_worth,
            np.eye(len(counts), dtype=np.int64)[types:],
        )
        gains = []
        for j in np.flatnonzero(counts[types:]):
            count = counts[types + j]
            size, steepness = max(1, count // 15), 1.2 + 1 / count
            gains += [
                (size * (worth[j] / steepness - 0.6 * cost[j]), size * unit[j]),
                (size * (cost[j] - steepness * worth[j]), -size * unit[j]),
            ]
        least = 0.03 * (_cost(best) - self._root.cost)
        return [change for gain, change in sorted(gains, key=lambda option: -option[0]) if gain > least]

    def _savings(self, best: Trial) -> list[np.ndarray]:
        """One bus fewer, or a cheaper one in its place, where the bound allows it. The largest saving is first."""
        offer, counts, types = self._offer, best.draft.counts, self._offer.vehicle_types
        unit = np.eye(len(counts), dtype=np.int64)
        others = [new for new in np.flatnonzero(offer.most[:types]) if new != self._realiser.dispatcher.spare]
        changes = [
            c
            for old in np.flatnonzero(counts[:types])
            for c in (-unit[old], *(unit[new] - unit[old] for new in others))
        ]
        savings = [(offer.capital(counts) - offer.capital(counts + change), change) for change in changes]
        room = 1.5 * (_cost(best) - self._root.cost)
        savings = [
            (saving, c)
            for saving, c in savings
            if 0 < saving < room and self._guide.bound_for(counts + c) < _cost(best)
        ]
        return [change for _, change in sorted(savings, key=lambda option: -option[0])]


def _cost(trial: Trial) -> float:
    return trial.charging.cost
