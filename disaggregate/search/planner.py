"""One point, from a case to a verified plan with a proven bound."""

import logging
import math
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from disaggregate.charging.assembly import assemble_plan
from disaggregate.charging.power import Charging
from disaggregate.plans.cautions import uncut_caution
from disaggregate.plans.plan import GAVE_UP_WORDS, OUT_OF_TIME_WORDS, Outcome, Plan, PooledSummary, wide_gap_advice
from disaggregate.plans.pricing import price_plan
from disaggregate.search import neighbour
from disaggregate.search.counts import with_least_free
from disaggregate.search.loop import Search
from disaggregate.search.stopwatch import Stopwatch
from disaggregate.search.terminal_search import TerminalSearch
from disaggregate.search.warm_up import warm_up
from disaggregate.verify import verify_plan
from model.bound import Bound
from model.branching import CountTree
from model.case import Case
from model.depot import Depot, Owned, build_depot
from model.equations.site import LARGEST_STORE
from model.errors import InputError
from model.explain.infeasibility import broken_limit, count_limits, unservable_blocks, yard_rules
from model.explain.shortage import shortage
from model.lp.gurobi import LicenceError
from model.lp.solver import OutOfTime, Solver
from model.money import depot_in_unit, optimiser_unit
from model.tuning import Narrowing, Penalty

log = logging.getLogger(__name__)

_ROUNDING = 1e-5  # of the cost, and of one unit of the optimiser's money
_BANDED = 2  # the first refinement with several bands
_FAULTS_SHOWN = 3


def plan_depot(case: Case, threads: int = 1, *, near: Outcome | None = None, enough_gap: float = 0.0) -> Outcome:
    """Plan one depot, leaving its `sweep` aside. The plan does not depend on `threads`, only the time does.

    near: an outcome for the same depot at other prices or limits. The search starts from its plan.
    enough_gap: a large depot's search ends at this gap, however it might go on. A small one's takes seconds anyway.
    """
    if case.config.roadmap:
        raise InputError("The case has a roadmap. Call plan_roadmap, or plan one year of it: case.in_year(year).")
    outcome = plan_for(depot := build_depot(case), threads, near, enough_gap)
    caution = uncut_caution(depot, outcome.plan) if outcome.plan else ""
    return replace(outcome, message=f"{outcome.message} {caution}".strip())


def plan_for(depot: Depot, threads: int, near: Outcome | None, enough_gap: float = 0.0) -> Outcome:
    config, watch = depot.config, Stopwatch()
    with watch.stage("compile"):
        warm_up()
    try:
        # The matrices are too small to gain from BLAS threads, whose sums would also differ in their last digits.
        with threadpool_limits(1), closing(Solver(config.solver, threads, config.solve.time_limit_seconds)) as solver:
            outcome = _plan(depot, near, enough_gap, solver, watch)
            if solver.notice:
                log.warning(solver.notice)
            return replace(outcome, solver=solver.name, seconds=watch.seconds)
    except LicenceError as error:
        return Outcome("failed", licence_advice(error))


def licence_advice(error: LicenceError) -> str:
    return f"{error}. Install a licence that fits, or set solver: open."


def refusal(thing: str, faults: list[str]) -> str:
    return f"No {thing} passed the verifier: {'; '.join(faults[:_FAULTS_SHOWN])}"


def without_rounding(bound: float, cost: float, unit: float) -> float:
    """A bound may pass the cost by rounding. One that passes it by more is wrong, and is left to be refused."""
    return cost if cost < bound <= cost + _ROUNDING * (abs(cost) + unit) else bound


def _plan(own: Depot, near: Outcome | None, enough_gap: float, solver: Solver, watch: Stopwatch) -> Outcome:
    """The search works in the optimiser's money, on a roadmap's terms. The plan is priced as the case lists things."""
    unit = own.owned.unit or optimiser_unit(own)
    depot, listed = depot_in_unit(own, unit), replace(own, owned=Owned())
    try:
        if reason := unservable_blocks(depot):
            return Outcome("infeasible", reason + shortage(depot, solver))
        if len(depot.stops):
            return _with_terminals(depot, listed, unit, near, solver, watch)
        return _as_given(depot, listed, unit, near, solver, watch, enough_gap)
    except OutOfTime:
        return Outcome("timeout", f"No plan was found within {_limit(depot)}. Raise solve.time_limit_seconds.")


