"""The paper's integer-clustering fleet, (6) to (16): buses of a type share one pool of energy at the depot."""

import numpy as np

from model.depot import Depot
from model.equations.blocks import EachBlockOnce
from model.equations.chargers import ChargerLimits
from model.equations.counts import add_counts, build_assets
from model.equations.site import Site
from model.lp.program import Builder


class PooledModel:
    """The paper's MILP. With `exact_energy` a bus leaves with just its block's need: the more restrictive form of
    (12), which rules out real plans and so is no bound. Its buses may unplug at any time. It knows no terminals."""

    def __init__(self, depot: Depot, *, exact_energy: bool = False) -> None:
        self._lp, self._depot = lp, _ = Builder(), depot
        assets = build_assets(depot)
        types, offered = assets.vehicle_types, assets.most > 0
        self.site = Site(lp, depot)
        self.counts, _ = add_counts(lp, assets, np.zeros(len(offered)), assets.most, offered)  # (15)
        self._shape, self._offered = (depot.days, depot.steps, types), offered[:types]
        self.serves = self._serve_once()
        at_depot = self._at_depot(self.counts[:types])
        self._pool(at_depot, self._charging(at_depot, self.counts[types:]), exact_energy)
        self.site.forbid_burning()
        self.site.decide_whole()
        self.program = lp.build()

    def _serve_once(self) -> np.ndarray:
        """(6): b_ki."""
        lp, depot = self._lp, self._depot
        serves = lp.variables(depot.can_serve.shape, cost=depot.run_cost, upper=1, integer=True, where=depot.can_serve)
        EachBlockOnce(lp, depot.parts).add(np.arange(len(serves))[:, None], serves)
        return serves

    def _at_depot(self, vehicles: np.ndarray) -> np.ndarray:
        """(7): n_is(t), written as the change from the step before, which takes far fewer terms."""
        lp, depot = self._lp, self._depot
        at_depot = lp.variables(self._shape, where=self._offered)
        rows = lp.equal(self._shape, where=self._offered)
        lp.add(rows, at_depot)
        lp.add(rows[:, 0], vehicles, -1)
        lp.add(rows[:, 1:], at_depot[:, :-1], -1)
        day, back = depot.parts.day, depot.parts.back % depot.steps
        lp.add(rows[day, depot.parts.depart], self.serves)
        lp.add(rows[day, 0], self.serves, (depot.parts.back > depot.steps)[:, None])
        lp.add(rows[day, back], self.serves, -1.0 * (back > 0)[:, None])
        return at_depot

    def _charging(self, at_depot: np.ndarray, chargers: np.ndarray) -> np.ndarray:
        """(8) to (10) and (16): m_ijs(t), counted as time at full power, so that p = sum of P_ij m."""
        lp, depot = self._lp, self._depot
        plugged = lp.variables((*self._shape, len(chargers)), where=(depot.charge_kw > 0) & self._offered[:, None])
        buses = lp.rows(self._shape, upper=0, where=self._offered)
        lp.add(buses[..., None], plugged)
        lp.add(buses, at_depot, -1)
        ChargerLimits(lp, depot, chargers).take(plugged, 1, depot.charge_kw * depot.step_h)
        day, step, _ = np.ogrid[: depot.days, : depot.steps, :1]
        for i, kw in enumerate(depot.charge_kw):
            self.site.draw(depot.fuel_of(i), day, step, plugged[:, :, i], kw * depot.step_h / depot.charger_efficiency)
        return plugged

    def _pool(self, at_depot: np.ndarray, plugged: np.ndarray, exact_energy: bool) -> None:
        """(11) to (14): q_is(t), with d_ki as a block's need plus a surplus that comes back with the bus."""
        lp, depot = self._lp, self._depot
        pool_kwh = lp.variables(self._shape, where=self._offered)
        lp.at_most(pool_kwh, at_depot, depot.usable_kwh)
        surplus_kwh = lp.variables(depot.can_serve.shape, where=depot.can_serve & (not exact_energy))
        lp.at_most(surplus_kwh, self.serves, (depot.usable_kwh - depot.parts.kwh).clip(0))
        rows = lp.equal(self._shape, where=self._offered)
        lp.add(rows, pool_kwh)
        lp.add(rows, np.roll(pool_kwh, 1, axis=1), -1)
        lp.add(rows[..., None], np.roll(plugged, 1, axis=1), -depot.charge_kw * depot.step_h)
        departures = rows[depot.parts.day, depot.parts.depart]
        lp.add(departures, self.serves, depot.parts.kwh)
        lp.add(departures, surplus_kwh)
        lp.add(rows[depot.parts.day, depot.parts.back % depot.steps], surplus_kwh, -1)
