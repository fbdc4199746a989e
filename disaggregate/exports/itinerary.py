"""A plan as the yard sees it: each bus's day as blocks and plug-ins in order, with its charge before and after."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import pandas as pd

from disaggregate.plans.dated_plan import DatedDay, Shortfall
from disaggregate.plans.plan import Plan
from model import Case
from model.clock import DAY_S, to_seconds
from model.config import Vehicle


@dataclass
class Activity:
    """A block, or a plug-in with its rows joined. Times are seconds after midnight, from `day_start` on."""

    name: str  # of the block or the charger
    start_s: int
    end_s: int
    change_kwh: float
    is_block: bool = False
    distance_km: float = 0
    routes: str = ""
    charger_type: str = ""
    dispenser: int | None = None  # where the charger has several
    peak_kw: float = 0
    before_kwh: float = 0
    short_kwh: float = 0  # what the bus lacks for the block; `before_kwh` takes it as added
    late_s: int = 0
    from_yesterday: bool = False
    into_tomorrow: bool = False

    @property
    def after_kwh(self) -> float:
        return self.before_kwh + self.change_kwh

    @property
    def remark(self) -> str:
        remarks = {
            "already plugged in": self.from_yesterday,
            "stays plugged in": self.into_tomorrow,
            f"{self.short_kwh:,.1f} kWh short": self.short_kwh,
            f"its bus is {self.late_s / 60:g} minutes late": self.late_s,
        }
        return "; ".join(remark for remark, applies in remarks.items() if applies)


@dataclass
class Duty:
    bus_id: str
    vehicle_type: str
    vehicle: Vehicle
    start_kwh: float
    next_bus_id: str
    activities: list[Activity] = field(default_factory=list)
    planned_id: str = ""  # on a date, where `bus_id` is the vehicle's: its duty in the plan
    before: "Duty | None" = field(default=None, repr=False, compare=False)  # the same bus's day before

    @property
    def blocks(self) -> list[Activity]:
        return [activity for activity in self.activities if activity.is_block]

    @property
    def end_kwh(self) -> float:
        return self.activities[-1].after_kwh if self.activities else self.start_kwh


def day_start_s(case: Case) -> int:
    return to_seconds(case.config.time.day_start)


def duties_by_day(case: Case, plan: Plan) -> dict[str, dict[str, Duty]]:
    """Every bus's duty by day and bus_id, in the plan's order."""
    days = {day: _duties(case, plan, day, []) for day in case.days.day}
    for duties in days.values():
        for duty in duties.values():
            _join_overnight(duty, duties[duty.next_bus_id])
    return days


def duties_by_date(case: Case, dates: Sequence[DatedDay]) -> dict[str, dict[str, Duty]]:
    """Every vehicle's duty by date and vehicle_id."""
    found = {str(one.date): _duties(case, one.plan, one.day, one.shortfalls) for one in dates}
    for one in dates:
        for vehicle_id, duty in found[str(one.date)].items():
            duty.planned_id = one.duties[vehicle_id]
    for today, tomorrow in pairwise(found.values()):
        for vehicle_id, duty in today.items():
            _join_overnight(duty, tomorrow[vehicle_id])
    for duty in found[str(dates[-1].date)].values():
        for item in duty.activities[-1:]:
            stays = not item.is_block and case.config.chargers[item.charger_type].stay_plugged
            item.into_tomorrow = stays and item.end_s == day_start_s(case) + DAY_S
    return found


def _duties(case: Case, plan: Plan, day: str, shortfalls: list[Shortfall]) -> dict[str, Duty]:
    origin_s, duties = day_start_s(case), {}
    for bus in plan.buses[plan.buses.day == day].itertuples():
        vehicle = case.config.vehicles[bus.vehicle_type]
        duties[bus.bus_id] = Duty(bus.bus_id, bus.vehicle_type, vehicle, bus.start_kwh, bus.next_bus_id)
    blocks = {block["block_id"]: block for block in case.blocks[case.blocks.day == day].to_dict("records")}
    lacks = {lack.block_id: lack for lack in shortfalls}
    for given in plan.assignments[plan.assignments.day == day].itertuples():
        block = blocks[given.block_id]
        start_s = origin_s + (block["start_s"] - origin_s) % DAY_S
        end_s = start_s + block["end_s"] - block["start_s"]
        activity = Activity(given.block_id, start_s, end_s, -given.energy_kwh, is_block=True)
        activity.distance_km, activity.routes = block["distance_km"], block.get("routes", "").replace("|", ", ")
        if lack := lacks.get(given.block_id):
            activity.short_kwh, activity.late_s = lack.short_kwh, lack.late_s
        duties[given.bus_id].activities.append(activity)
    _add_plug_ins(case, plan.sessions[plan.sessions.day == day], duties)
    for duty in duties.values():
        duty.activities.sort(key=lambda activity: activity.start_s)
        level_kwh = duty.start_kwh
        for activity in duty.activities:
            activity.before_kwh = level_kwh + activity.short_kwh
            level_kwh = activity.after_kwh
    return duties


def _add_plug_ins(case: Case, sessions: pd.DataFrame, duties: dict[str, Duty]) -> None:
    latest: dict[tuple[object, ...], Activity] = {}
    for row in sorted(sessions.itertuples(), key=lambda row: to_seconds(row.start)):
        charger = case.config.chargers[row.charger_type]
        dispenser = getattr(row, "dispenser", 1) if charger.dispensers > 1 else None
        # Where a fill has a longest length, two of them back to back are not shown as one.
        key = row.bus_id, row.charger_id, dispenser, charger.max_minutes and row.session_id
        start_s, end_s = to_seconds(row.start), to_seconds(row.end)
        if key not in latest or latest[key].end_s != start_s:
            latest[key] = Activity(
                row.charger_id, start_s, end_s, 0, charger_type=row.charger_type, dispenser=dispenser
            )
            duties[row.bus_id].activities.append(latest[key])
        plug_in = latest[key]
        plug_in.end_s = end_s
        plug_in.change_kwh += row.energy_kwh
        plug_in.peak_kw = max(plug_in.peak_kw, row.energy_kwh * 3600 / (end_s - start_s))


def _join_overnight(today: Duty, tomorrow: Duty) -> None:
    tomorrow.before = today
    if today.activities and tomorrow.activities:
        last, first = today.activities[-1], tomorrow.activities[0]
        same_place = (last.name, last.dispenser) == (first.name, first.dispenser)
        if not (last.is_block or first.is_block) and same_place and last.end_s - DAY_S == first.start_s:
            last.into_tomorrow = first.from_yesterday = True
