"""Roadmaps as tasks: each task of each point is one, and is stored as soon as it is taken."""

from dataclasses import dataclass, field

from pydantic import ValidationError

from disaggregate.plans.roadmap_plan import Roadmap
from disaggregate.roadmap.tasks import (
    Answer,
    Finished,
    Reply,
    Review,
    RoadmapTask,
    Rounds,
    YearRequest,
    roadmap_rounds,
    time_limit_seconds,
)
from model.bound import Bound
from sweep.points.grid import Grid, Values, digest
from sweep.points.records import Manifest, PackedPlan, PlanSummary, RoadmapSummary, Solve, Taken, spoken
from sweep.running.agenda import Agenda
from sweep.store.writer import Store

_PURCHASES_SHARE, _YEARS_SHARE = 0.45, 0.4  # of a roadmap's time, about


@dataclass(eq=False)
class _Roadmap:
    point_id: str
    years: int
    rounds: Rounds[PackedPlan]
    tasks: dict[str, RoadmapTask[PackedPlan]] = field(default_factory=dict)  # this round's, by task
    answers: dict[str, Answer[PackedPlan]] = field(default_factory=dict)
    review: Review | None = None
    seconds: float = 0.0
    interrupted: bool = False  # a task could not be taken, so the others are kept for the next run


class RoadmapAgenda(Agenda):
    """A resumed point goes through its stored tasks again without solving."""

    def __init__(self, store: Store, grid: Grid, manifest: Manifest) -> None:
        super().__init__(store, grid, manifest)
        self._roadmaps: dict[str, _Roadmap] = {}  # by task

    @property
    def detail(self) -> str:
        return "; ".join(map(_progress, list(dict.fromkeys(self._roadmaps.values()))[:2]))

    def _partly_done(self) -> float:
        return sum(map(_share_done, dict.fromkeys(self._roadmaps.values())))

    def take_ahead(self, most: int) -> list[str]:
        """A roadmap's own tasks share the idle cores."""
        return []

    def values(self, task_id: str) -> Values:
        return super().values(_point_of(task_id))

    def time_limit_seconds(self, task_id: str) -> float | None:
        """A point's own id gives that for one year."""
        seconds, roadmap = super().time_limit_seconds(_point_of(task_id)), self._roadmaps.get(task_id)
        return time_limit_seconds(roadmap.tasks[task_id].request, seconds, roadmap.years) if roadmap else seconds

    def start_from(self, task_id: str) -> RoadmapTask[PackedPlan]:
        return self._roadmaps[task_id].tasks[task_id]

    def done(self, task_id: str, solve: Solve, packed: bytes | None) -> None:
        roadmap = self._roadmaps.pop(task_id)
        if packed is None:
            assert solve.status != "pending"
            roadmap.answers[task_id] = Answer(Reply(status=solve.status, message=solve.message))
            roadmap.interrupted = True
        elif self._take(roadmap, task_id, packed).status != "timeout":
            self._store.keep_task(roadmap.point_id, task_id.partition(" ")[2], packed)
        self._advance_roadmap(roadmap)

    def _begin(self, point_id: str) -> None:
        section = self._grid.case_at(self.values(point_id)).config.roadmap
        assert section
        roadmap = _Roadmap(point_id, len(section.years), roadmap_rounds())
        self._queue(roadmap, next(roadmap.rounds))
        self._advance_roadmap(roadmap)

    def _advance_roadmap(self, roadmap: _Roadmap) -> None:
        while len(roadmap.answers) == len(roadmap.tasks):
            try:
                tasks = roadmap.rounds.send([roadmap.answers[task_id] for task_id in roadmap.tasks])
            except StopIteration as end:
                return self._end(roadmap, end.value)
            self._queue(roadmap, tasks)
        return None

    def _queue(self, roadmap: _Roadmap, tasks: list[RoadmapTask[PackedPlan]]) -> None:
        point_id, roadmap.tasks, roadmap.answers = roadmap.point_id, {}, {}
        for task in tasks:
            plans = [plan.summary.plan_id for plan in task.plans]
            name = digest(task.request.model_dump_json(), plans, self.time_limit_seconds(point_id))
            roadmap.tasks[task_id := f"{point_id} {name}"] = task
            try:
                self._take(roadmap, task_id, self._store.task(point_id, name))
            except OSError, ValidationError:
                self._roadmaps[task_id] = roadmap
                self._ready.append(task_id)

    def _take(self, roadmap: _Roadmap, task_id: str, packed: bytes) -> Reply:
        taken = Taken.model_validate_json(packed)
        roadmap.answers[task_id], roadmap.seconds = Answer(taken.reply, taken.plans), roadmap.seconds + taken.seconds
        if isinstance(taken.reply, Review):
            roadmap.review = taken.reply
        return taken.reply

    def _end(self, roadmap: _Roadmap, answer: Answer[PackedPlan]) -> None:
        reply, point_id = answer.reply, roadmap.point_id
        solve = Solve(
            status=reply.status,
            message=reply.message,
            solver=reply.solver,
            seconds=roadmap.seconds,
            stage_seconds=reply.seconds,
            time_limit_seconds=self.time_limit_seconds(point_id),
        )
        if isinstance(reply, Finished) and answer.plans:
            for plan in answer.plans:
                self._store.keep_plan(plan.summary.plan_id, plan.schedules)
            solve = solve.model_copy(update=_solved(reply, [plan.summary for plan in answer.plans]))
        super().done(point_id, self._with_slopes(point_id, solve), None)
        if not roadmap.interrupted:
            self._store.drop_tasks(point_id)

    def _cap_tonnes(self, point_id: str) -> None:
        """Each year has its own."""


def _point_of(task_id: str) -> str:
    return task_id.partition(" ")[0]


def _solved(reply: Finished, plans: list[PlanSummary]) -> dict[str, object]:
    whole = Roadmap.of(reply.purchases, reply.accounts)
    return {
        "plan": plans[-1].model_copy(update={"costs": whole.costs, "emissions_tonnes": whole.emissions_tonnes}),
        "bound": Bound(reply.lower_bound),
        "roadmap": RoadmapSummary(purchases=reply.purchases, accounts=reply.accounts, plans=plans),
    }


def _share_done(roadmap: _Roadmap) -> float:
    """Most roadmaps need one round of years."""
    if roadmap.review is None:
        return 0.0
    in_first_round = roadmap.review.number == 1 and len(roadmap.tasks) > 1
    return _PURCHASES_SHARE + _YEARS_SHARE * (len(roadmap.answers) / len(roadmap.tasks) if in_first_round else 1)


def _progress(roadmap: _Roadmap) -> str:
    review, requests = roadmap.review, [task.request for task in roadmap.tasks.values()]
    if review is None:
        return f"{spoken(roadmap.point_id)}: choosing purchases for all years"
    gap = "" if review.gap is None else f", gap {review.gap:.2%}"
    if not review.requests:
        return f"{spoken(roadmap.point_id)}: verifying{gap}"
    years = len(roadmap.answers) if isinstance(requests[0], YearRequest) else len(review.requests)
    return f"{spoken(roadmap.point_id)}: round {review.number}, {years} of {len(review.requests)} years planned{gap}"
