"""The depot as a plan has it: with that plan's cuts, and its charging at terminals."""

import numpy as np
import pandas as pd

from disaggregate.plans.plan import Plan
from model.clock import to_seconds
from model.depot import Depot
from model.errors import InputError
from model.paths import NO_CUT
from model.terminals import TopUps


def as_planned(depot: Depot, plan: Plan) -> Depot:
    """Any depot of the plan's case will do. Without layovers there is nothing to settle."""
    layovers = depot.case.layovers
    if layovers is None:
        return depot
    found = depot.parts.find(plan.assignments)
    if (found < 0).any():
        run = plan.assignments[found < 0].iloc[0]
        raise InputError(f"On {run.day}, bus {run.bus_id} runs a block that the case lacks. Give the plan's own case.")
    order = np.lexsort((depot.parts.first[found], depot.parts.block[found]))
    parts, rows = depot.parts.chosen(found[order]), plan.terminal_sessions
    types = plan.assignments.merge(plan.buses[["day", "bus_id", "vehicle_type"]], how="left").vehicle_type
    vehicle = pd.Index(list(depot.config.vehicles)).get_indexer(types)[order]
    start_s, end_s = (np.array([to_seconds(time) for time in rows[name]], np.int64) for name in ("start", "end"))
    # A session belongs to the last part of its block that has begun by then.
    joins_s = np.where(parts.first == NO_CUT, -1, np.append(layovers.start_s, 0)[parts.first])
    of_block = parts.blocks.groupby(["day", "block_id"]).indices
    own = (of_block.get(key, np.zeros(0, int)) for key in zip(rows.day, rows.block_id, strict=True))
    k = np.array([mine[joins_s[mine] <= at_s].max(initial=-1) for mine, at_s in zip(own, start_s, strict=True)], int)
    place = pd.Index(depot.case.terminal_names).get_indexer(rows.terminal)
    if (k < 0).any() or (place < 0).any():
        raise InputError("The plan charges at a terminal that the case lacks. Give the plan's own case.")
    unit = rows.groupby("terminal").charger_id.transform(lambda ids: pd.factorize(ids, sort=True)[0]).to_numpy(int)
    top_ups, gained_kwh = (
        TopUps(k, parts.day[k], place, unit, start_s, end_s, rows.energy_kwh.to_numpy(float)),
        0 * parts.kwh,
    )
    np.add.at(gained_kwh, (k, vehicle[k]), top_ups.kwh)
    return depot.settled(parts, gained_kwh, top_ups)
