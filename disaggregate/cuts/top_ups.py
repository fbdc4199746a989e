"""The power at terminals, once the cuts are chosen and each stop has its own time on a charger.

Top-ups are set so that they suit any charge at departure, from what the part takes on balance up to full: the bus then
never runs low before a terminal, and is never too full for one. So a part with top-ups is planned like any other.
"""

from dataclasses import replace

import numpy as np

from model.depot import Depot
from model.equations.terminals import TerminalGrid
from model.lp.program import ABSENT, Builder
from model.lp.solver import Solver
from model.terminals import NO_STOP, NO_TOP_UPS, TopUps
from model.tuning import Cutting, Penalty, Solving

_NOTHING_KWH = 1e-6


def with_top_ups(
    depot: Depot, vehicle: np.ndarray, wanted_kwh: np.ndarray, per_tonne: float, solver: Solver
) -> Depot | None:
    """The settled depot in which part k, if type `vehicle[k]` runs it, gains about `wanted_kwh[k]` at least cost, and
    in any case what it needs. A part whose type is -1 gets nothing. None if the LP cannot be solved."""
    visits, k = depot.visits, np.flatnonzero(vehicle >= 0)
    stop = visits.stop[k]
    if not (stop != NO_STOP).any():
        return depot.settled(depot.parts, NO_TOP_UPS)
    i, lp = vehicle[k], Builder()
    grid, full_kwh, road_kwh = TerminalGrid(lp, depot), depot.usable_kwh[i], depot.parts.road_kwh[k, i]
    lp.add_cost(grid.kwh, per_tonne * grid.tonnes)
    used_kwh, top_kwh = visits.used_kwh[k, :, i], visits.top_kwh[k, :, i]
    # A bus that may arrive above the top takes nothing there.
    most_kwh = visits.most_kwh[k, :, i] * (visits.highest_kwh[0][k, :, i] < top_kwh - _NOTHING_KWH)
    gain = lp.variables(stop.shape, upper=most_kwh, where=most_kwh > 0)
    lp.add(grid.given[stop], gain, -1)
    before, so_far = np.tri(stop.shape[1], k=-1), np.tri(stop.shape[1])
    lp.add(
        lp.rows(stop.shape, upper=top_kwh - full_kwh[:, None] + used_kwh, where=gain != ABSENT)[..., None],
        gain[:, None],
        so_far,
    )
    net_kwh = lp.variables(len(k), upper=np.maximum(full_kwh, visits.least_kwh[k, i]))
    balance = lp.equal(len(k), road_kwh)
    lp.add(balance, net_kwh)
    lp.add(balance[:, None], gain)
    reaches = lp.rows(stop.shape, lower=used_kwh, where=stop != NO_STOP)
    lp.add(reaches, net_kwh[:, None])
    lp.add(reaches[..., None], gain[:, None], before)
    dear = _dear_kwh(depot, per_tonne)[depot.parts.day[k]]
    lp.add(lp.rows(len(k), upper=road_kwh - wanted_kwh[k]), [net_kwh, lp.variables(len(k), cost=dear)], [[1], [-1]])
    part_of = np.full(len(depot.stops) + 1, -1)
    part_of[stop] = k[:, None]
    part, program = part_of[grid.stop], lp.build()
    kw = depot.terminal_kw[depot.stops.place[grid.stop], vehicle[part]] * (part >= 0)
    upper = program.upper.copy()
    upper[grid.kwh] = kw * (grid.end_s - grid.start_s) / 3600
    solution = solver.relax(replace(program, upper=upper), Solving.FULL, clean=True)
    if not solution.converged:
        return None
    place, unit, kwh = depot.stops.place[grid.stop], depot.stops.unit[grid.stop], solution.value(grid.kwh).round(7)
    top_ups = TopUps(part, vehicle[part], place, unit, grid.start_s, grid.end_s, kwh)
    return depot.settled(depot.parts, top_ups.take(kwh > _NOTHING_KWH))


def _dear_kwh(depot: Depot, per_tonne: float) -> np.ndarray:
    """s: a year's price for each kWh that a part gains less than was wanted; well above what one can cost."""
    per_kwh = np.abs(depot.price_per_kwh).max() + per_tonne * depot.co2_kg_per_kwh.max() / 1e3
    per_kw = 12 * depot.by_terminal("demand_price_per_kw_month").max()
    return Cutting.SHORT_KWH * (max(per_kwh, Penalty.LEAST_PRICE_PER_KWH) * depot.days_per_year + per_kw / 24)
