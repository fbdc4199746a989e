"""A roadmap's case as arrays: what can be bought in each year, for how long and under which rules."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.case import Case
from model.catalogue import STATION, UPGRADE, UPGRADE_KW, Item, Supply, fuels_of
from model.config import Config, RoadmapSettings
from model.depot import Depot, build_depot
from model.equations.counts import in_service
from model.fleet import dated_roster
from model.money import BUS_YEAR, optimiser_unit
from model.settings.years import most_owned


@dataclass(frozen=True, eq=False)
class Horizon:
    """Axes are years (y) and items (n): bus types, charger types, the site's capacities, its two fixed costs, and
    the terminals' chargers.

    Money is the user's.
    """

    case: Case
    years: list[int]
    depots: list[Depot]
    items: list[str]
    discount: np.ndarray  # y
    yearly_price: np.ndarray  # y, n: paid in every year of service, for one that is bought in y
    capital_cost: np.ndarray  # y, n: the agency's share, which counts against the budget
    has_price: np.ndarray  # y, n: even if a grant pays all of it
    unit_size: np.ndarray  # y, n: of a capacity that comes in whole units; else 0
    serves: np.ndarray  # bought in y, serving in y, n
    roster: np.ndarray  # y, n
    roster_retired: np.ndarray  # y, n: those whose last year was the one before
    least: np.ndarray  # y, n: what the case's `purchases` fix
    most: np.ndarray  # y, n: what a year's plan may hold
    zero_emission_share: np.ndarray  # y
    max_buses: np.ndarray  # y
    max_owned: np.ndarray  # y
    budget: np.ndarray  # y

    @property
    def config(self) -> Config:
        return self.case.config

    @property
    def settings(self) -> RoadmapSettings:
        assert self.config.roadmap
        return self.config.roadmap

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.years), len(self.items)

    @cached_property
    def unit(self) -> float:
        """How much of the user's money makes one of the optimiser's."""
        return optimiser_unit(self.depots[0])

    @property
    def bus_year(self) -> float:
        """About what a bus and its work cost a year."""
        return BUS_YEAR * self.unit

    @property
    def entries(self) -> list[Item]:
        """n: the first year's items, for what is the same in all years."""
        return list(self.depots[0].items.values())

    def kind(self, kind: str) -> np.ndarray:
        return np.array([item.kind == kind for item in self.entries])

    @cached_property
    def is_bus(self) -> np.ndarray:
        return self.kind("vehicles")

    @cached_property
    def is_count(self) -> np.ndarray:
        return self.is_bus | self.kind("chargers")

    @cached_property
    def is_fixed(self) -> np.ndarray:
        return self.kind("fixed")

    @cached_property
    def step(self) -> np.ndarray:
        """y, n: the least that can be bought; 0 for a capacity of any size."""
        return np.where(self.kind("capacity"), self.unit_size, 1.0)

    @cached_property
    def is_whole(self) -> np.ndarray:
        return self.step.max(axis=0) > 0

    @cached_property
    def site_in_budget(self) -> np.ndarray:
        """n: the item is the site's, and takes some of a budget."""
        return ~self.is_count & self.capital_cost[np.isfinite(self.budget)].any(axis=0)

    def serves_fuel(self, fuel: str) -> np.ndarray:
        return np.array([item.technology == fuel for item in self.entries])

    def runs_on(self, supply: Supply) -> np.ndarray:
        """n: the item is a bus whose fuel comes that way."""
        return np.pad(self.depots[0].vehicle_supply == supply, (0, (~self.is_bus).sum()))

    @cached_property
    def emits(self) -> np.ndarray:
        """n: the item is a bus that is not zero-emission."""
        fuels = fuels_of(self.config)
        return np.array([item.kind == "vehicles" and not fuels[item.technology].zero_emission for item in self.entries])

    @cached_property
    def gated(self) -> dict[int, np.ndarray]:
        """For each fixed cost that some year has, the items that cannot be used without it."""
        behind = {STATION: self.runs_on(Supply.PLANT), UPGRADE: np.array(self.items) == UPGRADE_KW}
        places = {self.items.index(name): items for name, items in behind.items()}
        return {n: items for n, items in places.items() if self.yearly_price[:, n].any()}

    @cached_property
    def is_gated(self) -> np.ndarray:
        return np.any([np.zeros(len(self.items), bool), *self.gated.values()], axis=0)

    @cached_property
    def open(self) -> np.ndarray:
        """n: the item is free in every year and no rule counts it, so each year may take as much as it likes."""
        limited = np.isfinite([self.max_buses, self.max_owned]).any()
        counted = self.is_bus & (self.zero_emission_share.any() or limited or self.settings.fuel_before_buses)
        return ~(self.yearly_price.any(axis=0) | counted | self.is_gated)

    @cached_property
    def on_offer(self) -> np.ndarray:
        """y, n: a type whose `max_count` is 0 in a year cannot be bought then."""
        return np.array([[one.on_offer or not one.wears_out for one in depot.items.values()] for depot in self.depots])

    @cached_property
    def per_used(self) -> np.ndarray:
        """y, n: how many must be owned for each one in service."""
        return 1 + np.outer([depot.config.operations.spare_fraction for depot in self.depots], self.is_bus)

    @cached_property
    def present_price(self) -> np.ndarray:
        """y, n: all payments for one that is bought in y."""
        return self.yearly_price * np.einsum("btn,t->bn", self.serves, self.discount)

    def serving(self, bought: np.ndarray) -> np.ndarray:
        """y, n: the sum of `bought` over the purchases that serve in each year."""
        return np.einsum("btn,bn->tn", self.serves, bought)

    def owned(self, bought: np.ndarray) -> np.ndarray:
        return self.roster + self.serving(bought)

    def in_service(self, bought: np.ndarray) -> np.ndarray:
        """y, n: the most that a year's plan can use."""
        return self.usable(self.owned(bought))

    def usable(self, owned: np.ndarray) -> np.ndarray:
        """y, n: the most that each year's plan could use of these amounts."""
        held = self.held(owned)
        return np.where(self.is_count, in_service(held, self.per_used - 1), held)

    def held(self, owned: np.ndarray) -> np.ndarray:
        """y, n: as much of it as each year's limits and unit sizes let a plan hold."""
        held, size = np.minimum(owned, self.most), np.where(self.unit_size > 0, self.unit_size, 1)
        return np.where(self.unit_size > 0, (np.floor(held / size + 1e-6) * size).round(9), held)

    def barred(self, bought: np.ndarray) -> np.ndarray:
        """y, n: what cannot be used, since the fixed cost that it is behind has not been paid."""
        barred = np.zeros(self.shape, bool)
        for fixed, items in self.gated.items():
            barred |= np.outer((self.owned(bought)[:, fixed] == 0) & (self.yearly_price[:, fixed] > 0), items)
        return barred

    def bought_room(self) -> np.ndarray:
        """y: how many bought buses may serve beside the roster's."""
        return (self.max_owned - self.roster @ self.is_bus).clip(0)

    def shares_budget(self) -> np.ndarray:
        """y, y: the years whose budgets and spending count together at the end of each."""
        years = len(self.years)
        return np.tri(years, dtype=bool) if self.settings.budget_carries_over else np.eye(years, dtype=bool)

    def unspent(self, bought: np.ndarray) -> np.ndarray:
        """y: what is left of the budget at the end of each year."""
        left = self.budget - (bought * self.capital_cost).sum(axis=1)
        return np.where(self.shares_budget(), left, 0).sum(axis=1)


