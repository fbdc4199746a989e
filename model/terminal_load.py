"""What a settled depot's top-ups draw from the grid, and what that comes to in a year."""

import numpy as np

from model.depot import Depot
from model.terminals import by_step


class TerminalLoad:
    def __init__(self, depot: Depot) -> None:
        self._depot, one = depot, depot.top_ups
        self.drawn_kwh = np.zeros((len(depot.case.terminal_names), depot.days, depot.steps))  # p, s, t
        n, step, start_s, end_s = by_step(one.start_s, one.end_s, depot.day_start_s, depot.step_s)
        per_s = one.kwh / depot.by_terminal("efficiency")[one.place] / (one.end_s - one.start_s)
        np.add.at(self.drawn_kwh, (one.place[n], one.day[n], step % depot.steps), per_s[n] * (end_s - start_s))

    @property
    def demand_cost(self) -> float:
        peak_kw = self.drawn_kwh.max(axis=(1, 2), initial=0) / self._depot.step_h
        return float(12 * self._depot.by_terminal("demand_price_per_kw_month") @ peak_kw)

    def yearly(self, per_kwh: np.ndarray) -> float:
        """The sum of a price or a rate (s, t) over all that is drawn."""
        return float((self.drawn_kwh.sum(axis=0) * per_kwh).sum(axis=1) @ self._depot.days_per_year)
