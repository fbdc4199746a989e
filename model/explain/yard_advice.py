"""Likely slips in the rules of the yard and in its demand charges."""

from collections.abc import Iterator

import numpy as np

from model.catalogue import ELECTRICITY
from model.depot import KWH_TOLERANCE, Depot, spares_for
from model.errors import listed
from model.inputs.axes import Axes

# A year of the dearest real stations and substations costs about two buses, and building them five or more.
MOST_BUSES_A_YEAR = 3


def yard_warnings(depot: Depot, axes: Axes) -> Iterator[str]:
    yield from _demand_charges(depot)
    yield from _base_load(depot, axes)
    yield from _plug_ins(depot)
    yield from _spares(depot)
    yield from _fixed_costs(depot)


def _demand_charges(depot: Depot) -> Iterator[str]:
    days, charges = depot.case.days, depot.config.grid.demand_charges
    billed = {name: depot.billed_steps(name) for name in charges}
    if any(days.demand_group) and not charges:
        yield "The days table names demand groups, but grid.demand_charges is empty, so no peak is billed."
    elif any(days.demand_group):
        whole_day = np.any([steps.all(axis=1) for steps in billed.values()], axis=0)
        for s, (day, group) in enumerate(zip(days.day, days.demand_group, strict=True)):
            if group and not billed[group][s].any() and billed[group].any():
                yield f"The day {day} has the demand_group {group}, but is not among that charge's days."
        if free := days.day[(days.demand_group == "") & ~whole_day].tolist():
            yield f"The day {listed(free)} has no demand_group, so its peak over all hours is not billed."
    for name, charge in charges.items():
        if charge.named_days is None and name not in set(days.demand_group):
            yield f"The demand charge {name} is never billed: no day has it as its demand_group. Give it days."
        elif not billed[name].any():
            yield f"The demand charge {name} is never billed: no step starts within its hours. Use shorter steps."
    if (months := sum(c.months for c in charges.values() if c.named_days is None)) > 12.01:
        yield f"The months of the demand groups in grid.demand_charges add up to {months:g}, more than a year."


def _base_load(depot: Depot, axes: Axes) -> Iterator[str]:
    limits_kw = [kw for kw in axes.get("grid.limit_kw", [depot.config.grid.limit_kw]) if kw is not None]
    if limits_kw and (peak_kw := depot.base_load_kw.max()) > min(limits_kw):
        day = depot.case.days.day.iloc[depot.base_load_kw.max(axis=1).argmax()]
        yield (
            f"base_load_kw reaches {peak_kw:,.6g} on {day}, above grid.limit_kw of {min(limits_kw):,.6g} before any "
            "bus charges. The limit is the whole site's, not what the building leaves."
        )


def _plug_ins(depot: Depot) -> Iterator[str]:
    for name, charger in depot.config.chargers.items():
        if charger.stay_plugged and charger.fuel != ELECTRICITY.name:
            yield f"chargers.{name} has stay_plugged, so a bus that takes {charger.fuel} holds it until it departs."
    # No plug-in needs more than a day, and infinity times no power is no number.
    fill_kwh = depot.charge_kw * np.minimum(depot.max_minutes, 1440) / 60
    for i, vehicle in enumerate(depot.config.vehicles):
        j, usable_kwh = fill_kwh[i].argmax(), depot.usable_kwh[i]
        if np.isfinite(depot.max_minutes[j]) and 0 < fill_kwh[i, j] < usable_kwh - KWH_TOLERANCE:
            yield (
                f"chargers.{list(depot.config.chargers)[j]}.max_minutes lets {vehicle} take {fill_kwh[i, j]:,.0f} of "
                f"its {usable_kwh:,.0f} usable kWh at a time, and no other charger gives more. "
                f"A whole fill takes {np.ceil(60 * usable_kwh / depot.charge_kw[i, j]):,.0f} minutes."
            )


def _spares(depot: Depot) -> Iterator[str]:
    least = 1 + spares_for(1, depot.config.operations.spare_fraction)
    for name, vehicle in depot.config.vehicles.items():
        if vehicle.max_count and vehicle.max_count < least:
            yield f"vehicles.{name}.max_count is {vehicle.max_count}, which leaves no room for a bus and its spare."


def _fixed_costs(depot: Depot) -> Iterator[str]:
    bus_cost = max(item.capital_cost for item in depot.items_in("vehicles"))
    for key, cost in ((item.price_key, item.upkeep) for item in depot.items_in("fixed")):
        if 0 < MOST_BUSES_A_YEAR * bus_cost < cost:
            yield f"{key} is {cost:,.0f}, as much as {cost / bus_cost:,.0f} buses each year. Is it the purchase price?"
