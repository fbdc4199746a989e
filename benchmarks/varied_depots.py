"""Seeded small and middling depots, cut from the shipped timetables, with the limits and settings that are hard."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from depots import shipped

from model import Case
from model.depot import Depot, build_depot
from model.equations.counts import build_assets
from model.explain.infeasibility import Violations
from model.lp.solver import Solver
from model.money import in_money_unit

Values = dict[str, Any]


class Dice:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng([2024, seed])

    def pick(self, *options: Any) -> Any:
        return options[self.random.integers(len(options))]

    def between(self, low: float, high: float) -> float:
        return round(float(self.random.uniform(low, high)), 3)


def varied_depot(seed: int, *, yard: bool = False) -> Case:
    """The seed's kind goes round KINDS; everything else is drawn."""
    dice = Dice(seed)
    kind = list(KINDS)[seed % len(KINDS)]
    case = _timetable(dice)
    case = case.with_values(_equipment(dice, case) | {"name": kind})
    case = KINDS[kind](dice, _real_yard(dice, case) if yard else case)
    # Blocks beyond every bus are refused by arithmetic, which would test nothing.
    case = replace(case, blocks=case.blocks[build_depot(case).can_serve.any(axis=1)].reset_index(drop=True))
    return in_money_unit(case, dice.pick(1, 1, 1, 1e6, 1e3, 1 / 150))


@cache
def _source(name: str) -> Case:
    return shipped(f"{name}/case.yaml", {})


def _timetable(dice: Dice) -> Case:
    case = _source(dice.pick("cabot", "cabot", "sherbrooke"))
    season, size = dice.pick("winter", "spring", "summer", "fall"), round(math.exp(dice.between(1.6, 4.8)))
    days = case.days[case.days.day.str.startswith(season)].iloc[: dice.pick(1, 1, 2)].reset_index(drop=True)
    days = days.assign(days_per_year=[365.0] if len(days) == 1 else [260.0, 105.0])
    by_day = [case.blocks[case.blocks.day == day] for day in days.day]
    share = min(size / len(by_day[0]), 1)
    blocks = pd.concat(part.sample(math.ceil(share * len(part)), random_state=dice.random) for part in by_day)
    profiles = case.profiles[case.profiles.day.isin(days.day)].reset_index(drop=True)
    hour = profiles.time_s // 3600
    by_time_of_use = np.select([(hour >= 16) & (hour < 21), (hour >= 23) | (hour < 6)], [0.35, 0.06], 0.14)
    profiles = profiles.assign(price_per_kwh=dice.pick(profiles.price_per_kwh, by_time_of_use, 0.13))
    return replace(case, blocks=blocks.reset_index(drop=True), days=days, profiles=profiles)


def _equipment(dice: Dice, case: Case) -> Values:
    group, reserve = case.days.demand_group[0], dice.pick(0, 0.1, 0.2)
    values: Values = {
        "time.step_minutes": dice.pick(15, 15, 15, 30, 30, 60),
        "time.day_start": dice.pick("03:00", "03:00", "00:00", "12:00"),
        "finance.discount_rate": dice.pick(0, 0.04),
        "vehicles.diesel.max_count": 0,
        "hydrogen.price_per_kg": dice.pick(3, 6, 8, 12),
        f"grid.demand_charges.{group}": {"price_per_kw_month": dice.pick(0, 10, 20), "months": 12},
        "solar.max_kw": dice.pick(0, 5, 10) * len(case.blocks),
        "chargers.h2_dispenser.changeover_minutes": dice.pick(0, 3),
    }
    values |= {f"vehicles.{name}.reserve_fraction": reserve for name in ("bev_short", "bev_long", "fcev")}
    efficiency, changeover = dice.pick(1, 0.95), dice.pick(0, 0, 5, 5, 15)
    for name in ("dc_50", "dc_150", "dc_500"):
        values |= {f"chargers.{name}.efficiency": efficiency, f"chargers.{name}.changeover_minutes": changeover}
    for key in ("battery", "hydrogen.electrolyser"):
        values |= dice.pick({}, {key: None})
    return values | dice.pick({}, {}, {"vehicles.fcev.max_count": 0}, {"vehicles.bev_short.max_count": 0})


def _real_yard(dice: Dice, case: Case) -> Case:
    buses, evening = len(case.blocks) / len(case.days) / 2, {"days": [case.days.day[0]], "hours": ["16:00-21:00"]}
    values: Values = {
        "operations": {"turnaround_minutes": dice.pick(0, 10, 20), "spare_fraction": dice.pick(0, 0.1, 0.2)},
        "chargers.dc_50.stay_plugged": True,
        "chargers.dc_150.stay_plugged": dice.pick(True, True, False),
        "chargers.dc_150.dispensers": dice.pick(1, 2, 3),
        "chargers.dc_500.max_minutes": dice.pick(10, 30),
        "chargers.dc_500.max_count": dice.pick(0, 0, None),
        "chargers.h2_dispenser.max_minutes": dice.pick(10, 15, 30),
        "hydrogen.station_cost_per_year": dice.pick(0, 1000, 5000) * buses,
        "grid.demand_charges.evening": {"price_per_kw_month": dice.pick(0, 15), "months": 12} | evening,
    }
    return replace(case, profiles=case.profiles.assign(base_load_kw=dice.pick(0, 0.5) * buses)).with_values(values)


def _only(case: Case, vehicle: str, charger: str) -> tuple[Case, Depot, np.ndarray]:
    """One type of bus and of charger; the depot, and the kWh of each block that the type can run."""
    config = case.config
    values = {f"vehicles.{name}.max_count": None if name == vehicle else 0 for name in config.vehicles}
    values |= {f"chargers.{name}.max_count": None if name == charger else 0 for name in config.chargers}
    depot, i = build_depot(case := case.with_values(values)), list(config.vehicles).index(vehicle)
    return case, depot, depot.parts.kwh[:, i] * depot.can_serve[:, i]


