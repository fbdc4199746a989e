"""The exact method for very small depots: the individual-vehicle MILP, with enough buses to prove it exact."""

import math
from dataclasses import dataclass

import numpy as np

from disaggregate.duties.day import day_blocks
from disaggregate.duties.roster import NONE, Roster, idle_roster
from model.depot import Depot
from model.equations.counts import Offer, spare_type
from model.equations.individual import IndividualModel
from model.equations.site import Penalties
from model.lp.program import Solution
from model.lp.solver import Solver
from model.relaxation import Region, Relaxation

_MOST_BINARIES = 200
_MOST_BUS_STEPS = 1000
_NODES = 1000


@dataclass(frozen=True, eq=False)
class ExactAnswer:
    bound: float
    rosters: list[Roster]  # without spare diesel buses; empty if no plan was found
    chargers: np.ndarray


def _fits(depot: Depot, buses: np.ndarray, share: float) -> bool:
    binaries = depot.can_serve.sum(axis=0) @ buses + depot.days * buses @ buses
    return bool(
        binaries <= share * _MOST_BINARIES and buses.sum() * depot.days * depot.steps <= share * _MOST_BUS_STEPS
    )


def solve_exactly(
    depot: Depot, offer: Offer, penalties: Penalties, cutoff: float, solver: Solver, share: float = 1.0
) -> ExactAnswer | None:
    """None if the depot is larger than `share` of the limits. `cutoff` is the cost of the best plan known."""
    types, spare = offer.vehicle_types, spare_type(depot, offer)
    followed = (offer.most[:types] > 0) & (np.arange(types) != spare)
    if not _fits(depot, followed * 1, share) or len(depot.depart) > share * _MOST_BINARIES / 4:
        return None
    # The MILP has a fixed number of buses; the relaxation bounds every plan with more of any type.
    buses, beyond = np.zeros(types, np.int64), math.inf
    everything = Region.everything(offer)
    for i in np.flatnonzero(followed).tolist():
        enough = np.bincount(depot.block_day, depot.can_serve[:, i]).max() + 1
        while buses[i] < offer.most[i]:
            bound = (
                Relaxation(depot, offer, everything.narrowed((i,), buses[i] + 1, math.inf), 1, penalties)
                .solve(solver)
                .bound
            )
            if bound >= cutoff or buses[i] >= enough:
                beyond = min(beyond, bound)
                break
            buses[i] += 1
            if not _fits(depot, buses, share):
                return None
    if spare is not None:
        buses[spare] = 1
    model = IndividualModel(depot, buses)
    solution = solver.solve_integer(model.program, 1e-9, math.ceil(_NODES * depot.config.solve.effort))
    rosters = [_roster(depot, model, solution, s) for s in range(depot.days) if math.isfinite(solution.objective)]
    return ExactAnswer(
        min(solution.bound, beyond), rosters, solution.value(model.counts[types:]).round().astype(np.int64)
    )


def _roster(depot: Depot, model: IndividualModel, solution: Solution, s: int) -> Roster:
    bought = {i: int(solution.value(variables).sum().round()) for i, variables in model.bought.items()}
    vehicle = np.repeat(list(bought), list(bought.values())).astype(np.int64)
    roster, blocks = idle_roster(vehicle, 0 * vehicle, depot.steps), day_blocks(depot, s)
    for i, size in bought.items():
        rows = np.flatnonzero(vehicle == i)
        if size:
            roster.next_bus[rows] = rows[solution.value(model.follows[i][s, :size, :size]).argmax(axis=1)]
        for bus, k in zip(*np.nonzero(solution.value(model.runs[i][:size, blocks]) > 0.5), strict=True):
            depart, back = depot.depart[blocks[k]], depot.back[blocks[k]]
            roster.block[rows[bus], depart:back] = k
            roster.block[roster.next_bus[rows[bus]], : max(back - depot.steps, 0)] = k
    # Marked as plugged, so that a bus that only stands and charges all day is not taken for an idle one.
    roster.charger[:] = np.where(roster.block == NONE, depot.charge_kw[vehicle].argmax(axis=1)[:, None], NONE)
    return roster
