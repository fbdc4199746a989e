"""Compile the inner loops, or load them from their cache, before a point's clock starts."""

from functools import cache

import numpy as np

from disaggregate.duties.best_duty import replan_buses
from disaggregate.duties.roster import Day, Prices, idle_roster, usage_of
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
    day = Day(whole, whole, whole, whole, whole, wholes, reals, whole, whole, reals, wholes[None], wholes, whole, whole)
    prices = Prices(real, real, 0.0, reals, whole, real, 0.0, reals, reals, real, real, reals, reals)
    roster = idle_roster(whole, whole, 1)
    replan_buses(day, roster, usage_of(day, roster), prices, whole[:0], 0, 0)
