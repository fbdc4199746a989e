"""The power at terminals, once each stop has its own time on a charger.

Top-ups are set so that they suit any charge at departure, from what the part takes on balance up to full: the bus then
never runs low before a terminal, and is never too full for one. So a part with top-ups is planned like any other.
"""

import numpy as np

from model.depot import Depot
from model.equations.terminals import TerminalGrid
from model.lp.program import ABSENT, Builder
from model.lp.solver import Solver
from model.terminals import NO_STOP, Offer, TopUps, Visits
from model.tuning import Cutting, Penalty, Solving

_NOTHING_KWH = 1e-6


def with_top_ups(
    depot: Depot, k: np.ndarray, i: np.ndarray, wanted_kwh: np.ndarray, per_tonne: float, solver: Solver
) -> Depot | None:
    """The settled depot whose top-ups give parts `k`, run by types `i`, about `wanted_kwh` at least cost, and in any
    case what they need. Other parts can take of the same. None if the LP cannot be solved."""
    visits, stop = depot.visits, depot.visits.stop[k]
    if not (stop != NO_STOP).any():
        return depot.settled(depot.parts)
    lp = Builder()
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
    lp.add(lp.rows(len(k), upper=road_kwh - wanted_kwh), [net_kwh, lp.variables(len(k), cost=dear)], [[1], [-1]])
    stop_kw, program, stops = np.zeros(len(depot.stops) + 1), lp.build(), depot.stops
    stop_kw[stop] = depot.terminal_kw[stops.place[stop], i[:, None]]
    program.upper[grid.kwh] = stop_kw[grid.stop] * (grid.end_s - grid.start_s) / 3600
    solution = solver.relax(program, Solving.FULL, clean=True)
    if not solution.converged:
        return None
    at, kwh = stops.take(grid.stop), solution.value(grid.kwh)
    top_ups = TopUps(grid.stop, at.day, at.place, at.unit, grid.start_s, grid.end_s, kwh)
    return _on_offer(depot, top_ups.take(kwh > _NOTHING_KWH))


def _on_offer(depot: Depot, top_ups: TopUps) -> Depot:
    """Each part takes all that a bus which left full has room for, less the last of it if an earlier dip is deeper."""
    stops, parts = depot.stops, depot.parts
    offered_kwh = np.bincount(top_ups.taker, top_ups.kwh, len(stops))
    within_kw = depot.terminal_kw[top_ups.place] * ((top_ups.end_s - top_ups.start_s) / 3600 / top_ups.kwh)[:, None]
    most_share = np.ones((len(stops), len(depot.usable_kwh)))
    np.minimum.at(most_share, top_ups.taker, within_kw)
    visits = Visits(parts, stops, most_share * offered_kwh[:, None], depot.top_kwh[stops.place], depot.usable_kwh)
    arriving_kwh, leaving_kwh = visits.highest_kwh
    dip_kwh = depot.usable_kwh - arriving_kwh.min(axis=1)
    in_all_kwh = (parts.road_kwh - np.maximum(dip_kwh, visits.drop_kwh)).clip(0)
    so_far_kwh = np.minimum((leaving_kwh - arriving_kwh).cumsum(axis=1), in_all_kwh[:, None])
    share = np.diff(so_far_kwh, axis=1, prepend=0) / np.append(offered_kwh, 0)[visits.stop, None].clip(_NOTHING_KWH)
    return depot.settled(parts, so_far_kwh[:, -1], top_ups, Offer(visits.stop, share))


def _dear_kwh(depot: Depot, per_tonne: float) -> np.ndarray:
    """s: a year's price for each kWh that a part gains less than was wanted; well above what one can cost."""
    per_kwh = np.abs(depot.price_per_kwh).max() + per_tonne * depot.co2_kg_per_kwh.max() / 1e3
    per_kw = 12 * depot.by_terminal("demand_price_per_kw_month").max()
    return Cutting.SHORT_KWH * (max(per_kwh, Penalty.LEAST_PRICE_PER_KWH) * depot.days_per_year + per_kw / 24)
