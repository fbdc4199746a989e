"""The exact method for very small depots: the individual-vehicle MILP, with enough buses to prove it exact."""

import math
from dataclasses import dataclass

import numpy as np

from disaggregate.duties.chart import DutyChart, idle_chart
from disaggregate.duties.day import COARSE, NONE, day_blocks, ticks_per_step
from model.branching import CountTree
from model.depot import Depot
from model.equations.counts import fallback_type
from model.equations.individual import IndividualModel
from model.lp.program import Solution
from model.lp.solver import Solver
from model.relaxation import Region, Relaxation
from model.tuning import ExactMethod, Solving


@dataclass(frozen=True, eq=False)
class ExactAnswer:
    bound: float
    cost: float
    counts: np.ndarray
    charts: list[DutyChart]  # without fallback buses; empty if no plan was found


def solve_exactly(
    tree: CountTree, counts: np.ndarray | None, cutoff: float, solver: Solver, share: float
) -> ExactAnswer | None:
    """None if the depot is larger than `share` of the limits. `counts` and `cutoff` are the best plan's, if any."""
    depot, types, fallback = tree.depot, tree.assets.vehicle_types, fallback_type(tree.depot, tree.assets)
    followed = (tree.assets.most[:types] > 0) & (np.arange(types) != fallback)
    buses = followed * (0 if counts is None else counts[:types])
    if len(depot.parts) > share * ExactMethod.BLOCKS or not _fits(depot, np.maximum(buses, followed), share):
        return None
    # The MILP has a fixed number of buses; the relaxation bounds every plan with more of any type.
    beyond, pooled = math.inf, None
    for i in np.flatnonzero(followed).tolist():
        enough = np.bincount(depot.parts.day, depot.can_serve[:, i]).max() + 1
        while buses[i] < tree.assets.most[i]:
            more = Region.everything(tree.assets).narrowed((i,), buses[i] + 1, math.inf)
            pooled = Relaxation(depot, tree.assets, more, 1, tree.penalties).solve(solver, cutoff, pooled)
            if pooled.bound >= cutoff or buses[i] >= enough:
                beyond = min(beyond, pooled.bound)
                break
            buses[i] += 1
            if not _fits(depot, buses, share):
                return None
    model = IndividualModel(depot, buses + (np.arange(types) == fallback))
    solution = solver.solve_integer(model.program, Solving.FULL, math.ceil(Solving.NODES * depot.config.solve.effort))
    charts = [_chart(depot, model, solution, s) for s in range(depot.days) if math.isfinite(solution.objective)]
    found = solution.value(model.counts).round().astype(np.int64) * (np.arange(len(model.counts)) != fallback)
    return ExactAnswer(min(solution.bound, beyond), solution.objective, found, charts)


def _fits(depot: Depot, buses: np.ndarray, share: float) -> bool:
    binaries = depot.can_serve.sum(axis=0) @ buses + depot.days * buses @ buses
    return bool(
        binaries <= share * ExactMethod.BINARIES
        and buses.sum() * depot.days * depot.steps <= share * ExactMethod.BUS_STEPS
    )


def _chart(depot: Depot, model: IndividualModel, solution: Solution, s: int) -> DutyChart:
    bought = {i: int(solution.value(variables).sum().round()) for i, variables in model.bought.items()}
    per_step = ticks_per_step(depot, COARSE)
    vehicle = np.repeat(list(bought), list(bought.values())).astype(np.int64)
    chart, blocks = idle_chart(vehicle, 0 * vehicle, depot.steps * per_step), day_blocks(depot, s)
    for i, size in bought.items():
        rows = np.flatnonzero(vehicle == i)
        if size:
            chart.next_bus[rows] = rows[solution.value(model.follows[i][s, :size, :size]).argmax(axis=1)]
        for bus, k in zip(*np.nonzero(solution.value(model.runs[i][:size, blocks]).round()), strict=True):
            depart, back = depot.parts.depart[blocks[k]] * per_step, depot.parts.back[blocks[k]] * per_step
            chart.block[rows[bus], depart:back] = k
            chart.block[chart.next_bus[rows[bus]], : max(back - depot.steps * per_step, 0)] = k
    # Marked as plugged, so that a bus that only stands and charges all day is not taken for an idle one.
    fastest = (depot.charge_kw * ~depot.stay_plugged)[vehicle]
    chart.charger[:] = np.where(
        (chart.block == NONE) & fastest.any(axis=1)[:, None], fastest.argmax(axis=1)[:, None], NONE
    )
    for i, size in bought.items():
        stays = np.repeat(solution.value(model.stays[i][s, :size]).round(), per_step, axis=1)
        chart.charger[vehicle == i] = np.where(stays.any(axis=2), stays.argmax(axis=2), chart.charger[vehicle == i])
    return chart
