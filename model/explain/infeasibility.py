"""Why a depot has no plan, in its own terms. Each reason is proven, by arithmetic or by minimising the violation."""

from dataclasses import replace
from itertools import compress

import numpy as np

from model.catalogue import TERMINALS
from model.depot import Depot
from model.equations.counts import Assets
from model.equations.site import Penalties
from model.errors import listed
from model.explain.reach import too_long_stretch
from model.lp.program import ABSENT, Solution
from model.lp.solver import Solver
from model.relaxation import Region, Relaxation, upper_without_costs

_NEGLIGIBLE = 2e-3  # blocks, kg, kW or tonnes
_TOLERANCE = 1e-7


def unservable_blocks(depot: Depot) -> str | None:
    """Blocks beyond the range of every type that is on offer and may run them."""
    config, blocks, names = depot.config, depot.parts.blocks, list(depot.config.vehicles)
    stuck, offered = depot.stuck, depot.charge_kw.any(axis=1)
    if not len(stuck):
        return None
    absent = f"max_count {'below 2 (one must be a spare)' if config.operations.spare_fraction else 0}"
    absent += ", too few in purchases" * bool(config.purchases.vehicles or config.purchases.chargers)
    absent += ", no charger of its fuel, or no section for that fuel"
    if not offered.any():
        return f"No bus type is on offer: each has {absent}. Offer a type, with a charger for it."
    allowed = depot.parts.allowed[stuck] & offered
    if len(typeless := stuck[~allowed.any(axis=1)]):
        k = typeless[0]
        return (
            f"Block {blocks.block_id.iloc[k]} on {blocks.day.iloc[k]} may only take {blocks.vehicle_types.iloc[k]}, "
            f"which is not on offer: it has {absent}. {len(typeless)} block(s) have no type left. Offer one of "
            "theirs, or add another to their vehicle_types."
        )
    if depot.case.layovers is not None:
        return too_long_stretch(depot, stuck)
    short_kwh = np.where(allowed, depot.parts.kwh[stuck] - depot.usable_kwh, np.inf)
    worst = short_kwh.min(axis=1).argmax()
    k, i, largest = stuck[worst], short_kwh[worst].argmin(), (depot.usable_kwh * allowed[worst]).argmax()
    text = (
        f"Block {blocks.block_id.iloc[k]} on {blocks.day.iloc[k]} ({depot.parts.km[k]:,.0f} km) needs "
        f"{depot.parts.kwh[k, largest]:,.0f} kWh in {names[largest]}, whose {depot.usable_kwh[largest]:,.0f} kWh"
        f"{' above the reserve' if depot.reserve_kwh[largest] else ''} are the largest tank or battery "
        f"{'on offer' if (allowed[worst] == offered).all() else 'that its vehicle_types allow'}."
    )
    if others := [f"{blocks.block_id.iloc[n]} on {blocks.day.iloc[n]}" for n in stuck if n != k]:
        text += f" Also out of range: {listed(others)}."
    capacity_kwh = depot.parts.kwh[k, i] / (1 - config.vehicles[names[i]].reserve_fraction)
    return (
        f"{text} Split the block{'s' * bool(others)}, give tables.layovers for the plan to choose cuts, offer a bus "
        "with more range, such as diesel, or raise "
        f"vehicles.{names[i]}.capacity_kwh (this block takes {np.ceil(capacity_kwh):,.0f})."
    )


class Violations:
    """The pooled model without costs. Its limits' violations are minimised one after another."""

    def __init__(self, depot: Depot, assets: Assets, refinement: int, solver: Solver) -> None:
        model = Relaxation(depot, assets, Region.everything(assets), refinement, Penalties(0, 0, 0, 0))
        self.unserved, self.excess = model.fleet.unserved, model.site.excess
        self._program, self._solver = model.program, solver
        self._upper = upper_without_costs(self._program, depot)

    def least(self, slack: np.ndarray) -> Solution | None:
        """The smallest total of `slack`, if it is proven to be more than nothing. From here on it is held to that."""
        cost, slack = np.zeros(len(self._upper)), slack[slack != ABSENT]
        if not slack.size:
            return None
        cost[slack] = 1
        solution = self._solver.relax(
            replace(self._program, cost=cost, upper=self._upper.copy()), _TOLERANCE, clean=True
        )
        self._upper[slack] = 0 if solution.objective < 10 * _TOLERANCE else solution.x[slack] + _NEGLIGIBLE
        return solution if solution.bound > _NEGLIGIBLE else None