def build_horizon(case: Case) -> Horizon:
    config = case.config
    assert config.roadmap
    years = np.array(config.roadmap.years)
    depots = [build_depot(case.in_year(year)) for year in years.tolist()]
    items, terms = list(depots[0].items), [list(map(_terms, depot.items.values())) for depot in depots]
    price, capital_cost, has_price, unit_size, life_years, least, most = (
        np.array(terms, float).transpose(2, 0, 1).copy()
    )
    age = (years - years[:, None])[..., None]
    roster, retired = np.zeros((2, len(years), len(items)))
    for item, count, year_bought, last_year in dated_roster(case).itertuples(index=False):
        roster[:, items.index(item)] += count * ((year_bought <= years) & (years <= last_year))
        retired[:, items.index(item)] += count * (years == last_year + 1)
    rules = [case.purchase_rules(year) for year in years.tolist()]
    return Horizon(
        case=case,
        years=years.tolist(),
        depots=depots,
        items=items,
        discount=(1 + config.finance.discount_rate) ** (years[0] - years).astype(float),
        yearly_price=price,
        capital_cost=capital_cost,
        has_price=has_price > 0,
        unit_size=unit_size,
        serves=(age >= 0) & (age < life_years[:, None]),
        roster=roster,
        roster_retired=retired,
        least=least,
        most=most,
        zero_emission_share=np.array([rule.zero_emission_share for rule in rules], float),
        max_buses=_limits([rule.max_buses for rule in rules]),
        max_owned=_limits([most_owned(config, year) for year in years.tolist()]),
        budget=_limits([rule.budget for rule in rules]),
    )


def _terms(item: Item) -> tuple[float, ...]:
    """As the Horizon's fields have them, with the years in service."""
    least, most = item.bought or 0, item.most
    if item.kind == "fixed":  # it is listed among the purchases only where it has a price
        least, most = least * item.has_price, item.limit
    life_years = item.life_years if item.wears_out else math.inf
    return item.yearly_cost, item.net_capital, item.has_price, item.unit_size, life_years, least, most


def _limits(limits: list) -> np.ndarray:
    return np.array([math.inf if limit is None else limit for limit in limits], float)
