"""A plan as named vehicles run it on real dates."""

from dataclasses import dataclass
from datetime import date

from disaggregate.plans.plan import Plan


@dataclass(frozen=True)
class Shortfall:
    """What keeps a block from running as planned. Later times take it as made up."""

    block_id: str
    vehicle_id: str
    short_kwh: float  # to be added before it leaves, or the bus goes below its reserve
    late_s: int  # from the block's departure until its bus is back and turned round
    part: int = 1


@dataclass(frozen=True, eq=False)
class DatedDay:
    """One date. The tables in `plan` hold only this date, and their `bus_id` is the vehicle's."""

    date: date
    day: str  # without service, the day whose prices, sun and base load stand in
    service: bool
    duties: dict[str, str]  # each vehicle's duty, by its `bus_id` in the plan that repeats
    shortfalls: list[Shortfall]
    plan: Plan
    lost_s: int = 0  # when the clocks go forward, so much of the date's end does not take place
