"""What a year's plan really uses. It holds all that is owned, so only its schedules can tell."""

from typing import NamedTuple

import numpy as np

from disaggregate.plans.plan import Plan
from disaggregate.verify.case_view import CaseView
from disaggregate.verify.holdings import STATION, UPGRADE
from disaggregate.verify.rows import read_rows
from disaggregate.verify.site import site_columns, supplied_kwh
from disaggregate.verify.tolerances import AMOUNT
from model import Case

# The column of the site's table that is above zero while a capacity is at work.
_AT_WORK = {
    "solar_kw": "solar_kw",
    "battery_kwh": "battery_discharge_kw",
    "battery_kw": "battery_discharge_kw",
    "electrolyser_kw": "h2_produced_kg",
    "low_compressor_kg_h": "h2_produced_kg",
    "compressor_kg_h": "h2_compressed_kg",
    "cooling_kg_h": "h2_dispensed_kg",
    "tank_kg": "h2_compressed_kg",
    "buffer_kg": "h2_dispensed_kg",
}


class YearUsage(NamedTuple):
    """Amounts are for the whole year."""

    items: set[str]  # the chargers and the site's equipment that are at work on some day
    buses_in_service: int
    distance_km: float
    zero_emission_km: float
    grid_kwh: float
    peak_kw: float
    solar_kwh: float
    h2_delivered_kg: float
    h2_produced_kg: float
    diesel_kwh: float


def usage_of(case: Case, plan: Plan) -> YearUsage:
    """`case` is the year's own."""
    view, (rows, _), config = CaseView(case), read_rows(plan), case.config
    site = site_columns(view, rows)

    def yearly(by_step: np.ndarray) -> float:
        return float(by_step.sum(axis=1) @ view.days_per_year)

    items = {f"chargers.{row.charger_type}" for row in rows.sessions if row.energy_kwh > 0}
    items |= {f"capacity.{name}" for name, column in _AT_WORK.items() if site[column].max() > AMOUNT}
    if site["h2_dispensed_kg"].max() > AMOUNT:
        items.add(STATION)
    if config.grid.limit_kw is not None and site["grid_kw"].max() > config.grid.limit_kw + AMOUNT:
        items |= {UPGRADE, "capacity.grid_upgrade_kw"}
    is_diesel = {bus.bus_id: config.vehicles[bus.vehicle_type].fuel == "diesel" for bus in rows.buses}
    runs_km = [
        (
            view.blocks[row.day, row.block_id].distance_km * view.days_per_year[view.days[row.day]],
            is_diesel[row.bus_id],
        )
        for row in rows.assignments
    ]
    return YearUsage(
        items,
        buses_in_service=sum(plan.vehicles.values()),
        distance_km=sum(km for km, _ in runs_km),
        zero_emission_km=sum(km for km, diesel in runs_km if not diesel),
        grid_kwh=yearly(site["grid_kw"]) * view.step_h,
        peak_kw=float(site["grid_kw"].max()),
        solar_kwh=yearly(site["solar_kw"]) * view.step_h,
        h2_delivered_kg=yearly(site["h2_delivered_kg"]),
        h2_produced_kg=yearly(site["h2_produced_kg"]),
        diesel_kwh=yearly(supplied_kwh(view, rows)["diesel"]),
    )
