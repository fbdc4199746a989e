"""A plan as the yard sees it: each bus's day as blocks and plug-ins in order, with its charge before and after."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from disaggregate.plan import Plan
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
    session_id: Any = None
    peak_kw: float = 0
    before_kwh: float = 0
    from_yesterday: bool = False
    into_tomorrow: bool = False

    @property
    def after_kwh(self) -> float:
        return self.before_kwh + self.change_kwh

    @property
    def remark(self) -> str:
        remarks = {"already plugged in": self.from_yesterday, "stays plugged in": self.into_tomorrow}
        return "; ".join(remark for remark, applies in remarks.items() if applies)


@dataclass
class Duty:
    bus_id: str
    vehicle_type: str
    vehicle: Vehicle
    start_kwh: float
    next_bus_id: str
    activities: list[Activity] = field(default_factory=list)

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
    origin_s = day_start_s(case)
    days: dict[str, dict[str, Duty]] = defaultdict(dict)
    for bus in plan.buses.itertuples():
        vehicle = case.config.vehicles[bus.vehicle_type]
        days[bus.day][bus.bus_id] = Duty(bus.bus_id, bus.vehicle_type, vehicle, bus.start_kwh, bus.next_bus_id)
    blocks = {(block["day"], block["block_id"]): block for block in case.blocks.to_dict("records")}
    for given in plan.assignments.itertuples():
        block = blocks[given.day, given.block_id]
        start_s = origin_s + (block["start_s"] - origin_s) % DAY_S
        end_s = start_s + block["end_s"] - block["start_s"]
        activity = Activity(given.block_id, start_s, end_s, -given.energy_kwh, is_block=True)
        activity.distance_km, activity.routes = block["distance_km"], block.get("routes", "").replace("|", ", ")
        days[given.day][given.bus_id].activities.append(activity)
    _add_plug_ins(plan, days)
    for duties in days.values():
        for duty in duties.values():
            duty.activities.sort(key=lambda activity: activity.start_s)
            level_kwh = duty.start_kwh
            for activity in duty.activities:
                activity.before_kwh = level_kwh
                level_kwh = activity.after_kwh
        for duty in duties.values():
            _join_overnight(duty, duties[duty.next_bus_id])
    return {day: days[day] for day in case.days.day}


def _add_plug_ins(plan: Plan, days: dict[str, dict[str, Duty]]) -> None:
    latest: dict[tuple[str, str, str], Activity] = {}
    for row in sorted(plan.sessions.itertuples(), key=lambda row: to_seconds(row.start)):
        start_s, end_s, key = to_seconds(row.start), to_seconds(row.end), (row.day, row.bus_id, row.charger_id)
        if key not in latest or latest[key].end_s != start_s:
            latest[key] = Activity(
                row.charger_id, start_s, end_s, 0, charger_type=row.charger_type, session_id=row.session_id
            )
            days[row.day][row.bus_id].activities.append(latest[key])
        plug_in = latest[key]
        plug_in.end_s = end_s
        plug_in.change_kwh += row.energy_kwh
        plug_in.peak_kw = max(plug_in.peak_kw, row.energy_kwh * 3600 / (end_s - start_s))


def _join_overnight(today: Duty, tomorrow: Duty) -> None:
    if today.activities and tomorrow.activities:
        last, first = today.activities[-1], tomorrow.activities[0]
        if not (last.is_block or first.is_block) and last.name == first.name and last.end_s - DAY_S == first.start_s:
            last.into_tomorrow = first.from_yesterday = True
