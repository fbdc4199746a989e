"""The power that each dispenser can expect, so that the search can judge one bus without the others."""

from collections import defaultdict

import numpy as np

from disaggregate.dated.days import Setting, Shift
from disaggregate.plans.schedule import PlugIn
from model.catalogue import HYDROGEN
from model.clock import DAY_S
from model.config import Charger, Vehicle


class Draws:
    """The power of each dispenser through some shifts."""

    def __init__(self, setting: Setting, shifts: list[Shift]) -> None:
        found: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
        for k, shift in enumerate(shifts):
            for plug, stretches in (item for charging in shift.charging for item in charging.items()):
                found[plug.dispenser] += [
                    (k * DAY_S + start_s, k * DAY_S + end_s, kwh) for start_s, end_s, kwh in stretches
                ]
        self._stretches = [np.array([(-2, -1, 0), *sorted(found[at])]).T for at in range(len(setting.dispensers))]
        steps_s = np.arange(0, len(shifts) * DAY_S + 1, setting.depot.step_s)
        self._steps_s = np.union1d(steps_s, setting.ends_s([shift.day for shift in shifts]))

    def moments_s(self, dispensers: list[int]) -> np.ndarray:
        """Between two of these, neither the step nor the power of these dispensers changes."""
        ends_s = [self._stretches[at][:2, 1:].ravel() for at in dispensers]
        return np.unique(np.concatenate([self._steps_s, *ends_s])).astype(int)

    def kw(self, dispenser: int, at_s: np.ndarray) -> np.ndarray:
        starts_s, ends_s, kwh = self._stretches[dispenser][
            :, self._stretches[dispenser][0].searchsorted(at_s, "right") - 1
        ]
        return np.where(at_s < ends_s, kwh * 3600 / (ends_s - starts_s), 0)


def cabinets(setting: Setting) -> list[list[int]]:
    """The dispensers of each charger."""
    found = defaultdict(list)
    for at, dispenser in enumerate(setting.dispensers):
        found[dispenser.charger_id].append(at)
    return list(found.values())


class Budget:
    """A dispenser keeps what it draws in the shifts, and gets an equal share of what its charger has left.

    `scarce` marks, by fuel, the steps in which an LP found the site with nothing left. Before any LP it is None, and
    the budget is hopeful: at least an equal share of the whole charger, since the LP can move the others' charging.
    """

    def __init__(self, setting: Setting, shifts: list[Shift], scarce: dict[str, np.ndarray] | None = None) -> None:
        self._dispensers = setting.dispensers
        self._kw: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self._totals: dict[tuple[int, float | None], tuple[np.ndarray, np.ndarray]] = {}
        self._gains: dict[tuple[PlugIn, float | None], float] = {}
        draws = Draws(setting, shifts)
        for cabinet in cabinets(setting):
            charger, moments_s = setting.dispensers[cabinet[0]].charger, draws.moments_s(cabinet)
            drawn_kw, steps = [draws.kw(at, moments_s[:-1]) for at in cabinet], moments_s[:-1] // setting.depot.step_s
            more_kw = (charger.power_kw - np.sum(drawn_kw, axis=0)).clip(0) / len(cabinet)
            if scarce and charger.fuel in scarce:
                more_kw[scarce[charger.fuel][steps]] = 0
            least_kw, most_kw = charger.power_kw / len(cabinet) * (scarce is None), _most_kw(setting, charger)
            is_real = setting.real_hours([shift.day for shift in shifts], moments_s) > 0
            for at, kw in zip(cabinet, drawn_kw, strict=True):
                self._kw[at] = moments_s, np.maximum(kw, np.clip(kw + more_kw, least_kw, most_kw)) * is_real

    def gain_kwh(self, plug: PlugIn, vehicle: Vehicle) -> float:
        key = plug, vehicle.max_charge_kw
        if (kwh := self._gains.get(key)) is None:
            before_kwh, after_kwh = np.interp(plug[:2], *self._total_kwh(plug.dispenser, vehicle)).tolist()
            kwh = self._gains[key] = after_kwh - before_kwh
        return kwh

    def _total_kwh(self, at: int, vehicle: Vehicle) -> tuple[np.ndarray, np.ndarray]:
        key = at, vehicle.max_charge_kw
        if key not in self._totals:
            moments_s, kw = self._kw[at]
            kwh = np.minimum(kw, self._dispensers[at].rated_kw(vehicle)) * np.diff(moments_s) / 3600
            self._totals[key] = moments_s.astype(float), np.append(0, kwh.cumsum())
        return self._totals[key]


def _most_kw(setting: Setting, charger: Charger) -> float:
    """What the site could give one dispenser if it had nothing else to supply."""
    capacity, hydrogen = setting.plan.capacity, setting.config.hydrogen
    if hydrogen and charger.fuel == HYDROGEN.name:
        return capacity["cooling_kg_h"] * hydrogen.kwh_per_kg * charger.efficiency
    return charger.power_kw
