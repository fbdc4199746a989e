"""All the checks, in order."""

from collections.abc import Iterator

from disaggregate.plans.plan import Plan
from disaggregate.verify.accounts import check_accounts, check_bound
from disaggregate.verify.case_view import CaseView
from disaggregate.verify.chargers import check_chargers
from disaggregate.verify.days import YardDay, repeating_days
from disaggregate.verify.duties import check_duties
from disaggregate.verify.plug_ins import check_plug_ins
from disaggregate.verify.purchases import check_purchases
from disaggregate.verify.references import check_references
from disaggregate.verify.rows import read_rows
from disaggregate.verify.site import SiteCheck, site_columns, supplied_kwh
from disaggregate.verify.terminals import check_terminal_chargers
from model.case import Case


def verify_plan(case: Case, plan: Plan, lower_bound: float | None = None) -> list[str]:
    """Every rule that the plan breaks, one line each; empty if it is valid.

    A plan with malformed cells, or with missing or unknown names, cannot be replayed: only those faults are listed.
    """
    view = CaseView(case)
    rows, faults = read_rows(plan)
    if faults := faults or list(check_references(view, plan, rows)):
        return faults
    site, supplied = site_columns(view, rows), supplied_kwh(view, rows)
    return [
        *check_purchases(view, plan, rows),
        *(fault for day in repeating_days(view, rows) for fault in check_yard(day, day)),
        *SiteCheck(view, plan.capacity, site, supplied).faults(),
        *check_accounts(view, plan, rows, site, supplied),
        *(() if lower_bound is None else check_bound(case.config, plan.total_cost, lower_bound)),
    ]


def check_yard(before: YardDay, day: YardDay, *, is_last: bool = False) -> Iterator[str]:
    """The rules for buses and chargers, the same on a day that repeats and on a date."""
    yield from check_duties(before, day)
    yield from check_chargers(day)
    yield from check_terminal_chargers(before, day)
    yield from check_plug_ins(before, day, is_last=is_last)
