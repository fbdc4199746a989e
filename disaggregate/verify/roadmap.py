"""Replays a roadmap: each year's plan, what it may use, the purchases, and the accounts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from disaggregate.plans.plan import Plan
from disaggregate.plans.roadmap_plan import Purchase, Roadmap, YearAccount
from disaggregate.verify.accounts import amounts_held, cap_tonnes, check_bound
from disaggregate.verify.buying import (
    check_fleet_size,
    check_form,
    check_fuelling,
    check_offers,
    check_rules,
    grants,
    spending,
)
from disaggregate.verify.case_view import CaseView
from disaggregate.verify.holdings import added_up, amounts, bought_lot, roster_lots
from disaggregate.verify.price_list import price_list
from disaggregate.verify.replay import verify_plan
from disaggregate.verify.rows import is_number, read_rows
from disaggregate.verify.site import site_columns, supplied_kwh
from disaggregate.verify.tolerances import AMOUNT, MONEY, ROUNDING, TONNES, differs
from model.case import Case
from model.errors import InputError
from model.settings.years import most_owned

# A YearAccount's fields and their tolerances. Its plan_bound cannot be replayed, only held against the plan's cost.
_FIELDS = {
    "year": 0,
    "discount": ROUNDING,
    "owned": AMOUNT,
    "retired": AMOUNT,
    "costs": MONEY,
    "spent": MONEY,
    "grants": MONEY,
    "budget": MONEY,
    "emissions_tonnes": TONNES,
    "cap_tonnes": TONNES,
}


def verify_roadmap(case: Case, roadmap: Roadmap, lower_bound: float | None = None) -> list[str]:
    """Every rule that the roadmap breaks, one line each, which starts with its year; empty if it is valid.

    The accounts and the bound are checked once the plans are valid and the purchases well formed.
    """
    faults, replayed = replay_roadmap(case, roadmap.purchases, roadmap.plans)
    if replayed is None:
        return faults
    return [
        *faults,
        *check_stated(case, roadmap, replayed),
        *(() if lower_bound is None else check_bound(case.config, replayed.total_cost, lower_bound)),
    ]


def planned_years(case: Case) -> range:
    if case.config.roadmap is None:
        raise InputError(f"The case {case.config.name!r} has no roadmap section. Give the case that was planned.")
    return case.config.roadmap.years


def replay_roadmap(
    case: Case, purchases: Sequence[Purchase], plans: Mapping[int, Plan]
) -> tuple[list[str], Roadmap | None]:
    """The faults, and the roadmap with accounts worked out here: None if the faults leave nothing to add up."""
    cases = {year: case.in_year(year) for year in planned_years(case)}
    configs = {year: one.config for year, one in cases.items()}
    terminals = CaseView(case).terminals
    if faults := [*_years(cases, plans, "a plan"), *check_form(configs, terminals, purchases)]:
        return faults, None
    faults += check_offers(configs, purchases)
    new_lots = [bought_lot(configs[purchase.year], purchase) for purchase in purchases]
    lots, settings, unspent = [*roster_lots(case), *new_lots], case.config.roadmap, 0.0
    assert settings
    listings = price_list(case.config, (f"terminals.{name}" for name in terminals))
    accounts, no_payments = {}, {listing.counts_towards: 0.0 for listing in listings.values()}
    for elapsed, (year, config) in enumerate(configs.items()):
        plan, rules, view = plans[year], case.purchase_rules(year), CaseView(cases[year])
        bought = amounts(purchase for purchase in purchases if purchase.year == year)
        serving = [lot for lot in lots if lot.serves(year)]
        if not (broken := verify_plan(cases[year], plan)):
            accounts[year] = YearAccount(
                year=year,
                discount=(1 + case.config.finance.discount_rate) ** -elapsed,
                owned=amounts(serving),
                retired=amounts(lot for lot in lots if lot.serves(year - 1) and not lot.serves(year)),
                costs=plan.costs | no_payments | added_up(lot.payments for lot in serving),
                spent=spending(config, bought),
                budget=rules.budget,
                emissions_tonnes=plan.emissions_tonnes,
                cap_tonnes=cap_tonnes(view),
                plan_bound=min(plan.total_cost, 0.0),  # a replay proves no bound
                grants=grants(config, bought),
            )
            broken += _ownership(view, plan, accounts[year].owned)
        fleet = amounts(serving), amounts(lot for lot in new_lots if lot.serves(year))
        broken += check_rules(config, rules, bought, unspent)
        broken += check_fleet_size(config, most_owned(case.config, year), *fleet)
        broken += check_fuelling(config, *fleet) if settings.fuel_before_buses else ()
        faults += (f"{year}: {fault}" for fault in broken)
        carries = settings.budget_carries_over and rules.budget is not None
        unspent = max(unspent + (rules.budget or 0) - spending(config, bought), 0) if carries else 0.0
    return faults, Roadmap(list(purchases), accounts, plans) if len(accounts) == len(cases) else None


def check_stated(case: Case, stated: Roadmap, replayed: Roadmap) -> Iterator[str]:
    """A roadmap's own accounts against those worked out here. An item that is left out counts as 0."""
    if faults := list(_years(replayed.accounts, stated.accounts, "an account")):
        yield from faults
        return
    for year, true in replayed.accounts.items():
        account = stated.accounts[year]
        for field in _FIELDS:
            for fault in check_figures(field, getattr(account, field), getattr(true, field)):
                yield f"{year}: the account's {fault}"
        for fault in check_bound(case.config, stated.plans[year].total_cost, account.plan_bound):
            yield f"{year}: {fault}"
        # The total goes by the first year's items, so it could be wrong though each year is right.
        if account.costs.keys() != stated.accounts[min(stated.accounts)].costs.keys():
            yield f"{year}: the account does not list the same cost items as the first year's"


def check_figures(field: str, stated: Any, replayed: Any) -> Iterator[str]:
    """One of an account's fields, or its total over the years."""
    pairs = {field: (stated, replayed)}
    if isinstance(replayed, dict):
        pairs = {f"{field} of {item!r}": (stated.get(item, 0), replayed.get(item, 0)) for item in replayed | stated}
    for name, (value, right) in pairs.items():
        if _is_wrong(value, right, _FIELDS[field]):
            yield f"{name} is {_shown(value)}, but it comes to {_shown(right)}"


def _ownership(view: CaseView, plan: Plan, owned: Mapping[str, float]) -> Iterator[str]:
    rows, _ = read_rows(plan)
    for item, used in amounts_held(view.config, plan, site_columns(view, rows), supplied_kwh(view, rows)).items():
        if used > owned.get(item, 0) + AMOUNT:
            spares = " with the spares" * bool(plan.spares.get(item.removeprefix("vehicles.")))
            yield f"the plan uses {_shown(used)} of {item!r}{spares}, but the depot owns {_shown(owned.get(item, 0))}"


def _years(planned: Mapping[int, object], given: Mapping[int, object], thing: str) -> Iterator[str]:
    years = list(given)
    yield from (f"{year}: is planned, but lacks {thing}" for year in planned if year not in years)
    for year in years:
        if year not in planned:
            yield f"{year}: has {thing}, but the roadmap runs from {min(planned)} to {max(planned)}"


def _is_wrong(stated: float | None, replayed: float | None, tolerance: float) -> bool:
    if stated is None or replayed is None:
        return stated is not replayed
    return not is_number(stated) or differs(stated, replayed, tolerance)


def _shown(value: float | None) -> str:
    return f"{round(value or 0, 6):,.15g}" if is_number(value) else repr(value)
