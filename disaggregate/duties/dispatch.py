"""Duties for every day, for given counts of buses and chargers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from disaggregate.duties.chaining import first_chart
from disaggregate.duties.chart import DutyChart, joined, resized, without_idle
from disaggregate.duties.cutting import likeliest_parts, parts_with
from disaggregate.duties.day import COARSE, SLIVER, DayGrid, build_day, day_blocks
from disaggregate.duties.dual_prices import build_dual_prices, quietest_step
from disaggregate.duties.fallback import fallback_chart
from disaggregate.duties.negotiation import Negotiation
from disaggregate.duties.parking import ParkingNegotiation
from disaggregate.duties.replay import recharged
from model.catalogue import Supply
from model.depot import Depot
from model.equations.counts import Assets, fallback_type
from model.equations.site import Penalties
from model.lp.solver import Solver
from model.lp.threads import side_by_side
from model.relaxation import PooledSolution
from model.tuning import Negotiating


@dataclass(frozen=True, eq=False)
class Draft:
    """The negotiated days for one choice of counts. Fallback buses, which take the rest, are not in it."""

    source: PooledSolution  # what proposed the counts
    pooled: PooledSolution  # what set the prices
    counts: np.ndarray
    days: tuple[Negotiation, ...]

    @property
    def faults(self) -> int:
        return sum(day.faults for day in self.days)

    @property
    def plug_worth(self) -> np.ndarray:
        """j: what the negotiated prices say that one more charger would save in a year."""
        return np.sum([day.plug_worth for day in self.days], axis=0)

    @property
    def charts(self) -> list[DutyChart]:
        return [without_idle(day.chart) for day in self.days]


class Dispatcher:
    def __init__(
        self, depot: Depot, assets: Assets, penalties: Penalties, root: PooledSolution, solver: Solver
    ) -> None:
        self._depot, self._assets, self._penalties, self._solver = depot, assets, penalties, solver
        self.fallback = fallback_type(depot, assets)
        self.closing_steps = [quietest_step(depot, s, root) for s in range(depot.days)]
        self.steadiness, self.rationed = 1.0, np.zeros(depot.days, bool)  # see DualPrices
        self.thoroughness = 1.0  # a factor on the rounds of every negotiation
        self._seeds = count(0, depot.days)

    def draft(
        self,
        source: PooledSolution,
        pooled: PooledSolution,
        counts: np.ndarray,
        earlier: Draft | Sequence[DutyChart] | None = None,
        *,
        effort: float = 1.0,
        days: np.ndarray | bool = True,
        resolution: int = COARSE,
    ) -> Draft:
        """Negotiate `days` and any that cannot be driven, from `earlier` duties or else the assignment step's.

        Those days are counted in `resolution`, unless they had a finer one before.
        """
        depot, seed = self._depot, next(self._seeds)
        vehicles, chargers = np.split(counts, [self._assets.vehicle_types])
        rounds = max(Negotiating.LEAST_ROUNDS, round(effort * self.thoroughness * Negotiating.ROUNDS))
        few, likeliest = vehicles.sum() <= Negotiating.FEW_BUSES, likeliest_parts(depot, pooled.block_share)
        if depot.parts.may_cut and not few:  # other cuts make more room than finer rounding does, and far sooner
            resolution = COARSE

        def prepared(s: int, resolution: int, old: Negotiation | DutyChart | None) -> Negotiation:
            day = self._day(s, pooled, chargers, resolution)
            duals = build_dual_prices(depot, self._assets, s, day, pooled, self._penalties.per_block)
            duals = replace(duals, steadiness=self.steadiness, rationed=bool(self.rationed[s]))
            if isinstance(old, Negotiation):
                return old.resumed(day, duals, vehicles, chargers, seed + s)
            if old is None:
                share, wanted = pooled.block_share[day_blocks(depot, s)], likeliest[day_blocks(depot, s)]
                if duals.paths:
                    share = share * (wanted / share.sum(axis=1).clip(SLIVER))[:, None]
                chart = first_chart(day, share, vehicles)
            else:
                chart, wanted = resized(day, recharged(day, old), vehicles), parts_with(depot, s, old, self.fallback)
            day = day._replace(unwanted=1 - wanted.astype(np.int64))
            return ParkingNegotiation(day, duals, chart, chargers, seed + s)

        def negotiate(s: int) -> Negotiation:
            self._solver.check_time()
            old = earlier.days[s] if isinstance(earlier, Draft) else earlier[s] if earlier else None
            talks = prepared(s, old.day.resolution if isinstance(old, Negotiation) else resolution, old)
            if np.broadcast_to(days, depot.days)[s] or talks.faults:
                talks = prepared(s, resolution, talks) if resolution > talks.day.resolution else talks
                if few and old is None:
                    claimed = pooled.block_share[day_blocks(depot, s)].T > Negotiating.LEAST_TYPE_SHARE
                    talks.run_within(claimed, rounds // 2)
                talks.run(rounds, start=0.0 if old is None else Negotiating.RESUMED_STRICTNESS)
            return talks

        done = self._for_each_day(negotiate)
        self._solver.work += sum(talks.work for talks in done)
        return Draft(source, pooled, counts, tuple(done))

    def with_fallback(self, charts: list[DutyChart]) -> list[DutyChart]:
        """Each day's chart with fallback buses for the blocks that it leaves."""
        if (fallback := self.fallback) is None:
            return charts
        return self._for_each_day(
            lambda s: joined(charts[s], fallback_chart(self._depot, fallback, s, charts[s], self.closing_steps[s]))
        )

    def _for_each_day[Result](self, task: Callable[[int], Result]) -> list[Result]:
        return side_by_side(task, range(self._depot.days), self._solver.threads)

    def _day(self, s: int, pooled: PooledSolution, chargers: np.ndarray, resolution: int) -> DayGrid:
        peak_kw = pooled.load_kwh.max(axis=(0, 2)) / self._depot.step_h
        peak_kw[self._depot.supplies == Supply.AS_DRAWN] = self._depot.charge_kw.max()
        return build_day(self._depot, s, resolution, chargers, peak_kw, self.closing_steps[s])
