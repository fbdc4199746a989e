"""Duties for the spare diesel buses, which cost nothing to keep and take the blocks that the others leave."""

import math

import numpy as np

from disaggregate.duties.chaining import buses_away, chain
from disaggregate.duties.day import build_day
from disaggregate.duties.negotiation import Market, Negotiation
from disaggregate.duties.roster import NONE, Roster
from model.depot import FUELS, Depot

_ATTEMPTS = 24


def spare_roster(depot: Depot, i: int, blocks: np.ndarray, left: np.ndarray) -> Roster:
    """The fewest buses of type `i`, and then pumps, found to run the `left` ones of a day's `blocks`."""
    kw = depot.charge_kw[i]
    pump = np.arange(len(kw)) == np.lexsort((kw, depot.charger_efficiency * (kw > 0)))[-1]
    day = build_day(depot, blocks, pump, np.full(len(FUELS), depot.usable_kwh[i]))
    if not left.any():
        return chain(day, i, np.flatnonzero(left), 0)
    day = day._replace(need=np.where(left, day.need, NONE), cost=0 * day.cost)
    # Diesel costs the same whenever it is drawn, so any flat price will do; this one makes a tankful cost 1.
    flat, reward = np.ones((len(FUELS), depot.steps)) / depot.usable_kwh[i], np.full(len(blocks), 30.0)
    market = Market(
        block=reward,
        fallback=reward,
        required=left,
        plug=np.zeros((len(kw), depot.steps)),
        kwh=flat,
        target_kwh=0 * flat,
        stored=np.repeat(1 / day.full[:, None], depot.steps, axis=1),
        block_scale=1.0,
        kwh_scale=flat[:, 0],
        burst=np.zeros(len(FUELS)),
    )
    peak, lanes = round(buses_away(day, left.astype(float)).max()), int(day.lanes[pump][0])
    turns = max(peak, day.need[i, left].sum() / max(day.first_gain[i].max(), 1))
    for attempt in range(_ATTEMPTS):
        buses = peak + (0 if attempt < 4 else math.ceil(1.3 ** (attempt - 4)))
        pumps = min(math.ceil(1.5**attempt * turns / depot.steps / lanes) + attempt // 2, buses)
        talks = Negotiation(day, market, chain(day, i, np.flatnonzero(left), buses), pumps * lanes * pump, attempt)
        talks.settle(patience=3 + attempt)
        if talks.settled and not talks.unserved.any():
            return talks.roster
    raise RuntimeError("the diesel buses could not be refuelled")
