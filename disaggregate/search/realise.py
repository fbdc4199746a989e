"""From counts to a costed set of real duties, with repairs where the pooled solution cannot be driven."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from disaggregate.charging.plugs import plug_slots
from disaggregate.charging.power import Charging, ChargingModel, Duties, link_duties
from disaggregate.charging.sharing import share_chargers
from disaggregate.charging.slots import Slots
from disaggregate.duties.dispatch import Dispatcher, Draft
from disaggregate.duties.roster import NONE, Roster
from disaggregate.stopwatch import Stopwatch
from model.depot import Depot
from model.equations.counts import Offer
from model.equations.site import Penalties
from model.lp.solver import Solver


@dataclass(frozen=True, eq=False)
class Trial:
    draft: Draft
    charging: Charging


class Realiser:
    """The steps from a draft of duties to its cost."""

    def __init__(self, depot: Depot, offer: Offer, penalties: Penalties, solver: Solver, watch: Stopwatch) -> None:
        self._depot, self._offer, self._penalties, self._solver, self._watch = depot, offer, penalties, solver, watch
        self.dispatcher = Dispatcher(depot, offer, penalties, solver)

    def repaired(self, draft: Draft, allowance: float) -> Draft | None:
        """Buy more until every block has a bus: the cheapest change that helps, each time. None if nothing helps that
        costs at most `allowance` more than the pooled solution's counts."""
        most = self._offer.capital(draft.source.counts) + allowance
        with self._watch.stage("duties"):
            while draft.faults:
                for counts in (c for c in self._remedies(draft) if self._offer.capital(c) <= most):
                    mended = self.dispatcher.draft(draft.source, draft.pooled, counts, draft, effort=0.4, days=False)
                    if mended.faults < draft.faults:
                        draft = mended
                        break
                else:
                    return None
        return draft

    def _remedies(self, draft: Draft) -> list[np.ndarray]:
        depot, offer, counts, types = self._depot, self._offer, draft.counts, self._offer.vehicle_types
        left = [blocks[day.unserved] for blocks, day in zip(self.dispatcher.blocks, draft.days, strict=True)]
        able = depot.can_serve[np.concatenate(left)].sum(axis=0)
        unit = np.eye(len(counts), dtype=np.int64) * max(1, max(map(len, left)) // 3)
        useful = [i for i in np.flatnonzero(able) if i != self.dispatcher.spare]
        fed = depot.charge_kw[(counts[:types] > 0) | (able > 0)].any(axis=0)
        plugs = [unit[types + j] for j in np.flatnonzero(fed & (counts[types:] > 0))]
        faster = [unit[types + j] for j in np.flatnonzero(fed & (counts[types:] == 0))]
        swaps = [
            unit[new] - unit[old]
            for new in useful
            for old in np.flatnonzero(counts[:types])
            if offer.yearly_cost[new] >= offer.yearly_cost[old] and new != old
        ]
        all_plugs = sum(plugs, 0 * counts)
        changes = [0 * counts, *plugs, *faster, *swaps, *(unit[i] for i in useful)]
        options = sorted((self.fitted(counts + change) for change in changes), key=offer.capital)
        crowded = draft.plug_worth > 5 * offer.yearly_cost[types:].clip(1)
        more = 1 + counts[types:] // np.where(depot.charger_fuel == "electricity", 10, 2)
        if (crowded := crowded & (counts[types:] > 0)).any():
            options.insert(0, self.fitted(counts + np.pad(crowded * more, (types, 0))))
        # A block may need several things at once, or buses that stand and charge for days.
        options += [self.fitted(counts + size * (unit[i] + all_plugs)) for size in (1, 2, 4, 8) for i in useful]
        return list({tuple(option): option for option in options}.values())

    def fitted(self, counts: np.ndarray) -> np.ndarray:
        """Within the limits, with a charger for every kind of bus and none that no bus can use."""
        depot, offer, types = self._depot, self._offer, self._offer.vehicle_types
        counts = np.minimum(counts.clip(0), offer.most).astype(np.int64)
        usable = depot.charge_kw[counts[:types] > 0] > 0
        counts[types:] *= usable.any(axis=0)
        for fits in usable:
            if not counts[types:][fits].any():
                per_kw = offer.yearly_cost[types:] / depot.charge_kw.max(axis=0).clip(1e-9)
                counts[types + np.argmin(np.where(fits, per_kw, np.inf))] = 1
        return counts

    def costed(self, draft: Draft, per_tonne: float | None = None) -> Trial:
        """Set the power and size the site. With `per_tonne`, the cap may be broken at that price."""
        depot, types = self._depot, self._offer.vehicle_types
        with self._watch.stage("duties"):
            rosters = self.dispatcher.completed([day.roster for day in draft.days])
        plugged = np.concatenate([roster.charger[roster.charger != NONE] for roster in rosters])
        with self._watch.stage("charging"):
            slots = plug_slots(
                depot, rosters, draft.counts[types:] * np.isin(np.arange(len(depot.charger_fuel)), plugged)
            )
        return Trial(draft, self.charged(link_duties(depot, rosters), slots, depot.cap_tonnes, per_tonne))

    def charged(self, duties: Duties, slots: Slots, cap_tonnes: float | None, per_tonne: float | None) -> Charging:
        penalties = self._penalties if per_tonne is None else replace(self._penalties, per_tonne=per_tonne)
        with self._watch.stage("charging"):
            return ChargingModel(self._depot.with_cap(cap_tonnes), self._offer, penalties, duties, slots).solve(
                self._solver
            )

    def overdrawn_days(self, charging: Charging) -> np.ndarray:
        """s: the day draws past the grid limit, or emits at all under a cap of nothing."""
        depot, grid_kw = self._depot, charging.flow["grid_kw"]
        limit_kw = np.inf if depot.config.grid.limit_kw is None else depot.config.grid.limit_kw
        overdrawn = grid_kw.max(axis=1) > limit_kw + charging.capacity["grid_upgrade_kw"] + 1e-3
        return overdrawn | ((depot.cap_tonnes == 0) & ((grid_kw * depot.co2_kg_per_kwh).max(axis=1) > 1e-3))

    def shared(self, rosters: list[Roster], most: np.ndarray) -> Charging:
        """These duties on at most `most[j]` chargers that may change bus within a step."""
        with self._watch.stage("charging"):
            duties = link_duties(self._depot, rosters)
            return share_chargers(self._depot, self._offer, self._penalties, duties, most, self._solver)

    def polished(self, charging: Charging) -> Iterator[Charging]:
        """To full precision: with steady power and, in case that is turned down, without."""
        if charging.final:
            yield charging
            return
        for steady in (True, False):
            with self._watch.stage("charging"):
                model = ChargingModel(self._depot, self._offer, self._penalties, charging.duties, charging.slots)
                if steady:
                    model.prefer_steady_power()
                final = model.solve(self._solver, final=True)
            if final.sound:
                yield final
