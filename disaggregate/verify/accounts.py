"""The year's cost and emissions, added up again: rule 7 and the paper's (44)."""

from collections.abc import Iterator, Mapping

import numpy as np

from disaggregate.plans.plan import Plan
from disaggregate.verify.case_view import CaseView
from disaggregate.verify.purchases import owned_buses
from disaggregate.verify.rows import Rows, is_number
from disaggregate.verify.site import Columns
from disaggregate.verify.tolerances import AMOUNT, GAP, MONEY, TONNES, differs, exceeds
from model.config import Asset, Config, Hydrogen
from model.currency import money


def check_accounts(view: CaseView, plan: Plan, rows: Rows, site: Columns, supplied: Columns) -> Iterator[str]:
    config = view.config
    days_per_year = np.array(view.days_per_year)[:, None]
    grid_kwh = site["grid_kw"] * view.step_h * days_per_year
    costs = {
        "vehicles": _capital(owned_buses(plan), config.vehicles, config.finance.discount_rate),
        "chargers": _capital(plan.chargers, config.chargers, config.finance.discount_rate),
        "maintenance": _maintenance(view, rows),
        "electricity": (grid_kwh * view.price_per_kwh).sum(),
        "demand_charges": _demand_charges(view, site["grid_kw"]),
    } | equipment_costs(config, plan.capacity)
    if plan.capacity["grid_upgrade_kw"] > 0:
        costs["grid_upgrade"] += config.grid.upgrade_fixed_cost_per_year
    co2_kg = (grid_kwh * view.co2_kg_per_kwh).sum()
    if config.hydrogen:
        delivered_kg = (site["h2_delivered_kg"] * days_per_year).sum()
        costs["hydrogen"] = delivered_kg * config.hydrogen.price_per_kg
        co2_kg += delivered_kg * config.hydrogen.co2_kg_per_kg
        if needs_station(config.hydrogen, site, supplied):
            costs["hydrogen_plant"] += config.hydrogen.station_cost_per_year
    if config.diesel:
        diesel_kwh = (supplied["diesel"] * days_per_year).sum()
        costs["diesel"] = diesel_kwh * config.diesel.price_per_kwh
        co2_kg += diesel_kwh * config.diesel.co2_kg_per_kwh
    for item in costs | plan.costs:
        stated, replayed = plan.costs.get(item, 0), costs.get(item, 0)
        if differs(stated, replayed, MONEY):
            yield f"costs: {item!r} is {cents(stated, config)}, but the schedules come to {cents(replayed, config)}"
    tonnes = co2_kg / 1000
    if differs(plan.emissions_tonnes, tonnes, TONNES):
        yield f"emissions_tonnes is {plan.emissions_tonnes:,.3f}, but the schedules come to {tonnes:,.3f}"
    yield from _cap(view, tonnes)


def needs_station(hydrogen: Hydrogen, site: Columns, supplied: Columns) -> bool:
    # The sessions count too, or fills too small for any one step's tolerance would need no station.
    return site["h2_dispensed_kg"].max() > 0 or supplied["hydrogen"].sum() / hydrogen.kwh_per_kg > AMOUNT


def check_bound(config: Config, total_cost: float, lower_bound: float) -> Iterator[str]:
    if not is_number(lower_bound):
        yield f"lower_bound is {lower_bound!r}, not a finite number"
    elif exceeds(lower_bound, total_cost, MONEY):
        bound, cost = cents(lower_bound, config), cents(total_cost, config)
        yield f"lower_bound is {bound}, above this plan's cost of {cost}"


def check_headline(
    config: Config, items_cost: float, total_cost: float, lower_bound: float | None, gap: float | None
) -> Iterator[str]:
    """The figures that an export states beside the plan."""
    if differs(total_cost, items_cost, MONEY):
        stated, added = cents(total_cost, config), cents(items_cost, config)
        yield f"total_cost is {stated}, but the cost items add up to {added}"
    if lower_bound is None or gap is None:
        if (lower_bound is None) != (gap is None):
            yield "lower_bound and gap must be given together"
    elif abs(gap - (true_gap := 1 - lower_bound / total_cost if total_cost else 0)) > GAP:
        yield f"gap is {gap:.6f}, but 1 - lower_bound / total_cost is {true_gap:.6f}"