def broken_limit(depot: Depot, assets: Assets, refinement: int, solver: Solver) -> str | None:
    """The first limit that even the pooled fleet cannot keep, given those before it. None if it can keep them all."""
    config, violations = depot.config, Violations(depot, assets, refinement, solver)
    least, excess = violations.least, violations.excess
    if found := least(violations.unserved):
        return _too_few(depot, assets, found.bound, found.value(violations.unserved))
    if found := least(excess["kg"]):
        return (
            f"Hydrogen deliveries fall short by at least {found.value(excess['kg']).max():,.0f} kg a day. Raise "
            "hydrogen.max_delivery_kg, add hydrogen.delivery_times, or offer an electrolyser or other buses."
        )
    if found := least(excess["plant_kg"]):
        short_kg = found.value(excess["plant_kg"]).sum(axis=1).max()
        return f"The hydrogen plant in purchases.capacity falls short by about {np.ceil(short_kg):,.0f} kg a day."
    upgrade_kw = config.purchases.capacity.grid_upgrade_kw
    limit_kw, cap_tonnes = (config.grid.limit_kw or 0) + (upgrade_kw or 0), depot.cap_tonnes or 0
    if found := least(excess["kw"]):
        base_kw = depot.base_load_kw.max()
        building = f", with the building's own load of up to {base_kw:,g} kW" if base_kw else ""
        remedy = "grid.limit_kw, or offer an upgrade with grid.upgrade_cost_per_kw_year"
        return (
            f"The grid limit of {limit_kw:,g} kW{', with its upgrade,' * bool(upgrade_kw)} is too low: the depot needs "
            f"at least {np.ceil(limit_kw + found.bound - _NEGLIGIBLE):,.0f} kW{building}. "
            f"Raise {remedy if upgrade_kw is None else 'purchases.capacity.grid_upgrade_kw'}."
        )
    if found := least(excess["tonne"]):
        tonnes = cap_tonnes + found.bound
        share = f" (cap_fraction {tonnes / depot.reference_tonnes:.3g})" if depot.reference_tonnes else ""
        may_rise = config.grid.upgrade_cost_per_kw_year is not None and upgrade_kw is None
        limited = config.grid.limit_kw is not None and not may_rise
        within = f" within the grid limit of {limit_kw:,g} kW" if limited else ""
        within += ", with the building's own load" if depot.base_load_kw.any() else ""
        return (
            f"The carbon cap of {cap_tonnes:,.1f} t a year is out of reach{within}: no plan emits less than "
            f"{tonnes:,.{1 if tonnes > 1 else 3}f} t{share}. "
            "Raise the cap, or offer more solar, storage or clean buses."
        )
    return None


def count_limits(depot: Depot) -> str:
    config = depot.config
    limits = [
        f"purchases.{section}.{name} ({bought[name]})"
        if name in bought
        else f"{section}.{name}.max_count ({asset.max_count})"
        for section, bought in config.purchases.model_dump(include={"vehicles", "chargers"}).items()
        for name, asset in getattr(config, section).items()
        if bought.get(name, asset.max_count)
    ]
    if any(np.isfinite(item.most) for item in depot.items_in(TERMINALS)):
        limits.append("purchases.terminals" if config.purchases.terminals else "the terminals' max_count")
    return listed(limits) if limits else ""


def yard_rules(depot: Depot) -> str:
    """A sentence on the rules in force that take the time of buses and chargers; nothing if there are none."""
    operations, usable = depot.config.operations, np.atleast_1d(depot.charge_kw.any(axis=0))
    rules = [f"operations.turnaround_minutes ({operations.turnaround_minutes:g})"] * bool(operations.turnaround_minutes)
    for name, charger in compress(depot.config.chargers.items(), usable):
        rules += [f"chargers.{name}.stay_plugged"] * charger.stay_plugged
        rules += [f"chargers.{name}.dispensers ({charger.dispensers})"] * (charger.dispensers > 1)
        rules += [f"chargers.{name}.max_minutes ({charger.max_minutes or 0:g})"] * bool(charger.max_minutes)
    return f" These rules count too: {listed(rules)}." if rules else ""


def _too_few(depot: Depot, assets: Assets, blocks: float, unserved: np.ndarray) -> str:
    s, limits = int(np.bincount(depot.parts.day[: len(unserved)], unserved).argmax()), count_limits(depot)
    overstay = _overstay(depot, unserved > _NEGLIGIBLE)
    remedy = f" Raise {limits or 'the supply of their fuel'}." if limits or not overstay else ""
    return (
        f"At least {np.ceil(blocks - _NEGLIGIBLE):.0f} block(s) get no bus, most of them on "
        f"{depot.case.days.day.iloc[s]}: {_shortage(depot, assets, s)}.{remedy}{overstay or yard_rules(depot)}"
    )


def _overstay(depot: Depot, unserved: np.ndarray) -> str:
    """Sentences on the first of these blocks that leaves too little of a day for a bus that stays plugged in."""
    for k, i, j in np.argwhere(depot.overstays()[: len(unserved)] & unserved[:, None, None])[:1]:
        blocks, charger = depot.parts.blocks, list(depot.config.chargers)[j]
        return (
            f" Block {blocks.block_id.iloc[k]} on {blocks.day.iloc[k]} takes "
            f"{depot.parts.kwh[k, i] / depot.charge_kw[i, j]:.1f} hours to refill on {charger}, which is more than it "
            "leaves of a day. Buses would have to take turns, but a stay of over 24 hours cannot be planned. Set "
            f"chargers.{charger}.stay_plugged to false, offer a faster charger, or split the block."
        )
    return ""


def _shortage(depot: Depot, assets: Assets, s: int) -> str:
    """Too few buses of all types, or of those that some blocks are held to; or else too little energy."""
    most, names = assets.most[: assets.vehicle_types], np.array(list(depot.config.vehicles))
    for types in (*np.unique(depot.parts.allowed, axis=0), np.ones(len(most), bool)):
        away = round(depot.least_away(~depot.parts.allowed[:, ~types].any(axis=1))[s].max())
        if away > most[types].sum():
            which = "" if types.all() else f" that only {'|'.join(names[types])} may take"
            spares = " besides the spares" if depot.config.operations.spare_fraction else ""
            return f"{away} blocks{which} run at once, and {most[types].sum():.0f} buses are on offer{spares}"
    return "the buses and chargers on offer lack the range, or the time to recharge"
