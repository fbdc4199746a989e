"""Taking a roadmap's steps."""

import logging
from contextlib import closing

from threadpoolctl import threadpool_limits

from disaggregate.plan import Plan
from disaggregate.roadmap.driving import drive
from disaggregate.roadmap.finishing import finish
from disaggregate.roadmap.review import review
from disaggregate.roadmap.steps import Answer, Finished, Order, Reply, Step, ToFinish, roadmap_rounds
from disaggregate.roadmap_plan import Roadmap, RoadmapOutcome
from disaggregate.stopwatch import Stopwatch
from disaggregate.warm_up import warm_up
from model.case import Case
from model.errors import InputError
from model.lp.gurobi import LicenceError
from model.lp.solver import Solver
from model.roadmap.horizon import Horizon, build_horizon

log = logging.getLogger(__name__)


def plan_roadmap(case: Case, threads: int = 1) -> RoadmapOutcome:
    """Plan a case's roadmap in this process, leaving its `sweep` aside. `run_sweep` takes the years side by side."""
    if not case.config.roadmap:
        raise InputError("The case has no roadmap section. Add one, or call plan_depot.")
    horizon, rounds = build_horizon(case), roadmap_rounds()
    steps = next(rounds)
    try:
        while True:
            steps = rounds.send([take_step(horizon, step, threads) for step in steps])
    except StopIteration as end:
        reply, plans = end.value
    if not (isinstance(reply, Finished) and plans):
        return RoadmapOutcome(reply.status, reply.message, solver=reply.solver, seconds=reply.seconds)
    accounts = {account.year: account for account in reply.accounts}
    roadmap = Roadmap(reply.purchases, accounts, dict(zip(accounts, plans, strict=True)))
    return RoadmapOutcome(reply.status, reply.message, roadmap, reply.lower_bound, reply.solver, reply.seconds)


def take_step(horizon: Horizon, step: Step[Plan], threads: int) -> Answer[Plan]:
    request, config, watch = step.request, horizon.config, Stopwatch()
    if isinstance(request, Order):
        return drive(horizon, request, next(iter(step.plans), None), threads)
    if isinstance(request, ToFinish):
        with watch.stage("verify"):
            reply, plans = finish(horizon, request.review, step.plans)
        return Answer(reply.model_copy(update={"seconds": watch.seconds, "solver": request.review.solver}), plans)
    with watch.stage("compile"):
        warm_up()
    try:
        with threadpool_limits(1), closing(Solver(config.solver, threads, config.solve.time_limit_seconds)) as solver:
            with watch.stage("purchases"):
                reply = review(horizon, request, solver)
            if solver.notice:
                log.warning(solver.notice)
            return Answer(reply.model_copy(update={"seconds": watch.seconds, "solver": solver.name}))
    except LicenceError as error:
        return Answer(Reply(status="failed", message=f"{error}. Install a licence that fits, or set solver: open."))
