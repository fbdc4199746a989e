"""Stored roadmaps whose figures follow a formula, so that what a report says of them is known."""

from dataclasses import replace

from disaggregate.plans.roadmap_plan import Purchase, Roadmap, YearAccount
from model import load_case
from sweep.points.grid import Grid
from sweep.points.records import Result, RoadmapSummary
from sweep.running.enrolment import enrol
from sweep.store.folder import Folder
from sweep.store.plans import pack
from sweep.store.writer import open_store
from tests.verify.mixed_depot import make_plan, write_case

NOTHING = {f"{section}.{name}": 0 for section, names in make_plan().purchases().items() for name in names}
WITHOUT_A_PLAN = {
    0: Result(status="infeasible", message="2028 is the first year that cannot be met."),
    1: Result(status="failed", message="The worker died."),
    2: Result(),
}


def by_formula(config, name):
    """From 2028, the budget replaces diesel buses at 1,000 each until none of the 7 is left.

    One fuel-cell bus is on order for 2029, and its station is built then. A year costs 10,000, and 500 more for each
    bus bought so far. A diesel bus emits 10 t. Each year counts half as much as the one before.
    """
    budget, purchases, accounts, clean = config.roadmap.budget_per_year, [], {}, 0
    for age, year in enumerate(config.roadmap.years):
        bought = min(int(budget // 1000), 7 - clean) if age else 0
        clean += bought
        site = {"capacity.solar_kw": 100.0 * clean, "hydrogen_station": int(year >= 2029), "chargers.pump": 1}
        owned = {f"vehicles.{name}": clean, "vehicles.diesel": 7 - clean, "vehicles.fcev": int(year >= 2029)} | site
        purchases += [Purchase(year, f"vehicles.{name}", bought)] * bool(bought)
        costs = {"vehicles": 500 * clean, "maintenance": 10_000}
        tonnes, cap = 10 * (7 - clean), max(80 - 10 * age, 0)
        retired = {"vehicles.diesel": bought}
        accounts[year] = YearAccount(
            year, 0.5**age, NOTHING | owned, retired, costs, 1000 * bought, budget, tonnes, cap, 0
        )
    return Roadmap(purchases, accounts, {})


def store_roadmaps(home, last_year=2032, name="long", **settings):
    """Every year has the mixed depot's plan, with its grid power times the year's number, from 1."""
    rows = ["type,count,year_bought,last_year", *["diesel,1,2020,"] * 7, "fcev,1,2029,2070", f"{name},1,2001,"]
    (home / "roster.csv").write_text("\n".join(rows))
    bus = load_case(write_case(home)).config.vehicles["bev"].model_dump() | {"capacity_kwh": 900}
    roadmap = {
        "first_year": 2027,
        "last_year": last_year,
        "roster": str(home / "roster.csv"),
        "budget_per_year": 2000,
        "zero_emission_purchase_share": {2029: 1, 2027: 0.5},
        "by_year": {"hydrogen.price_per_kg": {2027: 10, 2040: 5}, f"vehicles.{name}.capital_cost": {2027: 1000}},
    }
    case = load_case(write_case(home), {f"vehicles.{name}": bus, "roadmap": roadmap} | settings)
    grid, plan, plans = Grid(case), make_plan(), []
    with open_store(Folder(home / "results")) as store:
        for number in range(1, max(case.at(values).config.roadmap.last_year for values in grid) - 2025):
            summary, schedules = pack(replace(plan, site=plan.site.assign(grid_kw=number * plan.site.grid_kw)))
            store.keep_plan(summary.plan_id, schedules)
            plans.append(summary)
        point_ids = enrol(store, grid, reuse=False, tracking_uri=None).point_ids
        for point_id, own in zip(point_ids, map(case.at, grid), strict=True):
            unsolved = WITHOUT_A_PLAN.get(own.config.roadmap.budget_per_year)
            store.keep_result(point_id, unsolved or _solved(by_formula(own.config, name), plans))
        store.close(wait=False)
    return home / "results"


def _solved(roadmap, plans):
    accounts = list(roadmap.accounts.values())
    kept = RoadmapSummary(purchases=roadmap.purchases, accounts=accounts, plans=plans[: len(accounts)])
    totals = kept.plans[-1].model_copy(update={"costs": roadmap.costs, "emissions_tonnes": roadmap.emissions_tonnes})
    return Result(status="solved", plan=totals, lower_bound=0.99 * roadmap.total_cost, roadmap=kept)
