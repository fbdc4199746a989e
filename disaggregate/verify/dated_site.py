"""The site through a run of dates: each is checked as a day is, but its stocks go on into the next."""

from collections.abc import Iterator

import numpy as np

from disaggregate.verify.case_view import CaseView
from disaggregate.verify.rows import Rows
from disaggregate.verify.site import SiteCheck, site_columns, supplied_kwh


class DatedSite(SiteCheck):
    """`held` has each stock as the day before left it, and is brought up to date as the faults are read."""

    def __init__(self, view: CaseView, capacity: dict[str, float], rows: Rows, held: dict[str, float]) -> None:
        super().__init__(view, capacity, site_columns(view, rows), supplied_kwh(view, rows))
        self.held = held

    def _stock(self, name: str, gain: np.ndarray, low: float, high: float) -> Iterator[str]:
        after = self.held[name] + gain.cumsum(axis=1)
        self.held[name] = after[0, -1]
        yield from self._equal(name, self.site[name], "what the flows so far leave", after - gain)
        yield from self._at_least(f"{name} after the step", after, "its lowest level", low * self.capacity[name])
        yield from self._at_most(f"{name} after the step", after, "its highest level", high * self.capacity[name])
