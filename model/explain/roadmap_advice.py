"""Likely slips in a roadmap, and what arithmetic shows that its limits cannot do."""

import math
from collections.abc import Iterator

from model.case import Case
from model.catalogue import fuels_of, items_of
from model.config import Config
from model.errors import listed
from model.fleet import FleetYear, dated_roster, fleet_years
from model.settings.years import overruled_by_year


def roadmap_warnings(case: Case, *, swept: bool) -> Iterator[str]:
    fleet = fleet_years(case)
    yield from _outside_the_plan(case, min(fleet), max(fleet))
    yield from _types(case, fleet)
    yield from _level_paths(case.config, min(fleet))
    yield from _pace(case, fleet, swept)


def _outside_the_plan(case: Case, first: int, last: int) -> Iterator[str]:
    roster = dated_roster(case)
    for rows, text in (
        (roster.last_year < first, f"retire before {first}, and are not owned. If they still run, give a last_year"),
        (roster.year_bought > last, f"arrive after {last}, and have no effect"),
    ):
        lots = roster[rows].groupby(["year_bought", "item"])["count"].sum()
        if named := [f"{n:,} {item.partition('.')[2]} of {year}" for (year, item), n in lots.items() if n]:
            yield f"Units in the roster ({listed(named, 5)}) {text}."


def _types(case: Case, fleet: dict[int, FleetYear]) -> Iterator[str]:
    assets, first = {year: items_of(case.in_year(year).config) for year in fleet}, min(fleet)
    for item in (key for key, entry in assets[first].items() if entry.is_count):
        by_year = {year: assets[year][item] for year in fleet}
        if any(asset.existing for asset in by_year.values()):
            yield f"{item}.existing_count is ignored: the roster says what is owned. List those units there."
        if item.startswith("vehicles.") and any(not a.capital_cost and a.on_offer for a in by_year.values()):
            yield f"{item}.capital_cost is 0, so new ones are free. Give their price; the roster's cost no capital."
        most, owned = by_year[first].limit, fleet[first].roster.get(item, 0)
        if owned > most:
            yield (
                f"{item}.max_count lets a plan use only {most:,} of the roster's {owned:,} in {first}. It limits what "
                "is used, not what is bought; zero_emission_purchase_share: 1 ends purchases of emitting buses."
            )
    fuels = {(assets[first][item].kind, assets[first][item].technology) for item, n in fleet[first].roster.items() if n}
    for fuel in sorted(fuel for section, fuel in fuels if section == "vehicles" and ("chargers", fuel) not in fuels):
        prices = [c.capital_cost for c in case.in_year(first).config.chargers.values() if c.fuel == fuel]
        if prices and all(prices):
            yield f"The roster has buses on {fuel} in {first}, but no charger for them. List any that exist."


def _level_paths(config: Config, first: int) -> Iterator[str]:
    for dotted, year in overruled_by_year(config).items():
        if config.roadmap and len(config.roadmap.by_year[dotted]) == 1 and int(year) > first:
            yield (
                f"roadmap.by_year.{dotted} names only {year}, so that value holds in every year from {first}. "
                "To start from another, give an earlier year too."
            )


def _pace(case: Case, fleet: dict[int, FleetYear], swept: bool) -> Iterator[str]:
    """Against a buyer who takes the most buses that each year allows, and keeps them for the longest life."""
    most = {year: _most_buses(case, year) for year in fleet}
    life = {year: max(v.life_years for v in case.in_year(year).config.vehicles.values()) for year in fleet}
    lacking = {year: max(state.least_buses - state.of_roster("vehicles"), 0) for year, state in fleet.items()}
    for year, state in fleet.items():
        serving = [bought for bought in fleet if 0 <= year - bought < life[bought]]
        if lacking[year] > (possible := sum(most[bought][0] for bought in serving)):
            rules = " and ".join(dict.fromkeys(most[bought][1] for bought in serving))
            yield (
                f"In {year} the peak and its spares need {state.least_buses:,} buses. The roster has "
                f"{state.of_roster('vehicles'):,}, and under {rules} at most {possible:,.0f} more can serve, "
                f"so there can be no roadmap{' unless the sweep changes that' if swept else ''}."
            )
            return
    for year in list(fleet)[1:]:
        if (more := lacking[year] - lacking[year - 1]) > most[year][0]:
            yield (
                f"In {year} the buses that the roster lacks rise by {more:,}, and under {most[year][1]} at most "
                f"{most[year][0]:,.0f} can be bought. The rest must be bought earlier, and paid for from then on."
            )


def _most_buses(case: Case, year: int) -> tuple[float, str]:
    """How many could be bought if all were the cheapest that the share allows, and the rule that says so."""
    rules, config = case.purchase_rules(year), case.in_year(year).config
    fuels, buses = fuels_of(config), [item for item in items_of(config).values() if item.kind == "vehicles"]
    clean = [bus.net_capital for bus in buses if fuels[bus.technology].zero_emission]
    if rules.zero_emission_share and not clean:
        return 0, f"a zero_emission_purchase_share with only {listed({bus.technology: 0 for bus in buses})} types"
    price = rules.zero_emission_share * min(clean, default=0)
    price += (1 - rules.zero_emission_share) * min(bus.net_capital for bus in buses)
    limits = [(math.inf if rules.max_buses is None else rules.max_buses, "max_buses_per_year")]
    if rules.budget is not None and price:
        limits.append((math.floor(round(rules.budget / price, 9)), "budget_per_year"))
    return min(limits)
