"""The site: grid, solar, battery, hydrogen station and carbon cap. Every model of the fleet draws on this one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from model.catalogue import HYDROGEN, STATION, TERMINALS, UPGRADE, UPGRADE_KW, Fuel, Supply
from model.config import Battery, DemandCharge, Hydrogen
from model.depot import Depot
from model.lp.program import ABSENT, Builder, Program, Solution
from model.terminal_load import TerminalLoad

FLOWS = (
    "grid_kw",
    "solar_kw",
    "battery_charge_kw",
    "battery_discharge_kw",
    "battery_kwh",
    "h2_delivered_kg",
    "h2_produced_kg",
    "h2_compressed_kg",
    "h2_dispensed_kg",
    "tank_kg",
    "buffer_kg",
)
LARGEST_STORE = 100  # days of the fleet's energy

SizeLimits = Mapping[str, tuple[float, float]]  # the least and the most, of capacities that come in whole units


@dataclass(frozen=True)
class Penalties:
    """Yearly prices for breaking a limit. They keep a model solvable, and it stays a relaxation of the strict one."""

    per_tonne: float
    per_kw: float
    per_kg: float
    per_block: float
    per_spare_tonne: float = 0.0  # a reward for staying under the cap; with one, the model is a guide and no bound


class Site:
    """(17) to (48). `flow` holds a variable for each day and step; stocks are counted above their minimum.

    A capacity that costs nothing and limits nothing has no variable: it is read off the flows afterwards.
    What `purchases` fixes is paid for here, buses and chargers too, and is then free up to that size.
    Fixed costs are left to the caller, who may bar the `upgrade` to save one, or have `decide_whole` decide.
    So are whole units, for which the caller may set `size_limits`.
    """

    def __init__(
        self,
        lp: Builder,
        depot: Depot,
        penalties: Penalties | None = None,
        *,
        hydrogen: bool = True,
        upgrade: bool = True,
        size_limits: SizeLimits | None = None,
    ) -> None:
        self._lp, self._depot, self._penalties, self.size_limits = lp, depot, penalties, size_limits or {}
        self._upgradable = upgrade and depot.config.grid.upgrade_cost_per_kw_year is not None
        self._shape = (depot.days, depot.steps)
        self._weight = depot.days_per_year[:, None]
        self.flow = {name: np.full(self._shape, ABSENT) for name in FLOWS}
        self.capacity = {name: np.array(ABSENT) for name in depot.capacities}
        self.excess = {name: np.array(ABSENT) for name in ("tonne", "kw", "kg", "plant_kg")}
        self._bought = depot.bought_capacities
        if cost := depot.purchases_cost + depot.owned.cost + _top_ups_cost(depot):
            lp.variables(cost=cost, lower=1, upper=1, linking=True)
        self.power_balance = lp.equal(self._shape, depot.base_load_kw)  # (17), in kW
        self.hydrogen_balance = np.full(self._shape, ABSENT)  # (47) and (48), in kg
        self._carbon_cap()
        self._grid()
        self._timed_demand_charges()
        self._solar()
        if depot.config.battery:
            self._battery(depot.config.battery)
        if depot.config.hydrogen:
            with lp.held_at_zero(not hydrogen):
                self._hydrogen(depot.config.hydrogen)

    def draw(self, fuel: Fuel, day: ArrayLike, step: ArrayLike, variables: ArrayLike, kwh: ArrayLike) -> None:
        """(45) to (48): each unit of `variables` takes `kwh` of this fuel from the site."""
        config, lp, kwh = self._depot.config, self._lp, np.asarray(kwh)
        at = (np.asarray(day), np.asarray(step))
        if not fuel.on_offer:
            if ((np.asarray(variables) != ABSENT) & (kwh != 0)).any():
                raise ValueError(f"{fuel.name} is drawn, but is not on offer")
        elif fuel.supply == Supply.GRID:
            lp.add(self.power_balance[at], variables, -kwh / self._depot.step_h)
        elif fuel.supply == Supply.PLANT and config.hydrogen:
            lp.add(self.hydrogen_balance[at], variables, -kwh / config.hydrogen.kwh_per_kg)
        else:
            yearly_kwh = kwh * self._depot.days_per_year[at[0]]
            lp.add_cost(variables, yearly_kwh * fuel.price_per_kwh)
            lp.add(self.carbon_cap, variables, yearly_kwh * fuel.co2_kg_per_kwh / 1e3)

    def carbon(self, program: Program, solution: Solution) -> tuple[float, float]:
        """The year's tonnes, and what one tonne less would cost. Both are 0 without a cap."""
        if self.carbon_cap == ABSENT:
            return 0.0, 0.0
        slack = solution.value(self.excess["tonne"]) - solution.value(self.spare_tonnes)
        return float((program.matrix @ solution.x)[self.carbon_cap] + slack), self._per_tonne(solution)

    def _per_tonne(self, solution: Solution) -> float:
        return max(0.0, -float(solution.dual(self.carbon_cap)))

    def fuel_prices(self, solution: Solution) -> np.ndarray:
        """s, fuel, t: what one more kWh drawn would cost in a year, carbon included."""
        depot, config = self._depot, self._depot.config
        price = np.zeros((depot.days, len(depot.fuels), depot.steps))
        per_kg = self._per_tonne(solution) / 1e3
        for f, fuel in enumerate(depot.fuels):
            if fuel.supply == Supply.GRID:
                price[:, f] = solution.dual(self.power_balance) / depot.step_h
            elif fuel.supply == Supply.PLANT and config.hydrogen:
                price[:, f] = solution.dual(self.hydrogen_balance) / config.hydrogen.kwh_per_kg
            else:
                price[:, f] = self._weight * (fuel.price_per_kwh + per_kg * fuel.co2_kg_per_kwh)
        return price

    def sizes(self, solution: Solution) -> dict[str, float]:
        """What the solution pays for, of the capacities that come in whole units."""
        return {name: float(solution.value(self.capacity[name])) for name in self._depot.in_units}

    def read(self, solution: Solution, noise: float) -> tuple[dict[str, float], dict[str, np.ndarray]]:
        """The least capacities that carry the solution's flows, and the flows with stocks counted from empty.

        A flow takes no further unit of a capacity for passing the last by `noise`.
        """
        depot, config = self._depot, self._depot.config
        flow = {name: solution.value(variables).clip(0) for name, variables in self.flow.items()}
        capacity = dict.fromkeys(self.capacity, 0.0)
        sun = depot.solar_factor > 0
        capacity["solar_kw"] = min(
            (flow["solar_kw"][sun] / depot.solar_factor[sun]).max(initial=0),
            float(solution.value(self.capacity["solar_kw"])) if self.capacity["solar_kw"] != ABSENT else math.inf,
        )
        if config.grid.limit_kw is not None and self._upgradable:
            capacity["grid_upgrade_kw"] = max(0.0, flow["grid_kw"].max() - config.grid.limit_kw)
        capacity["battery_kw"] = (flow["battery_charge_kw"] + flow["battery_discharge_kw"]).max()
        stores = [("battery_kwh", config.battery.min_fraction, config.battery.max_fraction)] if config.battery else []
        if hydrogen := config.hydrogen:
            stores += [("tank_kg", hydrogen.tank.min_fraction, 1), ("buffer_kg", hydrogen.buffer.min_fraction, 1)]
            for name, moved in (("low_compressor", "produced"), ("compressor", "compressed"), ("cooling", "dispensed")):
                capacity[f"{name}_kg_h"] = flow[f"h2_{moved}_kg"].max() / depot.step_h
            if hydrogen.electrolyser:
                capacity["electrolyser_kw"] = capacity["low_compressor_kg_h"] * hydrogen.electrolyser.kwh_per_kg
        for name, low, high in stores:
            flow[name] = flow[name] - flow[name].min(axis=1, keepdims=True)
            capacity[name] = flow[name].max() / (high - low) if high > low else 0.0
        for name, item in depot.capacities.items():
            if item.unit_size:
                most = min(self.size_limits.get(name, (0, math.inf))[1], item.limit)
                capacity[name] = min(item.whole_above(capacity[name] - min(noise, item.unit_size / 2)), most)
        capacity |= self._bought
        for name, low, _ in stores:
            flow[name] = flow[name] + low * capacity[name]
        return {name: float(size) for name, size in capacity.items()}, flow

    def fixed_costs_incurred(self, solution: Solution, noise: float) -> dict[str, float]:
        """Those of the station and the upgrade, if the solution uses more than `noise` kg or kW of them."""
        used = {STATION: self.flow["h2_dispensed_kg"], UPGRADE: self.flow["grid_kw"]}
        free = {STATION: 0.0, UPGRADE: (self._depot.config.grid.limit_kw or 0) if self._upgradable else math.inf}
        costs = self._depot.fixed_costs
        return {name: cost for name, cost in costs.items() if solution.value(used[name]).max() > free[name] + noise}

    def decide_whole(self) -> None:
        """For a MILP: a binary for each fixed cost, and a count for each capacity that comes in units."""
        lp, depot, hydrogen = self._lp, self._depot, self._depot.config.hydrogen
        for name, item in depot.in_units.items():
            lp.add(lp.equal(()), [self.capacity[name], lp.variables(integer=True)], [1 / item.unit_size, -1])
        paid = {name: lp.variables(cost=cost, upper=1, integer=True) for name, cost in depot.fixed_costs.items()}
        if hydrogen and STATION in paid:
            daily = lp.rows((depot.days, 1), upper=0)
            lp.add(daily, self.flow["h2_dispensed_kg"])
            lp.add(daily, paid[STATION], -depot.daily_kwh / depot.charger_efficiency.min() / hydrogen.kwh_per_kg)
        if UPGRADE in paid:
            lp.at_most(self.capacity["grid_upgrade_kw"], paid[UPGRADE], LARGEST_STORE * depot.daily_kwh / depot.step_h)

    def forbid_burning(self) -> None:
        """(22) to (24): the battery does not charge and discharge in one step. Only negative prices tempt it to."""
        lp, depot, battery = self._lp, self._depot, self._depot.config.battery
        if battery is None or (depot.price_per_kwh >= 0).all():
            return
        max_kw = LARGEST_STORE * depot.daily_kwh / depot.step_h / battery.charge_efficiency
        charging = lp.variables(self._shape, upper=1, integer=True)
        lp.at_most(self.flow["battery_charge_kw"], charging, max_kw)
        rows = lp.rows(self._shape, upper=max_kw)
        lp.add(rows, self.flow["battery_discharge_kw"])
        lp.add(rows, charging, max_kw)

    def _buy(self, name: str, *, always: bool = False, upper: float = math.inf) -> np.ndarray:
        lp, item = self._lp, self._depot.capacities[name]
        least, most = self.size_limits.get(name, (0.0, math.inf))
        price, owned, upper = item.yearly_cost, item.existing, min(item.whole_above(upper), item.limit, most)
        if item.bought is not None:
            price, owned, upper = 0.0, 0, item.bought
        counted = always or price > 0 or upper < math.inf or item.key in self._depot.owned.terms
        size = self.capacity[name] = lp.variables(
            cost=0.0 if owned else price, lower=min(least, upper), upper=upper, linking=True, where=counted
        )
        if owned:
            lp.add(lp.rows(upper=owned, linking=True), [size, lp.variables(cost=price, linking=True)], [1, -1])
        return size

    def _allow_excess(self, name: str, rows: np.ndarray, sign: float) -> None:
        if self._penalties and (rows != ABSENT).any():
            self.excess[name] = self._lp.variables(cost=getattr(self._penalties, f"per_{name}"), linking=True)
            self._lp.add(rows, self.excess[name], sign)

    def _carbon_cap(self) -> None:
        """(44), in tonnes."""
        cap = self._depot.cap_tonnes
        self.carbon_cap = self._lp.rows(upper=cap or 0.0, linking=True, where=cap is not None)
        if tonnes := TerminalLoad(self._depot).yearly(self._depot.co2_kg_per_kwh) / 1e3:
            self._lp.add(self.carbon_cap, self._lp.variables(lower=1, upper=1, linking=True), tonnes)
        self._allow_excess("tonne", self.carbon_cap, -1)
        reward = self._penalties.per_spare_tonne if self._penalties else 0.0
        most = math.inf if reward > 0 else 0  # there either way, so that one solution can start the next solve
        self.spare_tonnes = self._lp.variables(cost=-reward, upper=most, linking=True, where=cap is not None)
        self._lp.add(self.carbon_cap, self.spare_tonnes)

    def _grid(self) -> None:
        """(25) and (26), with the limit raised by the upgrade bought."""
        depot, lp, grid = self._depot, self._lp, self._depot.config.grid
        yearly_h = self._weight * depot.step_h
        drawn = self.flow["grid_kw"] = lp.variables(self._shape, cost=yearly_h * depot.price_per_kwh)
        lp.add(self.power_balance, drawn)
        lp.add(self.carbon_cap, drawn, yearly_h * depot.co2_kg_per_kwh / 1e3)
        groups, group = np.unique(depot.case.days.demand_group.to_numpy(str), return_inverse=True)
        prices = {name: c.price_per_kw_month * c.months for name, c in grid.demand_charges.items() if not _is_timed(c)}
        price = np.array([prices.get(name, 0.0) for name in groups])
        optional = UPGRADE in depot.fixed_costs
        bought = "grid_upgrade_kw" in self._bought
        counted = optional or bought or UPGRADE_KW in depot.owned.terms
        free = depot.items[UPGRADE_KW].on_offer and not depot.items[UPGRADE_KW].yearly_cost
        limited = grid.limit_kw is not None and (not free or counted)
        peak = lp.variables(len(groups), cost=price, linking=True, where=(price > 0) | limited)
        lp.at_most(drawn, peak[group, None])
        self.grid_limit = lp.rows(len(groups), upper=grid.limit_kw or 0.0, linking=True, where=limited)
        lp.add(self.grid_limit, peak)
        if limited and grid.upgrade_cost_per_kw_year is not None:
            with lp.held_at_zero(not self._upgradable):
                lp.add(self.grid_limit, self._buy("grid_upgrade_kw", always=True), -1)
        if grid.upgrade_cost_per_kw_year is None or optional or bought or "grid_upgrade_kw" in depot.in_units:
            with lp.held_at_zero(self._upgradable and not bought and not self._is_capped("grid_upgrade_kw")):
                self._allow_excess("kw", self.grid_limit, -1)

    def _timed_demand_charges(self) -> None:
        """Those with days or hours of their own, each on a peak of its own."""
        for name, charge in self._depot.config.grid.demand_charges.items():
            if _is_timed(charge) and (price := charge.price_per_kw_month * charge.months):
                peak = self._lp.variables(cost=price, linking=True)
                self._lp.at_most(self.flow["grid_kw"][self._depot.billed_steps(name)], peak)

    def _solar(self) -> None:
        """The solar term of (17). What is not used is curtailed, (27)."""
        solar, factor = self._depot.config.solar, self._depot.solar_factor
        if solar and solar.max_kw != 0:
            used = self.flow["solar_kw"] = self._lp.variables(self._shape, where=factor > 0)
            self._lp.add(self.power_balance, used)
            self._lp.at_most(used, self._buy("solar_kw"), factor)

    def _stock(self, name: str, usable_fraction: float) -> np.ndarray:
        """A store that ends the day as it began. Returns the rows `stock(t) - stock(t + 1) + inflow = 0`."""
        lp = self._lp
        stock = self.flow[name] = lp.variables(self._shape)
        # A store that is free, or that pays for itself at any size, needs an end to its size.
        endless = self._depot.capacities[name].yearly_cost == 0 or (self._depot.price_per_kwh < 0).any()
        most = LARGEST_STORE * self._depot.daily_kwh if endless else math.inf
        lp.at_most(stock, self._buy(name, always=True, upper=most), usable_fraction)
        rows = lp.equal(self._shape)
        lp.add(rows, stock)
        lp.add(rows, np.roll(stock, -1, axis=1), -1)
        return rows

    def _battery(self, battery: Battery) -> None:
        """(18) to (21)."""
        lp, step_h = self._lp, self._depot.step_h
        charge = self.flow["battery_charge_kw"] = lp.variables(self._shape)
        discharge = self.flow["battery_discharge_kw"] = lp.variables(self._shape)
        lp.add(self.power_balance, charge, -1)
        lp.add(self.power_balance, discharge)
        usable = battery.max_fraction - battery.min_fraction
        balance = self._stock("battery_kwh", usable)
        lp.add(balance, charge, step_h * battery.charge_efficiency)
        lp.add(balance, discharge, -step_h / battery.discharge_efficiency)
        lp.add(lp.at_most(charge, self._buy("battery_kw")), discharge)
        if (self._depot.price_per_kwh < 0).any():
            # What (22) to (24) imply without their binaries: a step's charge comes from the grid or the sun and fits
            # the room, and its discharge fits the stock.
            lp.add(lp.at_most(charge, self.flow["grid_kw"]), self.flow["solar_kw"], -1)
            room = lp.at_most(self.flow["battery_kwh"], self.capacity["battery_kwh"], usable)
            lp.add(room, charge, step_h * battery.charge_efficiency)
            lp.at_most(discharge, self.flow["battery_kwh"], battery.discharge_efficiency / step_h)

    def _hydrogen(self, hydrogen: Hydrogen) -> None:
        """(29) to (43), with flows in kg a step."""
        depot, lp = self._depot, self._lp
        tank = self._stock("tank_kg", 1 - hydrogen.tank.min_fraction)
        buffer = self._stock("buffer_kg", 1 - hydrogen.buffer.min_fraction)
        self.hydrogen_balance = lp.equal(self._shape)
        limit_kg = depot.delivery_limit_kg
        delivered = self.flow["h2_delivered_kg"] = lp.variables(
            self._shape, cost=self._weight * hydrogen.price_per_kg, upper=limit_kg, where=limit_kg > 0
        )
        lp.add(tank, delivered)
        lp.add(self.carbon_cap, delivered, self._weight * hydrogen.co2_kg_per_kg / 1e3)
        stages = [
            ("h2_compressed_kg", "compressor_kg_h", hydrogen.compressor, tank, buffer),
            ("h2_dispensed_kg", "cooling_kg_h", hydrogen.cooling, buffer, self.hydrogen_balance),
        ]
        if hydrogen.electrolyser:
            stages.append(("h2_produced_kg", "low_compressor_kg_h", hydrogen.low_compressor, np.array(ABSENT), tank))
        for name, capacity, stage, source, target in stages:
            moved = self.flow[name] = lp.variables(self._shape)
            lp.add(source, moved, -1)
            lp.add(target, moved)
            lp.add(self.power_balance, moved, -stage.kwh_per_kg / depot.step_h)
            lp.at_most(moved, self._buy(capacity), depot.step_h)
        if hydrogen.electrolyser:
            produced, kwh_per_kg = self.flow["h2_produced_kg"], hydrogen.electrolyser.kwh_per_kg
            lp.add(self.power_balance, produced, -kwh_per_kg / depot.step_h)
            lp.at_most(produced, self._buy("electrolyser_kw"), depot.step_h / kwh_per_kg)
        elif self._penalties and np.isfinite(limit_kg).all():
            self.excess["kg"] = lp.variables(depot.days, cost=self._penalties.per_kg)
            lp.add(tank[:, 0], self.excess["kg"])
        plant = [name for name in self._bought | depot.in_units if depot.capacities[name].technology == HYDROGEN.name]
        if self._penalties and plant:
            with lp.held_at_zero(not any(name in self._bought or self._is_capped(name) for name in plant)):
                self.excess["plant_kg"] = lp.variables(self._shape, cost=self._penalties.per_kg)
            lp.add(self.hydrogen_balance, self.excess["plant_kg"])

    def _is_capped(self, name: str) -> bool:
        return self.size_limits.get(name, (0, math.inf))[1] < math.inf


def _top_ups_cost(depot: Depot) -> float:
    """A settled depot's terminals, as if every top-up were taken."""
    counts = zip(depot.items_in(TERMINALS), depot.terminal_counts, strict=True)
    chargers = sum(item.cost_of(count) for item, count in counts if item.bought is None)
    load = TerminalLoad(depot)
    return chargers + load.yearly(depot.price_per_kwh) + load.demand_cost


def _is_timed(charge: DemandCharge) -> bool:
    return charge.days is not None or charge.hours is not None
