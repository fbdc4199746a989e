"""A case as arrays on the step grid: the parameters of the equations."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from model.case import Case
from model.catalogue import DIESEL, TERMINALS, UPGRADE, Fuel, Item, Supply, fuels_of, items_of
from model.clock import DAY_S, to_seconds, window_seconds
from model.config import Carbon, Config
from model.parts import Parts, build_parts, rounded_up
from model.paths import NO_CUT
from model.terminals import NO_TOP_UPS, Offer, Stops, TopUps, Visits, build_stops, terminal_chargers

KWH_TOLERANCE = 1e-6
_LP_KWH = 1e-4


class Terms(NamedTuple):
    """An item's own fields, as a roadmap sets them for one of its years."""

    existing: float
    capital_cost: float
    upkeep: float


@dataclass(frozen=True)
class Owned:
    """What a year of a roadmap has before it buys anything, and what more would cost it."""

    terms: dict[str, Terms] = field(default_factory=dict)  # by item
    cost: float = 0.0  # what it all costs a year, so that a gap is a share of the whole
    unit: float = 0.0  # the optimiser's unit of money, which a price that is meant to deter would throw off


def _by_charger(key: str, kind: type) -> cached_property[np.ndarray]:
    return cached_property(lambda depot: np.array([getattr(one, key) for one in depot.config.chargers.values()], kind))