def _limit(depot: Depot) -> str:
    return f"the time limit of {depot.config.solve.time_limit_seconds or 0:g} s"


def _late_note(depot: Depot) -> str:
    return f"{OUT_OF_TIME_WORDS} {_limit(depot)}; this is the best plan found by then."


def _begun[Kind: (Search, TerminalSearch)](
    kind: type[Kind], depot: Depot, solver: Solver, watch: Stopwatch
) -> Kind | Outcome:
    """With its relaxation solved; or else the proof that there is no plan."""
    search = kind(depot, solver, watch)
    if search.root.sound:
        return search
    with watch.stage("bound"):
        if reason := broken_limit(depot, search.assets, 0, solver):
            return Outcome("infeasible", reason + shortage(depot, solver))
    return kind(depot, solver, watch, Penalty.STRICT)


def _as_given(
    depot: Depot,
    listed: Depot,
    unit: float,
    near: Outcome | None,
    solver: Solver,
    watch: Stopwatch,
    enough_gap: float = 0,
) -> Outcome:
    """For a depot with no terminal left to choose."""
    if isinstance(search := _begun(Search, depot, solver, watch), Outcome):
        return search
    late, deadline = False, solver.deadline
    try:
        if near and near.plan and search.assets.bought.any():
            _keep_if_valid(listed, search, near.plan, watch)
        search.run(near, enough_gap)
        if not search.candidates():
            return _without_plan(depot, search, solver, watch)
    except (OutOfTime, LicenceError) as error:
        late = _ends_early(error, has_plan=bool(search.candidates()))
    solver.deadline = math.inf
    outcome = _verified(listed, unit, search, watch, _late_note(depot) * (late or search.hurried))
    solver.deadline = deadline
    return outcome


def _ends_early(error: Exception, *, has_plan: bool) -> bool:
    """A plan in hand outlasts the error. Returns whether that was the time limit."""
    if not has_plan:
        raise error
    if isinstance(error, LicenceError):
        log.warning(f"{error}, so the search ended early and the gap may be wider.")
    return isinstance(error, OutOfTime)


def _with_terminals(
    depot: Depot, listed: Depot, unit: float, near: Outcome | None, solver: Solver, watch: Stopwatch
) -> Outcome:
    """Each choice's own bound holds for it alone, and gives way to that of all choices."""
    if isinstance(choices := _begun(TerminalSearch, depot, solver, watch), Outcome):
        return choices
    found: list[tuple[float, Outcome]] = []
    late = False

    def plan(settled: Depot) -> tuple[float, float]:
        outcome = _as_given(settled, listed.on_roads_of(settled), unit, near, solver, watch)
        found.append((_cost_in(settled, outcome.plan) if outcome.plan else math.inf, outcome))
        return found[-1][0], -math.inf if outcome.lower_bound is None else outcome.lower_bound / unit

    try:
        choices.run(plan, near.plan if near else None)
    except (OutOfTime, LicenceError) as error:
        late = _ends_early(error, has_plan=math.isfinite(choices.cost))
    best = min(found, key=lambda one: one[0])[1] if found else None
    if not (best and best.plan):
        with watch.stage("bound"):
            if reason := broken_limit(depot, choices.assets, _BANDED, solver):
                return Outcome("infeasible", reason + shortage(depot, solver))
        advice = "Offer more layovers, more chargers at terminals, or other buses, or loosen the limits."
        return Outcome("failed", f"{GAVE_UP_WORDS}, though none was proven impossible. {advice}")
    bound = _bound_for(best.plan, unit, choices.tree, -math.inf)
    if bound and bound.value > best.plan.total_cost:
        return Outcome("failed", refusal("plan", ["the bound is above its cost"]))
    outcome, late = replace(best, bound=bound), late or best.message.startswith(OUT_OF_TIME_WORDS)
    return replace(outcome, message=_late_note(depot) if late else wide_gap_advice(depot.config, outcome.gap))


def _cost_in(depot: Depot, plan: Plan) -> float:
    return price_plan(depot, plan).total_cost + depot.owned.cost


