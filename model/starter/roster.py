"""A made-up roster that fits a depot."""

from dataclasses import replace

import numpy as np
import pandas as pd

from model.catalogue import Supply
from model.depot import Depot, spares_for
from model.starter.fuels import FleetFuel

YEARS_BETWEEN_ORDERS = 2


def starter_roster(depot: Depot, years: range, fuel: FleetFuel) -> pd.DataFrame:
    """Buses of this fuel for the peak and its spares, in even orders over their life, all serving in the first year.

    Those for blocks that no other type can run are kept to the last year, since the purchase shares forbid new ones.
    """
    vehicles, spare_fraction = depot.config.vehicles, depot.config.operations.spare_fraction
    life_years = int(vehicles[fuel.bus].life_years)
    only_drawn = ~depot.parts.can_be_run(depot.can_serve[:, depot.vehicle_supply != Supply.AS_DRAWN].any(axis=1))
    depot = depot.uncut
    refuelled = replace(
        depot, parts=replace(depot.parts, back=np.minimum(depot.parts.back + 1, depot.parts.depart + depot.steps))
    )
    peaks = np.array([depot.buses_away().max(), refuelled.buses_away(only_drawn * 1.0).max()]).round().astype(int)
    fleet, kept = peaks + spares_for(peaks, spare_fraction)
    orders = np.arange(years[0] - life_years + 1, years[0], YEARS_BETWEEN_ORDERS)
    bought = np.sort(np.resize(orders[::-1], max(fleet, kept)))
    longer = (np.arange(len(bought)) >= len(bought) - kept) & (bought + life_years <= years[-1])
    units = pd.DataFrame({"type": fuel.bus, "year_bought": bought, "last_year": np.where(longer, str(years[-1]), "")})
    units.loc[len(units)] = [fuel.pump, orders[-1], ""]
    lots = units.groupby(list(units.columns), as_index=False).size().rename(columns={"size": "count"})
    return lots[["type", "count", "year_bought", "last_year"]]


def is_made_up(roster: pd.DataFrame, fuel: FleetFuel) -> bool:
    """Whether it has the shape of a `starter_roster`: one pump, and buses in even orders up to its year."""
    buses, others = (roster[(roster["item"] == f"vehicles.{fuel.bus}") == wanted] for wanted in (True, False))
    orders = buses.groupby("year_bought")["count"].sum()
    if orders.empty or list(zip(others["item"], others["count"], strict=True)) != [(f"chargers.{fuel.pump}", 1)]:
        return False
    is_even = np.ptp(orders) <= 1 and set(np.diff(orders.index)) <= {YEARS_BETWEEN_ORDERS}
    return bool(is_even and others.year_bought.iloc[0] == orders.index[-1])
