"""Duties for the fallback buses, which cost nothing to keep and take the blocks that the others leave."""

import math

import numpy as np

from disaggregate.duties.chaining import buses_away, chain
from disaggregate.duties.chart import DutyChart
from disaggregate.duties.cutting import parts_with
from disaggregate.duties.day import COARSE, FINE, NONE, SLIVER, DayGrid, build_day, day_ticks, ticks_per_step
from disaggregate.duties.dual_prices import DualPrices
from disaggregate.duties.negotiation import Negotiation
from model.depot import Depot
from model.tuning import Negotiating, Repairing


def fallback_chart(depot: Depot, i: int, s: int, others: DutyChart, closing_step: int) -> DutyChart:
    """The fewest buses of type `i`, and then pumps, found to run the blocks of day `s` that `others` leave."""
    kw = depot.charge_kw[i]
    pump = np.arange(len(kw)) == np.lexsort((kw, depot.charger_efficiency * (kw > 0)))[-1]
    resolution = COARSE if others.block.shape[1] == depot.steps * ticks_per_step(depot, COARSE) else FINE
    day = build_day(depot, s, resolution, pump, np.full(len(depot.fuels), kw.max()), closing_step)
    wanted = parts_with(depot, s, others, i)
    left, day = wanted & ~np.isin(np.arange(len(wanted)), others.block), day._replace(unwanted=0 * day.unwanted)
    if not left.any():
        return chain(day, i, np.flatnonzero(left), 0)
    day = day._replace(need=np.where(left, np.ceil(day.exact_need - SLIVER), NONE).astype(np.int64), cost=0 * day.cost)
    duals = _flat_prices(day, left, depot.usable_kwh[i])
    peak = int(buses_away(day, left).max())
    turns = max(peak, day.need[i, left].sum() / max(day.first_gain[i].max(), 1))
    busy_pumps = turns / day_ticks(day) / day.lanes[pump][0]
    for attempt in range(Repairing.FALLBACK_TRIES):
        late = attempt - Repairing.FALLBACK_TRIES_AT_PEAK
        buses = peak + (math.ceil(Repairing.FALLBACK_BUS_GROWTH**late) if late >= 0 else 0)
        pumps = min(math.ceil(Repairing.FALLBACK_PUMP_GROWTH**attempt * busy_pumps) + attempt // 2, buses)
        talks = Negotiation(day, duals, chain(day, i, np.flatnonzero(left), buses), pumps * pump, attempt)
        talks.settle(patience=Negotiating.SETTLING_ROUNDS[0] + attempt)
        if not talks.faults:
            return talks.chart
    raise RuntimeError("the fallback buses could not be refuelled")


def _flat_prices(day: DayGrid, left: np.ndarray, tank_kwh: float) -> DualPrices:
    """Their fuel costs the same whenever it is drawn, so any flat price will do; this one makes a tankful cost 1."""
    ticks = day_ticks(day)
    flat = np.ones((len(day.supplies), ticks)) / tank_kwh
    reward = np.full(len(left), float(Negotiating.SETTLING_REWARD))
    return DualPrices(
        paths=None,
        block=reward,
        fallback=reward,
        required=left,
        plug=np.zeros((len(day.lanes), ticks)),
        power=np.zeros((len(day.lanes), ticks)),
        kwh=flat,
        target_kwh=0 * flat,
        stored=np.repeat(1 / day.full[:, None], ticks, axis=1),
        block_scale=1.0,
        kwh_scale=flat[:, 0],
        burst=np.zeros(len(day.supplies)),
    )
