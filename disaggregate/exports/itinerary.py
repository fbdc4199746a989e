"""A plan as the yard sees it: each bus's day as blocks and plug-ins in order, with its charge before and after."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from disaggregate.plans.dated_plan import DatedDay, Shortfall
from disaggregate.plans.plan import Plan
from disaggregate.plans.schedule import Duty, Run, read_schedule
from model import Case
from model.catalogue import Fuel, fuels_of
from model.clock import DAY_S, to_clock, to_seconds
from model.depot import Depot, build_depot


@dataclass
class Activity:
    """A run or a plug-in. Times are seconds after midnight, from `day_start` on."""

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
    run: Run | None = None
    on_the_road: list[Activity] = field(default_factory=list)  # its charging at terminals, which `change_kwh` includes

    @property
    def after_kwh(self) -> float:
        return self.before_kwh + self.change_kwh

    @property
    def handovers(self) -> list[str]:
        """Where a part's bus joins its block, and where it leaves it."""
        joins, leaves = (self.run.part.joins_at, self.run.part.cut_at) if self.run else (None, None)
        events = (("takes over", joins, joins and joins.end_s), ("hands over", leaves, leaves and leaves.start_s))
        return [
            f"{verb} at {to_clock((at_s or 0) % DAY_S)}" + f", {cut.place}" * bool(cut.place)
            for verb, cut, at_s in events
            if cut
        ]

    @property
    def remark(self) -> str:
        remarks = {
            "already plugged in": self.from_yesterday,
            "stays plugged in": self.into_tomorrow,
            f"{self.short_kwh:,.1f} kWh short": self.short_kwh,
            f"its bus is {self.late_s / 60:g} minutes late": self.late_s,
        } | dict.fromkeys(self.handovers, True)
        return "; ".join(remark for remark, applies in remarks.items() if applies)


@dataclass
class Itinerary:
    duty: Duty
    fuel: Fuel
    activities: list[Activity]
    planned_id: str = ""  # on a date, where the duty is a vehicle's: its `bus_id` in the plan
    before: Itinerary | None = field(default=None, repr=False, compare=False)  # the same bus's day before

    @property
    def blocks(self) -> list[Activity]:
        return [activity for activity in self.activities if activity.is_block]

    @property
    def end_kwh(self) -> float:
        return self.activities[-1].after_kwh if self.activities else self.duty.start_kwh


def day_start_s(case: Case) -> int:
    return to_seconds(case.config.time.day_start)


def itineraries_by_day(case: Case, plan: Plan) -> dict[str, dict[str, Itinerary]]:
    """By day and bus_id, in the plan's order."""
    days = _itineraries(build_depot(case), plan, [])
    for buses in days.values():
        for one in buses.values():
            _join_overnight(one, buses[one.duty.next_bus_id])
    return days


def itineraries_by_date(case: Case, dates: Sequence[DatedDay]) -> dict[str, dict[str, Itinerary]]:
    """By date and vehicle_id."""
    depot, found = build_depot(case), {}
    for dated in dates:
        vehicles = found[str(dated.date)] = _itineraries(depot, dated.plan, dated.shortfalls)[dated.day]
        for vehicle_id, one in vehicles.items():
            one.planned_id = dated.duties[vehicle_id]
    for today, tomorrow in pairwise(found.values()):
        for vehicle_id, one in today.items():
            _join_overnight(one, tomorrow[vehicle_id])
    for item in (item for one in vehicles.values() for item in one.activities[-1:]):
        stays = not item.is_block and case.config.chargers[item.charger_type].stay_plugged
        item.into_tomorrow = stays and item.end_s == depot.day_start_s + DAY_S
    return found


def _itineraries(depot: Depot, plan: Plan, shortfalls: list[Shortfall]) -> dict[str, dict[str, Itinerary]]:
    (dispensers, days), origin_s, fuels = read_schedule(depot, plan), depot.day_start_s, fuels_of(depot.config)
    lacks = {(lack.block_id, lack.part): lack for lack in shortfalls}

    def itinerary(duty: Duty) -> Itinerary:
        activities, level_kwh = [], duty.start_kwh
        for own in duty.runs:
            part = own.part
            times_s, routes = (origin_s + part.start_s, origin_s + part.end_s), part.routes.replace("|", ", ")
            activities.append(run := Activity(part.name, *times_s, -own.kwh, True, part.km, routes, run=own))
            if lack := lacks.get((part.block_id, part.number)):
                run.short_kwh, run.late_s = lack.short_kwh, lack.late_s
        for plug_in, stretches in duty.charging.items():
            at, times_s = dispensers[plug_in.dispenser], plug_in.moved(origin_s)[:2]
            activities.append(fill := Activity(at.charger_id, *times_s, sum(one.kwh for one in stretches)))
            fill.charger_type, fill.dispenser = at.charger_type, at.number if at.charger.dispensers > 1 else None
            fill.peak_kw = max(kwh * 3600 / (end_s - start_s) for start_s, end_s, kwh in stretches)
        activities.sort(key=lambda activity: activity.start_s)
        for activity in activities:
            activity.before_kwh = level_kwh + activity.short_kwh
            level_kwh = activity.after_kwh
            activity.on_the_road = list(_on_the_road(activity, origin_s))
        return Itinerary(duty, fuels[duty.vehicle.fuel], activities)

    return {name: {bus_id: itinerary(duty) for bus_id, duty in day.duties.items()} for name, day in days.items()}


def _on_the_road(block: Activity, origin_s: int) -> Iterator[Activity]:
    held_kwh = block.before_kwh
    for one in block.run.top_ups if block.run else ():
        times_s = origin_s + one.stretches[0].start_s, origin_s + one.stretches[-1].end_s
        peak_kw = max(kwh * 3600 / (end_s - start_s) for start_s, end_s, kwh in one.stretches)
        yield Activity(
            one.charger_id,
            *times_s,
            one.kwh,
            charger_type=one.terminal,
            peak_kw=peak_kw,
            before_kwh=held_kwh - one.used_kwh,
        )
        held_kwh += one.kwh


def _join_overnight(today: Itinerary, tomorrow: Itinerary) -> None:
    tomorrow.before = today
    if today.activities and tomorrow.activities:
        last, first = today.activities[-1], tomorrow.activities[0]
        same_place = (last.name, last.dispenser) == (first.name, first.dispenser)
        if not (last.is_block or first.is_block) and same_place and last.end_s - DAY_S == first.start_s:
            last.into_tomorrow = first.from_yesterday = True
