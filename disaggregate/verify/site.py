"""The site, step by step: the paper's (17) to (48)."""

from collections.abc import Iterator

import numpy as np

from disaggregate.verify.case_view import DAY_S, CaseView, seconds
from disaggregate.verify.price_list import fuels_on_offer
from disaggregate.verify.rows import Rows, SiteRow
from disaggregate.verify.tolerances import AMOUNT
from model.config import Hydrogen

Columns = dict[str, np.ndarray]  # each days by steps
Limit = float | np.ndarray


def site_columns(view: CaseView, rows: Rows) -> Columns:
    ordered = sorted(rows.site, key=lambda row: (view.days[row.day], row.time))
    values = np.array([row[2:] for row in ordered]).T.reshape(-1, len(view.days), view.steps)
    return dict(zip(SiteRow._fields[2:], values, strict=True))


def supplied_kwh(view: CaseView, rows: Rows) -> Columns:
    """What the site gives the chargers of each fuel in each step, losses included: (45) to (47)."""
    step_s = view.step_s
    by_fuel = {fuel: [[0.0] * view.steps for _ in view.days] for fuel in fuels_on_offer(view.config)}
    for row in rows.sessions:
        charger = view.config.chargers[row.charger_type]
        by_step = by_fuel[charger.fuel][view.days[row.day]]
        from_s, until_s = row.start - view.start_s, row.end - view.start_s
        kwh_per_s = row.energy_kwh / charger.efficiency / (until_s - from_s)
        for step in range(from_s // step_s, (until_s - 1) // step_s + 1):
            by_step[step] += kwh_per_s * (min(until_s, (step + 1) * step_s) - max(from_s, step * step_s))
    return {fuel: np.array(kwh) for fuel, kwh in by_fuel.items()}


class SiteCheck:
    """On a date, `held` has the stocks that the dates so far have left, and is brought up to date with the faults."""

    def __init__(
        self,
        view: CaseView,
        capacity: dict[str, float],
        site: Columns,
        supplied: Columns,
        held: dict[str, float] | None = None,
    ) -> None:
        self.view, self.config, self.held = view, view.config, held
        self.capacity, self.site, self.supplied = capacity, site, supplied

    def faults(self) -> Iterator[str]:
        for name, values in self.site.items():
            yield from self._at_least(name, values, "zero", 0)
        yield from self._power()
        yield from self._battery()
        if hydrogen := self.config.hydrogen:
            yield from self._hydrogen_flows(hydrogen)
            yield from self._hydrogen_stocks(hydrogen)
        else:
            yield from self._not_on_offer("hydrogen", *(name for name in self.site if name.endswith("_kg")))

    def _power(self) -> Iterator[str]:
        """(17), (26) and (27)."""
        site, hydrogen = self.site, self.config.hydrogen
        used_kwh = self.supplied["electricity"]
        if hydrogen:
            electrolysis = hydrogen.electrolyser.kwh_per_kg if hydrogen.electrolyser else 0
            used_kwh = (
                used_kwh
                + site["h2_produced_kg"] * (electrolysis + hydrogen.low_compressor.kwh_per_kg)
                + site["h2_compressed_kg"] * hydrogen.compressor.kwh_per_kg
                + site["h2_dispensed_kg"] * hydrogen.cooling.kwh_per_kg
            )
        demand_kw = used_kwh / self.view.step_h + site["battery_charge_kw"] + self.view.base_load_kw
        supply_kw = site["grid_kw"] + site["solar_kw"] + site["battery_discharge_kw"]
        yield from self._equal("the power supplied in kW", supply_kw, "the power used", demand_kw)
        sun_kw = self.view.solar_factor * self.capacity["solar_kw"]
        yield from self._at_most("solar_kw", site["solar_kw"], "what the panels give", sun_kw)
        if self.config.grid.limit_kw is not None:
            limit_kw = self.config.grid.limit_kw + self.capacity["grid_upgrade_kw"]
            yield from self._at_most("grid_kw", site["grid_kw"], "the grid limit with its upgrade", limit_kw)

    def _battery(self) -> Iterator[str]:
        """(18) to (24)."""
        battery = self.config.battery
        if battery is None:
            yield from self._not_on_offer("a battery", "battery_charge_kw", "battery_discharge_kw", "battery_kwh")
            return
        in_kw, out_kw = self.site["battery_charge_kw"], self.site["battery_discharge_kw"]
        yield from self._within_capacity("the battery's power", in_kw + out_kw, "battery_kw")
        yield from self._at_most("charge and discharge at once, in kW,", np.minimum(in_kw, out_kw), "zero", 0)
        gain_kw = in_kw * battery.charge_efficiency - out_kw / battery.discharge_efficiency
        yield from self._stock("battery_kwh", gain_kw * self.view.step_h, battery.min_fraction, battery.max_fraction)

    def _hydrogen_flows(self, hydrogen: Hydrogen) -> Iterator[str]:
        """(30), (34), (35), (39) to (42) and (48)."""
        site, view = self.site, self.view
        filled_kg = self.supplied["hydrogen"] / hydrogen.kwh_per_kg
        yield from self._equal("h2_dispensed_kg", site["h2_dispensed_kg"], "what the sessions take", filled_kg)
        truck_kg = np.zeros(view.steps)
        for time in hydrogen.delivery_times:
            step = (seconds(time) - view.start_s) % DAY_S // view.step_s
            truck_kg[step] = np.inf if hydrogen.max_delivery_kg is None else hydrogen.max_delivery_kg
        yield from self._at_most("h2_delivered_kg", site["h2_delivered_kg"], "what can be delivered then", truck_kg)
        if hydrogen.electrolyser:
            electrolysis_kw = site["h2_produced_kg"] * hydrogen.electrolyser.kwh_per_kg / view.step_h
            yield from self._within_capacity("the electrolyser's power", electrolysis_kw, "electrolyser_kw")
        else:
            yield from self._not_on_offer("an electrolyser", "h2_produced_kg")
        for flow, stage in (
            ("h2_produced_kg", "low_compressor_kg_h"),
            ("h2_compressed_kg", "compressor_kg_h"),
            ("h2_dispensed_kg", "cooling_kg_h"),
        ):
            yield from self._within_capacity(f"{flow} an hour", site[flow] / view.step_h, stage)

    def _hydrogen_stocks(self, hydrogen: Hydrogen) -> Iterator[str]:
        """(29), (31) to (33), (36) and (37)."""
        site = self.site
        tank_gain_kg = site["h2_delivered_kg"] + site["h2_produced_kg"] - site["h2_compressed_kg"]
        yield from self._stock("tank_kg", tank_gain_kg, hydrogen.tank.min_fraction, 1)
        buffer_gain_kg = site["h2_compressed_kg"] - self.supplied["hydrogen"] / hydrogen.kwh_per_kg
        yield from self._stock("buffer_kg", buffer_gain_kg, hydrogen.buffer.min_fraction, 1)

    def _stock(self, name: str, gain: np.ndarray, low: float, high: float) -> Iterator[str]:
        level = self.site[name]
        # Replayed from the day's start, so that a small error in every step cannot add up unseen.
        after = (level[:, :1] if self.held is None else self.held[name]) + gain.cumsum(axis=1)
        yield from self._equal(name, level, "what the flows so far leave", after - gain)
        if self.held is None:
            for day, row in self.view.days.items():
                if abs((end := after[row, -1]) - level[row, 0]) > AMOUNT:
                    yield f"day {day!r}: {name} ends the day at {end:.3f}, but began it at {level[row, 0]:.3f}"
        else:
            self.held[name] = after[0, -1]
        label, judged = (name, level) if self.held is None else (f"{name} after the step", after)
        yield from self._at_least(label, judged, "its lowest level", low * self.capacity[name])
        yield from self._at_most(label, judged, "its highest level", high * self.capacity[name])

    def _not_on_offer(self, equipment: str, *columns: str) -> Iterator[str]:
        for name in columns:
            yield from self._at_most(name, self.site[name], f"zero, as {equipment} is not on offer", 0)

    def _within_capacity(self, name: str, values: np.ndarray, capacity: str) -> Iterator[str]:
        return self._at_most(name, values, f"the capacity {capacity}", self.capacity[capacity])

    def _at_most(self, name: str, values: np.ndarray, limit_name: str, limit: Limit) -> Iterator[str]:
        return self._report(values > limit + AMOUNT, name, values, f"above {limit_name}", limit)

    def _at_least(self, name: str, values: np.ndarray, limit_name: str, limit: Limit) -> Iterator[str]:
        return self._report(values < limit - AMOUNT, name, values, f"below {limit_name}", limit)

    def _equal(self, name: str, values: np.ndarray, other_name: str, other: np.ndarray) -> Iterator[str]:
        return self._report(abs(values - other) > AMOUNT, name, values, f"not {other_name}", other)

    def _report(self, wrong: np.ndarray, name: str, values: np.ndarray, relation: str, limit: Limit) -> Iterator[str]:
        """One line a day, for its first wrong step."""
        if not wrong.any():
            return
        limits = np.broadcast_to(limit, values.shape)
        for day, row in self.view.days.items():
            if steps := np.flatnonzero(wrong[row]).tolist():
                first, later = steps[0], len(steps) - 1
                yield (
                    f"day {day!r}, {self.view.clock(first * self.view.step_s)}: "
                    f"{name} is {values[row, first]:.3f}, {relation} ({limits[row, first]:.3f})"
                    + (f"; likewise in {later} later step{'s' * (later > 1)}" if later else "")
                )
