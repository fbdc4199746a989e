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
    ints, reals = ([np.zeros((1,) * axes, kind) for axes in range(4)] for kind in (np.int64, float))
    day = Day(*[ints[1]] * 5, ints[2], reals[2], ints[1], ints[1], reals[2], ints[3], ints[2], ints[1], ints[1])
    roster = idle_roster(ints[1], ints[1], 1)
    prices = Prices(
        reals[1], reals[1], 0.0, reals[2], ints[1], reals[1], 0.0, *[reals[2]] * 2, *[reals[1]] * 2, *[reals[2]] * 2
    )
    replan_buses(day, roster, usage_of(day, roster), prices, ints[1][:0], 0, 0)
