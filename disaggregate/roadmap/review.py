"""Between two rounds of planning years: the best roadmap so far, its bound, and the years to plan next."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from disaggregate.plans.plan import OUT_OF_TIME_WORDS, relative_gap
from disaggregate.roadmap.requests import lessons_from, pooled_needs, requests_for
from disaggregate.roadmap.settling import Settled, settle
from disaggregate.roadmap.tasks import Message, Review, ToReview, YearReply, YearRequest
from model.explain.shortfall import Loosened, Met, Unproven, hopeless_year, pooled_shortfall, remedies
from model.lp.solver import OutOfTime, Solver
from model.roadmap.buying import in_fewer_steps
from model.roadmap.horizon import Horizon
from model.roadmap.lessons import Lessons
from model.roadmap.master import Findings, Master
from model.tuning import RoadmapRounds

log = logging.getLogger(__name__)

NO_ROADMAP = "No roadmap was found, though none was proven impossible."


class _Stored(Message):
    """A Review holds them as plain data, so that its readers need not import the solvers."""

    findings: Findings


def findings_of(review: Review) -> Findings:
    return _Stored.model_validate({"findings": review.findings}).findings


def review(horizon: Horizon, request: ToReview, solver: Solver) -> Review:
    last, tries = request.last, request.tries
    master = Master(horizon, solver, findings_of(last) if last else None)
    try:
        found = _later(master, tries, last) if last else _first(master)
    except OutOfTime:
        limit = f"the time limit of {horizon.config.solve.time_limit_seconds or 0:g} s for each year"
        return Review(
            status="timeout", message=f"No purchases were found within {limit}. Raise solve.time_limit_seconds."
        )
    except Unproven:
        return Review(status="failed", message=f"{NO_ROADMAP} Loosen the rules on purchases, or the carbon cap.")
    number = last.number + 1 if last else 1
    return found.model_copy(update={"number": number, **_Stored(findings=master.findings).model_dump()})


def _first(master: Master) -> Review:
    horizon = master.horizon
    servable = not any(len(depot.stuck) for depot in horizon.depots)
    bought = _proposal(master, [], None) if servable and master.relax() else None
    if bought is None:
        enough = pooled_shortfall(master)
        if isinstance(enough, str):
            return Review(status="infeasible", message=enough)
        bought = master.propose(Lessons(np.maximum(pooled_needs(master), horizon.owned(enough) * horizon.is_count)))
        bought = enough if bought is None else bought
    return Review(requests=list(requests_for(master, bought, [])))


def _later(master: Master, tries: Sequence[YearReply], last: Review) -> Review:
    horizon, solver, settings = master.horizon, master.solver, master.horizon.config.solve
    rounds = last.number
    for one in sorted(tries, key=lambda one: one.request.y):
        if one.status == "infeasible":
            return Review(status="infeasible", message=hopeless_year(horizon.years[one.request.y], one.message))
    deadline, solver.deadline = solver.deadline, math.inf  # what has been found is put together in any case
    best, requests = settle(horizon, tries, solver), []
    solver.deadline = deadline
    late = best is not None and any(tries[n].message.startswith(OUT_OF_TIME_WORDS) for n in best.chosen)
    try:
        if best:
            requests = _improving(master, tries, best, last)
        elif rounds == 1 and (reason := _proof_of_none(master)):
            return Review(status="infeasible", message=reason)
        elif rounds < RoadmapRounds.ROUNDS_WITHOUT_ROADMAP and not _given_up(tries):
            bought = _proposal(master, tries, None)
            requests = [] if bought is None else list(requests_for(master, bought, tries))
    except OutOfTime:
        late = True
    gap = relative_gap(best.cost, master.findings.lower_bound) if best else None
    log.debug("round %d: %s, gap %s; next %s", rounds, best and best.cost, gap, [request.y for request in requests])
    if requests:
        return Review(requests=requests, cost=best.cost if best else None, gap=gap)
    if best is None:
        return _without_roadmap(horizon, tries, solver)
    bought = in_fewer_steps(horizon, best.met.bought, RoadmapRounds.STEP_WORTH * settings.target_gap * abs(best.cost))
    note = f"{OUT_OF_TIME_WORDS} the time limit in some steps; this is the best roadmap found." * late
    return Review(message=note, bought=bought.tolist(), chosen=best.chosen, gap=gap)


def _improving(master: Master, tries: Sequence[YearReply], best: Settled, last: Review) -> list[YearRequest]:
    """Lifts the bound, and asks for another round if the gap is still worth one."""
    horizon, findings, settings = master.horizon, master.findings, master.horizon.config.solve
    rounds = last.number
    small, spares = findings.joint_work < RoadmapRounds.SMALL_WORK * len(horizon.years), (horizon.per_used > 1).any()
    usual_gap = RoadmapRounds.GOOD_GAP_WITH_SPARES if spares else RoadmapRounds.GOOD_GAP
    good_gap = 0 if small else usual_gap / settings.effort
    enough = best.cost - max(settings.target_gap, good_gap) * abs(best.cost)
    # Without spares whole counts are quick to branch on, and worth one try in any case.
    if not findings.hard and (findings.lower_bound < enough or (rounds == 1 and not spares)):
        work = max(RoadmapRounds.LIFT_WORK * findings.joint_work, RoadmapRounds.LEAST_LIFT_WORK)
        master.lift(best.cost, enough, settings.effort * work / rounds)
    worth, bought = RoadmapRounds.PROMISE * (best.cost - findings.lower_bound) / settings.effort, best.met.bought
    stalled = not small and last.cost is not None and last.cost - best.cost < worth
    if findings.lower_bound >= enough or stalled or rounds >= RoadmapRounds.ROUNDS * math.sqrt(max(settings.effort, 1)):
        return []
    proposed, lessons = _proposal(master, tries, best), lessons_from(master, tries, best)
    if proposed is not None and master.estimate(proposed, lessons) < master.estimate(bought, lessons) - worth:
        bought = proposed
    return list(requests_for(master, bought, tries))


def _proposal(master: Master, tries: Sequence[YearReply], best: Settled | None) -> np.ndarray | None:
    horizon, lessons = master.horizon, lessons_from(master, tries, best)
    bought = master.propose(lessons)
    unaffordable = bought is not None and lessons.missed(horizon, bought)[~horizon.is_bus].any()
    return _proposal(master, tries, best) if unaffordable and master.count_chargers() else bought


def _proof_of_none(master: Master) -> str:
    """The master problem may have counted on chargers that the budget has no room for."""
    with suppress(Unproven):
        return reason if isinstance(reason := pooled_shortfall(master), str) else ""
    return ""


def _given_up(tries: Sequence[YearReply]) -> bool:
    """A year could buy what it liked, and has not had a plan in several tries."""
    failed = [one.request.y for one in tries if not any(o.needs for o in tries if o.request.y == one.request.y)]
    return any(failed.count(y) >= RoadmapRounds.TRIES for y in failed)


def _without_roadmap(horizon: Horizon, tries: Sequence[YearReply], solver: Solver) -> Review:
    """Pooled buses can meet every year, but the plans of real ones do not add up to a roadmap."""
    solver.deadline = math.inf

    def meet(last: int, loosened: Loosened) -> Met | None:
        settled = settle(horizon, tries, solver, last, loosened)
        return settled.met if settled else None

    for y, year in enumerate(horizon.years):
        own = [one for one in tries if one.request.y == y]
        if not any(one.needs for one in own):
            return Review(status=own[-1].status, message=f"{year} is the first year without a plan. {own[-1].message}")
        if meet(y, {}) is None:
            advice = remedies(horizon, y, meet)
            lead = f"{year} is the first year whose real buses need more than the rules allow."
            return Review(status="failed", message=f"{NO_ROADMAP} {lead} {advice}")
    return Review(status="failed", message=NO_ROADMAP)