@dataclass(frozen=True, eq=False)
class Depot:
    """Axes are days (s), steps (t), parts (k), vehicle types (i) and charger types (j), in the case's order.

    As it is built, it has every part that a plan could choose, and every stop at a terminal. A *settled* one has
    top-ups in place of stops: those of a plan, with only that plan's parts, or else those on offer to any part.
    """

    case: Case
    parts: Parts
    stops: Stops
    price_per_kwh: np.ndarray  # s, t
    co2_kg_per_kwh: np.ndarray  # s, t
    solar_factor: np.ndarray  # s, t
    temperature_c: np.ndarray  # s, t
    base_load_kw: np.ndarray  # s, t
    owned: Owned = Owned()
    top_ups: TopUps = NO_TOP_UPS
    offer: Offer | None = None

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
    def fuels(self) -> list[Fuel]:
        return list(fuels_of(self.config).values())

    @cached_property
    def supplies(self) -> np.ndarray:
        """By fuel."""
        return np.array([fuel.supply for fuel in self.fuels])

    @cached_property
    def vehicle_fuel(self) -> np.ndarray:
        """i: its place in `fuels`."""
        return np.array([[fuel.name for fuel in self.fuels].index(bus.fuel) for bus in self.config.vehicles.values()])

    @cached_property
    def vehicle_supply(self) -> np.ndarray:
        return self.supplies[self.vehicle_fuel]

    def fuel_of(self, i: int) -> Fuel:
        return self.fuels[self.vehicle_fuel[i]]

    @cached_property
    def charger_fuel(self) -> np.ndarray:
        return np.array([[fuel.name for fuel in self.fuels].index(one.fuel) for one in self.config.chargers.values()])

    @cached_property
    def charger_supply(self) -> np.ndarray:
        return self.supplies[self.charger_fuel]

    @cached_property
    def items(self) -> dict[str, Item]:
        items = items_of(self.config, self.case.terminal_names)
        for key, (existing, capital_cost, upkeep) in self.owned.terms.items():
            items[key] = replace(
                items[key], existing=existing, capital_cost=capital_cost, grant_fraction=0, upkeep=upkeep
            )
        return items

    def items_in(self, *kinds: str) -> list[Item]:
        return [item for item in self.items.values() if item.kind in kinds]

    @cached_property
    def capacities(self) -> dict[str, Item]:
        """By their names in a plan."""
        return {item.name: item for item in self.items_in("capacity")}

    @cached_property
    def bought_capacities(self) -> dict[str, float]:
        return {name: item.bought for name, item in self.capacities.items() if item.bought is not None}

    @cached_property
    def in_units(self) -> dict[str, Item]:
        """The capacities that come in whole units, and for which the plan chooses how many it pays for."""
        sized = self.capacities.items()
        return {name: item for name, item in sized if item.unit_size and item.yearly_cost and item.bought is None}

    @cached_property
    def sized_items(self) -> dict[str, Item]:
        """Those capacities and, under their keys, the terminals' chargers while they are still to be chosen."""
        terminals = self.items_in(TERMINALS) if len(self.stops) else []
        return self.in_units | {item.key: item for item in terminals if item.yearly_cost and item.bought is None}

    @cached_property
    def fixed_costs(self) -> dict[str, float]:
        """What is paid each year for any of it at all. Only those that are not 0, and that the plan may choose."""
        open_items = (item for item in self.items_in("fixed") if item.on_offer and item.bought is None)
        costs = {item.key: item.yearly_cost for item in open_items if item.yearly_cost}
        return {key: cost for key, cost in costs.items() if key != UPGRADE or self.config.grid.limit_kw is not None}

    @cached_property
    def purchases_cost(self) -> float:
        """What the case's `purchases` cost a year, used or not."""
        kinds = self.items_in("vehicles", "chargers"), self.items_in("capacity"), self.items_in("fixed", TERMINALS)
        return sum(sum(item.cost_of(item.bought or 0) for item in items) for items in kinds)

    charger_efficiency = _by_charger("efficiency", float)
    changeover_minutes = _by_charger("changeover_minutes", float)
    charger_kw = _by_charger("power_kw", float)  # what its dispensers share
    dispensers = _by_charger("dispensers", np.int64)
    stay_plugged = _by_charger("stay_plugged", bool)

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
        fewest = 2 if self.config.operations.spare_fraction else 1  # one in service, and its spare
        buses = [bus.most >= fewest and self.fuel_of(i).on_offer for i, bus in enumerate(self.items_in("vehicles"))]
        usable = np.outer(buses, [charger.most > 0 for charger in self.items_in("chargers")])
        most_kw = np.array([vehicle.max_charge_kw or math.inf for vehicle in self.config.vehicles.values()])
        same_fuel = self.vehicle_fuel[:, None] == self.charger_fuel
        return np.minimum(self.charger_kw, most_kw[:, None]) * usable * same_fuel

    @cached_property
    def best_efficiency(self) -> np.ndarray:
        """i: that of the best charger the type can use; 1 if it has none."""
        best = np.where(self.charge_kw > 0, self.charger_efficiency, 0).max(axis=1)
        return np.where(best > 0, best, 1.0)

    @cached_property
    def can_serve(self) -> np.ndarray:
        """k, i: the type is allowed and on offer, can be refilled and has the range, and the block can be finished."""
        able = (self.least_kwh <= self.usable_kwh + KWH_TOLERANCE) & self.charge_kw.any(axis=1) & self.parts.allowed
        return able & self.parts.on_a_path(able.any(axis=1))[:, None]

    @property
    def has_choices(self) -> bool:
        """Of cuts, or of charging at terminals."""
        return self.parts.may_cut or len(self.stops) > 0

    @property
    def stuck(self) -> np.ndarray:
        """The blocks, as their whole parts, that no buses on offer can run in any way."""
        return np.flatnonzero(~self.parts.can_be_run(self.can_serve.any(axis=1)))

    @cached_property
    def terminal_kw(self) -> np.ndarray:
        """p, i; 0 where the type cannot charge or no charger is on offer."""
        section, items = self.config.terminals, self.items_in(TERMINALS)
        named = section.vehicle_types if section and section.vehicle_types else self.config.vehicles
        most_kw = [(name in named) * (bus.max_charge_kw or 1e9) for name, bus in self.config.vehicles.items()]
        kw = [one.power_kw * (item.most > 0) for one, item in zip(terminal_chargers(self.case), items, strict=True)]
        return np.minimum.outer(np.array(kw), most_kw * (self.vehicle_supply == Supply.GRID))

    def by_terminal(self, key: str) -> np.ndarray:
        """p: a setting of its chargers."""
        return np.array([getattr(charger, key) for charger in terminal_chargers(self.case)], float)

    @property
    def top_kwh(self) -> np.ndarray:
        """p, i: the charge above which it gives none."""
        return np.outer(self.by_terminal("max_fraction"), self.usable_kwh + self.reserve_kwh) - self.reserve_kwh

    @cached_property
    def visits(self) -> Visits:
        most_kwh = self.terminal_kw[self.stops.place] * self.stops.powered_s[:, None] / 3600
        return Visits(self.parts, self.stops, most_kwh, self.top_kwh[self.stops.place], self.usable_kwh)

    @property
    def least_kwh(self) -> np.ndarray:
        """k, i: the least charge with which a bus can leave."""
        return self.visits.least_kwh if len(self.stops) else self.parts.kwh

    @property
    def drop_kwh(self) -> np.ndarray:
        """k, i: the least by which it comes back short of full."""
        return self.visits.drop_kwh if len(self.stops) else self.parts.kwh

    def settled(
        self,
        parts: Parts,
        gained_kwh: np.ndarray | float = 0.0,
        top_ups: TopUps = NO_TOP_UPS,
        offer: Offer | None = None,
    ) -> Depot:
        """With these parts, each of which takes so much less (k, i) of the charge that its bus leaves with."""
        kwh = parts.road_kwh - gained_kwh
        # What an LP has fitted to a full bus may pass it by rounding.
        fitted = (kwh < parts.road_kwh) & (np.abs(kwh - self.usable_kwh) < _LP_KWH)
        parts, stops = replace(parts, kwh=np.where(fitted, self.usable_kwh, kwh)), self.stops.take(np.zeros(0, int))
        return replace(self, parts=parts, stops=stops, top_ups=top_ups, offer=offer)

    def on_roads_of(self, other: Depot) -> Depot:
        return replace(self, parts=other.parts, stops=other.stops, top_ups=other.top_ups, offer=other.offer)

    @cached_property
    def uncut(self) -> Depot:
        """The whole blocks, with no terminal."""
        return self.settled(self.parts.chosen(self.parts.is_whole)) if self.has_choices else self

    @property
    def terminal_counts(self) -> np.ndarray:
        """p: the chargers that the top-ups use."""
        used = np.unique([self.top_ups.place, self.top_ups.unit], axis=1)[0]
        return np.bincount(used, minlength=len(self.case.terminal_names))

    def overstays(self, most_kw: float = math.inf) -> np.ndarray:
        """k, i, j: a bus that stays plugged in cannot refill in what the part leaves of a day."""
        free_h = (self.steps - (self.parts.back - self.parts.depart))[:, None, None] * self.step_h
        is_short = self.drop_kwh[..., None] > free_h * np.minimum(self.charge_kw, most_kw) + KWH_TOLERANCE
        return is_short & self.can_serve[..., None] & (self.charge_kw > 0) & self.stay_plugged

    def billed_steps(self, name: str) -> np.ndarray:
        """s, t: where this demand charge looks for the highest draw."""
        charge, days = self.config.grid.demand_charges[name], self.case.days
        billed_days = days.demand_group == name if charge.named_days is None else days.day.isin(charge.named_days)
        clock_s = self.day_start_s + np.arange(self.steps) * self.step_s
        billed = np.zeros((len(days), self.steps), bool)
        for s in np.flatnonzero(billed_days):
            windows = charge.hours[days.day.iloc[s]] if isinstance(charge.hours, dict) else charge.hours
            for start_s, length_s in map(window_seconds, windows or ["00:00-24:00"]):
                billed[s] |= (clock_s - start_s) % DAY_S < length_s
        return billed

    @cached_property
    def daily_kwh(self) -> float:
        """The busiest day's energy in the thirstiest buses, and the building's: the depot's scale."""
        kwh = self.parts.kwh.max(axis=1)
        fleet_kwh = np.bincount(self.parts.day, kwh * self.parts.cheapest_paths(-kwh)).max(initial=1.0)
        return float(fleet_kwh + self.base_load_kw.sum(axis=1).max() * self.step_h)

    @cached_property
    def maintenance_cost(self) -> np.ndarray:
        """k, i: a year's maintenance if type i runs part k."""
        km = self.parts.km
        if self.config.finance.maintenance == "annual":
            km = km * self.days_per_year[self.parts.day]
        return np.outer(km, [vehicle.maintenance_per_km for vehicle in self.config.vehicles.values()])

    @cached_property
    def deadhead_cost(self) -> np.ndarray:
        """k: a year's, for the cut at its end."""
        per_hour = self.config.operations.deadhead_cost_per_hour
        return per_hour * self.parts.deadhead_h * self.days_per_year[self.parts.day]

    @cached_property
    def run_cost(self) -> np.ndarray:
        """k, i: a year's costs of a part, but for its energy."""
        return self.maintenance_cost + self.deadhead_cost[:, None]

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
    def reference_type(self) -> int | None:
        """The first diesel type, or else the first of any fuel that is bought as drawn."""
        drawn = np.flatnonzero(self.vehicle_supply == Supply.AS_DRAWN).tolist()
        offered = (i for i in drawn if self.fuel_of(i).on_offer)
        return min(offered, key=lambda i: self.fuel_of(i).name != DIESEL.name, default=None)

    @cached_property
    def reference_tonnes(self) -> float | None:
        """Yearly emissions if that type ran every block, uncut: what `carbon.cap_fraction` is a share of."""
        if (i := self.reference_type) is None:
            return None
        parts = (
            build_parts(replace(self.case, layovers=None), self.temperature_c)
            if self.case.layovers is not None
            else self.parts
        )
        return float(parts.kwh[:, i] @ self.days_per_year[parts.day] * self.fuel_of(i).co2_kg_per_kwh / 1e3)

    @property
    def cap_tonnes(self) -> float | None:
        carbon = self.config.carbon
        if carbon.cap_fraction is None:
            return carbon.cap_tonnes
        return carbon.cap_fraction * (self.reference_tonnes or 0.0)

    def buses_away(self, weights: ArrayLike | None = None) -> np.ndarray:
        """s, t: the sum of `weights` over the parts under way in each step, those from the day before included.

        Without weights, the whole blocks are counted.
        """
        weights = 1.0 * self.parts.is_whole if weights is None else weights
        change = np.zeros((self.days, 2 * self.steps))
        np.add.at(change, (self.parts.day, self.parts.depart), weights)
        np.subtract.at(change, (self.parts.day, self.parts.back), weights)
        return change.cumsum(axis=1).reshape(self.days, 2, self.steps).sum(axis=1)

    def least_away(self, blocks: np.ndarray | bool = True) -> np.ndarray:
        """s, t: the buses that are away on these blocks, however they are cut. A cut in a long layover frees one."""
        parts, away = self.parts, self.buses_away(1.0 * (self.parts.is_whole & blocks))
        ending = np.flatnonzero((parts.tail < parts.starts) & (parts.head != NO_CUT) & blocks)
        starting = {parts.tail[k]: k for k in np.flatnonzero((parts.tail >= parts.starts) & (parts.head == NO_CUT))}
        for k in ending:
            later = starting[parts.head[k]]
            leaves = (parts.start_s[k] + parts.clock_s[later] - parts.clock_s[k]) // self.step_s
            away[parts.day[k], np.arange(parts.back[k], leaves) % self.steps] -= 1
        return away

    def with_cap(self, cap_tonnes: float | None) -> Depot:
        if cap_tonnes == self.cap_tonnes:
            return self
        return self.with_sections(carbon=Carbon(cap_tonnes=cap_tonnes))

    def with_charging_loss(self, share: float) -> Depot:
        """A depot whose chargers lose this share more: plans for it leave room under every limit."""
        chargers = self.config.chargers.items()
        return self.with_sections(
            chargers={name: c.model_copy(update={"efficiency": c.efficiency * (1 - share)}) for name, c in chargers}
        )

    def with_sections(self, **sections: object) -> Depot:
        return replace(self, case=replace(self.case, config=self.config.model_copy(update=sections)))


def spares_for(in_service: np.ndarray | int, spare_fraction: np.ndarray | float) -> np.ndarray:
    return rounded_up(in_service * spare_fraction)


def build_depot(case: Case) -> Depot:
    """Put the case on its step grid."""
    time = case.config.time
    profiles = _profiles_by_step(
        case, (to_seconds(time.day_start) + np.arange(0, DAY_S, time.step_minutes * 60)) % DAY_S
    )
    parts = build_parts(case, profiles["temperature_c"])
    return Depot(case, parts, build_stops(case, parts), **profiles, owned=Owned(), top_ups=NO_TOP_UPS, offer=None)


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
    profiles["price_per_kwh"] = profiles["price_per_kwh"] * case.config.grid.price_factor
    profiles["co2_kg_per_kwh"] = profiles["co2_kg_per_kwh"] * case.config.grid.co2_factor
    return profiles