def _chargers_for(depot: Depot, kwh: np.ndarray, charger: str, hours: float) -> int:
    """Enough to give that energy in so many hours. Buses that stay plugged in get half as many dispensers as blocks."""
    kind, blocks = depot.config.chargers[charger], np.bincount(depot.parts.day, kwh > 0).max()
    for_energy = np.bincount(depot.parts.day, kwh).max() / kind.power_kw / hours
    return math.ceil(max(for_energy, kind.stay_plugged * blocks / 2 / kind.dispensers))


def _open_choice(dice: Dice, case: Case) -> Case:
    return case


def _capped(dice: Dice, case: Case) -> Case:
    values = {"vehicles.diesel.max_count": None, "vehicles.diesel.capital_cost": dice.pick(0, 0, 500_000)}
    case = case.with_values(values)
    depot = build_depot(case)
    floor = least_tonnes(depot) / (depot.reference_tonnes or 1)
    return case.with_values({"carbon.cap_fraction": round(floor + dice.between(0.15, 0.85) * (1 - floor), 3)})


def _near_the_floor(dice: Dice, case: Case) -> Case:
    case = case.with_values({"vehicles.diesel.max_count": None, "hydrogen.co2_kg_per_kg": 9})
    return case.with_values(
        {"carbon.cap_tonnes": round(least_tonnes(build_depot(case)) * dice.between(1.003, 1.05), 2)}
    )


def _tight_plugs(dice: Dice, case: Case) -> Case:
    charger = dice.pick("dc_50", "dc_150")
    case, depot, kwh = _only(case, "bev_long", charger)
    return case.with_values({f"chargers.{charger}.max_count": _chargers_for(depot, kwh, charger, dice.between(12, 20))})


def _owned_fleet(dice: Dice, case: Case) -> Case:
    case, depot, kwh = _only(case, "bev_long", "dc_150")
    steps = np.arange(2 * depot.steps)[:, None]
    away = (depot.parts.depart <= steps) & (steps < depot.parts.back) & (kwh > 0)
    peak = max(away[:, depot.parts.day == s].sum(axis=1).reshape(2, -1).sum(axis=0).max() for s in range(depot.days))
    owned = {
        "vehicles.bev_long": math.ceil(
            math.ceil(peak * dice.between(1.1, 1.4)) * (1 + case.config.operations.spare_fraction)
        ),
        "chargers.dc_150": _chargers_for(depot, kwh, "dc_150", dice.between(6, 12)),
    }
    return case.with_values(
        {f"{key}.{count}": n for key, n in owned.items() for count in ("existing_count", "max_count")}
    )


def _weak_grid(dice: Dice, case: Case) -> Case:
    depot = build_depot(case)
    mean_kw = np.bincount(depot.parts.day, depot.parts.kwh[:, 1]).max() / 24
    limit = {"grid.limit_kw": round(mean_kw * dice.between(1.1, 2))}
    limit["grid.limit_kw"] += round(depot.base_load_kw.max())
    upgrade = {"grid.upgrade_cost_per_kw_year": dice.pick(None, None, 300)}
    if case.config.chargers["dc_50"].stay_plugged:
        upgrade = {
            "grid.upgrade_cost_per_kw_year": 60,
            "grid.upgrade_fixed_cost_per_year": dice.pick(10, 100) * mean_kw,
        }
    return case.with_values(limit | upgrade)


def _hydrogen_only(dice: Dice, case: Case) -> Case:
    case, depot, kwh = _only(case, "fcev", "h2_dispenser")
    values = {"chargers.h2_dispenser.max_count": dice.pick(None, _chargers_for(depot, kwh, "h2_dispenser", 4))}
    return case.with_values(values | {"time.step_minutes": dice.pick(15, 30, 60, 120)})


def _odd_steps(dice: Dice, case: Case) -> Case:
    slow = {"fuel": "electricity", "power_kw": 19.2, "capital_cost": 8000, "life_years": 28}
    return case.with_values({"time.step_minutes": dice.pick(5, 10, 20, 45, 90, 120), "chargers.ac": slow})


def _negative_prices(dice: Dice, case: Case) -> Case:
    hour, profiles = case.profiles.time_s // 3600, case.profiles
    price = profiles.price_per_kwh.where((hour < 10) | (hour >= 14), -dice.between(0.01, 0.06))
    limit = {"grid.limit_kw": 30 * len(case.blocks)}  # or a battery might pay at any size
    return replace(case, profiles=profiles.assign(price_per_kwh=price)).with_values(limit)


KINDS: dict[str, Callable[[Dice, Case], Case]] = {
    "open choice": _open_choice,
    "carbon cap": _capped,
    "cap near the floor": _near_the_floor,
    "tight plugs": _tight_plugs,
    "owned fleet": _owned_fleet,
    "weak grid": _weak_grid,
    "hydrogen only": _hydrogen_only,
    "odd steps": _odd_steps,
    "negative prices": _negative_prices,
}


def least_tonnes(depot: Depot) -> float:
    """The floor under the carbon cap: the least that pooled buses emit within the other limits."""
    violations = Violations(depot.with_cap(0), build_assets(depot), 0, Solver())
    for slack in (violations.unserved, *map(violations.excess.__getitem__, ("kg", "plant_kg", "kw"))):
        violations.least(slack)
    found = violations.least(violations.excess["tonne"])
    return found.bound if found else 0.0
