"""A roadmap's years, shaped for drawing."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from disaggregate.plans.roadmap_plan import Roadmap, YearAccount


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


def under(section: str, amounts: Mapping[str, float]) -> dict[str, float]:
    """The amounts of the items SECTION.NAME, by name."""
    prefix = f"{section}."
    return {item.removeprefix(prefix): amount for item, amount in amounts.items() if item.startswith(prefix)}
