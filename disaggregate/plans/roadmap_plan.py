"""What planning a roadmap returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from disaggregate.plans.comparison import Usual
from disaggregate.plans.plan import Outcome, Plan, Status, relative_gap
from model.bound import Bound
from model.case import Case
from model.errors import InputError


class Purchase(NamedTuple):
    """`item` is vehicles.NAME, chargers.NAME, capacity.NAME, hydrogen_station or grid_upgrade."""

    year: int
    item: str
    amount: float


@dataclass(frozen=True)
class YearAccount:
    """One year of a roadmap. Amounts are by item, as in `Purchase`, and money is not discounted."""

    year: int
    discount: float  # what its money is worth in the first year
    owned: dict[str, float]  # every item, with the roster's
    retired: dict[str, float]  # those that served until the year before
    costs: dict[str, float]  # a plan's items, where capital is the payments for all that was bought and still serves
    spent: float  # the agency's share of the purchase prices of all that is bought in this year
    budget: float | None
    emissions_tonnes: float
    cap_tonnes: float | None
    plan_bound: float  # under the cost of its plan, which is priced as if all were bought in this year
    grants: float = 0.0  # the rest of those purchase prices

    @property
    def cost(self) -> float:
        return sum(self.costs.values())


@dataclass(frozen=True, eq=False)
class Roadmap:
    """What to buy in each year, and each year's plan. A plan holds all that is owned, up to its year's limits."""

    purchases: list[Purchase]
    accounts: dict[int, YearAccount]
    plans: Mapping[int, Plan]

    @classmethod
    def of(cls, purchases: list[Purchase], accounts: Sequence[YearAccount], plans: Sequence[Plan] = ()) -> Roadmap:
        by_year = {account.year: account for account in accounts}
        return cls(purchases, by_year, dict(zip(by_year, plans, strict=False)))

    @property
    def costs(self) -> dict[str, float]:
        """Present values, by item."""
        years = self.accounts.values()
        return {item: sum(year.discount * year.costs[item] for year in years) for item in next(iter(years)).costs}

    @property
    def total_cost(self) -> float:
        return sum(self.costs.values())

    @property
    def emissions_tonnes(self) -> float:
        """Of all years together."""
        return sum(year.emissions_tonnes for year in self.accounts.values())

    def case_in(self, case: Case, year: int) -> Case:
        """The ordinary case that a year's plan is for: that year's values, and what is owned as its `purchases`."""
        purchases: dict[str, Any] = self._plan_in(year).purchases()
        return case.in_year(year).with_values({"purchases": purchases})

    def outcome_in(self, year: int) -> Outcome:
        """The year's plan, with a bound on any plan that has the same purchases."""
        return Outcome("solved", "", self._plan_in(year), Bound(self.accounts[year].plan_bound))

    def _plan_in(self, year: int) -> Plan:
        if year not in self.accounts:
            raise InputError(
                f"The roadmap has no year {year}. Name one from {min(self.accounts)} to {max(self.accounts)}."
            )
        return self.plans[year]


@dataclass(frozen=True, eq=False)
class RoadmapOutcome:
    """Only a `solved` one has a roadmap, which has passed the verifier. No roadmap costs less than `lower_bound`."""

    status: Status
    message: str = ""
    roadmap: Roadmap | None = None
    lower_bound: float | None = None
    solver: str = ""
    seconds: dict[str, float] = field(default_factory=dict)
    usual: Usual | None = None  # only a sweep plans it

    @property
    def gap(self) -> float | None:
        if self.roadmap is None or self.lower_bound is None:
            return None
        return relative_gap(self.roadmap.total_cost, self.lower_bound)
