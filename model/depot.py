"""A case as arrays on the step grid: the parameters of the equations."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from model.case import Case
from model.clock import DAY_S, to_seconds, window_seconds
from model.config import Asset, Carbon, Config

FUELS = ("electricity", "hydrogen", "diesel")
KWH_TOLERANCE = 1e-6
STATION, UPGRADE = "hydrogen_station", "grid_upgrade"
CAPACITY_PRICE_KEYS = {
    "solar_kw": "solar.cost_per_kw_year",
    "battery_kwh": "battery.cost_per_kwh_year",
    "battery_kw": "battery.cost_per_kw_year",
    "electrolyser_kw": "hydrogen.electrolyser.cost_per_kw_year",
    "low_compressor_kg_h": "hydrogen.low_compressor.cost_per_kg_h_year",
    "compressor_kg_h": "hydrogen.compressor.cost_per_kg_h_year",
    "cooling_kg_h": "hydrogen.cooling.cost_per_kg_h_year",
    "tank_kg": "hydrogen.tank.cost_per_kg_year",
    "buffer_kg": "hydrogen.buffer.cost_per_kg_year",
    "grid_upgrade_kw": "grid.upgrade_cost_per_kw_year",
}
FIXED_COST_KEYS = {STATION: "hydrogen.station_cost_per_year", UPGRADE: "grid.upgrade_fixed_cost_per_year"}


@dataclass(frozen=True)
class Owned:
    """What a year of a roadmap has before it buys anything. Its buses and chargers are the case's existing ones."""

    capacity: dict[str, float] = field(default_factory=dict)  # free up to these sizes
    cost: float = 0.0  # what it all costs a year, so that a gap is a share of the whole
    unit: float = 0.0  # the optimiser's unit of money, which a price that is meant to deter would throw off


