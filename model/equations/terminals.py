"""Terminals in the relaxation: their chargers' time and power, and a pooled bus's charge from stop to stop."""

import math

import numpy as np

from model.catalogue import TERMINALS
from model.clock import DAY_S
from model.depot import KWH_TOLERANCE, Depot
from model.equations.site import SizeLimits
from model.lp.program import ABSENT, Builder
from model.terminals import NO_STOP, by_step


class TerminalGrid:
    """What the stops draw: `kwh` has a variable for each stop's time in each step, and `given` a row for each stop.

    Callers subtract what buses gain from those rows.
    """

    def __init__(self, lp: Builder, depot: Depot, open_places: np.ndarray | bool = True) -> None:
        stops, price = depot.stops, 12 * depot.by_terminal("demand_price_per_kw_month")
        self.stop, step, self.start_s, self.end_s = by_step(
            stops.start_s + stops.connect_s, stops.end_s, depot.day_start_s, depot.step_s
        )
        place, day, step = stops.place[self.stop], stops.day[self.stop], step % depot.steps
        drawn = 1 / depot.by_terminal("efficiency")[place]
        most_kwh = (depot.terminal_kw.max(axis=1) * open_places)[place] * (self.end_s - self.start_s) / 3600
        self.tonnes = drawn * depot.days_per_year[day] * depot.co2_kg_per_kwh[day, step] / 1e3
        cost = drawn * depot.days_per_year[day] * depot.price_per_kwh[day, step]
        self.kwh = lp.variables(len(place), cost=cost, upper=most_kwh)
        self.given = lp.equal(len(stops))
        lp.add(self.given[self.stop], self.kwh)
        billed = np.zeros((len(price), depot.days, depot.steps), bool)
        billed[place, day, step] = price[place] > 0
        peak_kw = lp.variables(len(price), cost=price, linking=True, where=billed.any(axis=(1, 2)))
        below_peak = lp.rows(billed.shape, upper=0, where=billed)
        lp.add(below_peak[place, day, step], self.kwh, drawn / depot.step_h)
        lp.add(below_peak, peak_kw[:, None, None], -1)


