"""Points that differ only in prices and limits, and so can borrow each other's plans and bounds."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from disaggregate.plans.plan import OUT_OF_TIME_WORDS, WIDE_GAP_WORDS, relative_gap, wide_gap_advice
from model import Case
from model.config import Purchases
from model.tuning import Parking
from sweep.points.grid import Values
from sweep.points.records import Afresh, Finding, Result, Solve
from sweep.reuse.axes import LIMITS, dearness
from sweep.reuse.bounds import Bounds
from sweep.reuse.choice import choose, likely_next, spread
from sweep.reuse.roadmaps import moved_roadmap
from sweep.reuse.scattered import Scatter
from sweep.reuse.space import Space, unlimited

GAP_ALLOWANCE = 0.0005
# A sample's bound mixes those of many solves, whose gaps differ among themselves by about this much. A
# roadmap gets the same, since solving it takes as long as dozens of years.
SAMPLE_GAP_ALLOWANCE = 0.003
# It shrinks with a target gap that is tighter than the default.
_SAMPLE_ALLOWANCE_IN_TARGET_GAPS = 3

# On a grid a plan may also have so many times its source's gap, up to a fair one, which a tight target gap lowers too.
_WIDER, FAIR_GAP, _USUAL_TARGET_GAP = 2, 0.0079, 0.001

_NOBODY = -1
_ROUNDING = 1e-5  # of the cost: how far a sound bound may pass it, through the solvers' tolerances


def own_result(point_id: str, solve: Solve, cap_tonnes: float | None, *, final: bool) -> Result:
    """What a point's own solve says, before anything is borrowed."""
    return Result(
        **{name: getattr(solve, name) for name in Finding.model_fields},
        plan_from=point_id if solve.plan else None,
        lower_bound=solve.bound.value if solve.bound and np.isfinite(solve.bound.value) else None,
        carbon_cap_tonnes=cap_tonnes,
        final=final,
    )


