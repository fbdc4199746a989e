"""The counts and duties of a plan for the same depot at other prices or limits, for a search to start from.

Dual prices always come from the point's own relaxation.
"""

from collections.abc import Iterator

import numpy as np

from disaggregate.charging.links import link_duties
from disaggregate.charging.plugs import split_by_cabinet
from disaggregate.charging.power import Charging
from disaggregate.charging.slots import Slots
from disaggregate.duties.chart import DutyChart, idle_chart, without_idle
from disaggregate.duties.day import NONE, day_blocks
from disaggregate.plans.plan import Plan
from disaggregate.plans.pricing import types_by_part
from disaggregate.plans.schedule import Schedule, read_schedule
from disaggregate.search.trials import Trials
from model.clock import DAY_S, parse_clock
from model.depot import Depot
from model.relaxation import PooledSolution
from model.tuning import Counting, Narrowing, Resolution


def fits(depot: Depot, plan: Plan) -> bool:
    """The plan has this depot's types and blocks, and gives no block to a type that cannot run it here."""
    config, parts = depot.config, depot.parts
    if (list(plan.vehicles), list(plan.chargers)) != (list(config.vehicles), list(config.chargers)):
        return False
    types, same_days = types_by_part(depot, plan), set(plan.buses.day) == set(depot.case.days.day)
    run = types >= 0
    whole = same_days and len(plan.assignments) == run.sum() and parts.can_be_run(run).all()
    return bool(whole and depot.can_serve[run, types[run]].all())


def first_plan(trials: Trials, plan: Plan) -> PooledSolution | None:
    """Negotiate from the plan's duties: with its counts if they suit this point, else with the pooled model's."""
    root, types = trials.root, trials.assets.vehicle_types
    counts = np.array([*plan.vehicles.values(), *plan.chargers.values()], np.int64) * ~trials.assets.free
    counts = np.where(trials.assets.bought, trials.assets.most, counts).astype(np.int64)
    charts, pooled = list(map(without_idle, _charts(trials.depot, read_schedule(trials.depot, plan)))), None
    if np.abs(counts - root.counts)[:types].max() <= Counting.NEIGHBOUR_BUSES:
        aimed_cost = root.cost + root.dual_bound.per_tonne * trials.aim.margin_tonnes
        with trials.watch.stage("counts"):
            pooled = trials.aim.promise(counts, root, aimed_cost + Counting.NEIGHBOUR_EXCESS * abs(aimed_cost))
    if pooled is None:
        return trials.propose(Counting.NEIGHBOUR_SOLVES, Narrowing.FLEET_EFFORT, charts)
    trials.attempt(pooled, counts, charts, Narrowing.NEIGHBOUR_EFFORT)
    return pooled


def with_new_power(trials: Trials, plan: Plan) -> Charging | None:
    """The plan's duties and plug-ins, with the cheapest power here. They may break this depot's rules."""
    depot = trials.depot
    if not fits(depot, plan) or parse_clock(plan.site.time.iloc[0]) != depot.day_start_s:
        return None
    schedule, step_s, rows = read_schedule(depot, plan), depot.step_s, []
    j = _charger_types(depot, schedule)
    unit = np.arange(len(j)) - np.searchsorted(j, j)
    for day in schedule.days.values():
        for bus, duty in enumerate(day.duties.values()):
            rows += [
                (day.index, bus, j[at], unit[at], step, max(start_s, step * step_s), min(end_s, (step + 1) * step_s))
                for (*_, at), stretches in duty.charging.items()
                for start_s, end_s, _ in stretches
                for step in range(start_s // step_s, -(-end_s // step_s))
            ]
    duties = link_duties(depot, list(_charts(depot, schedule)), None)
    return trials.realiser.powered(duties, split_by_cabinet(depot, Slots.from_rows(rows)))


def _charts(depot: Depot, schedule: Schedule) -> Iterator[DutyChart]:
    """Blocks and plug-ins only, on a grid that is fine enough to be read at any resolution."""
    ticks, j = depot.steps * -(-depot.step_s // (60 * min(Resolution.TICK_MINUTES))), _charger_types(depot, schedule)
    for day in schedule.days.values():
        rows, blocks = {bus_id: bus for bus, bus_id in enumerate(day.duties)}, day_blocks(depot, day.index)
        vehicle = np.array([list(depot.config.vehicles).index(duty.vehicle_type) for duty in day.duties.values()], int)
        chart = idle_chart(vehicle, 0 * vehicle, ticks)
        for bus, duty in enumerate(day.duties.values()):
            chart.next_bus[bus] = next_bus = rows[duty.next_bus_id]
            for k, part, *_ in duty.runs:
                depart, back = (time_s * ticks // DAY_S for time_s in (part.leaves_s, part.back_s))
                chart.block[bus, depart:back] = chart.block[next_bus, : max(back - ticks, 0)] = blocks.searchsorted(k)
            for plug_in, stretches in duty.charging.items():
                for first, last in np.array(stretches)[:, :2].astype(int) * ticks // DAY_S:
                    chart.charger[bus, first : max(last, first + 1)] = j[plug_in.dispenser]
        chart.charger[chart.block != NONE] = NONE
        yield chart


def _charger_types(depot: Depot, schedule: Schedule) -> np.ndarray:
    return np.array([list(depot.config.chargers).index(one.charger_type) for one in schedule.dispensers], int)
