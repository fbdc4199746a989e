"""A roadmap's case as arrays: what can be bought in each year, for how long and under which rules."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model.case import Case
from model.config import Config
from model.depot import (
    CAPACITY_PRICE_KEYS,
    FIXED_COST_KEYS,
    STATION,
    UPGRADE,
    Depot,
    bought_capacities,
    bought_counts,
    build_depot,
    capacity_prices,
    most_owned,
    price_at,
    yearly_cost,
)
from model.equations.counts import in_service
from model.money import BUS_YEAR, optimiser_unit
from model.settings.years import last_years

UPGRADE_KW = "capacity.grid_upgrade_kw"


@dataclass(frozen=True, eq=False)
class Horizon:
    """Axes are years (y) and items (n): bus types, charger types, the site's capacities and its two fixed costs.

    Money is the user's.
    """

    case: Case
    years: list[int]
    depots: list[Depot]
    items: list[str]
    discount: np.ndarray  # y
    yearly_price: np.ndarray  # y, n: paid in every year of service, for one that is bought in y
    capital_cost: np.ndarray  # y, n: what counts against the budget
    serves: np.ndarray  # bought in y, serving in y, n
    roster: np.ndarray  # y, n
    roster_retired: np.ndarray  # y, n: those whose last year was the one before
    least: np.ndarray  # y, n: what the case's `purchases` fix
    most: np.ndarray  # y, n: what a year's plan may hold
    zero_emission_share: np.ndarray  # y
    max_buses: np.ndarray  # y
    budget: np.ndarray  # y

    @property
    def config(self) -> Config:
        return self.case.config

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

    def kind(self, *kinds: str) -> np.ndarray:
        """n: the item is among the vehicles, chargers or capacity, or is this fixed cost."""
        return np.array([item.partition(".")[0] in kinds for item in self.items])

    @cached_property
    def is_bus(self) -> np.ndarray:
        return self.kind("vehicles")

    @cached_property
    def is_count(self) -> np.ndarray:
        return self.kind("vehicles", "chargers")

    @cached_property
    def is_fixed(self) -> np.ndarray:
        return self.kind(STATION, UPGRADE)

    def runs_on(self, fuel: str) -> np.ndarray:
        """n: the item is a bus with this fuel."""
        fuels = self.depots[0].vehicle_fuel
        return np.pad(fuels == fuel, (0, len(self.items) - len(fuels)))

    @cached_property
    def gated(self) -> dict[int, np.ndarray]:
        """For each fixed cost that some year has, the items that cannot be used without it."""
        behind = {STATION: self.runs_on("hydrogen"), UPGRADE: np.array(self.items) == UPGRADE_KW}
        places = {self.items.index(name): items for name, items in behind.items()}
        return {n: items for n, items in places.items() if self.yearly_price[:, n].any()}

    @cached_property
    def is_gated(self) -> np.ndarray:
        return np.any([np.zeros(len(self.items), bool), *self.gated.values()], axis=0)

    @cached_property
    def open(self) -> np.ndarray:
        """n: the item is free in every year and no rule counts it, so each year may take as much as it likes."""
        counted = self.is_bus & (self.zero_emission_share.any() or np.isfinite(self.max_buses).any())
        return ~(self.yearly_price.any(axis=0) | counted | self.is_gated)

    @cached_property
    def on_offer(self) -> np.ndarray:
        """y, n: a type whose `max_count` is 0 in a year cannot be bought then."""
        assets = ([*depot.config.vehicles.values(), *depot.config.chargers.values()] for depot in self.depots)
        offered = [[asset.max_count != 0 for asset in year] for year in assets]
        return np.pad(offered, ((0, 0), (0, (~self.is_count).sum())), constant_values=True)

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
        held = np.minimum(self.owned(bought), self.most)
        return np.where(self.is_count, in_service(held, self.per_used - 1), held)


def build_horizon(case: Case) -> Horizon:
    config = case.config
    assert config.roadmap
    years = np.array(config.roadmap.years)
    depots = [build_depot(case.in_year(year)) for year in years.tolist()]
    assets = [f"{kind}.{name}" for kind in ("vehicles", "chargers") for name in getattr(config, kind)]
    items = [*assets, *(f"capacity.{name}" for name in CAPACITY_PRICE_KEYS), *FIXED_COST_KEYS]
    price, capital_cost, life_years, least, most = np.array([_terms(d.config) for d in depots]).transpose(1, 0, 2)
    age = (years - years[:, None])[..., None]
    roster, retired = np.zeros((2, len(years), len(items)))
    table = case.roster
    rows = (
        ()
        if table is None
        else zip(table["item"], table["count"], table.year_bought, last_years(config, table), strict=True)
    )
    for item, count, year_bought, last_year in rows:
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
        serves=(age >= 0) & (age < life_years[:, None]),
        roster=roster,
        roster_retired=retired,
        least=least,
        most=most,
        zero_emission_share=np.array([rule.zero_emission_share for rule in rules], float),
        max_buses=_limits([rule.max_buses for rule in rules]),
        budget=_limits([rule.budget for rule in rules]),
    )


def _terms(config: Config) -> np.ndarray:
    """For one year, by item: the yearly price, the capital cost, the life, and the least and the most to hold."""
    assets, sizes = [*config.vehicles.values(), *config.chargers.values()], bought_capacities(config)
    counts = zip(assets, bought_counts(config), _limits(most_owned(config)), strict=True)
    terms: list[tuple[float, ...]]
    terms = [(yearly_cost(a, config), a.capital_cost, a.life_years, least or 0, most) for a, least, most in counts]
    limits = {"solar_kw": config.solar and config.solar.max_kw} | sizes
    for name, price in capacity_prices(config).items():
        terms.append((price, 0, math.inf, sizes.get(name, 0), _limits([limits.get(name)])[0]))
    for name, key in FIXED_COST_KEYS.items():
        price = price_at(config, key)
        terms.append((price, 0, math.inf, bool(price and name == UPGRADE and sizes.get("grid_upgrade_kw")), 1))
    return np.array(terms, float).T


def _limits(limits: list) -> np.ndarray:
    return np.array([math.inf if limit is None else limit for limit in limits], float)
