"""A roadmap's years, shaped for drawing."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from disaggregate.plans.roadmap_plan import Roadmap, YearAccount
from model.catalogue import Supply, fuels_of
from model.config import Config


class Year(NamedTuple):
    account: YearAccount
    bought: dict[str, float]
    delivered: dict[str, float]  # the roster's orders, which are no purchases


def read_years(roadmap: Roadmap) -> list[Year]:
    bought: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for year, item, amount in roadmap.purchases:
        bought[year][item] += amount
    years = []
    for year, account in roadmap.accounts.items():
        before = roadmap.accounts.get(year - 1)
        delivered = {
            item: amount - before.owned.get(item, 0) + account.retired.get(item, 0) - bought[year].get(item, 0)
            for item, amount in account.owned.items()
            if before and item.startswith(("vehicles.", "chargers."))
        }
        years.append(Year(account, dict(bought[year]), delivered))
    return years


@dataclass(frozen=True)
class Course:
    """A roadmap in brief: what the report keeps of every point, however many there are."""

    first_year: int
    clean_percent: list[int]  # by year, the zero-emission share of the buses owned; rounded down, so 100 is all
    spent: float
    grants: float
    undiscounted_cost: float
    fuel_cell_bought: int

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + len(self.clean_percent))

    def clean_from(self, percent: int) -> int | None:
        """The year from which the share stays at least this high."""
        return next((year for n, year in enumerate(self.years) if min(self.clean_percent[n:]) >= percent), None)


def read_course(config: Config, roadmap: Roadmap) -> Course:
    fuels = {f"vehicles.{name}": fuels_of(config)[bus.fuel] for name, bus in config.vehicles.items()}
    clean_percent = []
    for account in roadmap.accounts.values():
        fleet = [(fuel, round(account.owned.get(item, 0))) for item, fuel in fuels.items()]
        clean = sum(count for fuel, count in fleet if fuel.zero_emission)
        clean_percent.append(100 * clean // max(sum(count for _, count in fleet), 1))
    on_plant = [item for item, fuel in fuels.items() if fuel.supply == Supply.PLANT]
    bought = sum(amount for _, item, amount in roadmap.purchases if item in on_plant)
    sums = (sum(getattr(one, name) for one in roadmap.accounts.values()) for name in ("spent", "grants", "cost"))
    spent, grants, cost = sums
    return Course(min(roadmap.accounts), clean_percent, spent, grants, cost, round(bought))


def under(section: str, amounts: Mapping[str, float]) -> dict[str, float]:
    """The amounts of the items SECTION.NAME, by name."""
    prefix = f"{section}."
    return {item.removeprefix(prefix): amount for item, amount in amounts.items() if item.startswith(prefix)}
