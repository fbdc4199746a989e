"""The unit of money. The optimiser works in one of its own, so that no plan depends on the user's."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from model.case import Case
from model.depot import Depot, Owned, Terms, build_depot

_IS_MONEY = re.compile(r"(^|_)(cost|price)(_(?!factor)|$)|^maintenance_per_km$")
_DIGITS = 11  # fewer than a float has, so that the same prices in two units come out the same to the last bit
BUS_YEAR = 1e5  # what a bus and its day's work cost a year in the optimiser's unit: about as in dollars


def in_money_unit(case: Case, unit: float) -> Case:
    """The case with every price divided by `unit`."""
    prices = [_rounded(price / unit) for price in case.profiles.price_per_kwh]
    return replace(case, config=_divided(case.config, unit), profiles=case.profiles.assign(price_per_kwh=prices))


def depot_in_unit(depot: Depot, unit: float) -> Depot:
    terms = {
        key: Terms(existing, _rounded(capital_cost / unit), _rounded(upkeep / unit))
        for key, (existing, capital_cost, upkeep) in depot.owned.terms.items()
    }
    priced, owned = build_depot(in_money_unit(depot.case, unit)), Owned(terms, depot.owned.cost / unit)
    return replace(priced, owned=owned).on_roads_of(depot)


def optimiser_unit(depot: Depot) -> float:
    """How much of the case's money makes one of the optimiser's."""
    config, block_kwh = depot.config, depot.parts.kwh.max(initial=1.0)
    per_kwh = sum((fuel.price_per_kwh for fuel in reversed(depot.fuels)), np.abs(depot.price_per_kwh).mean())
    bus_year = max(item.yearly_cost for item in depot.items_in("vehicles", "chargers"))
    bus_year += depot.maintenance_cost.max(initial=0)
    bus_year += per_kwh * block_kwh * depot.days_per_year.max()
    per_kw = [charge.price_per_kw_month for charge in config.grid.demand_charges.values()]
    per_kw += [item.yearly_cost for item in depot.capacities.values()]
    return float(bus_year or max(per_kw) * block_kwh or BUS_YEAR) / BUS_YEAR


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