def _keep_if_valid(depot: Depot, search: Search, plan: Plan, watch: Stopwatch) -> None:
    """Purchases that were sized to fit a plan may fit no other duties, so that plan's own are tried as they are."""
    if (charging := neighbour.with_new_power(search.trials, plan)) and charging.sound:
        with watch.stage("verify"):
            if not verify_plan(depot.case, assemble_plan(depot, charging)):
                search.keep(charging)


def _verified(depot: Depot, unit: float, search: Search, watch: Stopwatch, note: str) -> Outcome:
    faults = ["its charging could not be solved to full precision"]
    for charging in _finished(search):
        with watch.stage("verify"):
            plan = assemble_plan(depot, charging)
            bound = _bound_for(plan, unit, search.tree, search.lower_bound)
            faults = verify_plan(depot.case, plan, bound.value if bound else None)
        if not faults and bound and bound.value > plan.total_cost:  # the verifier's tolerance is in the user's money
            faults = ["the bound is above its cost"]
        if faults:
            log.debug("rejected: %s", faults[:_FAULTS_SHOWN])
        elif _endless(depot, plan):
            return Outcome(
                "failed",
                "Negative prices pay for a store of any size, so no plan is the cheapest. Set grid.limit_kw or a "
                "demand charge.",
            )
        else:
            outcome = Outcome("solved", note, plan, bound, _pooled_summary(depot, unit, search))
            return replace(outcome, message=note or wide_gap_advice(depot.config, outcome.gap))
    return Outcome("failed", refusal("plan", faults))


def _finished(search: Search) -> Iterator[Charging]:
    for charging in search.candidates()[: Narrowing.FINALISTS]:
        yield from search.trials.realiser.finished(charging)


def _bound_for(plan: Plan, unit: float, tree: CountTree, proven: float) -> Bound | None:
    """None for a roadmap's year, whose bound is at other prices."""
    if tree.depot.owned.cost:
        return None
    bound = replace(bound := tree.bound(), value=max(bound.value, proven)).times(unit)
    return replace(bound, value=without_rounding(bound.value, plan.total_cost, unit))


def _endless(depot: Depot, plan: Plan) -> bool:
    bought = depot.bought_capacities
    largest = max(plan.capacity[name] * (name not in bought) for name in ("battery_kwh", "tank_kg", "buffer_kg"))
    return largest > (LARGEST_STORE - 1) * depot.daily_kwh


def _pooled_summary(depot: Depot, unit: float, search: Search) -> PooledSummary | None:
    if (answer := search.pooled_answer) is None:
        return None
    counts = with_least_free(depot, search.assets, answer.solution, answer.counts)
    vehicles, chargers = np.split(counts, [len(depot.config.vehicles)])
    return PooledSummary(
        answer.cost * unit,
        dict(zip(depot.config.vehicles, vehicles.tolist(), strict=True)),
        dict(zip(depot.config.chargers, chargers.tolist(), strict=True)),
    )


def _without_plan(depot: Depot, search: Search, solver: Solver, watch: Stopwatch) -> Outcome:
    """The pooled fleet keeps every limit, but no real one was found that does."""
    with watch.stage("bound"), suppress(LicenceError):
        if reason := broken_limit(depot, search.assets, _BANDED, solver):
            return Outcome("infeasible", reason + shortage(depot, solver))
    config = depot.config
    limits = [
        count_limits(depot),
        "purchases.capacity" if depot.bought_capacities else "",
        "the carbon cap" if depot.cap_tonnes is not None else "",
        "grid.limit_kw" if config.grid.limit_kw is not None and config.grid.upgrade_cost_per_kw_year is None else "",
        "hydrogen.max_delivery_kg" if config.hydrogen and config.hydrogen.max_delivery_kg is not None else "",
    ]
    remedy = f"Loosen {' or '.join(filter(None, limits))}." if any(limits) else "Offer faster chargers or other buses."
    if (tonnes := min((trial.charging.tonnes for trial in search.trials.all), default=0)) > (depot.cap_tonnes or 0):
        remedy += f" The cleanest plan that was tried emits {tonnes:,.1f} t a year."
    remedy += yard_rules(depot)
    if search.lower_bound == math.inf:
        return Outcome(
            "infeasible", f"Buses that pooled their energy could keep the limits, but no real ones can. {remedy}"
        )
    return Outcome("failed", f"{GAVE_UP_WORDS}, though none was proven impossible. {remedy}")
