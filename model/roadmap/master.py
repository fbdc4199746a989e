"""Benders decomposition of a roadmap for pooled buses: a bound on every real one, and purchases for real buses to try.

The master problem is a small MILP over purchases, in which Benders cuts stand for the years. It first sets the years
of the fixed costs, and then whole buses, spares and dear chargers. Each proposal gets new cuts until it stands.
"""

import logging
import math
from dataclasses import dataclass, field

import numpy as np

from model.branching import first_refinement, next_refinement
from model.catalogue import Supply
from model.lp.solver import Solver
from model.roadmap.buying import Buying, PurchaseModel
from model.roadmap.estimate import add_years, most_within
from model.roadmap.horizon import Horizon
from model.roadmap.joint import JointSolution, solve_jointly
from model.roadmap.lessons import Lessons
from model.roadmap.pooled_year import BendersCut, PooledYear, running_cost
from model.tuning import Benders, Bounding, Counting

log = logging.getLogger(__name__)


@dataclass
class Findings:
    """What is known of the pooled years so far. It is all that one round hands to the next."""

    benders_cuts: list[BendersCut] = field(default_factory=list)
    used: list[list[float]] = field(default_factory=list)  # y, n: in the joint LP
    dual_prices: list[list[float]] = field(default_factory=list)  # y, n: there too
    integral: list[bool] = field(default_factory=list)  # n: the master problem decides its whole count
    tried: dict[str, float] = field(default_factory=dict)  # counts with a cut; a factor on the price if it is weak
    refinement: int = 0
    joint_work: float = 0.0
    lower_bound: float = -math.inf
    floored: bool = False  # each year has a cut for having plenty of everything
    hard: bool = False  # branching on whole counts does not get far enough to lift the bound


