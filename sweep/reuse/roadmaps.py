"""A roadmap at other prices. Its purchases and schedules stay, and every sum of money in it is linear in them."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from disaggregate.plans.plan import Plan
from disaggregate.plans.pricing import price_plan
from disaggregate.roadmap.accounts import money_in
from model import Case
from model.roadmap.horizon import build_horizon
from sweep.points.grid import flatten
from sweep.points.records import PlanSummary, RoadmapSummary, Solve

Money = dict[str, float]  # a year's: `spent`, `grants`, and the cost items of its account and of its plan

_ACCOUNT, _PLAN = "account.", "plan."


def with_slopes(solve: Solve, case: Case, keys: list[str], opened: Callable[[PlanSummary], Plan]) -> Solve:
    """With the rise of its money for each unit of these prices, by year and as present values."""
    assert solve.roadmap
    roadmap, settings = solve.roadmap, dict(flatten(case.config.model_dump()))
    plans, slopes, year_slopes = list(map(opened, roadmap.plans)), dict(solve.slopes), dict(solve.year_slopes)
    before = _money(case, roadmap, plans)
    for key in keys:
        rise = (settings.get(key) or 0) / 64 + 1
        after = _money(case.with_values({key: settings[key] + rise}), roadmap, plans) if key in settings else before
        by_year = year_slopes[key] = [
            {name: (new[name] - amount) / rise for name, amount in old.items() if new[name] != amount}
            for old, new in zip(before, after, strict=True)
        ]
        years = list(zip(roadmap.accounts, by_year, strict=True))
        slopes[key] = {
            item: sum(account.discount * own.get(_ACCOUNT + item, 0) for account, own in years)
            for item in roadmap.accounts[0].costs
        }
    return solve.model_copy(update={"slopes": slopes, "year_slopes": year_slopes})


def _money(case: Case, roadmap: RoadmapSummary, plans: list[Plan]) -> list[Money]:
    horizon = build_horizon(case)
    bought, found = np.zeros(horizon.shape), []
    for year, item, amount in roadmap.purchases:
        bought[horizon.years.index(year), horizon.items.index(item)] = amount
    for y, plan in enumerate(map(price_plan, horizon.depots, plans, strict=True)):
        costs, spent, grants = money_in(horizon, y, plan, bought)
        found.append({"spent": spent, "grants": grants, **dict(flatten({"account": costs, "plan": plan.costs}))})
    return found


def moved_roadmap(solve: Solve, rises: Mapping[str, float], most_saving: float) -> RoadmapSummary:
    """At prices that are so much higher, where no roadmap is cheaper than this one by more than `most_saving`."""
    assert solve.roadmap
    accounts, plans = [], []
    for y, (account, plan) in enumerate(zip(solve.roadmap.accounts, solve.roadmap.plans, strict=True)):

        def moved(amounts: Mapping[str, float], prefix: str = "", y: int = y) -> Money:
            return {
                name: amount + sum(solve.year_slopes[key][y].get(prefix + name, 0) * by for key, by in rises.items())
                for name, amount in amounts.items()
            }

        plans.append(plan := plan.model_copy(update={"costs": moved(plan.costs, _PLAN)}))
        # A cheaper plan for one year would make a cheaper roadmap, though that would still pay for an idle station.
        bound = plan.total_cost - most_saving / account.discount - plan.costs["hydrogen_plant"]
        bound = max(bound, account.plan_bound) if min(rises.values()) >= 0 else bound
        paid = moved({"spent": account.spent, "grants": account.grants})
        costs = moved(account.costs, _ACCOUNT)
        accounts.append(replace(account, costs=costs, spent=paid["spent"], grants=paid["grants"], plan_bound=bound))
    return RoadmapSummary(purchases=solve.roadmap.purchases, accounts=accounts, plans=plans)