@dataclass(frozen=True, eq=False)
class Depot:
    """Axes are days (s), steps (t), blocks (k), vehicle types (i) and charger types (j), in the case's order."""

    case: Case
    block_day: np.ndarray  # k
    depart: np.ndarray  # k: first step away, (2)
    back: np.ndarray  # k: first step home and turned round; past the last step if the block spans the day's end
    block_kwh: np.ndarray  # k, i
    price_per_kwh: np.ndarray  # s, t
    co2_kg_per_kwh: np.ndarray  # s, t
    solar_factor: np.ndarray  # s, t
    temperature_c: np.ndarray  # s, t
    base_load_kw: np.ndarray  # s, t
    owned: Owned = Owned()

    @property
    def config(self) -> Config:
        return self.case.config

    @property
    def days(self) -> int:
        return int(self.price_per_kwh.shape[0])

    @property
    def steps(self) -> int:
        return int(self.price_per_kwh.shape[1])

    @property
    def step_s(self) -> int:
        return DAY_S // self.steps

    @property
    def step_h(self) -> float:
        return 24 / self.steps

    @property
    def day_start_s(self) -> int:
        return to_seconds(self.config.time.day_start)

    @cached_property
    def days_per_year(self) -> np.ndarray:
        return self.case.days.days_per_year.to_numpy(float)

    @cached_property
    def vehicle_fuel(self) -> np.ndarray:
        return np.array([vehicle.fuel for vehicle in self.config.vehicles.values()])

    @cached_property
    def fuel_index(self) -> np.ndarray:
        """i: the type's place in FUELS."""
        return np.array([FUELS.index(fuel) for fuel in self.vehicle_fuel])

    @cached_property
    def charger_fuel(self) -> np.ndarray:
        return np.array([charger.fuel for charger in self.config.chargers.values()])

    @cached_property
    def charger_efficiency(self) -> np.ndarray:
        return np.array([charger.efficiency for charger in self.config.chargers.values()], float)

    @cached_property
    def changeover_minutes(self) -> np.ndarray:
        return np.array([charger.changeover_minutes for charger in self.config.chargers.values()], float)

    @cached_property
    def charger_kw(self) -> np.ndarray:
        """j: what a charger's dispensers share."""
        return np.array([charger.power_kw for charger in self.config.chargers.values()], float)

    @cached_property
    def dispensers(self) -> np.ndarray:
        return np.array([charger.dispensers for charger in self.config.chargers.values()], np.int64)

    @cached_property
    def stay_plugged(self) -> np.ndarray:
        return np.array([charger.stay_plugged for charger in self.config.chargers.values()])

    @cached_property
    def max_minutes(self) -> np.ndarray:
        return np.array([charger.max_minutes or math.inf for charger in self.config.chargers.values()], float)

    @cached_property
    def shares_power(self) -> np.ndarray:
        """j: its dispensers together could take more than the charger has."""
        return self.dispensers * self.charge_kw.max(axis=0) > self.charger_kw

    @cached_property
    def has_bays(self) -> np.ndarray:
        """j: it matters which dispenser a bus gets, since it stays there or shares the power."""
        return self.shares_power | self.stay_plugged

    @cached_property
    def plain_charger(self) -> np.ndarray:
        """j: it serves one bus, which may come and go at any moment."""
        return (self.dispensers == 1) & ~self.stay_plugged & np.isinf(self.max_minutes)

    @cached_property
    def reserve_kwh(self) -> np.ndarray:
        return np.array([v.capacity_kwh * v.reserve_fraction for v in self.config.vehicles.values()], float)

    @cached_property
    def usable_kwh(self) -> np.ndarray:
        """R_i. The optimiser counts energy above the reserve throughout."""
        return np.array([v.capacity_kwh for v in self.config.vehicles.values()], float) - self.reserve_kwh

    @cached_property
    def charge_kw(self) -> np.ndarray:
        """P_ij; 0 where the fuels differ or the bus, the charger or the fuel is not on offer."""
        config = self.config
        supplied = {"electricity": True, "hydrogen": config.hydrogen is not None, "diesel": config.diesel is not None}
        most, types = most_owned(config), len(config.vehicles)
        fewest = 2 if config.operations.spare_fraction else 1  # one in service, and its spare
        return np.array(
            [
                [
                    min(charger.power_kw, vehicle.max_charge_kw or math.inf)
                    if charger.fuel == vehicle.fuel
                    and supplied[vehicle.fuel]
                    and vehicle_most not in range(fewest)
                    and charger_most != 0
                    else 0.0
                    for charger, charger_most in zip(config.chargers.values(), most[types:], strict=True)
                ]
                for vehicle, vehicle_most in zip(config.vehicles.values(), most[:types], strict=True)
            ],
            float,
        )

    @cached_property
    def best_efficiency(self) -> np.ndarray:
        """i: that of the best charger the type can use; 1 if it has none."""
        best = np.where(self.charge_kw > 0, self.charger_efficiency, 0).max(axis=1)
        return np.where(best > 0, best, 1.0)

    @cached_property
    def allowed(self) -> np.ndarray:
        """k, i: the block's `vehicle_types` admit the type."""
        cells = self.case.blocks.get("vehicle_types", [""] * len(self.depart))
        by_cell = {cell: [not cell or name in cell.split("|") for name in self.config.vehicles] for cell in set(cells)}
        return np.array([by_cell[cell] for cell in cells], bool).reshape(self.block_kwh.shape)

    @cached_property
    def can_serve(self) -> np.ndarray:
        """k, i: the type is allowed and on offer, can be refilled and has the range."""
        return (self.block_kwh <= self.usable_kwh + KWH_TOLERANCE) & self.charge_kw.any(axis=1) & self.allowed

    def billed_steps(self, name: str) -> np.ndarray:
        """s, t: where this demand charge looks for the highest draw."""
        charge, days = self.config.grid.demand_charges[name], self.case.days
        billed_days = days.demand_group == name if charge.days is None else days.day.isin(charge.days)
        clock_s = self.day_start_s + np.arange(self.steps) * self.step_s
        windows = map(window_seconds, charge.hours or ["00:00-24:00"])
        hours = np.any([(clock_s - start_s) % DAY_S < length_s for start_s, length_s in windows], axis=0)
        return np.outer(billed_days.to_numpy(bool), hours)

    @cached_property
    def daily_kwh(self) -> float:
        """The busiest day's energy in the thirstiest buses, and the building's: the depot's scale."""
        fleet_kwh = np.bincount(self.block_day, self.block_kwh.max(axis=1)).max(initial=1.0)
        return float(fleet_kwh + self.base_load_kw.sum(axis=1).max() * self.step_h)

    @cached_property
    def maintenance_cost(self) -> np.ndarray:
        """k, i: a year's maintenance if type i serves block k."""
        km = self.case.blocks.distance_km.to_numpy(float)
        if self.config.finance.maintenance == "annual":
            km = km * self.days_per_year[self.block_day]
        return np.outer(km, [vehicle.maintenance_per_km for vehicle in self.config.vehicles.values()])

    @cached_property
    def delivery_limit_kg(self) -> np.ndarray:
        """t: (34) and (35)."""
        limit_kg = np.zeros(self.steps)
        if hydrogen := self.config.hydrogen:
            for time in hydrogen.delivery_times:
                step = (to_seconds(time) - self.day_start_s) % DAY_S // self.step_s
                limit_kg[step] = math.inf if hydrogen.max_delivery_kg is None else hydrogen.max_delivery_kg
        return limit_kg

    @cached_property
    def diesel_tonnes(self) -> float | None:
        """Yearly emissions if the first diesel type ran every block: what `carbon.cap_fraction` is a share of."""
        diesel = np.flatnonzero(self.vehicle_fuel == "diesel")
        if not len(diesel) or self.config.diesel is None:
            return None
        kwh = self.block_kwh[:, diesel[0]] @ self.days_per_year[self.block_day]
        return float(kwh * self.config.diesel.co2_kg_per_kwh / 1e3)

    @property
    def cap_tonnes(self) -> float | None:
        carbon = self.config.carbon
        if carbon.cap_fraction is None:
            return carbon.cap_tonnes
        return carbon.cap_fraction * (self.diesel_tonnes or 0.0)

    def buses_away(self, weights: ArrayLike = 1.0) -> np.ndarray:
        """s, t: the sum of `weights` over the blocks under way in each step, those from the day before included."""
        change = np.zeros((self.days, 2 * self.steps))
        np.add.at(change, (self.block_day, self.depart), weights)
        np.subtract.at(change, (self.block_day, self.back), weights)
        return change.cumsum(axis=1).reshape(self.days, 2, self.steps).sum(axis=1)

    def with_cap(self, cap_tonnes: float | None) -> "Depot":
        if cap_tonnes == self.cap_tonnes:
            return self
        return self._with(carbon=Carbon(cap_tonnes=cap_tonnes))

    def with_charging_loss(self, share: float) -> "Depot":
        """A depot whose chargers lose this share more: plans for it leave room under every limit."""
        chargers = self.config.chargers.items()
        return self._with(
            chargers={name: c.model_copy(update={"efficiency": c.efficiency * (1 - share)}) for name, c in chargers}
        )

    def _with(self, **sections: object) -> "Depot":
        return replace(self, case=replace(self.case, config=self.config.model_copy(update=sections)))


