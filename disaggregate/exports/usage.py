"""What a year's plan really uses. It holds all that is owned, so only its schedules can tell."""

from typing import NamedTuple

import numpy as np

from disaggregate.plans.plan import Plan
from disaggregate.plans.pricing import drawn_kwh, types_by_part
from disaggregate.plans.schedule import site_flows
from disaggregate.plans.settling import as_planned
from disaggregate.verify.tolerances import AMOUNT
from model import Case
from model.depot import build_depot
from model.terminal_load import TerminalLoad
from model.units import UNITS


class YearUsage(NamedTuple):
    """Amounts are for the whole year, in the reader's units."""

    items: set[str]  # the chargers and the site's equipment that are at work on some day
    buses_in_service: int
    peak_kw: float
    distance: float
    amounts: dict[str, float]  # distances and energies, by heading


def usage_of(case: Case, plan: Plan) -> YearUsage:
    """`case` is the year's own."""
    depot, by_day, sessions = as_planned(build_depot(case), plan), site_flows(plan), plan.sessions

    def flow(name: str) -> np.ndarray:
        return np.array([by_day[day][name] for day in case.days.day])

    def yearly(name: str) -> float:
        return float(flow(name).sum(axis=1) @ depot.days_per_year)

    free = {"grid_kw": np.inf if case.config.grid.limit_kw is None else case.config.grid.limit_kw}
    items = {
        item.key
        for item in depot.items.values()
        if item.flow and flow(item.flow).max() > free.get(item.flow, 0) + AMOUNT
    }
    items |= {f"chargers.{name}" for name in sessions.charger_type[sessions.energy_kwh > 0]}
    items |= {f"terminals.{name}" for name in plan.terminal_sessions.terminal}
    units = UNITS[case.config.units]
    distances = depot.parts.km * depot.days_per_year[depot.parts.day] / units.km
    clean = [depot.fuel_of(i).zero_emission for i in types_by_part(depot, plan)]
    amounts = {
        f"Distance ({units.distances})": float(distances.sum()),
        f"Zero-emission ({units.distances})": float(distances @ clean),
        "Grid (kWh)": yearly("grid_kw") * depot.step_h,
        "Solar used (kWh)": yearly("solar_kw") * depot.step_h,
        "Hydrogen delivered (kg)": yearly("h2_delivered_kg"),
        "Hydrogen made (kg)": yearly("h2_produced_kg"),
    }
    if case.terminal_names:
        amounts["Grid at terminals (kWh)"] = TerminalLoad(depot).yearly(np.ones(1))
    for fuel, kwh in drawn_kwh(depot, plan).items():
        amounts |= {f"{fuel.label} ({units.fuel_amounts})": kwh / units.fuel_kwh} if fuel.on_offer else {}
    return YearUsage(items, sum(plan.vehicles.values()), float(flow("grid_kw").max()), float(distances.sum()), amounts)