def cents(amount: float, config: Config) -> str:
    return money(amount, config.finance.currency, decimals=2)


def annuity(asset: Asset, rate: float) -> float:
    present_years = (1 - (1 + rate) ** -asset.life_years) / rate if rate else asset.life_years
    return asset.capital_cost / present_years


def _capital(counts: Mapping[str, int], assets: Mapping[str, Asset], rate: float) -> float:
    return sum(max(n - assets[name].existing_count, 0) * annuity(assets[name], rate) for name, n in counts.items())


def _maintenance(view: CaseView, rows: Rows) -> float:
    config = view.config
    per_km = {(bus.day, bus.bus_id): config.vehicles[bus.vehicle_type].maintenance_per_km for bus in rows.buses}
    annual = config.finance.maintenance == "annual"
    return sum(
        view.blocks[row.day, row.block_id].distance_km
        * per_km[row.day, row.bus_id]
        * (view.days_per_year[view.days[row.day]] if annual else 1)
        for row in rows.assignments
    )


def _demand_charges(view: CaseView, grid_kw: np.ndarray) -> float:
    return sum(
        grid_kw.max(where=view.billed(name, charge), initial=0) * charge.price_per_kw_month * charge.months
        for name, charge in view.config.grid.demand_charges.items()
    )


def equipment_costs(config: Config, size: Mapping[str, float]) -> dict[str, float]:
    """By cost item, without the fixed costs."""
    costs = {"grid_upgrade": size["grid_upgrade_kw"] * (config.grid.upgrade_cost_per_kw_year or 0)}
    if solar := config.solar:
        costs["solar"] = size["solar_kw"] * solar.cost_per_kw_year
    if battery := config.battery:
        costs["battery"] = size["battery_kwh"] * battery.cost_per_kwh_year
        costs["battery"] += size["battery_kw"] * battery.cost_per_kw_year
    if hydrogen := config.hydrogen:
        costs["hydrogen_plant"] = (
            size["electrolyser_kw"] * (hydrogen.electrolyser.cost_per_kw_year if hydrogen.electrolyser else 0)
            + size["low_compressor_kg_h"] * hydrogen.low_compressor.cost_per_kg_h_year
            + size["compressor_kg_h"] * hydrogen.compressor.cost_per_kg_h_year
            + size["cooling_kg_h"] * hydrogen.cooling.cost_per_kg_h_year
            + size["tank_kg"] * hydrogen.tank.cost_per_kg_year
            + size["buffer_kg"] * hydrogen.buffer.cost_per_kg_year
        )
    return costs


def cap_tonnes(view: CaseView) -> float | None:
    config = view.config
    caps_tonnes = [] if config.carbon.cap_tonnes is None else [config.carbon.cap_tonnes]
    if config.carbon.cap_fraction is not None and config.diesel and (benchmark := _first_diesel(config)):
        diesel_kwh = sum(
            view.energy_kwh(day, block, benchmark) * view.days_per_year[view.days[day]]
            for (day, _), block in view.blocks.items()
        )
        caps_tonnes.append(config.carbon.cap_fraction * diesel_kwh * config.diesel.co2_kg_per_kwh / 1000)
    return min(caps_tonnes, default=None)


def _first_diesel(config: Config) -> str | None:
    return next((name for name, vehicle in config.vehicles.items() if vehicle.fuel == "diesel"), None)


def _cap(view: CaseView, tonnes: float) -> Iterator[str]:
    config = view.config
    if config.carbon.cap_fraction is not None and not (config.diesel and _first_diesel(config)):
        yield "carbon.cap_fraction cannot be checked without a diesel vehicle type and a diesel section"
    elif (cap := cap_tonnes(view)) is not None and exceeds(tonnes, cap, TONNES):
        yield f"the plan emits {tonnes:,.3f} t a year, above the carbon cap of {cap:,.3f} t"