def yearly_cost(asset: Asset, config: Config) -> float:
    """One bus's or charger's capital as an annuity."""
    rate = config.finance.discount_rate
    return asset.capital_cost * (rate / (1 - (1 + rate) ** -asset.life_years) if rate else 1 / asset.life_years)


def bought_counts(config: Config) -> list[int | None]:
    """By vehicle and then charger type, what `purchases` fixes."""
    bought = config.purchases
    return [*map(bought.vehicles.get, config.vehicles), *map(bought.chargers.get, config.chargers)]


def bought_capacities(config: Config) -> dict[str, float]:
    return config.purchases.capacity.model_dump(exclude_none=True)


def most_owned(config: Config) -> list[int | None]:
    """By vehicle and then charger type; None for no limit."""
    assets = [*config.vehicles.values(), *config.chargers.values()]
    return [asset.max_count if n is None else n for asset, n in zip(assets, bought_counts(config), strict=True)]


def purchases_cost(config: Config) -> float:
    """What `purchases` costs a year, used or not."""
    assets, prices = [*config.vehicles.values(), *config.chargers.values()], capacity_prices(config)
    counts = zip(assets, bought_counts(config), strict=True)
    cost = sum(max(n - asset.existing_count, 0) * yearly_cost(asset, config) for asset, n in counts if n)
    cost += sum(prices[name] * size for name, size in bought_capacities(config).items())
    return cost + config.grid.upgrade_fixed_cost_per_year * bool(config.purchases.capacity.grid_upgrade_kw)


