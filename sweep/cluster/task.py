"""What a worker does for one point."""

import logging
import pickle
import time
import traceback
from contextlib import suppress
from dataclasses import asdict
from logging.handlers import BufferingHandler
from typing import NamedTuple

from disaggregate.plans.plan import GAVE_UP_WORDS, Outcome
from disaggregate.roadmap.tasks import Finished, Review, RoadmapTask, YearReply
from model import Case, InputError
from model.config import Purchases
from sweep.points.grid import Values
from sweep.points.records import Afresh, PackedPlan, Solve, Start, Taken
from sweep.reuse.axes import cost_slopes, price_axes
from sweep.store.plans import pack, unpack


class Delivery(NamedTuple):
    solve: Solve
    packed: bytes | None = None
    warnings: tuple[str, ...] = ()


def deliver(pickled_case: bytes, values: Values, threads: int, pickled_start: bytes) -> Delivery:
    """A fault in the solve is a result. Only a want of memory is raised, since fewer tasks at once may mend it."""
    heard = BufferingHandler(capacity=1000)
    heard.setLevel(logging.WARNING)
    logging.getLogger().addHandler(heard)
    began = time.perf_counter()
    try:
        case = pickle.loads(pickled_case).at(values)
        start = pickle.loads(pickled_start)
        if isinstance(start, RoadmapTask):
            delivery = run_roadmap_task(case, start, threads)
        else:
            delivery = plan_point(case, price_axes(values), threads, start)
    except MemoryError:
        raise
    except Exception as error:
        delivery = Delivery(Solve(status="failed", message=_reason(error), seconds=time.perf_counter() - began))
    finally:
        logging.getLogger().removeHandler(heard)
    return delivery._replace(warnings=tuple(record.getMessage() for record in heard.buffer))


def plan_point(case: Case, price_keys: list[str], threads: int, start: Start | Afresh | None = None) -> Delivery:
    from disaggregate import plan_depot  # not at the top, because the driver has no use for the solvers

    began = time.perf_counter()
    near = _outcome(start) if isinstance(start, Start) else None
    outcome = plan_depot(case, threads, near=near, enough_gap=start.enough_gap if isinstance(start, Afresh) else 0)
    seconds, plan = time.perf_counter() - began, outcome.plan
    summary, packed = pack(plan) if plan else (None, None)
    solve = {
        "status": outcome.status,
        "message": outcome.message,
        "plan": summary,
        "peak_kw": plan.site.grid_kw.max() if plan else 0.0,
        "slopes": cost_slopes(case, plan, price_keys) if plan else {},
        "bound": outcome.bound and asdict(outcome.bound),
        "pooled": outcome.pooled and asdict(outcome.pooled),
        "solver": outcome.solver,
        "seconds": seconds,
        "stage_seconds": outcome.seconds,
        "time_limit_seconds": case.config.solve.time_limit_seconds,
        "gave_up": outcome.message.startswith(GAVE_UP_WORDS) and case.config.purchases != Purchases(),
    }
    return Delivery(Solve.model_validate(solve), packed)


def run_roadmap_task(case: Case, task: RoadmapTask[PackedPlan], threads: int) -> Delivery:
    """The answer is what is `packed`. The solve only says whether the task could be taken."""
    from disaggregate.roadmap.planner import run_task
    from model.roadmap.horizon import build_horizon

    began, plans = time.perf_counter(), [unpack(*plan) for plan in task.plans]
    reply, found = run_task(build_horizon(case), RoadmapTask(task.request, plans), threads)
    if not isinstance(reply, YearReply | Review | Finished):
        return Delivery(Solve(status=reply.status, message=reply.message))
    taken = Taken(reply=reply, plans=[PackedPlan(*pack(plan)) for plan in found], seconds=time.perf_counter() - began)
    return Delivery(Solve(status="solved"), taken.to_json())


def _outcome(start: Start) -> Outcome | None:
    solve = start.solve
    with suppress(InputError):  # a damaged file only costs the head start
        return Outcome("solved", "", unpack(solve.plan, start.packed), solve.bound) if solve.plan else None
    return None


def _reason(error: Exception) -> str:
    if isinstance(error, InputError):
        return " ".join(error.faults)
    place = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} (in {place.name}, {place.filename}:{place.lineno})"
