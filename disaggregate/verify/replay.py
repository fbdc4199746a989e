"""All the checks, in order."""

from disaggregate.plan import Plan
from disaggregate.verify.accounts import check_accounts, check_bound
from disaggregate.verify.chargers import check_chargers
from disaggregate.verify.duties import check_duties
from disaggregate.verify.plug_ins import check_plug_ins, used_dispensers
from disaggregate.verify.purchases import check_purchases
from disaggregate.verify.references import check_references
from disaggregate.verify.rows import read_rows
from disaggregate.verify.site import check_site, site_columns, supplied_kwh
from disaggregate.verify.timetable import Timetable
from model.case import Case


def verify_plan(case: Case, plan: Plan, lower_bound: float | None = None) -> list[str]:
    """Every rule that the plan breaks, one line each; empty if it is valid.

    A plan with malformed cells, or with missing or unknown names, cannot be replayed: only those faults are listed.
    """
    timetable = Timetable(case)
    rows, faults = read_rows(plan)
    if faults := faults or list(check_references(timetable, plan, rows)):
        return faults
    site, supplied = site_columns(timetable, rows), supplied_kwh(timetable, rows)
    dispensers = used_dispensers(timetable, rows)
    return [
        *check_purchases(timetable, plan, rows),
        *check_duties(timetable, rows),
        *check_chargers(timetable, rows, dispensers),
        *check_plug_ins(timetable, rows, dispensers),
        *check_site(timetable, plan.capacity, site, supplied),
        *check_accounts(timetable, plan, rows, site, supplied),
        *(() if lower_bound is None else check_bound(case.config, plan.total_cost, lower_bound)),
    ]
