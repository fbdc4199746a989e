"""Three years of the depot that uses every piece of equipment, with accounts worked out by arithmetic."""

from dataclasses import replace

from disaggregate.plans.roadmap_plan import Purchase, Roadmap, RoadmapOutcome, YearAccount
from model import load_case
from tests.verify.mixed_depot import make_plan, write_case

# The diesel bus reaches the end of its life after 2027, and the battery bus is given up after 2028.
ROSTER = "type,count,year_bought,last_year\ndiesel,1,2018,\nbev,1,2025,2028\npump,1,2020,\n"
BEV_PRICE = {2027: 1000, 2028: 800, 2029: 600}
SETTINGS = {
    "finance.discount_rate": 0.25,
    "hydrogen.station_cost_per_year": 50,
    "grid.upgrade_fixed_cost_per_year": 7,
    "carbon.cap_tonnes": 20,
}
ROADMAP = {
    "first_year": 2027,
    "last_year": 2029,
    "zero_emission_purchase_share": {2027: 1, 2028: 0, 2029: 1},
    "max_buses_per_year": 2,
    "budget_per_year": 3300,
    # Annuities at a rate of 0 are a tenth of the price, while the years are discounted at 25%.
    "by_year": {"vehicles.bev.capital_cost": {2027: 1000, 2029: 600}, "finance.discount_rate": {2027: 0}},
}
RUNNING = 12_250 + 3310 + 1224 + 4000 + 1000
SITE = 120 + 60 + 444 + 11
TOTAL_COST = (1 + 0.8 + 0.64) * (RUNNING + SITE + 30) + 300 + 0.8 * 600 + 0.64 * 660


def load(folder, roster=ROSTER, settings=None, by_year=None, **keys):
    (folder / "roster.csv").write_text(roster)
    roadmap = ROADMAP | {"by_year": ROADMAP["by_year"] | (by_year or {})} | keys
    overrides = {"roadmap": roadmap, "roadmap.roster": str(folder / "roster.csv")}
    return load_case(write_case(folder), SETTINGS | overrides | (settings or {}))


def make_roadmap(last_year=2029):
    plan = make_plan()
    costs = plan.costs | {"hydrogen_plant": 444, "grid_upgrade": 11}
    site = {f"capacity.{name}": size for name, size in plan.capacity.items()}
    first = {"chargers.dc": 1, "chargers.h2": 1} | site | {"hydrogen_station": 1, "grid_upgrade": 1}
    owned = {"vehicles.bev": 2, "vehicles.fcev": 1, "vehicles.diesel": 1, "chargers.pump": 1} | first
    purchases, accounts, plans = [], {}, {}
    for year, discount, bought, retired, payments, spent in [
        (2027, 1, {"vehicles.bev": 1, "vehicles.fcev": 1} | first, {}, 300, 3300),
        (2028, 0.8, {"vehicles.diesel": 1}, {"vehicles.diesel": 1}, 600, 3000),
        (2029, 0.64, {"vehicles.bev": 1}, {"vehicles.bev": 1}, 660, 600),
    ][: last_year - 2026]:
        purchases += [Purchase(year, item, amount) for item, amount in bought.items()]
        plans[year] = replace(plan, costs=costs | {"vehicles": 200 + 2 * BEV_PRICE[year] / 10})
        paid = costs | {"vehicles": payments, "chargers": 30}
        accounts[year] = YearAccount(year, discount, owned, retired, paid, spent, 3300, 17.0, 20, 21_000.0)
    return Roadmap(purchases, accounts, plans)


def make_outcome(last_year=2029):
    roadmap = make_roadmap(last_year)
    return RoadmapOutcome("solved", "a note", roadmap, 0.99 * roadmap.total_cost, "open")
