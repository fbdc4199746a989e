"""From duties to their cost: plugs, power and the site."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from disaggregate.charging.handovers import moved_handovers
from disaggregate.charging.links import Duties, link_duties
from disaggregate.charging.plugs import plug_slots
from disaggregate.charging.power import Charging, ChargingModel, ModelMaker
from disaggregate.charging.sharing import share_chargers
from disaggregate.charging.slots import Slots
from disaggregate.duties.chart import DutyChart
from disaggregate.duties.dispatch import Dispatcher, Draft
from disaggregate.search.stopwatch import Stopwatch
from model.branching import CountTree
from model.catalogue import UPGRADE, Supply
from model.equations.site import SizeLimits
from model.lp.solver import Solver
from model.rounding import either_side, size_rounding_costs
from model.tuning import Powering

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Trial:
    draft: Draft
    charging: Charging


class Realiser:
    def __init__(self, tree: CountTree, dispatcher: Dispatcher, solver: Solver, watch: Stopwatch) -> None:
        self._tree, self._depot, self._assets, self._penalties = tree, tree.depot, tree.assets, tree.penalties
        self._dispatcher, self._solver, self._watch = dispatcher, solver, watch
        self.longest_fill_s = Powering.LONGEST_FILL_S

    def costed(self, draft: Draft, per_tonne: float | None = None) -> Charging:
        """Set the power and size the site. With `per_tonne`, the cap may be broken at that price."""
        depot, dispatcher, charts = self._depot, self._dispatcher, draft.charts
        with self._watch.stage("charging"):
            slots = plug_slots(
                depot, charts, dispatcher.closing_steps, draft.counts[self._assets.vehicle_types :], self.longest_fill_s
            )
            duties = link_duties(depot, charts, dispatcher.fallback)
            return self._cheaper(lambda model_of: model_of(duties, slots).solve(self._solver), per_tonne)

    def recosted(self, charging: Charging, cap_tonnes: float | None, per_tonne: float | None = None) -> Charging:
        """The same duties and plug-ins under another cap, or another price for breaking it."""
        with self._watch.stage("charging"):
            model_of = self._maker(cap_tonnes, per_tonne, charging.pays_upgrade, charging.size_limits)
            return model_of(charging.duties, charging.slots).solve(self._solver, start=charging.lp)

    def with_moved_handovers(self, charging: Charging) -> Charging:
        def solve(model_of: ModelMaker) -> Charging:
            slots = moved_handovers(self._depot, model_of, charging, self._solver)
            return model_of(charging.duties, slots).solve(self._solver)

        with self._watch.stage("charging"):
            return self._cheaper(solve)

    def shared(self, charts: list[DutyChart], chargers: np.ndarray) -> Charging:
        """These duties on at most `chargers[j]` chargers that may change bus within a step, to full precision."""
        depot, assets, charts = self._depot, self._assets, self._with_fallback(charts)
        plain_pumps = (depot.charger_supply == Supply.AS_DRAWN) & depot.plain_charger
        free_pumps = assets.free[assets.vehicle_types :] & plain_pumps
        most = np.maximum(chargers, max(len(chart.vehicle) for chart in charts) * free_pumps)
        with self._watch.stage("charging"):
            duties = link_duties(depot, charts, None)
            return self._cheaper(lambda model_of: share_chargers(depot, model_of, duties, most, self._solver))

    def finished(self, charging: Charging) -> Iterator[Charging]:
        """With the fallback buses, and to full precision: with steady power and, should that fail, without."""
        if charging.final:
            yield charging
            return
        depot, charts = self._depot, self._with_fallback(charging.duties.charts)
        with self._watch.stage("charging"):
            drawn = depot.charger_supply == Supply.AS_DRAWN
            laid = plug_slots(depot, charts, self._dispatcher.closing_steps, charging.chargers)
            slots = charging.slots.take(~drawn[charging.slots.charger]).joined(laid.take(drawn[laid.charger]))
            duties, slots = link_duties(depot, charts, None), slots.take(slots.order())
        sizes = {
            name: max(charging.capacity[name], item.whole_below(item.existing)) for name, item in depot.in_units.items()
        }
        same_units: SizeLimits = {name: (size, size) for name, size in sizes.items()}
        # A rough solve may have missed that a flow is just beyond the last unit.
        for limits, steady in product([same_units, *[{}] * bool(sizes)], (True, False)):
            with self._watch.stage("charging"):
                model_of = self._maker(depot.cap_tonnes, None, charging.pays_upgrade, limits)
                final = self._final(model_of(duties, slots), steady)
            log.debug("final %.0f, keeps the limits: %s", final.cost, final.sound)
            if final.sound:
                yield final

    def powered(self, duties: Duties, slots: Slots) -> Charging:
        """Whole duties with all their plug-ins, to full precision."""
        with self._watch.stage("charging"):
            return self._cheaper(lambda model_of: self._final(model_of(duties, slots), True))

    def _final(self, model: ChargingModel, steady: bool) -> Charging:
        if steady:
            model.prefer_steady_power()
            model.prefer_margins()
        return model.solve(self._solver, final=True)

    def _cheaper(self, solve: Callable[[ModelMaker], Charging], per_tonne: float | None = None) -> Charging:
        """With a grid upgrade on offer and, unless the bound rules it out, without one, to save its fixed cost.

        Then the capacity that wastes most in being rounded up is tried at the whole units on either side, and so on.
        """
        depot, upgrade = self._depot, True
        charging = solve(self._maker(depot.cap_tonnes, per_tonne, upgrade, {}))
        if charging.pays_upgrade and self._tree.bound_without(UPGRADE) < charging.cost:
            without = solve(self._maker(depot.cap_tonnes, per_tonne, False, {}))
            charging = min(charging, without, key=_merit)
            upgrade = charging is not without
        best = charging
        for _ in range(len(depot.in_units) if charging.sound else 0):
            waste = size_rounding_costs(depot, charging.sizes)
            if waste[name := max(waste, key=waste.__getitem__)] <= Powering.SIZE_STAKE * abs(charging.cost):
                break
            sides = either_side(depot, charging.size_limits, name, charging.sizes[name])
            options = [solve(self._maker(depot.cap_tonnes, per_tonne, upgrade, limits)) for limits in sides]
            charging = min(options, key=_merit)
            best = min(best, charging, key=_merit)
        return best

    def _maker(
        self, cap_tonnes: float | None, per_tonne: float | None, upgrade: bool, limits: SizeLimits
    ) -> ModelMaker:
        """An upgrade without a fixed cost is always on offer."""
        penalties = self._penalties if per_tonne is None else replace(self._penalties, per_tonne=per_tonne)
        depot, upgrade = self._depot.with_cap(cap_tonnes), upgrade or UPGRADE not in self._depot.fixed_costs
        return partial(ChargingModel, depot, self._assets, penalties, upgrade=upgrade, size_limits=limits)

    def _with_fallback(self, charts: list[DutyChart]) -> list[DutyChart]:
        with self._watch.stage("duties"):
            return self._dispatcher.with_fallback(charts)


def _merit(charging: Charging) -> tuple[bool, float]:
    return not charging.sound, charging.cost
