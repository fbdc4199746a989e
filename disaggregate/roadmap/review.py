"""Between two rounds of driving: the best roadmap so far, its bound, and the years to drive next."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
from pydantic import TypeAdapter

from disaggregate.plan import CUT_SHORT_WORDS, relative_gap
from disaggregate.roadmap.ordering import lessons_from, orders_for, pooled_needs
from disaggregate.roadmap.settling import Settled, settle
from disaggregate.roadmap.steps import Driven, Order, Review, ToReview
from model.lp.solver import OutOfTime, Solver
from model.roadmap.buying import in_fewer_steps
from model.roadmap.horizon import Horizon
from model.roadmap.lessons import Lessons
from model.roadmap.outline import Findings, Outline
from model.roadmap.shortfall import Loosened, Met, Unproven, hopeless_year, pooled_shortfall, remedies
from model.tuning import Driving

log = logging.getLogger(__name__)

FINDINGS = TypeAdapter(Findings)
NO_ROADMAP = "No roadmap was found, though none was proven impossible."


def review(horizon: Horizon, request: ToReview, solver: Solver) -> Review:
    last, driven = request.last, request.driven
    outline = Outline(horizon, solver, FINDINGS.validate_python(last.findings) if last else None)
    try:
        found = _later(outline, driven, last) if last else _first(outline)
    except OutOfTime:
        limit = f"the time limit of {horizon.config.solve.time_limit_seconds or 0:g} s for each year"
        return Review(
            status="timeout", message=f"No purchases were found within {limit}. Raise solve.time_limit_seconds."
        )
    except Unproven:
        return Review(status="failed", message=f"{NO_ROADMAP} Loosen the rules on purchases, or the carbon cap.")
    return found.model_copy(
        update={"number": last.number + 1 if last else 1, "findings": FINDINGS.dump_python(outline.findings)}
    )


def _first(outline: Outline) -> Review:
    horizon = outline.horizon
    servable = all(depot.can_serve.any(axis=1).all() for depot in horizon.depots)
    bought = _proposal(outline, [], None) if servable and outline.relax() else None
    if bought is None:
        enough = pooled_shortfall(outline)
        if isinstance(enough, str):
            return Review(status="infeasible", message=enough)
        bought = outline.propose(Lessons(np.maximum(pooled_needs(outline), horizon.owned(enough) * horizon.is_count)))
        bought = enough if bought is None else bought
    return Review(orders=list(orders_for(outline, bought, [])))


def _later(outline: Outline, driven: Sequence[Driven], last: Review) -> Review:
    horizon, solver, settings = outline.horizon, outline.solver, outline.horizon.config.solve
    rounds = last.number
    for one in sorted(driven, key=lambda one: one.order.y):
        if one.status == "infeasible":
            return Review(status="infeasible", message=hopeless_year(horizon.years[one.order.y], one.message))
    deadline, solver.deadline = solver.deadline, math.inf  # what has been found is put together in any case
    best, orders = settle(horizon, driven, solver), []
    solver.deadline = deadline
    late = best is not None and any(driven[n].message.startswith(CUT_SHORT_WORDS) for n in best.chosen)
    try:
        if best:
            orders = _improving(outline, driven, best, last)
        elif rounds == 1 and (reason := _proof_of_none(outline)):
            return Review(status="infeasible", message=reason)
        elif rounds < Driving.ROUNDS_WITHOUT_ROADMAP and not _given_up(driven):
            bought = _proposal(outline, driven, None)
            orders = [] if bought is None else list(orders_for(outline, bought, driven))
    except OutOfTime:
        late = True
    gap = relative_gap(best.cost, outline.findings.lower_bound) if best else None
    log.debug("round %d: %s, gap %s; next %s", rounds, best and best.cost, gap, [order.y for order in orders])
    if orders:
        return Review(orders=orders, cost=best.cost if best else None, gap=gap)
    if best is None:
        return _without_roadmap(horizon, driven, solver)
    bought = in_fewer_steps(horizon, best.met.bought, Driving.STEP_WORTH * settings.target_gap * abs(best.cost))
    note = f"{CUT_SHORT_WORDS} the time limit in some steps; this is the best roadmap found." * late
    return Review(message=note, bought=bought.tolist(), chosen=best.chosen, gap=gap)


def _improving(outline: Outline, driven: Sequence[Driven], best: Settled, last: Review) -> list[Order]:
    """Lifts the bound, and orders another round if the gap is still worth one."""
    horizon, findings, settings = outline.horizon, outline.findings, outline.horizon.config.solve
    rounds = last.number
    small, spares = findings.joint_work < Driving.SMALL_WORK * len(horizon.years), (horizon.per_used > 1).any()
    good_gap = 0 if small else (Driving.GOOD_GAP_WITH_SPARES if spares else Driving.GOOD_GAP) / settings.effort
    enough = best.cost - max(settings.target_gap, good_gap) * abs(best.cost)
    # Without spares whole counts are quick to branch on, and worth one try in any case.
    if not findings.hard and (findings.lower_bound < enough or (rounds == 1 and not spares)):
        work = max(Driving.LIFT_WORK * findings.joint_work, Driving.LEAST_LIFT_WORK)
        outline.lift(best.cost, enough, settings.effort * work / rounds)
    worth, bought = Driving.PROMISE * (best.cost - findings.lower_bound) / settings.effort, best.met.bought
    stalled = not small and last.cost is not None and last.cost - best.cost < worth
    if findings.lower_bound >= enough or stalled or rounds >= Driving.ROUNDS * math.sqrt(max(settings.effort, 1)):
        return []
    proposed, lessons = _proposal(outline, driven, best), lessons_from(outline, driven, best)
    if proposed is not None and outline.estimate(proposed, lessons) < outline.estimate(bought, lessons) - worth:
        bought = proposed
    return list(orders_for(outline, bought, driven))


def _proposal(outline: Outline, driven: Sequence[Driven], best: Settled | None) -> np.ndarray | None:
    horizon, lessons = outline.horizon, lessons_from(outline, driven, best)
    bought = outline.propose(lessons)
    unaffordable = bought is not None and lessons.missed(horizon, bought)[~horizon.is_bus].any()
    return _proposal(outline, driven, best) if unaffordable and outline.count_chargers() else bought


def _proof_of_none(outline: Outline) -> str:
    """The outline may have rented chargers that the budget has no room for."""
    with suppress(Unproven):
        return reason if isinstance(reason := pooled_shortfall(outline), str) else ""
    return ""


def _given_up(driven: Sequence[Driven]) -> bool:
    """A year could buy what it liked, and has not had a plan in several tries."""
    failed = [one.order.y for one in driven if not any(o.needs for o in driven if o.order.y == one.order.y)]
    return any(failed.count(y) >= Driving.TRIES for y in failed)


def _without_roadmap(horizon: Horizon, driven: Sequence[Driven], solver: Solver) -> Review:
    """Pooled buses can meet every year, but the plans of real ones do not add up to a roadmap."""
    solver.deadline = math.inf

    def meet(last: int, loosened: Loosened) -> Met | None:
        settled = settle(horizon, driven, solver, last, loosened)
        return settled.met if settled else None

    for y, year in enumerate(horizon.years):
        own = [one for one in driven if one.order.y == y]
        if not any(one.needs for one in own):
            return Review(status=own[-1].status, message=f"{year} is the first year without a plan. {own[-1].message}")
        if meet(y, {}) is None:
            advice = remedies(horizon, y, meet)
            lead = f"{year} is the first year whose real buses need more than the rules allow."
            return Review(status="failed", message=f"{NO_ROADMAP} {lead} {advice}")
    return Review(status="failed", message=NO_ROADMAP)
