"""A roadmap in brief: what the report keeps of every point, however many there are."""

from dataclasses import dataclass

from disaggregate.plans.roadmap_plan import Roadmap
from model.catalogue import Supply, fuels_of
from model.config import Config


@dataclass(frozen=True)
class Course:
    first_year: int
    clean_percent: list[int]  # by year, the zero-emission share of the buses owned; rounded down, so 100 is all
    spent: float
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
    return Course(
        min(roadmap.accounts),
        clean_percent,
        sum(account.spent for account in roadmap.accounts.values()),
        round(
            sum(amount for _, item, amount in roadmap.purchases if item in fuels and fuels[item].supply == Supply.PLANT)
        ),
    )
