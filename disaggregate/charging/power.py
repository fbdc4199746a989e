"""The cheapest power in every slot, and the cheapest site for it: one LP over all days, with the duties fixed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from disaggregate.charging.links import Duties
from disaggregate.charging.slots import Slots
from disaggregate.duties.day import NONE
from model.catalogue import UPGRADE, Supply
from model.depot import Depot
from model.equations.counts import Assets, add_counts
from model.equations.site import Penalties, Site, SizeLimits
from model.lp.program import ABSENT, Builder, Program, Solution
from model.lp.solver import Solver
from model.tuning import Penalty, Powering, Solving

_PLUG_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class Charging:
    duties: Duties
    slots: Slots
    chargers: np.ndarray  # j
    cost: float  # the whole plan's, with the penalties on any excess
    pays_upgrade: bool  # that includes the upgrade's fixed cost
    sound: bool  # solved, with every limit kept
    final: bool  # solved to full precision
    tonnes: float  # 0 without a cap
    per_tonne: float  # what one less would cost, with these duties
    kwh: np.ndarray  # by slot
    depart_kwh: np.ndarray  # k, above the reserve
    capacity: dict[str, float]
    sizes: dict[str, float]  # those that come in whole units, before they were rounded up
    size_limits: SizeLimits
    flow: dict[str, np.ndarray]
    lp: Solution  # to start from, with the same slots

    def plug_ins(self, depot: Depot) -> int:
        """Fills of a drawn fuel aside."""
        return int((~self.slots.continues() & (depot.charger_supply[self.slots.charger] != Supply.AS_DRAWN)).sum())


class ChargingModel:
    """Slots hold their dispenser alone, unless `share_chargers` is called. `upgrade` allows one of the grid."""

    def __init__(
        self,
        depot: Depot,
        assets: Assets,
        penalties: Penalties,
        duties: Duties,
        slots: Slots,
        *,
        upgrade: bool,
        size_limits: SizeLimits,
    ) -> None:
        self.depot, self._assets, self._duties = depot, assets, duties
        self.slots = slots = slots.take(duties.charges_for(slots) != NONE)
        self.lp = lp = Builder()
        hydrogen = bool((depot.vehicle_supply[duties.vehicle[duties.is_run]] == Supply.PLANT).any())
        self.site = Site(lp, depot, penalties, hydrogen=hydrogen, upgrade=upgrade, size_limits=size_limits)
        block = duties.charges_for(slots)
        self.rated_kwh = depot.charge_kw[duties.vehicle[block], slots.charger] * (slots.end_s - slots.start_s) / 3600
        self.kwh = lp.variables(len(block), upper=self.rated_kwh)
        for fuel in np.unique(depot.charger_fuel):
            mine = depot.charger_fuel[slots.charger] == fuel
            drawn = 1 / depot.charger_efficiency[slots.charger[mine]]
            self.site.draw(depot.fuels[fuel], slots.day[mine], slots.step[mine], self.kwh[mine], drawn)
        self._share_power()
        # Charge only rises between two blocks, so it is enough to keep it in range at each departure.
        full_kwh = depot.usable_kwh[duties.vehicle]
        need_kwh = np.minimum(depot.parts.kwh[np.arange(len(full_kwh)), duties.vehicle], full_kwh)
        driven = duties.bus != NONE
        self._depart_kwh = lp.variables(len(need_kwh), lower=need_kwh, upper=full_kwh, where=driven)
        self._need_kwh = need_kwh
        gap = lp.equal(len(need_kwh), np.bincount(duties.following, need_kwh, len(need_kwh)), where=driven)
        lp.add(gap, self._depart_kwh, -1)
        lp.add(gap[duties.following], self._depart_kwh)
        lp.add(gap[block], self.kwh)
        # What is left to fallback buses costs the same however they are chained.
        left_kwh, all_of_it = need_kwh / depot.best_efficiency[duties.vehicle], lp.variables(lower=1, upper=1)
        left = duties.is_run & ~driven
        for fallback in np.unique(duties.vehicle[left]):
            self.site.draw(depot.fuel_of(fallback), depot.parts.day[left], 0, all_of_it, left_kwh[left])
        self._counts: np.ndarray | None = None
        self._nudges: list[tuple[np.ndarray, np.ndarray]] = []

    def _share_power(self) -> None:
        """Slots on one cabinet either start and end together, or do not overlap."""
        depot, shared = self.depot, self.depot.shares_power[self.slots.charger]
        slots = self.slots.take(shared)
        keys = [slots.day, slots.charger, slots.cabinet(depot), slots.start_s]
        _, first, spell = np.unique(keys, axis=1, return_index=True, return_inverse=True)
        most_kwh = (depot.charger_kw[slots.charger] * (slots.end_s - slots.start_s) / 3600)[first]
        binding = np.bincount(spell, self.rated_kwh[shared], len(first)) > most_kwh
        self.lp.add(self.lp.rows(len(first), upper=most_kwh, where=binding)[spell], self.kwh[shared])

    def nudge(self, variables: np.ndarray, day: np.ndarray, share: np.ndarray | float) -> None:
        """Break ties with a cost of `share` of the mean price for each unit. It is no part of the plan's cost."""
        per_kwh = max(float(np.abs(self.depot.price_per_kwh).mean()), Penalty.LEAST_PRICE_PER_KWH)
        costs = np.broadcast_to(share * per_kwh * self.depot.days_per_year[day], variables.shape)
        self.lp.add_cost(variables, costs)
        self._nudges.append((variables, costs))

    def prefer_steady_power(self) -> None:
        slots, lp = self.slots, self.lp
        later = np.flatnonzero(slots.continues() & (self.depot.charger_supply[slots.charger] != Supply.AS_DRAWN))
        per_hour = 3600 / (slots.end_s - slots.start_s)
        rows, change_kw = lp.equal(len(later)), lp.variables((2, len(later)))
        lp.add(rows, self.kwh[later], per_hour[later])
        lp.add(rows, self.kwh[later - 1], -per_hour[later - 1])
        lp.add(rows, change_kw, [[1], [-1]])
        self.nudge(change_kw, slots.day[later], Powering.STEADY * self.depot.step_h)
        self.nudge(
            self.site.flow["battery_discharge_kw"],
            np.arange(self.depot.days)[:, None],
            Powering.WEAR * self.depot.step_h,
        )

    def prefer_margins(self) -> None:
        """Where it costs next to nothing, a bus leaves with more than its block needs, for days that take more."""
        lp, need_kwh = self.lp, self._need_kwh
        margin_kwh = lp.variables(len(need_kwh), upper=Powering.MARGIN * need_kwh, where=self._depart_kwh != ABSENT)
        rows = lp.rows(len(need_kwh), upper=-need_kwh, where=margin_kwh != ABSENT)
        lp.add(rows, margin_kwh)
        lp.add(rows, self._depart_kwh, -1)
        self.nudge(margin_kwh, self.depot.parts.day, -Powering.MARGIN_WORTH)

    def share_chargers(self, least: np.ndarray, most: np.ndarray) -> np.ndarray:
        """(8) and (9) bus by bus: slots overlap, and take shares of their step. Returns the chargers' variables."""
        depot, lp, slots, types = self.depot, self.lp, self.slots, self._assets.vehicle_types
        used = np.pad(np.isin(np.arange(len(most)), slots.charger), (types, 0))
        counts, _ = add_counts(lp, self._assets, np.pad(least, (types, 0)), np.pad(most, (types, 0)), used)
        self._counts = counts[types:]
        plugs = lp.rows((depot.days, depot.steps, len(most)), upper=0)
        lp.add(plugs, self._counts, -1)
        lp.add(plugs[slots.day, slots.step, slots.charger], self.kwh, 1 / self.rated_kwh)
        _, place, options = np.unique(
            [slots.day, slots.bus, slots.step], axis=1, return_inverse=True, return_counts=True
        )
        lp.add(lp.rows(len(options), upper=1, where=options > 1)[place], self.kwh, 1 / self.rated_kwh)
        return self._counts

    def solve(self, solver: Solver, *, final: bool = False, start: Solution | None = None) -> Charging:
        """Where the battery charges and discharges at once, it is held to its net direction, and solved again."""
        program, depot, site = self.lp.build(), self.depot, self.site
        charge, discharge = site.flow["battery_charge_kw"], site.flow["battery_discharge_kw"]
        for _ in range(Powering.BURNING_TRIES):
            solution = solver.relax(program, Solving.FULL if final else Powering.TOLERANCE, clean=final, start=start)
            both_kw = np.minimum(solution.value(charge), solution.value(discharge))
            if both_kw.max() < Powering.BURNING_KW or not (final or (depot.price_per_kwh < 0).any()):
                break
            net_kw = solution.value(charge) - solution.value(discharge)
            program.upper[np.where(net_kw > 0, discharge, charge)] = 0
        return self._read(program, solution, final)

    def _read(self, program: Program, solution: Solution, final: bool) -> Charging:
        depot, assets, duties, site, slots = self.depot, self._assets, self._duties, self.site, self.slots
        chargers = np.zeros(len(depot.charger_fuel), np.int64)
        np.maximum.at(chargers, slots.charger, slots.cabinet(depot) + 1)
        vehicles = duties.vehicles(assets.vehicle_types)
        cost = solution.objective - sum(float((solution.value(v) * costs).sum()) for v, costs in self._nudges)
        if self._counts is not None:
            cost -= assets.capital(np.concatenate([0 * vehicles, solution.value(self._counts)]))
            plugs = np.zeros((depot.days, depot.steps, len(chargers)))
            np.add.at(plugs, (slots.day, slots.step, slots.charger), solution.value(self.kwh) / self.rated_kwh)
            chargers = np.ceil(plugs.max(axis=(0, 1)) - _PLUG_NOISE).astype(np.int64)
        cost += assets.capital(np.concatenate([vehicles, chargers]))
        cost += depot.run_cost[duties.is_run, duties.vehicle[duties.is_run]].sum()
        upgrade_cost = site.fixed_costs_incurred(solution, Penalty.REAL_EXCESS).get(UPGRADE, 0.0)
        excess = {name: float(solution.value(variable).max()) for name, variable in site.excess.items()}
        capacity, flow = site.read(solution, Penalty.REAL_EXCESS if final else Powering.SIZE_NOISE)
        sizes = site.sizes(solution)
        cost += sum(item.cost_of(capacity[name]) - item.cost_of(sizes[name]) for name, item in depot.in_units.items())
        kwh = solution.value(self.kwh).clip(0)
        tonnes, per_tonne = site.carbon(program, solution)
        return Charging(
            duties=duties,
            slots=slots,
            chargers=chargers,
            cost=float(cost + upgrade_cost),
            pays_upgrade=upgrade_cost > 0,
            sound=solution.converged and max(excess.values()) < Penalty.REAL_EXCESS,
            final=final,
            tonnes=tonnes,
            per_tonne=per_tonne,
            kwh=kwh,
            depart_kwh=_topped_up(depot, duties, solution.value(self._depart_kwh)),
            capacity=capacity,
            sizes=sizes,
            size_limits=site.size_limits,
            flow=flow,
            lp=solution,
        )


ModelMaker = Callable[[Duties, Slots], ChargingModel]


def _topped_up(depot: Depot, duties: Duties, depart_kwh: np.ndarray) -> np.ndarray:
    """A rotation of buses can carry any constant extra charge at no cost. The most is the safest."""
    blocks = np.arange(len(depart_kwh))
    links = sparse.csr_array((np.ones(len(blocks)), (blocks, duties.following)), shape=(len(blocks), len(blocks)))
    rotations, rotation = connected_components(links, directed=False)
    room_kwh = np.full(rotations, np.inf)
    np.minimum.at(room_kwh, rotation, depot.usable_kwh[duties.vehicle] - depart_kwh)
    return depart_kwh + room_kwh[rotation]