def spares_for(in_service: np.ndarray | int, spare_fraction: np.ndarray | float) -> np.ndarray:
    return _whole(in_service * spare_fraction)


def _whole(amount: np.ndarray | float) -> np.ndarray:
    """Rounded up, but for what floats add: 0.07 times 100 is 7."""
    return np.ceil(np.round(amount, 9)).astype(np.int64)


def fixed_costs(config: Config) -> dict[str, float]:
    """What is paid each year for any of it at all, by name. Only those that are not 0, and not in `purchases`."""
    grid = config.grid
    upgradable = grid.limit_kw is not None and grid.upgrade_cost_per_kw_year is not None
    upgradable &= config.purchases.capacity.grid_upgrade_kw is None
    costs = {
        STATION: config.hydrogen.station_cost_per_year if config.hydrogen else 0,
        UPGRADE: grid.upgrade_fixed_cost_per_year * upgradable,
    }
    return {name: cost for name, cost in costs.items() if cost}


def capacity_prices(config: Config) -> dict[str, float]:
    """The yearly price of one unit of each of the site's ten capacities; 0 where it is not on offer."""
    return {name: price_at(config, key) for name, key in CAPACITY_PRICE_KEYS.items()}


def price_at(section: object, key: str) -> float:
    """That of a dotted key; 0 if its section is left out."""
    for part in key.split("."):
        section = getattr(section, part, None)
    return section if isinstance(section, int | float) else 0.0


def build_depot(case: Case) -> Depot:
    """Put the case on its step grid: (2) to (5), and each block's energy with the temperature effect."""
    config, blocks = case.config, case.blocks
    step_s = config.time.step_minutes * 60
    day_start_s = to_seconds(config.time.day_start)
    profiles = _profiles_by_step(case, (day_start_s + np.arange(DAY_S // step_s) * step_s) % DAY_S)
    block_day = blocks.day.map({day: s for s, day in enumerate(case.days.day)}).to_numpy(np.int64)
    start_s, end_s = blocks.start_s.to_numpy(np.int64), blocks.end_s.to_numpy(np.int64)
    offset_s = (start_s - day_start_s) % DAY_S
    depart, arrive = offset_s // step_s, -(-(offset_s + end_s - start_s) // step_s)
    back = -(-(offset_s + end_s - start_s + _whole(60 * config.operations.turnaround_minutes)) // step_s)
    above_c = np.tile(profiles["temperature_c"] - config.weather.comfort_c, 3)
    block_kwh = np.empty((len(blocks), len(config.vehicles)))
    for i, (name, vehicle) in enumerate(config.vehicles.items()):
        percent = vehicle.hot_percent_per_c * above_c.clip(0) + vehicle.cold_percent_per_c * (-above_c).clip(0)
        running = np.pad(np.cumsum(percent, axis=1), ((0, 0), (1, 0)))
        mean_percent = (running[block_day, arrive] - running[block_day, depart]) / (arrive - depart)
        block_kwh[:, i] = vehicle.kwh_per_km * blocks.distance_km.to_numpy(float) * (1 + mean_percent / 100)
        if f"energy_kwh_{name}" in blocks:
            given_kwh = blocks[f"energy_kwh_{name}"].to_numpy(float)
            block_kwh[:, i] = np.where(np.isnan(given_kwh), block_kwh[:, i], given_kwh)
    return Depot(case, block_day, depart, back, block_kwh, **profiles, owned=Owned())


def _profiles_by_step(case: Case, clock_s: np.ndarray) -> dict[str, np.ndarray]:
    columns = ["price_per_kwh", "co2_kg_per_kwh", "solar_factor", "temperature_c", "base_load_kw"]
    day, time_s = case.profiles.day.to_numpy(), case.profiles.time_s.to_numpy()
    values = case.profiles.reindex(columns=columns, fill_value=0.0).to_numpy(float)
    held = []
    for name in case.days.day:
        rows = np.flatnonzero(day == name)
        # Before the day's first row the index is -1: the last row holds round the clock.
        held.append(values[rows[np.searchsorted(time_s[rows], clock_s, side="right") - 1]])
    profiles = dict(zip(columns, np.moveaxis(np.array(held), 2, 0), strict=True))
    profiles["temperature_c"] = np.nan_to_num(profiles["temperature_c"], nan=case.config.weather.comfort_c)
    return profiles
