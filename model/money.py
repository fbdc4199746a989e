"""The unit of money. The optimiser works in one of its own, so that no plan depends on the user's."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from model.case import Case
from model.depot import Depot, capacity_prices, yearly_cost

_IS_MONEY = re.compile(r"(^|_)(cost|price)(_|$)|^maintenance_per_km$")
_DIGITS = 11  # fewer than a float has, so that the same prices in two units come out the same to the last bit
BUS_YEAR = 1e5  # what a bus and its day's work cost a year in the optimiser's unit: about as in dollars


def in_money_unit(case: Case, unit: float) -> Case:
    """The case with every price divided by `unit`."""
    prices = [_rounded(price / unit) for price in case.profiles.price_per_kwh]
    return replace(case, config=_divided(case.config, unit), profiles=case.profiles.assign(price_per_kwh=prices))


def optimiser_unit(depot: Depot) -> float:
    """How much of the case's money makes one of the optimiser's."""
    config, block_kwh = depot.config, depot.block_kwh.max(initial=1.0)
    per_kwh = np.abs(depot.price_per_kwh).mean() + (config.diesel.price_per_kwh if config.diesel else 0)
    per_kwh += config.hydrogen.price_per_kg / config.hydrogen.kwh_per_kg if config.hydrogen else 0
    assets = [*config.vehicles.values(), *config.chargers.values()]
    bus_year = max(yearly_cost(asset, config) for asset in assets) + depot.maintenance_cost.max(initial=0)
    bus_year += per_kwh * block_kwh * depot.days_per_year.max()
    per_kw = [charge.price_per_kw_month for charge in config.grid.demand_charges.values()]
    return float(bus_year or max([*capacity_prices(config).values(), *per_kw]) * block_kwh or BUS_YEAR) / BUS_YEAR


def _divided(section: Any, unit: float) -> Any:
    if isinstance(section, dict):
        return {name: _divided(entry, unit) for name, entry in section.items()}
    if not isinstance(section, BaseModel):
        return section
    changes = {
        key: _rounded(value / unit) if value is not None and _IS_MONEY.search(key) else _divided(value, unit)
        for key, value in section
    }
    return section.model_copy(update=changes)


def _rounded(amount: float) -> float:
    return float(f"{amount:.{_DIGITS}g}")
