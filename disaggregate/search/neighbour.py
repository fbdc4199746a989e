"""The counts and duties of a plan for the same depot at other prices or limits, for a search to start from."""

import numpy as np
import pandas as pd

from disaggregate.charging.links import link_duties
from disaggregate.charging.plugs import split_by_cabinet
from disaggregate.charging.power import Charging
from disaggregate.charging.slots import Slots
from disaggregate.duties.chart import DutyChart, idle_chart, without_idle
from disaggregate.duties.day import NONE, day_blocks
from disaggregate.plans.plan import Plan
from disaggregate.search.trials import Trials
from model.clock import parse_clock
from model.depot import Depot
from model.relaxation import PooledSolution
from model.tuning import Counting, Narrowing, Resolution


def fits(depot: Depot, plan: Plan) -> bool:
    """The plan has this depot's types and blocks, and gives no block to a type that cannot run it here."""
    config, blocks = depot.config, depot.case.blocks
    if (list(plan.vehicles), list(plan.chargers)) != (list(config.vehicles), list(config.chargers)):
        return False
    served = blocks[["day", "block_id"]].merge(plan.assignments[["day", "block_id", "bus_id"]]).merge(plan.buses)
    if not len(served) == len(blocks) == len(plan.assignments) or set(plan.buses.day) != set(depot.case.days.day):
        return False
    return bool(depot.can_serve[np.arange(len(blocks)), _places(served.vehicle_type, list(config.vehicles))].all())


def first_plan(trials: Trials, plan: Plan) -> PooledSolution | None:
    """Negotiate from the plan's duties: with its counts if they suit this point, else with the pooled model's."""
    root, types = trials.root, trials.assets.vehicle_types
    counts = np.array([*plan.vehicles.values(), *plan.chargers.values()], np.int64) * ~trials.assets.free
    counts = np.where(trials.assets.bought, trials.assets.most, counts).astype(np.int64)
    charts, pooled = [without_idle(_chart(trials.depot, plan, s)) for s in range(trials.depot.days)], None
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
    duties = link_duties(depot, [_chart(depot, plan, s) for s in range(depot.days)], None)
    sessions, types = plan.sessions, list(plan.chargers)
    j = _places(sessions.charger_type, types)
    cabinet = sessions.groupby("charger_type").charger_id.transform(lambda ids: pd.factorize(ids, sort=True)[0])
    unit = cabinet.to_numpy(np.int64) * depot.dispensers[j] + np.asarray(sessions.get("dispenser", 1)) - 1
    rows = plan.buses.assign(row=plan.buses.groupby("day").cumcount())
    bus = sessions[["day", "bus_id"]].merge(rows, how="left").row.to_numpy(np.int64)
    start_s, end_s = (
        times.map(parse_clock).to_numpy(np.int64) - depot.day_start_s for times in (sessions.start, sessions.end)
    )
    plug_ins = zip(_places(sessions.day, depot.case.days.day), bus, j, unit, start_s, end_s, strict=True)
    slots = Slots.from_rows(
        [
            (*place, step, max(first_s, step * depot.step_s), min(last_s, (step + 1) * depot.step_s))
            for *place, first_s, last_s in plug_ins
            for step in range(first_s // depot.step_s, -(-last_s // depot.step_s))
        ]
    )
    return trials.realiser.powered(duties, split_by_cabinet(depot, slots))


def _chart(depot: Depot, plan: Plan, s: int) -> DutyChart:
    """Blocks and plug-ins only, on a grid that is fine enough to be read in any resolution."""
    day, per_step = depot.case.days.day.iloc[s], -(-depot.step_s // (60 * min(Resolution.TICK_MINUTES)))
    buses, assignments, sessions = (table[table.day == day] for table in (plan.buses, plan.assignments, plan.sessions))
    vehicle, ticks = _places(buses.vehicle_type, list(plan.vehicles)), depot.steps * per_step
    chart = idle_chart(vehicle, 0 * vehicle, ticks)
    chart.next_bus[:] = _places(buses.next_bus_id, buses.bus_id)
    blocks = day_blocks(depot, s)
    rows = _places(assignments.bus_id, buses.bus_id)[
        _places(depot.case.blocks.block_id.iloc[blocks], assignments.block_id)
    ]
    for k, (bus, depart, back) in enumerate(
        zip(rows, depot.depart[blocks] * per_step, depot.back[blocks] * per_step, strict=True)
    ):
        chart.block[bus, depart:back] = chart.block[chart.next_bus[bus], : max(back - ticks, 0)] = k
    plugged = _places(sessions.bus_id, buses.bus_id), _places(sessions.charger_type, list(plan.chargers))
    for bus, j, start, end in zip(*plugged, sessions.start, sessions.end, strict=True):
        first, last = ((parse_clock(time) - depot.day_start_s) * per_step // depot.step_s for time in (start, end))
        chart.charger[bus, first : max(last, first + 1)] = j
    chart.charger[chart.block != NONE] = NONE
    return chart


def _places(names: pd.Series, among: pd.Series | list[str]) -> np.ndarray:
    return pd.Index(among).get_indexer(names)
