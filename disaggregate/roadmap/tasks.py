"""A roadmap as rounds of tasks. The tasks of a round can run side by side, and each depends only on its request.

A review proposes purchases, the years are planned with them, and the next review learns from what they needed.
Plans are handed on unopened, so whoever runs the tasks can keep them in any form.
"""

import math
from collections.abc import Generator, Sequence
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from disaggregate.plans.plan import Status
from disaggregate.plans.roadmap_plan import Purchase, YearAccount

# A stopped roadmap's tasks are stored under these field names, and found again by a digest of them.
_STORED_NAMES = {
    "request": "order",
    "requests": "orders",
    "tries": "driven",
    "benders_cuts": "cuts",
    "dual_prices": "rents",
    "integral": "lumpy",
    "refinement": "fineness",
}


class Message(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        ser_json_inf_nan="constants",
        alias_generator=lambda name: _STORED_NAMES.get(name, name),
        validate_by_name=True,
        serialize_by_alias=True,
    )


class YearRequest(Message):
    """Plan year `y`. By item of the Horizon: what it has, and the yearly price at which it may buy more."""

    y: int
    owned: list[float]
    price: list[float]
    near: int | None = None  # the place among the tries of a plan to start from


class Reply(Message):
    status: Status = "solved"
    message: str = ""
    solver: str = ""
    seconds: dict[str, float] = {}


class YearReply(Reply):
    """What a year's plan needs, by item, and what it costs without capital. No needs if no plan was found."""

    kind: Literal["driven"] = "driven"
    request: YearRequest
    needs: list[float] = []
    running_cost: float = 0.0


class Review(Reply):
    """With `requests` for another round, or else the best roadmap: what it buys and, by year, which plan it takes."""

    kind: Literal["review"] = "review"
    number: int = 1
    findings: dict[str, Any] = {}
    requests: list[YearRequest] = []
    bought: list[list[float]] = []
    chosen: list[int] = []
    cost: float | None = None  # of the best roadmap so far
    gap: float | None = None


class Finished(Reply):
    kind: Literal["finished"] = "finished"
    purchases: list[Purchase] = []
    accounts: list[YearAccount] = []
    lower_bound: float = -math.inf


class ToReview(Message):
    last: Review | None = None
    tries: list[YearReply] = []


class ToFinish(Message):
    review: Review


Request = YearRequest | ToReview | ToFinish
AnyReply = Annotated[YearReply | Review | Finished, Field(discriminator="kind")]


def time_limit_seconds(request: Request, for_a_year: float | None, years: int) -> float | None:
    """All but a year's request work on every year."""
    return for_a_year if isinstance(request, YearRequest) or for_a_year is None else years * for_a_year


class RoadmapTask[AnyPlan](NamedTuple):
    request: Request
    plans: Sequence[AnyPlan] = ()


class Answer[AnyPlan](NamedTuple):
    reply: Reply
    plans: Sequence[AnyPlan] = ()


type Rounds[AnyPlan] = Generator[list[RoadmapTask[AnyPlan]], list[Answer[AnyPlan]], Answer[AnyPlan]]


def roadmap_rounds[AnyPlan]() -> Rounds[AnyPlan]:
    """Send each round its answers, in order. It ends in a `Finished` with each year's plan, or in the reason why not.

    A plain `Reply` in place of a task's own kind says that the task could not be taken.
    """
    review: Review | None = None
    tries: list[YearReply] = []
    plans: list[Sequence[AnyPlan]] = []
    seconds: dict[str, float] = {}

    def timeless(answer: Answer[AnyPlan]) -> Reply:
        """Times are added up here, so that a request is the same on every run."""
        for stage, spent in answer.reply.seconds.items():
            seconds[stage] = seconds.get(stage, 0.0) + spent
        return answer.reply.model_copy(update={"seconds": {}})

    while True:
        (answer,) = yield [RoadmapTask(ToReview(last=review, tries=tries))]
        reply = timeless(answer)
        if not isinstance(reply, Review) or reply.status != "solved":
            break
        review = reply
        if not review.requests:
            (answer,) = yield [RoadmapTask(ToFinish(review=review), [plans[n][0] for n in review.chosen])]
            reply = timeless(answer)
            break
        answers = yield [
            RoadmapTask(request, () if request.near is None else plans[request.near]) for request in review.requests
        ]
        replies = [timeless(answer) for answer in answers]
        if lost := [reply for reply in replies if not isinstance(reply, YearReply)]:
            reply = lost[0]
            break
        tries = [*tries, *(reply for reply in replies if isinstance(reply, YearReply))]
        plans += [answer.plans for answer in answers]
    return Answer(reply.model_copy(update={"seconds": seconds}), answer.plans if isinstance(reply, Finished) else ())