class Group:
    """Works in rounds. Each depends only on the solves of those before it, never on workers or timing.

    The first `wanted` of `points` are the sweep's. The rest are only sources of plans and bounds: they are from earlier
    sweeps, or `auxiliaries`, which may be solved for the sake of `sampled` points. A round has at least `width` solves,
    if that many points are open.
    """

    def __init__(
        self,
        case: Case,
        axes: list[str],
        points: Mapping[str, Values],
        wanted: int,
        *,
        sampled: bool = False,
        auxiliaries: Collection[str] = (),
        width: int = 1,
    ) -> None:
        self.points, self.point_ids = points, list(points)
        self._number = {point_id: n for n, point_id in enumerate(points)}
        self._space = Space.of(case, axes, list(points.values()))
        self._bounds = Bounds(self._space)
        placed = len(points) if sampled else wanted
        self._limits = _places(points, [key for key in axes if key in LIMITS], placed)
        self._prices = _places(points, [key for key in axes if key not in LIMITS], placed)
        self._sampled, self._width = sampled, width
        self._auxiliary = np.array([point_id in auxiliaries for point_id in points])
        by_target = _SAMPLE_ALLOWANCE_IN_TARGET_GAPS * case.config.solve.target_gap
        wide = sampled or case.config.roadmap
        self._allowance = max(GAP_ALLOWANCE, min(SAMPLE_GAP_ALLOWANCE, by_target)) if wide else GAP_ALLOWANCE
        self._wanted, self._config = wanted, case.config
        self._solves: dict[int, Solve] = {}
        self._rounds, self._last_round = 0, (np.zeros(0), np.zeros(0))  # its excess and its usual gaps
        fair_gap = FAIR_GAP + Parking.GAP * any(charger.stay_plugged for charger in case.config.chargers.values())
        self._fair_gap = 0 if sampled else fair_gap * min(case.config.solve.target_gap / _USUAL_TARGET_GAP, 1)
        count = len(points)
        self._cost, self._bound = np.full(count, np.inf), np.full(count, -np.inf)
        self._source, self._refuter = np.full(count, _NOBODY), np.full(count, _NOBODY)
        self._own_gap = np.zeros(count)
        self._tried, self._settled = np.zeros(count, bool), np.arange(count) >= wanted

    def cap_tonnes(self, point_id: str) -> float | None:
        cap_tonnes = float(self._space.cap_tonnes[self._number[point_id]])
        return cap_tonnes if cap_tonnes < np.inf else None

    def untried(self) -> list[str]:
        return [self.point_ids[n] for n in np.flatnonzero(~self._tried[: self._wanted])]

    def add(self, solves: Mapping[str, Solve]) -> None:
        """Take in a whole round's solves."""
        for n, solve in sorted((self._number[point_id], solve) for point_id, solve in solves.items()):
            self._solves[n], self._tried[n] = solve, True
            if solve.bound:
                self._bounds.add(n, solve.bound)
            if solve.status == "infeasible" or solve.gave_up:
                self._refuter[self._space.no_looser(n) & ((self._refuter == _NOBODY) | (self._refuter > n))] = n
                self._settled[n] = True
            if solve.plan:
                cost = self._space.costs(n, solve)
                # A tie goes to the point's own plan, and else to the first point's, whichever was solved first.
                everyone, noise = np.arange(len(cost)), 1e-12 * abs(solve.plan.total_cost)
                wins_tie = (everyone == n) | ((self._source > n) & (self._source != everyone))
                better = cost + np.where(wins_tie, -noise, noise) < self._cost
                self._cost[better], self._source[better], self._settled[n] = cost[better], n, True
                self._own_gap[n] = _gap(cost[n], solve.bound.value if solve.bound else cost[n])

    def keep(self, earlier: Mapping[str, Result]) -> None:
        """Leave alone the points that an earlier sweep finished, if what is known gives them as good an answer."""
        points = np.array([self._number[point_id] for point_id in earlier], int)
        for n, bound, result in zip(points, self._bounds.at(points), earlier.values(), strict=True):
            if result.plan and result.lower_bound is not None:
                slack = 1e-9 * abs(result.plan.total_cost)
                if self._cost[n] <= result.plan.total_cost + slack and bound >= result.lower_bound - slack:
                    self._settled[n] = True

    def start(self, point_id: str) -> Solve | Afresh | None:
        """A grid's solves start afresh, so they can be made ahead. Fixed purchases may need a neighbour's duties."""
        if self._sampled or self._config.purchases != Purchases():
            return self.neighbour(point_id)
        is_hurried = self._wanted > 1 and self._config.solve.effort <= 1
        return Afresh(max(self._fair_gap - self._allowance, 0) * is_hurried)

    def neighbour(self, point_id: str) -> Solve | None:
        """The solve that is nearest in limits, and of those the nearest in prices."""
        n = self._number[point_id]
        if self._sampled and self._source[n] != _NOBODY:
            return self._solves[self._source[n]]  # no sample is near another, so the plan that is cheapest here
        solved = np.array([m for m, solve in sorted(self._solves.items()) if solve.plan and m < len(self._prices)], int)
        if not len(solved):
            return None
        apart = [np.abs(places[solved] - places[n]).sum(axis=1) for places in (self._prices, self._limits)]
        return self._solves[solved[np.lexsort(apart)[0]]]

    def next_round(self) -> tuple[list[str], list[str]]:
        """The points to solve now (none when the group is done), and those that have just come to borrow."""
        unsettled, usual_gap = np.flatnonzero(~self._settled), self._usual_gaps()
        self._bound[unsettled] = self._bounds.at(unsettled)
        source = self._source[unsettled]
        excess = np.zeros(len(self._cost))
        gap = _gap(self._cost[unsettled], self._bound[unsettled])
        excess[unsettled] = np.where(source == _NOBODY, np.inf, gap - self._allowed_gaps(usual_gap)[source])
        excess[(self._source == _NOBODY) & (self._refuter != _NOBODY)] = 0
        borrowers = unsettled[excess[unsettled] <= 0]
        self._settled[borrowers] = True
        excess[self._tried] = 0
        tried, excess = self._tried[: len(self._prices)], excess[: len(self._prices)]
        if self._sampled:
            chosen = self._scatter(excess, usual_gap).choose(self._width)
        else:
            chosen = choose(
                self._rounds, self._limits, self._prices, self._bounds.limit_set[: self._wanted], tried, excess
            )
        chosen = spread(np.c_[self._limits, self._prices], tried, excess, chosen, self._width)
        self._rounds, self._last_round = self._rounds + 1, (excess, usual_gap)
        return [self.point_ids[n] for n in chosen], [self.point_ids[n] for n in borrowers]

    def likely_later(self, count: int) -> list[str]:
        """Points that a later round may choose, the likeliest first: `count` of a sample's, or all that are open."""
        excess, usual_gap = self._last_round
        if self._sampled:
            likely = self._scatter(excess, usual_gap).choose(count)
        else:
            likely = likely_next(self._prices, self._bounds.limit_set, excess)
        return [self.point_ids[n] for n in likely]

    def _allowed_gaps(self, usual_gap: np.ndarray) -> np.ndarray:
        """By source. Where solves leave a wide gap, they also differ more among themselves."""
        return np.maximum(usual_gap + self._allowance, np.minimum(_WIDER * usual_gap, self._fair_gap))

    def _scatter(self, excess: np.ndarray, usual_gap: np.ndarray) -> Scatter:
        with np.errstate(invalid="ignore"):  # where no plan is valid
            needed = self._bound + excess * np.abs(self._cost)
            expected = self._cost - usual_gap[self._source] * np.abs(self._cost)
        wanted = np.arange(len(excess)) < self._wanted
        return Scatter(
            self._bounds, self._limits, self._prices, excess, wanted, self._auxiliary, self._tried, needed, expected
        )

    def _usual_gaps(self) -> np.ndarray:
        """By source: its plan's gap at home, or the largest at a point whose own solve found nothing cheaper.

        Gaps vary from solve to solve. Held to one lucky solve's gap, all its neighbours would be solved in vain.
        """
        solved = np.array(
            [n for n, solve in self._solves.items() if solve.plan and solve.bound and not solve.timed_out], int
        )
        usual = self._own_gap.copy()
        np.maximum.at(usual, self._source[solved], _gap(self._cost[solved], self._bounds.at(solved)))
        return usual

    def final_results(self) -> Iterator[tuple[str, Result]]:
        """Every point with the cheapest valid plan and the best bound that are known."""
        self._bound[: self._wanted] = self._bounds.at(np.arange(self._wanted))
        for point_id in self.point_ids[: self._wanted]:
            yield point_id, self.result(point_id, final=True)

    def result(self, point_id: str, *, final: bool = False) -> Result:
        n = self._number[point_id]
        own, source = self._solves.get(n), self._source[n]
        if own:
            result = own_result(point_id, own, self.cap_tonnes(point_id), final=final)
        else:
            result = Result(carbon_cap_tonnes=self.cap_tonnes(point_id), reused=True, final=final)
        if not self._settled[n] or (source == _NOBODY and own and (own.status == "infeasible" or own.gave_up)):
            return result
        if source == _NOBODY:
            home = self._refuter[n]
            reason = f"As at {self.point_ids[home]}, whose limits are no tighter: {self._solves[home].message}"
            return result.model_copy(update={"status": self._solves[home].status, "message": reason})
        solve = self._solves[source]
        plan = self._space.moved(source, solve, n)
        if self._bound[n] > plan.total_cost + _ROUNDING * abs(plan.total_cost):
            message = (
                f"The bound here, {self._bound[n]:,.10g}, is above the cost of {self.point_ids[source]}'s plan, "
                f"{plan.total_cost:,.10g}, so one of them is wrong. This is a fault in depotsweep: please report it. "
                "--no-reuse solves each point on its own."
            )
            return result.model_copy(update={"status": "failed", "message": message, "plan": None, "lower_bound": None})
        bound = min(float(self._bound[n]), plan.total_cost)
        changes = {"status": "solved", "plan": plan, "plan_from": self.point_ids[source], "solver": solve.solver}
        changes["lower_bound"] = bound if bound > -np.inf else None
        if solve.roadmap:
            rises = zip(
                self._space.price_keys, (self._space.prices[n] - self._space.prices[source]).tolist(), strict=True
            )
            changes["roadmap"] = moved_roadmap(solve, dict(rises), plan.total_cost - bound)
        result = result.model_copy(update=changes)
        if own and not own.plan:
            message = f"The plan is borrowed. Its own solve ended as {own.status}: {own.message}"
        elif own and own.message.startswith(OUT_OF_TIME_WORDS):
            message = own.message
        else:
            message = f"{wide_gap_advice(self._config, result.gap)} {self._cautions(solve)}".strip()
        return result.model_copy(update={"message": message})

    def _cautions(self, solve: Solve) -> str:
        """What its message says of the plan itself, and so holds wherever that goes."""
        gap = relative_gap(solve.plan.total_cost, solve.bound.value) if solve.plan and solve.bound else None
        rest = solve.message.removeprefix(wide_gap_advice(self._config, gap)).strip()
        return "" if rest.startswith((WIDE_GAP_WORDS, OUT_OF_TIME_WORDS)) else rest


def _gap(cost: np.ndarray, bound: np.ndarray | float) -> np.ndarray:
    with np.errstate(invalid="ignore"):
        return np.nan_to_num((cost - bound) / np.maximum(np.abs(cost), 1e-9), nan=np.inf, posinf=np.inf)


def _places(points: Mapping[str, Values], keys: list[str], count: int) -> np.ndarray:
    """The first `count` points' ranks along these axes, from 0 to 1."""
    places = np.zeros((count, len(keys)))
    for column, key in enumerate(keys):
        rank = np.unique(
            unlimited([dearness(key, point[key]) for point in points.values()])[:count], return_inverse=True
        )[1]
        places[:, column] = rank / max(int(rank.max()), 1)
    return places
