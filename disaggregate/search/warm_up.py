"""Compile the inner loops, or load them from their cache, before a point's clock starts."""

from functools import cache

import numpy as np

from disaggregate.duties.best_duty import replan_buses, tables_for
from disaggregate.duties.chart import Prices, idle_chart, usage_of
from disaggregate.duties.day import DayGrid
from disaggregate.duties.layout import lay_out
from disaggregate.duties.replay import underrated
from disaggregate.duties.stays import mend_stays
from model.lp.interior import solve_interior
from model.lp.program import Builder


@cache
def warm_up() -> None:
    """The arrays here only stand for their types and dimensions."""
    lp = Builder()
    lp.add(lp.equal(1, 1), lp.variables(2, cost=1))
    solve_interior(lp.build())
    whole, real = np.zeros(1, np.int64), np.zeros(1)
    wholes, reals = whole[None], real[None]
    blocks, buses = (whole, whole, whole, whole, whole, wholes, reals, reals), (whole, whole, whole, reals)
    gains = wholes[None], wholes, reals[None]
    plugs = whole, wholes > 0, wholes > 0, whole, whole, whole > 0, whole, reals[None]
    day = DayGrid(0, *blocks, *buses, *gains, *plugs)
    plug_prices, kwh_prices = (reals, whole, real, real, reals, whole, real), (reals, reals, real, real, reals, reals)
    prices = Prices(real, real, 0.0, 0.0, *plug_prices, 0.0, 0.0, *kwh_prices)
    chart = idle_chart(whole, whole, 1)
    replan_buses(day, chart, usage_of(day, chart), prices, tables_for(day), whole[:0], 0, 0)
    underrated(day, chart)
    mend_stays(day, chart)
    lay_out(day, chart, 0, 1, 0)