class PooledTerminals:
    """`counts` are the chargers at each terminal, and `use` the share of each stop's time for which it holds one."""

    def __init__(self, lp: Builder, depot: Depot, carbon_cap: np.ndarray, size_limits: SizeLimits) -> None:
        self._lp, self._depot, stops = lp, depot, depot.stops
        self.gains: dict[int, tuple[np.ndarray, np.ndarray]] = {}  # by type: parts, and their variables by stop
        self.counts, self.use = np.full(len(depot.case.terminal_names), ABSENT), np.full(len(stops), ABSENT)
        if not len(stops):
            return
        place, spell, length_s, sharers = _spells(depot)
        most = np.zeros(len(self.counts))
        np.maximum.at(most, place, sharers)
        self._open = self._add_counts(most, size_limits) > 0
        self._grid = TerminalGrid(lp, depot, self._open)
        lp.add(carbon_cap, self._grid.kwh, self._grid.tonnes)
        self.use = lp.variables(len(stops), upper=1.0 * self._open[stops.place])
        self._used = lp.equal(len(stops))
        lp.add(self._used, self.use)
        # A fraction of a charger would have time for a whole bus.
        lp.at_most(self.use, self.counts[stops.place])
        self._share_time(place, spell, length_s, sharers)

    def _add_counts(self, useful: np.ndarray, size_limits: SizeLimits) -> np.ndarray:
        """Returns the most of each. What `purchases` fixes is paid for by the site.

        One more than is useful is allowed, since a limit that binds would leave a roadmap no sound price for them.
        """
        lp, uppers = self._lp, []
        for p, item in enumerate(self._depot.items_in(TERMINALS)):
            least, most = size_limits.get(item.key, (0.0, math.inf))
            uppers.append(upper := min(most, item.most, max(useful[p] + (useful[p] > 0), least)))
            price = item.yearly_cost if item.bought is None else 0.0
            self.counts[p] = lp.variables(
                cost=0.0 if item.existing else price, lower=min(least, upper), upper=upper, linking=True
            )
            if item.existing:
                more = lp.variables(cost=price, linking=True)
                lp.add(lp.rows(upper=item.existing, linking=True), [self.counts[p], more], [1, -1])
        return np.array(uppers)

    def _share_time(self, place: np.ndarray, spell: np.ndarray, length_s: np.ndarray, sharers: np.ndarray) -> None:
        """Where stops overlap, each takes its time in spells, and no spell has more buses than chargers."""
        lp, stops = self._lp, self._depot.stops
        crowded = np.zeros(len(stops), bool)
        crowded[spell[0, sharers[spell[1]] > 1]] = True
        n, at = spell[:, crowded[spell[0]]]
        holding = lp.variables(len(n), upper=1.0 * self._open[place[at]])
        enough = lp.equal(len(stops), where=crowded)
        lp.add(enough, self.use, -1)
        lp.add(enough[n], holding, length_s[at] / (stops.end_s - stops.start_s)[n])
        room = lp.rows(len(place), upper=0, where=sharers > 1)
        lp.add(room[at], holding)
        lp.add(room, self.counts[place], -1)

    def helps(self, i: int) -> np.ndarray:
        """k: the type can run the part, and charge on it."""
        depot = self._depot
        return depot.can_serve[:, i] & (len(depot.stops) > 0 and depot.visits.most_kwh[..., i].any(axis=1))

    def carry(
        self, i: int, k: np.ndarray, share: np.ndarray, ends: np.ndarray, levels: np.ndarray, barred: np.ndarray
    ) -> None:
        """The buses that run a `share` of parts `k` leave and come back as `ends` (2, k, level) at these levels.

        Each stop has the charge on arrival and a gain, both times that share. Connecting takes the same share of a
        stop's time as of its most energy, which is no more than any real bus takes.
        """
        lp, visits = self._lp, self._depot.visits
        stop, most_kwh, leg_kwh = visits.stop[k], visits.most_kwh[k, :, i], visits.leg_kwh[k, :, i]
        made, (arriving_kwh, leaving_kwh) = stop != NO_STOP, (kwh[k, :, i] for kwh in visits.highest_kwh)
        arrival = lp.variables(stop.shape, upper=np.where(barred[:, None], 0, np.inf), where=made)
        upper = np.where(self._open[self._depot.stops.place[stop]] & ~barred[:, None], np.inf, 0)
        gain = lp.variables(stop.shape, upper=upper, where=most_kwh > 0)
        self.gains[i] = k, gain
        # A row for each leg. The first that leads to no stop is the way home.
        legs = lp.equal(leg_kwh.shape, where=np.pad(made, ((0, 0), (1, 0)), constant_values=True))
        lp.add(legs, share[:, None], leg_kwh)
        lp.add(legs[:, :-1], arrival)
        lp.add(legs[:, 1:], [arrival, gain], -1)
        lp.add(legs[:, :1], ends[0], -levels)
        lp.add(legs[np.arange(len(k)), made.sum(axis=1), None], ends[1], levels)
        lp.at_most(gain, share[:, None], most_kwh)
        topped = lp.rows(stop.shape, upper=0, where=(most_kwh > 0) & (arriving_kwh + most_kwh > leaving_kwh + 1e-9))
        lp.add(topped, [arrival, gain])
        lp.add(topped, share[:, None], -leaving_kwh)
        lp.add(self._grid.given[stop], gain, -1)
        lp.add(self._used[stop], gain, -1 / np.where(most_kwh > 0, most_kwh, 1))
        self._need_a_charger(i, k, share)

    def _need_a_charger(self, i: int, k: np.ndarray, share: np.ndarray) -> None:
        """A sliver of a charger would do for a part that is just out of range, but it takes a whole one on its way."""
        depot = self._depot
        on_the_way = np.zeros((len(k), len(self.counts)), bool)
        part, m = np.nonzero(depot.visits.most_kwh[k, :, i])
        on_the_way[part, depot.stops.place[depot.visits.stop[k[part], m]]] = True
        out_of_range = depot.parts.road_kwh[k, i] > depot.usable_kwh[i] + KWH_TOLERANCE
        rows = self._lp.rows(len(k), upper=0, where=out_of_range)
        self._lp.add(rows, share)
        self._lp.add(rows[:, None], self.counts, -1.0 * on_the_way)


def _spells(depot: Depot) -> tuple[np.ndarray, ...]:
    """Times in which the same buses stand at a terminal.

    Returns their terminals, the pairs of a stop and a spell within it, their lengths and their buses.
    """
    stops, pairs = depot.stops, []
    spells: list[tuple[int, int]] = []
    start_s = stops.start_s % DAY_S
    for place, day in np.unique([stops.place, stops.day], axis=1).T:
        own = np.flatnonzero((stops.place == place) & (stops.day == day))
        edges_s = np.unique([start_s[own], stops.end_s[own] % DAY_S])
        n, at = np.nonzero((edges_s - start_s[own, None]) % DAY_S < (stops.end_s - stops.start_s)[own, None])
        pairs.append([own[n], len(spells) + at])
        spells += [(place, length_s) for length_s in np.diff(edges_s, append=edges_s[0] + DAY_S)]
    spell, (places, lengths_s) = np.hstack(pairs), np.array(spells).T
    return places, spell, lengths_s, np.bincount(spell[1], minlength=len(places))
