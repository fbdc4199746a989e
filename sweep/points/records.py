"""What is stored of a solve, of a point and of a sweep. All three are kept as JSON."""

from typing import Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict

from disaggregate.plans.plan import Holdings, PooledSummary, relative_gap
from disaggregate.plans.roadmap_plan import Purchase, YearAccount
from disaggregate.roadmap.tasks import AnyReply
from model.bound import Bound

Status = Literal["pending", "solved", "infeasible", "timeout", "failed"]
FINISHED = ("solved", "infeasible")
AUXILIARY = "x"  # begins the id of a point that is no sweep's own, and was solved only to lend
USUAL_CASE = "u"  # and that of a case of business as usual, with which points are compared


def spoken(point_id: str) -> str:
    return "business as usual" if point_id.startswith(USUAL_CASE) else point_id


class Record(BaseModel):
    model_config = ConfigDict(
        frozen=True, ser_json_inf_nan="constants", ser_json_bytes="base64", val_json_bytes="base64"
    )

    def to_json(self) -> bytes:
        return self.model_dump_json().encode()


class PlanSummary(Record, Holdings):
    """A plan without its schedules, at one point's prices. `plan_id` names the schedules."""

    plan_id: str
    emissions_tonnes: float
    spares: dict[str, int] = {}
    terminals: dict[str, int] = {}


class RoadmapSummary(Record):
    """`accounts` and `plans` are by year. Beside one, `plan` is the last year's with the costs and emissions of all."""

    purchases: list[Purchase]
    accounts: list[YearAccount]
    plans: list[PlanSummary]


class PackedPlan(NamedTuple):
    summary: PlanSummary
    schedules: bytes


class Taken(Record):
    """One task of a roadmap that is not finished yet."""

    reply: AnyReply
    plans: list[PackedPlan]
    seconds: float


class Finding(Record):
    """What a solve and a point's result have in common."""

    status: Status = "pending"
    message: str = ""
    plan: PlanSummary | None = None
    roadmap: RoadmapSummary | None = None
    pooled: PooledSummary | None = None
    solver: str = ""
    seconds: float = 0.0
    stage_seconds: dict[str, float] = {}

    @property
    def plan_ids(self) -> list[str]:
        """Of all the schedules that it needs."""
        return [plan.plan_id for plan in (self.roadmap.plans if self.roadmap else filter(None, [self.plan]))]


class Solve(Finding):
    """One run of the optimiser. `slopes` gives, for each swept price, the cost items' change per unit of it."""

    status: Status
    peak_kw: float = 0.0
    slopes: dict[str, dict[str, float]] = {}
    year_slopes: dict[str, list[dict[str, float]]] = {}  # of a roadmap, likewise for each year's money
    bound: Bound | None = None
    time_limit_seconds: float | None = None
    gave_up: bool = False  # fixed purchases got no plan. That is no proof, but other prices would not change it

    @property
    def timed_out(self) -> bool:
        return self.time_limit_seconds is not None and self.seconds >= self.time_limit_seconds

    def stands(self, time_limit_seconds: float | None) -> bool:
        """False if solving again with this time limit is worth it."""
        if self.status != "solved" or self.time_limit_seconds is None:
            return self.status in FINISHED or self.gave_up
        more_time = time_limit_seconds is None or time_limit_seconds > self.time_limit_seconds
        return not (more_time and self.timed_out)


class Start(NamedTuple):
    """A neighbour's solve and its packed schedules, for another solve to start from."""

    solve: Solve
    packed: bytes


class Afresh(NamedTuple):
    """In place of a start. Such a solve depends on no other, so it can be made before it is asked for."""

    enough_gap: float


class Result(Finding):
    """A point's answer. It is `final` once no solve of the running sweep can improve it."""

    plan_from: str | None = None
    lower_bound: float | None = None
    carbon_cap_tonnes: float | None = None
    reused: bool = False
    final: bool = False

    @property
    def gap(self) -> float | None:
        if self.plan is None or self.lower_bound is None:
            return None
        return relative_gap(self.plan.total_cost, self.lower_bound)


class Point(Record):
    """`key` stands for the point's problem, and `group` for what it shares with those it may borrow from.

    `implied` holds the prices and limits that differ between the sweep's scenarios, as they are at this point.
    `usual_id` names its business as usual. That is another point if the sweep has one with the same problem.
    """

    point_id: str
    key: str
    group: str
    case_id: str
    parameters: dict[str, Any]
    headline: dict[str, float | None]
    currency: str | None = None
    result: Result = Result()
    implied: dict[str, float | None] = {}
    usual_id: str | None = None

    @property
    def values(self) -> dict[str, Any]:
        return self.parameters | self.implied


class Manifest(Record):
    """The folder's current sweep. `study` changes with everything but the axes' and the samples' values.

    `earlier` holds the points that were finished when it began. Starting from those again, a resumed sweep
    makes the choices that it would have made without the interruption.
    """

    format_version: int
    folder_id: str
    name: str
    case_id: str
    study: str
    axes: dict[str, list[Any]]
    sampled: dict[str, dict[str, list[Any]]] = {}
    reuse: bool
    point_ids: list[str]
    usual_ids: list[str] = []  # those that are no points
    earlier: list[str]
    complete: bool = False
    tracking_uri: str | None = None


class Logged(Record):
    """A run in MLflow. `subject` is a point's id or a study; `digest` stands for what was logged."""

    experiment: str
    subject: str
    run_id: str
    digest: str
