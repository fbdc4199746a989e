"""Taking a roadmap's tasks."""

import logging
from contextlib import closing

from threadpoolctl import threadpool_limits

from disaggregate.plans.plan import Plan
from disaggregate.plans.roadmap_plan import Roadmap, RoadmapOutcome
from disaggregate.roadmap.finishing import finish
from disaggregate.roadmap.review import review
from disaggregate.roadmap.tasks import (
    Answer,
    Finished,
    Reply,
    RoadmapTask,
    Rounds,
    ToFinish,
    YearRequest,
    roadmap_rounds,
    time_limit_seconds,
)
from disaggregate.roadmap.year import plan_year
from disaggregate.search.planner import licence_advice, plan_depot
from disaggregate.search.stopwatch import Stopwatch
from disaggregate.search.warm_up import warm_up
from model.case import Case
from model.errors import InputError
from model.lp.gurobi import LicenceError
from model.lp.solver import Solver
from model.roadmap.horizon import Horizon, build_horizon

log = logging.getLogger(plan_depot.__module__)


def plan_roadmap(case: Case, threads: int = 1) -> RoadmapOutcome:
    """Plan a case's roadmap in this process, leaving its `sweep` aside. `run_sweep` takes the years side by side."""
    if not case.config.roadmap:
        raise InputError("The case has no roadmap section. Add one, or call plan_depot.")
    horizon, said = build_horizon(case), set[str]()

    def is_new(record: logging.LogRecord) -> bool:  # every year would say the same of a licence
        new = record.levelno < logging.WARNING or record.getMessage() not in said
        said.add(record.getMessage())
        return new

    rounds: Rounds[Plan] = roadmap_rounds()
    tasks = next(rounds)
    log.addFilter(is_new)
    try:
        while True:
            tasks = rounds.send([run_task(horizon, task, threads) for task in tasks])
    except StopIteration as end:
        reply, plans = end.value
    finally:
        log.removeFilter(is_new)
    if not (isinstance(reply, Finished) and plans):
        return RoadmapOutcome(reply.status, reply.message, solver=reply.solver, seconds=reply.seconds)
    roadmap = Roadmap.of(reply.purchases, reply.accounts, plans)
    return RoadmapOutcome(reply.status, reply.message, roadmap, reply.lower_bound, reply.solver, reply.seconds)


def run_task(horizon: Horizon, task: RoadmapTask[Plan], threads: int) -> Answer[Plan]:
    request, config, watch = task.request, horizon.config, Stopwatch()
    if isinstance(request, YearRequest):
        return plan_year(horizon, request, next(iter(task.plans), None), threads)
    if isinstance(request, ToFinish):
        with watch.stage("verify"):
            reply, plans = finish(horizon, request.review, task.plans)
        return Answer(reply.model_copy(update={"seconds": watch.seconds, "solver": request.review.solver}), plans)
    with watch.stage("compile"):
        warm_up()
    seconds = time_limit_seconds(request, config.solve.time_limit_seconds, len(horizon.years))
    try:
        with threadpool_limits(1), closing(Solver(config.solver, threads, seconds)) as solver:
            with watch.stage("purchases"):
                reply = review(horizon, request, solver)
            if solver.notice:
                log.warning(solver.notice)
            return Answer(reply.model_copy(update={"seconds": watch.seconds, "solver": solver.name}))
    except LicenceError as error:
        return Answer(Reply(status="failed", message=licence_advice(error)))
