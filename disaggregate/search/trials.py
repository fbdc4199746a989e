"""Steps 2 to 7 for one choice of counts, and the record of those tried."""

import logging
import math
from collections.abc import Sequence

import numpy as np

from disaggregate.duties.chart import DutyChart
from disaggregate.duties.day import COARSE, FINE
from disaggregate.duties.dispatch import Dispatcher, Draft
from disaggregate.search.aim import Aim
from disaggregate.search.counts import with_ample_free
from disaggregate.search.realise import Realiser, Trial
from disaggregate.search.repair import repaired
from disaggregate.search.stopwatch import Stopwatch
from model.branching import CountTree
from model.catalogue import Supply
from model.clock import DAY_S
from model.lp.solver import Solver
from model.relaxation import PooledSolution
from model.rounding import whole
from model.tuning import Aiming, Counting, Negotiating, Parking, Powering

log = logging.getLogger(__name__)

Earlier = Draft | Sequence[DutyChart] | None

_SIZED_BY_FILLS = ("cooling_kg_h", "buffer_kg")


class Trials:
    """`guide` proposes the counts, and `root` is the relaxation of them all."""

    def __init__(self, guide: CountTree, root: PooledSolution, solver: Solver, watch: Stopwatch) -> None:
        self.guide, self.root, self.solver, self.watch = guide, root, solver, watch
        self.depot, self.assets = guide.depot, guide.assets
        self.dispatcher = Dispatcher(self.depot, self.assets, guide.penalties, root, solver)
        self.realiser = Realiser(guide, self.dispatcher, solver, watch)
        self.aim = Aim(guide, root, self.realiser, solver)
        self.all: list[Trial] = []
        self.tried: set[tuple[int, ...]] = set()
        self.missed: list[Draft] = []  # those that left a block without a bus, before their repair
        self._fleets: set[tuple[int, ...]] = set()

    @property
    def best(self) -> Trial | None:
        return min((trial for trial in self.all if trial.charging.sound), key=_cost, default=None)

    @property
    def nearest(self) -> Trial | None:
        """The cheapest, counting a penalty for a broken limit."""
        return min(self.all, key=_cost, default=None)

    @property
    def cost(self) -> float:
        return _cost(best) if (best := self.best) else math.inf

    def propose(self, solves: int, effort: float = 1.0, earlier: Earlier = None) -> PooledSolution | None:
        """Try the pooled model's best fleet that has not been tried, if it promises to beat the best plan."""
        rounding = Counting.ROUNDING / 2 if self.best else Counting.ROUNDING
        tolerance = max(rounding, Counting.TARGET_ROUNDING * self.depot.config.solve.target_gap)
        with self.watch.stage("counts"):
            cutoff = self.cost - self.aim.extra_cost
            pooled = self.guide.best_leaf(self.aim.tonnes, tolerance, solves, cutoff, self._fleets)
        if pooled is None:
            return None
        counts = self.guide.rounded(pooled.counts)
        buses = counts[: self.assets.vehicle_types]
        self._fleets.add(tuple(buses.tolist()))
        if nearest := self.nearest:
            earlier, effort = (nearest.draft, effort) if buses.sum() > Negotiating.FEW_BUSES else (None, 1.0)
        self.attempt(pooled, counts + self._extra_chargers(pooled, counts), earlier, effort)
        return pooled

    def _extra_chargers(self, pooled: PooledSolution, counts: np.ndarray) -> np.ndarray:
        """What real buses are likely to need on top of the pooled ones' chargers."""
        types = self.assets.vehicle_types
        if nearest := self.nearest:
            extra = nearest.draft.counts - self.guide.rounded(nearest.draft.source.counts)
        else:
            # Under a cap clean buses are worked hard, and one more of a cheap charger nearly always pays.
            cheap = self.assets.yearly_cost < Counting.ROUNDING * pooled.cost
            extra = self.aim.capped * cheap * np.pad(self.depot.charger_supply == Supply.GRID, (types, 0))
            on_plant = self.depot.charger_supply == Supply.PLANT
            peak = Counting.DISPENSER_FACTOR * pooled.plugs.max(axis=(0, 2)) * on_plant
            extra = np.maximum(extra, np.pad(np.ceil(peak).astype(np.int64), (types, 0)) - counts)
            affordable = Parking.MORE_COST * abs(pooled.cost) // self.assets.yearly_cost.clip(1)
            more = np.minimum(whole((1 + Parking.MORE_CHARGERS) * pooled.counts) - counts, affordable).astype(np.int64)
            provided = (self.assets.existing > 0) & bool(self.depot.owned.cost)  # a roadmap has allowed for that
            extra = np.maximum(extra, more * np.pad(self.depot.stay_plugged, (types, 0))) * ~provided
        return extra.clip(0) * (counts > 0) * (np.arange(len(counts)) >= types)

    def attempt(self, source: PooledSolution, counts: np.ndarray, earlier: Earlier, effort: float = 1.0) -> None:
        """Find and cost duties for counts that have not been tried."""
        counts, priced = with_ample_free(self.depot, self.assets, source, counts), source
        if tuple(counts) in self.tried:
            return
        # The price of a dispenser that is held for hours would be slow to fall, if there are more than were priced.
        more_chargers = (counts > self.guide.rounded(source.counts))[self.assets.vehicle_types :]
        if self.aim.capped or (more_chargers & self.depot.stay_plugged).any():
            with self.watch.stage("counts"):
                priced = self.aim.priced(counts, source)
        self.realise(source, priced, counts, earlier, effort)

    def realise(
        self,
        source: PooledSolution,
        priced: PooledSolution,
        counts: np.ndarray,
        earlier: Earlier,
        effort: float,
        *,
        buy_more: bool = True,
        days: np.ndarray | bool = True,
        resolution: int = COARSE,
    ) -> None:
        """Negotiate duties, repair them, and set their power."""
        assets, to_beat = self.assets, self.cost
        self.tried.add(tuple(counts))
        with self.watch.stage("duties"):
            first = self.dispatcher.draft(
                source, priced, counts, earlier, effort=effort, days=days, resolution=resolution
            )
            if first.faults and resolution == COARSE and isinstance(earlier, Sequence):
                # Another plan's duties may only fit in the resolution in which they were found.
                first = self.dispatcher.draft(source, priced, counts, earlier, effort=effort, resolution=FINE)
            if first.faults and buy_more:
                self.missed.append(first)
            most = source.capital + to_beat - source.cost if buy_more else -math.inf
            draft = repaired(self.depot, assets, self.dispatcher, first, most)
        if draft is None:
            log.debug("%s leaves %d faults", counts, first.faults)
            return
        self.tried.add(tuple(draft.counts))
        near = self.realiser.costed(
            draft, Aiming.NEAR_MISS_PRICE * priced.dual_bound.per_tonne if self.aim.capped else None
        )
        if self.aim.capped and not near.sound and near.cost < to_beat:
            self.all.append(Trial(draft, self.realiser.recosted(near, self.depot.cap_tonnes)))
        self.all.append(Trial(draft, near))
        log.debug("%s costs %.0f, emits %.1f t, keeps the limits: %s", draft.counts, near.cost, near.tonnes, near.sound)

    def lengthen_fills(self) -> None:
        """Slower hydrogen fills need a smaller station. If that clearly pays, they are allowed from here on."""
        longest_s = 60 * self.depot.max_minutes[self.depot.charger_supply == Supply.PLANT].max(initial=0)
        if not (best := self.best) or longest_s <= self.realiser.longest_fill_s:
            return
        items, worth = self.depot.capacities, Powering.LONG_FILL_GAIN * abs(self.cost)
        if sum(items[name].yearly_cost * best.charging.capacity[name] for name in _SIZED_BY_FILLS) > worth:
            usual_s, self.realiser.longest_fill_s = self.realiser.longest_fill_s, DAY_S
            slow = self.realiser.costed(best.draft)
            if slow.sound and slow.cost < self.cost - worth:
                self.all.append(Trial(best.draft, slow))
            else:
                self.realiser.longest_fill_s = usual_s

    def move_handovers(self, trial: Trial) -> None:
        moved = self.realiser.with_moved_handovers(trial.charging)
        log.debug("with moved handovers %.0f, keeps the limits: %s", moved.cost, moved.sound)
        self.all.append(Trial(trial.draft, moved))


def _cost(trial: Trial) -> float:
    return trial.charging.cost
