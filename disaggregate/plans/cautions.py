"""What is within the case's rules, but should be pointed out before an answer is handed on. Each names its key."""

from collections.abc import Iterator

from disaggregate.plans.plan import UNCUT_WORDS, Plan
from disaggregate.plans.pricing import emissions_by_fuel, types_by_part
from disaggregate.plans.roadmap_plan import Roadmap
from model.case import Case
from model.catalogue import ELECTRICITY, HYDROGEN, STATION, Item, Supply, fuels_of, items_of
from model.depot import Depot, build_depot
from model.errors import listed
from model.fleet import dated_roster, fleet_years
from model.settings.years import most_owned

# A fleet is far too large above this multiple of the peak with its spares, and by at least so many buses.
_LARGE_FLEET, _LARGE_FLEET_BUSES = 1.2, 3
# Emissions disappoint if this share of the buses is zero-emission, and they fall by under this part of that share.
_MOSTLY_CLEAN, _POOR_CUT = 0.5, 0.6
_NEARLY_ALL = 0.8


def roadmap_cautions(case: Case, roadmap: Roadmap) -> list[str]:
    last = max(roadmap.accounts)
    emissions = emission_cautions(build_depot(case.in_year(last)), roadmap.plans[last], f"In {last}, ")
    uncut = uncut_caution(build_depot(case.in_year(last)), roadmap.plans[last])
    return [*_unfuelled(case, roadmap), *_large_fleet(case, roadmap), *emissions, *[uncut] * bool(uncut)]


def uncut_caution(depot: Depot, plan: Plan) -> str:
    """Where blocks that no battery bus can drive decide the fleet: they take fuel-cell buses, or are nearly all that
    other buses still do beside battery buses."""
    battery = (depot.vehicle_supply == Supply.GRID) & depot.charge_kw.any(axis=1)
    if depot.case.layovers is not None or not battery.any():
        return ""
    long = depot.parts.allowed[:, battery].any(axis=1) & ~depot.can_serve[:, battery].any(axis=1)
    supply, km = depot.vehicle_supply[types_by_part(depot, plan)], depot.parts.km * depot.days_per_year[depot.parts.day]
    drawn = supply == Supply.AS_DRAWN
    left_over = (supply == Supply.GRID).any() and km[long & drawn].sum() > _NEARLY_ALL * km[drawn].sum()
    if not (left_over or (long & (supply == Supply.PLANT)).any()):
        return ""
    return (
        f"{UNCUT_WORDS} {long.sum():,} of the {len(long):,} blocks are beyond a battery's range, and decide part of "
        "the fleet. To let the plan cut them or charge on the road, give tables.layovers."
    )


def emission_cautions(depot: Depot, plan: Plan, when: str = "") -> list[str]:
    """Zero-emission buses emit through their electricity and hydrogen, and others may do much of the driving."""
    owned, reference = plan.purchases()["vehicles"], depot.reference_tonnes
    clean = sum(owned[name] for i, name in enumerate(depot.config.vehicles) if depot.fuel_of(i).zero_emission)
    share = clean / max(sum(owned.values()), 1)
    if share < _MOSTLY_CLEAN or not reference or depot.reference_type is None:
        return []
    building = depot.days_per_year @ (depot.base_load_kw * depot.co2_kg_per_kwh).sum(axis=1) * depot.step_h / 1e3
    if (cut := 1 - plan.emissions_tonnes / (reference + building)) >= _POOR_CUT * share:
        return []
    fuels, by_fuel = fuels_of(depot.config), emissions_by_fuel(depot, plan)
    names = {ELECTRICITY.name: "grid electricity", HYDROGEN.name: "delivered hydrogen"}
    sources = [
        f"{tonnes:,.0f} t from {names.get(name, fuels[name].bus_label)}"
        for name, tonnes in sorted(by_fuel.items(), key=lambda entry: -entry[1])
        if tonnes >= 0.5
    ]
    change = f"only {cut:.0%} below" if cut > 0 else f"{-cut:.0%} above"
    text = (
        f"{when}{int(100 * share)}% of the buses are zero-emission, yet emissions are {change} those with "
        f"{depot.fuel_of(depot.reference_type).bus_label} buses alone: {listed(sources)}."
    )
    return [f"{text} If the grid will get cleaner, lower grid.co2_factor. To enforce a cut, set carbon.cap_fraction."]


def _bought_buses(case: Case, roadmap: Roadmap, year: int) -> dict[Item, int]:
    """Those of the roadmap's own that serve in a year."""
    roster, owned = dated_roster(case), roadmap.accounts[year].owned
    listed_units = roster[(roster.year_bought <= year) & (year <= roster.last_year)].groupby("item")["count"].sum()
    buses = (item for item in items_of(case.in_year(year).config).values() if item.kind == "vehicles")
    return {item: count for item in buses if (count := round(owned.get(item.key, 0) - listed_units.get(item.key, 0)))}


def _unfuelled(case: Case, roadmap: Roadmap) -> Iterator[str]:
    waiting: dict[str, dict[int, int]] = {}
    for year, account in roadmap.accounts.items():
        items = items_of(case.in_year(year).config)
        fed = {item.technology for item in items.values() if item.kind == "chargers" and account.owned.get(item.key)}
        if items[STATION].has_price and not account.owned.get(STATION):
            fed.discard(HYDROGEN.name)
        for item, count in _bought_buses(case, roadmap, year).items():
            if item.technology not in fed:
                by_year = waiting.setdefault(item.technology, {})
                by_year[year] = by_year.get(year, 0) + count
    for fuel, by_year in waiting.items():
        most, span = max(by_year.values()), " to ".join(map(str, sorted({min(by_year), max(by_year)})))
        buses = f"{most} {fuels_of(case.config)[fuel].bus_label} bus{'es' * (most > 1)}"
        yield f"It buys {buses} that the depot cannot fuel in {span}. To rule that out, set roadmap.fuel_before_buses."


def _large_fleet(case: Case, roadmap: Roadmap) -> Iterator[str]:
    excess = {}
    for year, needed in fleet_years(case).items():
        bought = sum(_bought_buses(case, roadmap, year).values())
        fleet, least = bought + needed.of_roster("vehicles"), needed.least_buses
        too_many = min(bought, fleet - least)
        is_open = most_owned(case.config, year) is None
        if is_open and too_many >= _LARGE_FLEET_BUSES and fleet > _LARGE_FLEET * least:
            excess[too_many, -year] = f"In {year} it owns {fleet} buses for a peak of {needed.peak_buses}."
    if excess:
        yield f"{excess[max(excess)]} To limit the fleet, set roadmap.max_buses_owned."
