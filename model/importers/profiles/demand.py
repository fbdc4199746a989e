"""A tariff's demand charges, put on the representative days."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from model.clock import to_clock
from model.importers.profiles.periods import MONTHS, Period, runs, spans

Charges = dict[str, dict[str, Any]]  # as under grid.demand_charges
Scope = tuple[tuple[str, tuple[int, ...]], ...]  # the days on which a peak is sought, each with its hours


@dataclass(frozen=True, eq=False)
class DemandRates:
    """Prices for a kW of a month's peak. The flat one and that of each time-of-use period add up."""

    flat: np.ndarray  # month
    timed: np.ndarray  # month, time-of-use period
    schedule: np.ndarray  # month, weekday or weekend, hour: the time-of-use period


def demand_charges(rates: DemandRates, periods: list[Period], notes: list[str]) -> tuple[dict[str, str], Charges]:
    """Each day's demand group, and the charges. Months in which a charge has the same days and hours share one."""
    flat, unbilled = rates.flat.copy(), set()
    prices: dict[Scope, np.ndarray] = defaultdict(lambda: np.zeros(12))
    numbers: dict[Scope, int] = {}
    for month, number in np.argwhere(rates.timed).tolist():
        in_force = rates.schedule[month] == number
        present = [period for period in periods if month in period.months]
        by_day = {period.day: in_force[np.array(period.weekdays) // 5].any(axis=0) for period in present}
        scope = tuple((day, tuple(np.flatnonzero(hours).tolist())) for day, hours in by_day.items() if hours.any())
        if by_day and all(hours.all() for hours in by_day.values()):
            flat[month] += rates.timed[month, number]
        elif scope:
            prices[scope][month] += rates.timed[month, number]
            numbers.setdefault(scope, number)
        elif in_force.any():
            unbilled.add(month)
    if (flat < 0).any() or any((monthly < 0).any() for monthly in prices.values()):
        notes.append("Not modelled: a negative demand charge. It is taken as 0.")

    groups, charges = _flat_charges(flat.clip(0), periods, notes)
    for scope, monthly in prices.items():
        if months := np.flatnonzero(monthly > 0).tolist():
            name = f"{_name(months)}_period_{numbers[scope]}"
            charges[name] = _priced(name, monthly[months], notes) | _days_and_hours(scope)
    unbilled |= set(np.flatnonzero(flat > 0).tolist()).difference(*(period.months for period in periods))
    if unbilled:
        notes.append(f"Not modelled: demand charges in {spans(sorted(unbilled), MONTHS)}, for which no day stands.")
    return groups, charges


def _flat_charges(prices: np.ndarray, periods: list[Period], notes: list[str]) -> tuple[dict[str, str], Charges]:
    """Days that share a month share that month's peak, so they form one group."""
    seasons: list[set[int]] = []
    for period in periods:
        joined = [season for season in seasons if season & set(period.months)]
        seasons = [season for season in seasons if season not in joined] + [set(period.months).union(*joined)]
    groups, charges = dict[str, str](), {}
    for months in map(sorted, seasons):
        if prices[months].any():
            name = _name(months)
            charges[name] = _priced(name, prices[months], notes)
            groups |= {period.day: name for period in periods if period.months[0] in months}
    return groups, charges


def _name(months: list[int]) -> str:
    return "all_year" if len(months) == 12 else spans(months, MONTHS).replace("-", "_").replace(" ", "_and_")


def _priced(name: str, prices: np.ndarray, notes: list[str]) -> dict[str, Any]:
    if np.ptp(prices):
        low, high = prices.min(), prices.max()
        notes.append(f"The demand charge of {name} is the mean of monthly prices from {low:g} to {high:g}.")
    return {"price_per_kw_month": round(float(prices.mean()), 6), "months": len(prices)}


def _days_and_hours(scope: Scope) -> dict[str, Any]:
    by_day, hours = dict(scope), scope[0][1]
    if len(set(by_day.values())) > 1:
        return {"hours": {day: _windows(own) for day, own in scope}}
    return {"days": list(by_day)} | ({"hours": _windows(hours)} if len(hours) < 24 else {})


def _windows(hours: tuple[int, ...]) -> list[str]:
    return [f"{to_clock(first * 3600)}-{to_clock((last + 1) * 3600)}" for first, last in runs(hours, 24)]
