"""The fleet bus by bus: only fit for very small depots.

It is exact but for changeovers, the longest plug-in, and which dispenser a bus gets. So it is still a bound.
It knows no terminals.
"""

import numpy as np

from model.depot import Depot
from model.equations.blocks import EachBlockOnce
from model.equations.chargers import ChargerLimits
from model.equations.counts import add_counts, build_assets, fallback_type
from model.equations.site import Site
from model.lp.program import ABSENT, Builder


class IndividualModel:
    """A MILP over at most `buses[i]` buses of each type. Free fallback buses are not followed singly.

    By type: `runs` (bus, k), `bought` (bus), `follows` (s, bus, tomorrow's bus) and `stays` (s, bus, t, j) are binary.
    """

    def __init__(self, depot: Depot, buses: np.ndarray) -> None:
        self._lp, self._depot = lp, _ = Builder(), depot
        assets = build_assets(depot)
        types = assets.vehicle_types
        self.site = Site(lp, depot)
        most = np.concatenate([np.minimum(assets.most[:types], buses), assets.most[types:]])
        self.counts, _ = add_counts(lp, assets, np.zeros(len(most)), most, most > 0)
        self._serve_once = EachBlockOnce(lp, depot.parts)
        self._chargers = ChargerLimits(lp, depot, self.counts[types:])
        self.runs: dict[int, np.ndarray] = {}
        self.bought: dict[int, np.ndarray] = {}
        self.follows: dict[int, np.ndarray] = {}
        self.stays: dict[int, np.ndarray] = {}
        fallback = fallback_type(depot, assets)
        for i in np.flatnonzero(most[:types]).tolist():
            if i != fallback:
                self._add_type(i, int(most[i]))
        if fallback is not None:
            run = lp.variables(len(depot.parts), cost=depot.run_cost[:, fallback], where=depot.can_serve[:, fallback])
            self._serve_once.add(np.arange(len(run)), run)
            drawn_kwh = depot.parts.kwh[:, fallback] / depot.best_efficiency[fallback]
            self.site.draw(depot.fuel_of(fallback), depot.parts.day, depot.parts.depart, run, drawn_kwh)
        self.site.forbid_burning()
        self.site.decide_whole()
        self.program = lp.build()

    def _add_type(self, i: int, size: int) -> None:
        lp, depot = self._lp, self._depot
        shape, full_kwh = (depot.days, size, depot.steps), depot.usable_kwh[i]
        bought = self.bought[i] = lp.variables(size, upper=1, integer=True)
        total = lp.equal(())
        lp.add(total, bought)
        lp.add(total, self.counts[i], -1)
        lp.at_most(bought[1:], bought[:-1])
        runs = self.runs[i] = lp.variables(
            (size, len(depot.parts)),
            cost=depot.run_cost[:, i],
            upper=1,
            integer=True,
            where=depot.can_serve[:, i],
        )
        self._serve_once.add(np.arange(len(depot.parts)), runs)
        plugged = lp.variables((*shape, depot.charge_kw.shape[1]), where=depot.charge_kw[i] > 0)
        day, _, step, _ = np.ogrid[: depot.days, :1, : depot.steps, :1]
        step_kwh = depot.charge_kw[i] * depot.step_h
        self.site.draw(depot.fuel_of(i), day, step, plugged, step_kwh / depot.charger_efficiency)
        stays = self.stays[i] = lp.variables(
            plugged.shape, upper=1, integer=True, where=depot.stay_plugged & (step_kwh > 0)
        )
        lp.at_most(plugged, stays)
        held = np.where(depot.stay_plugged, stays, plugged)
        self._chargers.take(held.swapaxes(1, 2), 1, 0.0)
        self._chargers.take(plugged.swapaxes(1, 2), 0, step_kwh)

        away, on_block = lp.variables(shape), lp.equal(shape)
        lp.add(on_block, away, -1)
        k, t = np.nonzero(
            (depot.parts.depart[:, None] <= np.arange(depot.steps))
            & (np.arange(depot.steps) < depot.parts.back[:, None])
        )
        lp.add(on_block[depot.parts.day[k], :, t], runs[:, k].T)
        lp.add(lp.at_most(away, bought[:, None])[..., None], held)

        charge_kwh = lp.variables((depot.days, size, depot.steps + 1), upper=full_kwh)
        balance = lp.equal(shape)
        lp.add(balance, charge_kwh[..., 1:])
        lp.add(balance, charge_kwh[..., :-1], -1)
        lp.add(balance[..., None], plugged, -step_kwh)
        lp.add(balance[depot.parts.day, :, depot.parts.depart], runs.T, depot.parts.kwh[:, i, None])
        self._repeat_daily(i, on_block, charge_kwh)
        for j in np.flatnonzero(stays[0, 0, 0] != ABSENT).tolist():
            self._stay_plugged(i, stays[..., j], away)

    def _stay_plugged(self, i: int, stays: np.ndarray, away: np.ndarray) -> None:
        """A bus plugs in only if it was away a step before, and out only to be away."""
        lp = self._lp
        stayed, was_away = (np.dstack([self._handed(i, now[..., -1], 1), now[..., :-1]]) for now in (stays, away))
        lp.add(lp.at_most(stays, stayed), was_away, -1)
        lp.add(lp.at_most(stayed, stays), away, -1)

    def _handed(self, i: int, last: np.ndarray, most: float, first: np.ndarray | None = None) -> np.ndarray:
        """s, bus: what its day starts with, when that of the bus that it follows ends with `last`."""
        lp, handed = self._lp, self._lp.variables(self.follows[i].shape)
        first = lp.variables(last.shape) if first is None else first
        lp.at_most(handed, self.follows[i], most)
        for axis, total in ((2, last), (1, first)):
            rows = lp.equal(last.shape)
            lp.add(np.expand_dims(rows, axis), handed)
            lp.add(rows, total, -1)
        return first

    def _repeat_daily(self, i: int, on_block: np.ndarray, charge_kwh: np.ndarray) -> None:
        """Each bus takes over one bus's duty tomorrow, with its charge and the rest of a block that it is still on."""
        lp, depot, size = self._lp, self._depot, len(self.bought[i])
        follows = self.follows[i] = lp.variables((depot.days, size, size), upper=1, integer=True)
        for axis in (2, 1):
            once = lp.equal((depot.days, size))
            lp.add(np.expand_dims(once, axis), follows)
            lp.add(once, self.bought[i], -1)
        self._handed(i, charge_kwh[..., -1], depot.usable_kwh[i], charge_kwh[..., 0])
        one_block = lp.rows(follows.shape, upper=0)
        lp.add(one_block, follows, -1)
        for k in np.flatnonzero((depot.parts.back > depot.steps) & (self.runs[i][0] != ABSENT)):
            s, carried = depot.parts.day[k], lp.variables((size, size))
            lp.add(one_block[s], carried)
            rows = lp.equal(size)
            lp.add(rows[:, None], carried)
            lp.add(rows, self.runs[i][:, k], -1)
            lp.add(on_block[s, None, :, : depot.parts.back[k] - depot.steps], carried[..., None])
