"""A roadmap for pooled buses: a bound on every real one, and whole purchases for real buses to try."""

import logging
import math
from dataclasses import dataclass, field

import numpy as np

from model.lp.solver import Solver
from model.money import BUS_YEAR
from model.roadmap.buying import Buying, PurchaseModel
from model.roadmap.estimate import add_years
from model.roadmap.horizon import Horizon
from model.roadmap.joint import JointSolution, solve_jointly
from model.roadmap.pooled_year import Cut, PooledYear
from model.tuning import Bounding, Counting, Outlining

log = logging.getLogger(__name__)


@dataclass
class Findings:
    """What is known of the pooled years so far. It is all that one round hands to the next."""

    cuts: list[Cut] = field(default_factory=list)
    used: list[list[float]] = field(default_factory=list)  # y, n: in the joint LP
    rents: list[list[float]] = field(default_factory=list)  # y, n: there too
    lumpy: list[bool] = field(default_factory=list)  # n: the outline decides its count; years rent the others
    tried: dict[str, float] = field(default_factory=dict)  # counts that have a cut; a factor on the rent if it is weak
    fineness: int = 0
    joint_work: float = 0.0
    lower_bound: float = -math.inf


class Outline:
    def __init__(self, horizon: Horizon, solver: Solver, findings: Findings | None = None) -> None:
        self.horizon, self.solver = horizon, solver
        paired = np.bincount(horizon.depots[0].block_day).max() <= Bounding.PAIRED_AT_ONCE_BLOCKS
        self.findings = findings or Findings(fineness=int(paired))
        self._years: dict[tuple[int, int], PooledYear] = {}

    def year(self, y: int) -> PooledYear:
        if (key := (y, self.findings.fineness)) not in self._years:
            self._years[key] = PooledYear(self.horizon, *key)
        return self._years[key]

    def relax(self) -> bool:
        """Solve the joint LP, with the fixed costs that are worth paying. False if it cannot keep the limits."""
        horizon, findings, barred = self.horizon, self.findings, np.zeros(self.horizon.shape, bool)
        first = self._jointly(barred, None)
        findings.joint_work = first.lp.work
        year_cost = abs(first.lp.objective) * horizon.unit / horizon.discount.sum()
        dear = horizon.is_count & (horizon.yearly_price.min(axis=0) > Outlining.LUMPY * year_cost)
        findings.lumpy = ((horizon.is_bus | dear) & ~horizon.open).tolist()
        patterns = [barred]
        while first.sound and horizon.gated and len(patterns) <= Outlining.PATTERNS:
            if (barred := self._best_pattern()) is None or any((barred == known).all() for known in patterns):
                break
            patterns.append(barred)
            if (np.array(findings.used)[barred] > Counting.WHOLE).any() or len(patterns) > 2:
                self._jointly(barred, first)
        return first.sound

    def _jointly(self, barred: np.ndarray, near: JointSolution | None) -> JointSolution:
        findings, years = self.findings, [self.year(y) for y in range(len(self.horizon.years))]
        joint = solve_jointly(self.horizon, years, barred, self.solver, near)
        log.debug("joint %.0f, sound %s, work %.1f", joint.lp.bound * self.horizon.unit, joint.sound, self.solver.work)
        findings.cuts += joint.cuts
        if joint.sound or near is None:
            findings.used, findings.rents = joint.used.tolist(), joint.rents.tolist()
            findings.tried = {self._key(y, np.array([]), without): 0.0 for y, without in enumerate(barred)}
        return joint

    def _best_pattern(self) -> np.ndarray | None:
        """y, n: what to do without, once each year has a cut for that at today's rents."""
        none = np.zeros(len(self.horizon.items), bool)
        for _ in range(Outlining.PROPOSALS):
            buying, used = self._cheapest(none)
            if buying.bought is None:
                return None
            if not self._add_cuts(buying, used, none):
                break
        return None if buying.bought is None else self._barred(buying.bought)

    def _barred(self, bought: np.ndarray) -> np.ndarray:
        horizon, barred = self.horizon, np.zeros(self.horizon.shape, bool)
        for fixed, items in horizon.gated.items():
            barred |= np.outer((horizon.owned(bought)[:, fixed] == 0) & (horizon.yearly_price[:, fixed] > 0), items)
        return barred

    def _cheapest(self, whole: np.ndarray) -> tuple[Buying, np.ndarray]:
        """Of all roadmaps, by the cuts. Its cost is a bound."""
        model = PurchaseModel(self.horizon, whole | self.horizon.is_fixed, tidy=False)
        used = add_years(model, self.findings.cuts, whole)
        buying = model.solve(self.solver)
        self.findings.lower_bound = max(self.findings.lower_bound, buying.bound)
        log.debug("bound %.0f of %.0f", buying.bound, buying.solution.objective * self.horizon.unit)
        return buying, buying.solution.value(used)

    def bound(self, cutoff: float = -math.inf, work: float = 0.0) -> float:
        """On every roadmap's cost. While it is below `cutoff`, up to `work` goes into more cuts."""
        findings, lumpy, end = self.findings, np.array(self.findings.lumpy), self.solver.work + work
        for _ in range(Outlining.PROPOSALS):
            buying, used = self._cheapest(lumpy)
            if buying.bought is None or findings.lower_bound >= cutoff or self.solver.work >= end:
                break
            if not self._add_cuts(buying, used, lumpy):
                break
        return findings.lower_bound

    def propose(self, needed: np.ndarray) -> np.ndarray | None:
        """y, n: whole purchases that pooled buses can do with, and that cover `needed` as far as the rules allow."""
        lumpy, bought = np.array(self.findings.lumpy), None
        for _ in range(Outlining.PROPOSALS):
            buying, used = self._proposal(needed, Outlining.RADIUS)
            if buying.bought is None:
                buying, used = self._proposal(needed, math.inf)
            if (bought := buying.bought) is None:
                break
            missed = self._add_cuts(buying, used, lumpy)
            log.debug("proposal %.0f, missed %.0f", buying.solution.objective * self.horizon.unit, missed)
            if missed <= Outlining.SETTLED * abs(buying.solution.objective) * self.horizon.unit:
                break
        return bought

    def _proposal(self, needed: np.ndarray, radius: float) -> tuple[Buying, np.ndarray]:
        """The years rent what is not lumpy, so its amount in their cuts stays that of the joint LP."""
        horizon, centre, lumpy = self.horizon, np.array(self.findings.used), np.array(self.findings.lumpy)
        model = PurchaseModel(horizon, horizon.is_count | horizon.is_fixed)
        cuts = [_without(cut, centre[cut.y] * ~lumpy, ~lumpy) for cut in self.findings.cuts]
        least = np.where(lumpy, np.floor(centre + Counting.WHOLE) - radius, 0).clip(0)
        most = np.where(lumpy, np.maximum(np.ceil(centre - Counting.WHOLE), needed) + radius, 0)
        used = add_years(model, cuts, lumpy, least, most)
        lp, wanted = model.lp, needed > 0
        short = lp.variables(needed.shape, cost=Outlining.MISSED_LESSON * BUS_YEAR, where=wanted & horizon.is_count)
        rows = lp.rows(needed.shape, lower=needed - horizon.roster, where=wanted)
        lp.add(rows, short)
        lp.add(rows, model.bought[:, None], horizon.serves)
        buying = model.solve(self.solver)
        return buying, np.where(lumpy, buying.solution.value(used), centre)

    def _add_cuts(self, buying: Buying, used: np.ndarray, counted: np.ndarray) -> float:
        """For each year, with these amounts of the `counted` items. Returns by how much the cuts had underrated them."""
        assert buying.bought is not None
        horizon, findings, missed = self.horizon, self.findings, 0.0
        had = horizon.in_service(buying.bought)
        for y, barred in enumerate(self._barred(buying.bought)):
            point = np.where(barred, 0, np.where(counted, had[y], used[y]))
            key = self._key(y, point[counted], barred)
            if not (dearer := findings.tried.get(key, 1.0)):
                continue
            before = max(cut.at(point) for cut in findings.cuts if cut.y == y and cut.running)
            cut, rented = self.year(y).rented(point * counted, self._rents(y, counted, barred, dearer), self.solver)
            log.debug("%d: %s rents %s", horizon.years[y], point[counted], rented[counted].round(2))
            findings.cuts.append(cut)
            findings.tried[key] = 0.0
            missed += max(cut.at(point) - before, horizon.unit) * horizon.discount[y]
            if (rented[counted] > Counting.WHOLE).any():
                lack = self.year(y).lack(point, counted, self.solver)
                findings.cuts += [lack.cut] if lack else []
                findings.tried[key] = dearer * Outlining.DEARER * (not lack and dearer < Outlining.MOST_DEARER)
                missed = math.inf
        return missed

    def _key(self, y: int, counts: np.ndarray, barred: np.ndarray) -> str:
        return f"{y} {self.findings.fineness} {counts.astype(int).tolist()} {np.flatnonzero(barred).tolist()}"

    def _rents(self, y: int, counted: np.ndarray, barred: np.ndarray, dearer: float) -> np.ndarray:
        horizon, rents = self.horizon, np.array(self.findings.rents[y])
        over = Outlining.OVER_RENT * dearer * np.maximum(rents, horizon.yearly_price[y] * horizon.per_used[y])
        over = np.where(
            over > 0, over, np.where(horizon.is_count, Outlining.FREE_RENT * horizon.bus_year, horizon.unit)
        )
        return np.where(barred, Outlining.BARRED * over, np.where(counted, over, rents))


def _without(cut: Cut, amounts: np.ndarray, items: np.ndarray) -> Cut:
    """With these items held at these amounts. A cut on what is enough counts only as far as they are lumpy."""
    rents = np.array(cut.rents)
    intercept = cut.at(amounts) if cut.running or not rents[items].any() else -math.inf
    return Cut(cut.y, cut.running, intercept, tuple(np.where(items, 0, rents).tolist()))