class Master:
    def __init__(self, horizon: Horizon, solver: Solver, findings: Findings | None = None) -> None:
        self.horizon, self.solver = horizon, solver
        self.findings = findings or Findings(refinement=first_refinement(horizon.depots[0]))
        self._years: dict[tuple[int, int], PooledYear] = {}

    def year(self, y: int) -> PooledYear:
        if (key := (y, self.findings.refinement)) not in self._years:
            self._years[key] = PooledYear(self.horizon, *key)
        return self._years[key]

    def relax(self) -> bool:
        """Solve the joint LP, with the fixed costs that are worth paying. False if it cannot keep the limits."""
        horizon, findings = self.horizon, self.findings
        joint = first = self._jointly(np.zeros(horizon.shape, bool), None)
        findings.joint_work = first.lp.work
        year_cost = abs(first.lp.objective) * horizon.unit / horizon.discount.sum()
        fuels = np.pad(horizon.depots[0].charger_fuel, (horizon.is_bus.sum(), (~horizon.is_count).sum()), "edge")
        chargers = horizon.kind("chargers") & (
            (first.used.max(axis=0) > Counting.TRACE) | (horizon.depots[0].supplies[fuels] != Supply.GRID)
        )
        dear = chargers & (horizon.yearly_price.min(axis=0) > Benders.INTEGRAL * year_cost)
        counts = horizon.is_count & (horizon.is_bus | np.isin(fuels, fuels[dear]))
        dear_units = (horizon.unit_size * horizon.yearly_price).min(axis=0) > Benders.INTEGRAL * year_cost
        findings.integral = ((counts | dear_units & (first.used.max(axis=0) > Counting.TRACE)) & ~horizon.open).tolist()
        self._cheapest(np.zeros(len(horizon.items), bool))
        for _ in range(Benders.PATTERNS if first.sound and horizon.gated else 0):
            before = findings.lower_bound
            barred = self._best_pattern(idle := ~joint.barred & (joint.used < Counting.WHOLE))
            if barred is None or (barred & ~idle == joint.barred).all():
                break
            if joint is not first and findings.lower_bound - before < Benders.PATTERN_GAIN * abs(before):
                break
            if not (joint := self._jointly(barred, first)).sound:
                break
        return first.sound

    def _jointly(self, barred: np.ndarray, near: JointSolution | None) -> JointSolution:
        findings, years = self.findings, [self.year(y) for y in range(len(self.horizon.years))]
        joint = solve_jointly(self.horizon, years, barred, self.solver, near)
        log.debug("joint %.0f, sound %s, work %.1f", joint.lp.bound * self.horizon.unit, joint.sound, self.solver.work)
        findings.benders_cuts += joint.benders_cuts
        if joint.sound or near is None:
            findings.used, findings.dual_prices = joint.used.tolist(), joint.dual_prices.tolist()
            findings.tried = {self._key(y, np.array([]), without): 0.0 for y, without in enumerate(barred)}
        return joint

    def _best_pattern(self, idle: np.ndarray) -> np.ndarray | None:
        """y, n: what to do without, once each year has a cut for that. What is `idle` in the joint LP needs none."""
        none = np.zeros(len(self.horizon.items), bool)
        for _ in range(Benders.PROPOSALS):
            buying, used = self._cheapest(none)
            if buying.bought is None:
                return None
            if not self._add_cuts(buying.bought, used, none, (barred := self.horizon.barred(buying.bought)) & ~idle):
                break
        return barred

    def _cheapest(self, whole: np.ndarray, cost: float = math.inf) -> tuple[Buying, np.ndarray]:
        """Of all roadmaps that are no dearer than `cost`, by the cuts. That is a bound."""
        horizon, findings = self.horizon, self.findings
        model = PurchaseModel(horizon, whole | horizon.is_fixed, tidy=False)
        most = most_within(horizon, findings.benders_cuts, cost, self.solver)
        used = add_years(model, findings.benders_cuts, whole, most=most)
        buying = model.solve(self.solver, nodes=Benders.BOUND_NODES)
        findings.lower_bound = max(findings.lower_bound, min(buying.bound, cost))
        log.debug("bound %.0f of %.0f", buying.bound, buying.solution.objective * horizon.unit)
        return buying, buying.solution.value(used)

    def lift(self, cost: float, enough: float, work: float) -> None:
        """Raise the bound towards the `cost` of a roadmap by whole counts, more cuts and finer bands.

        It ends at `enough`, or once `work` is spent.
        """
        horizon, findings, solver = self.horizon, self.findings, self.solver
        integral, end, years = np.array(findings.integral), solver.work + work, len(horizon.years)
        if horizon.gated and not findings.floored:
            for y, dual_prices in enumerate(findings.dual_prices):  # all that is behind a fixed cost for nothing
                findings.benders_cuts.append(
                    self.year(y).with_excess(0 * integral, dual_prices * ~(horizon.is_gated | integral), solver)[0]
                )
            findings.floored = True
        for _ in range(Benders.PROPOSALS):
            buying, used = self._cheapest(integral, cost)
            if buying.bought is None or findings.lower_bound >= enough or solver.work >= end:
                break
            if not buying.solution.converged and buying.bound < findings.lower_bound:
                findings.hard = True
                break
            barred, short = self.horizon.barred(buying.bought), cost - findings.lower_bound
            if self._add_cuts(buying.bought, used, integral, barred) > Benders.LIFT_GAIN * short:
                continue
            last = self.year(years - 1).last
            finer = next_refinement(horizon.depots[0], findings.refinement)
            if finer is None or (last and years * Bounding.FINER_WORK * last.work > end - solver.work):
                break
            findings.refinement = finer
            if self._add_cuts(buying.bought, used, integral, barred) < Benders.LIFT_GAIN * short:
                break

    def running_cost(self, y: int, counts: np.ndarray) -> float:
        """What pooled buses cost in a year with these counts of integral items, and the joint LP's other amounts."""
        integral, point = np.array(self.findings.integral), np.array(self.findings.used[y])
        point[integral] = counts
        self.findings.benders_cuts += self._cuts_at(self.solver, y, point, integral, np.zeros(len(integral), bool))[0]
        return running_cost(self.findings.benders_cuts, y, point)

    def estimate(self, bought: np.ndarray, lessons: Lessons) -> float:
        """What a roadmap with these purchases is likely to cost, to compare it with another."""
        horizon = self.horizon
        counts = enumerate(horizon.in_service(bought)[:, self.findings.integral])
        running = [self.running_cost(y, own) + lessons.surcharge(y, own) for y, own in counts]
        return float((horizon.present_price * bought).sum() + horizon.discount @ running)

    def propose(self, lessons: Lessons) -> np.ndarray | None:
        """y, n: whole purchases that pooled buses can do with, and that heed the lessons."""
        findings, integral, bought = self.findings, np.array(self.findings.integral), None
        end = self.solver.work + max(Benders.PROPOSAL_WORK * findings.joint_work, Benders.LEAST_PROPOSAL_WORK)
        for _ in range(Benders.PROPOSALS):
            buying, used = self._proposal(lessons, Benders.RADIUS)
            if buying.bought is None or lessons.missed(self.horizon, buying.bought).any():
                options = (buying, used), self._proposal(lessons, math.inf)
                buying, used = min(options, key=lambda option: option[0].solution.objective)
            if (bought := buying.bought) is None:
                break
            known = len(findings.benders_cuts)
            missed = self._add_cuts(bought, used, integral, self.horizon.barred(bought))
            log.debug("proposal %.0f, missed %.0f", buying.solution.objective * self.horizon.unit, missed)
            if missed <= Benders.SETTLED * abs(findings.lower_bound):
                break
            if self.solver.work > end and all(cut.running for cut in findings.benders_cuts[known:]):
                break
        return bought

    def count_chargers(self) -> bool:
        """Make them all integral, for where the budget decides between them and buses. False if they are already."""
        before = self.findings.integral
        self.findings.integral = (before | self.horizon.is_count & ~self.horizon.open).tolist()
        return self.findings.integral != before

    def _proposal(self, lessons: Lessons, radius: float) -> tuple[Buying, np.ndarray]:
        """The years choose what is not integral, so its amount in their cuts stays that of the joint LP."""
        horizon, centre, integral = self.horizon, np.array(self.findings.used), np.array(self.findings.integral)
        model = PurchaseModel(horizon, horizon.is_whole)
        cuts = [_without(cut, centre[cut.y] * ~integral, ~integral) for cut in self.findings.benders_cuts]
        step = np.where(horizon.step > 0, horizon.step, 1)
        least = np.where(integral, (np.floor(centre / step + Counting.WHOLE) - radius) * step, 0).clip(0)
        most = np.maximum(np.ceil(centre / step - Counting.WHOLE) * step, lessons.needs)
        most = np.where(integral, most + radius * step, 0)
        used = add_years(model, cuts, integral, least, most)
        lessons.add_to(model, used, integral)
        buying = model.solve(self.solver)
        return buying, np.where(integral, buying.solution.value(used), centre)

    def _add_cuts(self, bought: np.ndarray, used: np.ndarray, counted: np.ndarray, without: np.ndarray) -> float:
        """For each year with what it owns of the `counted` items. Returns by how much the cuts had underrated them."""
        points = np.where(without, 0, np.where(counted, self.horizon.in_service(bought), used))
        found = self.solver.each(
            lambda own, y: self._cuts_at(own, y, points[y], counted, without[y]), range(len(points))
        )
        self.findings.tried = dict(sorted(self.findings.tried.items()))  # threads fill it in any order
        self.findings.benders_cuts += [cut for cuts, _ in found for cut in cuts]
        return sum(missed for _, missed in found)

    def _cuts_at(
        self, solver: Solver, y: int, point: np.ndarray, counted: np.ndarray, barred: np.ndarray
    ) -> tuple[list[BendersCut], float]:
        """A year's new cuts, and by how much the old ones had underrated it."""
        findings, key = self.findings, self._key(y, point[counted], barred & ~counted)
        if not (dearer := findings.tried.get(key, 1.0)):
            return [], 0.0
        cut, with_excess = self.year(y).with_excess(
            point * counted, self._excess_prices(y, counted, barred, dearer), solver
        )
        log.debug("%d: %s needs %s more", self.horizon.years[y], point[counted], with_excess[counted | barred].round(2))
        missed = max(cut.at(point) - running_cost(findings.benders_cuts, y, point), self.horizon.unit)
        findings.tried[key] = 0.0
        if (with_excess[counted | barred] < Counting.WHOLE).all():
            return [cut], missed * self.horizon.discount[y]
        lack = self.year(y).lack(point, counted, solver) if counted.any() else None
        findings.tried[key] = dearer * Benders.DEARER * (not lack and dearer < Benders.MOST_DEARER)
        return [cut, lack.cut] if lack else [cut], math.inf

    def _key(self, y: int, counts: np.ndarray, barred: np.ndarray) -> str:
        amounts = ", ".join(f"{amount + 0:.10g}" for amount in counts)
        return f"{y} {self.findings.refinement} [{amounts}] {np.flatnonzero(barred).tolist()}"

    def _excess_prices(self, y: int, counted: np.ndarray, barred: np.ndarray, dearer: float) -> np.ndarray:
        horizon, dual_prices = self.horizon, np.array(self.findings.dual_prices[y])
        over = Benders.EXCESS_PRICE * np.maximum(dual_prices, horizon.yearly_price[y] * horizon.per_used[y])
        if_free = np.where(horizon.is_count, Benders.FREE_EXCESS_PRICE * horizon.bus_year, horizon.unit)
        over = np.where(over == 0, if_free, over)
        for fixed, items in horizon.gated.items():  # the first bus, or the first few kW, would bear the fixed cost
            first = np.where(horizon.is_count, 1, Benders.FIRST_UPGRADE * horizon.depots[y].daily_kwh / 24)
            over += barred * items * horizon.yearly_price[y, fixed] / first
        return np.where(counted | barred, dearer * over, dual_prices)


def _without(cut: BendersCut, amounts: np.ndarray, items: np.ndarray) -> BendersCut:
    """With these items held at these amounts. A cut on what is enough counts only as far as they are integral."""
    dual_prices = np.array(cut.dual_prices)
    intercept = cut.at(amounts) if cut.running or not dual_prices[items].any() else -math.inf
    return BendersCut(cut.y, cut.running, intercept, tuple(np.where(items, 0, dual_prices).tolist()))
