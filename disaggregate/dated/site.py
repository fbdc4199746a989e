"""The site through a window, with the plan's equipment and from the stocks that it really has."""

import numpy as np

from disaggregate.dated.days import Setting
from disaggregate.dated.tuning import Weights
from disaggregate.plans.schedule import Flows, ScheduleDay
from model.catalogue import ELECTRICITY, HYDROGEN, fuels_of
from model.config import Battery, Hydrogen
from model.lp.program import ABSENT, Builder, Solution


def dearest_kwh(setting: Setting) -> float:
    """The LP's unit of money."""
    return max(setting.depot.price_per_kwh.max(), fuels_of(setting.config)[HYDROGEN.name].price_per_kwh) or 1


def near_plan(lp: Builder, planned: np.ndarray, most: np.ndarray, cost: np.ndarray | float, more: float) -> np.ndarray:
    """Amounts as two rows of variables: what the plan has, and what comes on top at `more` a unit."""
    kept = np.clip(planned, 0, most)
    upper = np.array([kept, most - kept])
    return lp.variables(upper.shape, cost=cost + np.array([[0], [more]]), upper=upper, where=upper > 0)


class WindowSite:
    """`balance` has each fuel's rows by step, in kWh: what chargers draw is added to them with a minus."""

    def __init__(
        self, lp: Builder, setting: Setting, days: list[ScheduleDay], stocks: dict[str, float], *, within_peaks: bool
    ) -> None:
        self._lp, self._setting, self._days, self._stocks = lp, setting, days, stocks
        self._capacity, self._step_h = setting.plan.capacity, setting.depot.step_h
        self._steps = len(days) * setting.depot.steps
        self._real_h = setting.real_hours(days, np.arange(self._steps + 1) * setting.depot.step_s)
        self._flows = {name: np.full(self._steps, ABSENT) for name in days[0].flows}
        self._power = lp.equal(self._steps, self._by_step(setting.depot.base_load_kw) * self._step_h)
        self.balance = {ELECTRICITY.name: self._power}
        self._supply(within_peaks)
        if setting.config.battery and self._capacity["battery_kwh"]:
            self._battery(setting.config.battery)
        if setting.config.hydrogen:
            self._hydrogen(setting.config.hydrogen)

    def read(self, solution: Solution) -> list[Flows]:
        """By date."""
        found = {
            name: np.atleast_2d(solution.value(variables)).sum(axis=0).clip(0).reshape(len(self._days), -1)
            for name, variables in self._flows.items()
        }
        return [{name: values[k] for name, values in found.items()} for k in range(len(self._days))]

    def _by_step(self, values: np.ndarray) -> np.ndarray:
        return values[[day.index for day in self._days]].ravel()

    def _planned(self, name: str) -> np.ndarray:
        return np.concatenate([day.flows[name] for day in self._days])

    def _supply(self, within_peaks: bool) -> None:
        lp, setting, step_h = self._lp, self._setting, self._step_h
        # At a negative price the battery would burn energy, by charging and discharging at once.
        price = self._by_step(setting.depot.price_per_kwh).clip(0) / dearest_kwh(setting) + Weights.HANDLING
        most_kw = setting.most_grid_kw(self._days, within_peaks=within_peaks)
        drawn = near_plan(lp, self._planned("grid_kw"), most_kw, price * step_h, Weights.MORE_SUPPLY * step_h)
        base_kw = self._by_step(setting.depot.base_load_kw)
        self.overload = lp.variables(self._steps, cost=Weights.OVERLOAD * step_h, where=base_kw > most_kw)
        self._flows["grid_kw"] = np.vstack([drawn, self.overload])
        sun_kw = self._by_step(setting.depot.solar_factor) * self._capacity["solar_kw"]
        self._flows["solar_kw"] = lp.variables(self._steps, upper=sun_kw, where=sun_kw > 0)
        for name in ("grid_kw", "solar_kw"):
            lp.add(self._power, self._flows[name], step_h)
        for name, billed in () if within_peaks else setting.billed.items():
            rows = lp.rows(self._steps, upper=setting.peak_kw[name], where=self._by_step(billed))
            lp.add(rows, drawn)
            lp.add(rows, lp.variables(cost=Weights.PEAK), -1)

    def _stock(self, name: str, low: float, high: float, kwh_per_unit: float = 1.0) -> np.ndarray:
        """Returns the rows `stock(t) - stock(t + 1) + inflow = 0`."""
        lp, size, start = self._lp, self._capacity[name], self._stocks[name]
        lower, upper = (
            np.full(self._steps + 1, min(low * size, start)),
            np.full(self._steps + 1, max(high * size, start)),
        )
        lower[0] = upper[0] = start
        stock = lp.variables(self._steps + 1, lower=lower, upper=upper)
        self._flows[name] = stock[:-1]
        end = lp.rows(lower=self._days[-1].flows[name][0])
        lp.add(end, [stock[-1], lp.variables(cost=Weights.STOCK_BEHIND * kwh_per_unit)])
        rows = lp.equal(self._steps)
        lp.add(rows, stock[:-1])
        lp.add(rows, stock[1:], -1)
        return rows

    def _battery(self, battery: Battery) -> None:
        lp, step_h = self._lp, self._step_h
        stock = self._stock("battery_kwh", battery.min_fraction, battery.max_fraction)
        # In time that the clocks skip, it gains nothing, but may still cover the building's load.
        for name, to_site, to_stock, share in (
            ("battery_charge_kw", -1, battery.charge_efficiency, self._real_h / step_h),
            ("battery_discharge_kw", 1, -1 / battery.discharge_efficiency, 1),
        ):
            most_kw = self._capacity["battery_kw"] * share
            flow = lp.variables(self._steps, cost=Weights.HANDLING * step_h / 4, upper=most_kw)
            self._flows[name] = flow
            lp.add(self._power, flow, to_site * step_h)
            lp.add(stock, flow, to_stock * step_h)

    def _hydrogen(self, hydrogen: Hydrogen) -> None:
        lp, capacity, kwh_per_kg = self._lp, self._capacity, hydrogen.kwh_per_kg
        tank = self._stock("tank_kg", hydrogen.tank.min_fraction, 1, kwh_per_kg)
        buffer = self._stock("buffer_kg", hydrogen.buffer.min_fraction, 1, kwh_per_kg)
        self._flows["h2_delivered_kg"] = near_plan(
            lp,
            self._planned("h2_delivered_kg"),
            np.tile(self._setting.depot.delivery_limit_kg, len(self._days)),
            hydrogen.price_per_kg / dearest_kwh(self._setting) + Weights.HANDLING,
            Weights.MORE_SUPPLY * kwh_per_kg,
        )
        lp.add(tank, self._flows["h2_delivered_kg"])
        electrolysis = hydrogen.electrolyser.kwh_per_kg if hydrogen.electrolyser else np.inf
        made_kg_h = min(capacity["electrolyser_kw"] / electrolysis, capacity["low_compressor_kg_h"])
        making_kwh = hydrogen.low_compressor.kwh_per_kg + (electrolysis if made_kg_h else 0)
        self.balance[HYDROGEN.name] = lp.equal(self._steps)
        for name, most_kg_h, kwh, source, target in (
            ("h2_produced_kg", made_kg_h, making_kwh, ABSENT, tank),
            ("h2_compressed_kg", capacity["compressor_kg_h"], hydrogen.compressor.kwh_per_kg, tank, buffer),
            ("h2_dispensed_kg", capacity["cooling_kg_h"], hydrogen.cooling.kwh_per_kg, buffer, ABSENT),
        ):
            moved = self._flows[name] = lp.variables(self._steps, cost=Weights.HANDLING, upper=most_kg_h * self._real_h)
            lp.add(source, moved, -1)
            lp.add(target, moved)
            lp.add(self._power, moved, -kwh)
        lp.add(self.balance[HYDROGEN.name], self._flows["h2_dispensed_kg"], kwh_per_kg)
