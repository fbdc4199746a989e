"""Sources and uses: the full price of each purchase, the grant for it, and the agency's share."""

from collections.abc import Iterable
from typing import NamedTuple

from disaggregate.plans.plan import Plan
from disaggregate.plans.pricing import amounts_of
from disaggregate.plans.roadmap_plan import Roadmap
from model.case import Case
from model.catalogue import Item, cost_labels, items_of
from model.config import Config


class Outlay(NamedTuple):
    """One purchase. An item that the case prices by the year alone has no price here."""

    item: Item
    amount: float

    @property
    def price(self) -> float:
        return self.amount * self.item.capital_cost

    @property
    def grant(self) -> float:
        return self.price * self.item.grant_fraction

    @property
    def agency_share(self) -> float:
        return self.price - self.grant

    @property
    def lacks_price(self) -> bool:
        return bool(self.item.upkeep and not self.item.capital_cost)


def plan_outlays(config: Config, plan: Plan) -> list[Outlay]:
    """What is not owned already."""
    amounts = amounts_of(plan)
    outlays = (
        Outlay(item, amounts.get(key, 0) - item.existing) for key, item in items_of(config, plan.terminals).items()
    )
    return [one for one in outlays if one.amount > 0 and (one.item.kind != "fixed" or one.item.has_price)]


def roadmap_outlays(case: Case, roadmap: Roadmap) -> dict[int, list[Outlay]]:
    """For every year, at that year's prices."""
    outlays = {}
    for year in roadmap.accounts:
        items = items_of(case.in_year(year).config, case.terminal_names)
        bought = dict.fromkeys(items, 0.0)
        for purchase in (purchase for purchase in roadmap.purchases if purchase.year == year):
            bought[purchase.item] += purchase.amount
        outlays[year] = [Outlay(items[key], amount) for key, amount in bought.items() if amount]
    return outlays


def uses(config: Config, outlays: Iterable[Outlay]) -> dict[str, str]:
    """The cost groups that any of these spends on, with their labels."""
    groups = {one.item.cost_group for one in outlays if one.price}
    return {group: label for group, label in cost_labels(config).items() if group in groups}


def price_of(outlays: Iterable[Outlay], group: str) -> float:
    return sum(one.price for one in outlays if one.item.cost_group == group)


def carried_over(config: Config, roadmap: Roadmap) -> dict[int, float]:
    """What each year has left from earlier budgets."""
    carried, unspent = {}, 0.0
    for year, account in roadmap.accounts.items():
        carried[year] = unspent
        if config.roadmap and config.roadmap.budget_carries_over and account.budget is not None:
            unspent = max(unspent + account.budget - account.spent, 0.0)
    return carried
