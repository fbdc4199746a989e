"""The workbook in the making, and what its sheets share."""

from collections.abc import Iterable, Sequence
from typing import Any

from disaggregate.exports.money_tables import item_label
from disaggregate.exports.spreadsheet import YEAR, add_table, new_book, total_row
from disaggregate.exports.usage import usage_of
from disaggregate.plans.funding import roadmap_outlays
from disaggregate.plans.roadmap_plan import Roadmap, RoadmapOutcome
from disaggregate.verify.holdings import amounts
from model import Case
from model.catalogue import cost_labels, items_of, labelled_costs
from model.currency import money_heading
from model.units import UNITS


class Rollout:
    def __init__(self, case: Case, outcome: RoadmapOutcome, roadmap: Roadmap) -> None:
        self.book, self.case, self.config, self.outcome, self.roadmap = new_book(), case, case.config, outcome, roadmap
        self.items, self.units = items_of(case.config, case.terminal_names), UNITS[case.config.units]
        self.accounts, self.years = roadmap.accounts, list(roadmap.accounts)
        self.configs = {year: case.in_year(year).config for year in self.years}
        self.usage = {year: usage_of(case.in_year(year), roadmap.plans[year]) for year in self.years}
        self.bought = {year: amounts(one for one in roadmap.purchases if one.year == year) for year in self.years}
        self.outlays = roadmap_outlays(case, roadmap)
        self.all_outlays = [one for outlays in self.outlays.values() for one in outlays]
        owned = [item for key, item in self.items.items() if any(a.owned.get(key) for a in self.accounts.values())]
        self.bus_items = [item for item in owned if item.kind == "vehicles"]
        self.equipment_items = [item for item in owned if item.kind != "vehicles"]
        paid = {group for one in self.accounts.values() for group, cost in one.costs.items() if cost}
        self.cost_items = labelled_costs(cost_labels(self.config), paid)

    def by_year(
        self, title: str, columns: dict[str, str], rows: Sequence[Sequence[Any]], added_up: Iterable[str] = ()
    ) -> None:
        columns = {"Year": YEAR} | columns
        rows = [(year, *row) for year, row in zip(self.years, rows, strict=True)]
        add_table(self.book, title, columns, rows, total_row(columns, rows, added_up) if added_up else (), 1)

    def money(self, heading: str) -> str:
        return money_heading(heading, self.config.finance.currency)

    def label(self, key: str) -> str:
        return item_label(self.items[key], self.config)


def share_of(whole: float, part: float) -> float | None:
    return part / whole if whole else None


def left_of(limit: float | None, used: float) -> float | None:
    return None if limit is None else max(limit - used, 0)  # rounding must not show as -0
