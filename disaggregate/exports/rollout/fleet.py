"""The sheets on the fleet and the site, and on what they use and emit."""

from collections.abc import Iterable

from disaggregate.exports.money_tables import amount_cell
from disaggregate.exports.rollout.book import Rollout, left_of, share_of
from disaggregate.exports.spreadsheet import SHARE, TENTHS, TEXT, WHOLE, YEAR, add_table
from disaggregate.verify.buying import buses_in
from disaggregate.verify.holdings import Lot, bought_lot, roster_lots


def fleet(rollout: Rollout) -> None:
    columns = {"All buses": WHOLE, "Zero-emission": WHOLE, "Zero-emission share": SHARE}
    columns |= {"In service": WHOLE, "Spare or idle": WHOLE}
    rows = []
    for year, account in rollout.accounts.items():
        (buses, clean), in_service = buses_in(rollout.config, account.owned), rollout.usage[year].buses_in_service
        by_type = [account.owned.get(item.key, 0) for item in rollout.bus_items]
        rows.append([*by_type, buses, clean, share_of(buses, clean), in_service, buses - in_service])
    labels = [rollout.label(item.key) for item in rollout.bus_items]
    labels = [f"{label} (buses)" if label in ("Year", *columns) else label for label in labels]
    rollout.by_year("Fleet", dict.fromkeys(labels, WHOLE) | columns, rows)


def roster(rollout: Rollout) -> None:
    first = rollout.years[0]
    columns = {"Type": TEXT, "Kind": TEXT, "Count": WHOLE, "Year bought": YEAR, "Last year of service": YEAR}
    columns |= {"Retired in": YEAR, f"In {first}": TEXT}
    rows = [
        (
            *(*_type(rollout, lot), lot.amount, lot.year_bought, lot.last_year, lot.last_year + 1),
            "in the depot" if lot.serves(first) else "on order" if lot.year_bought > first else "retired",
        )
        for lot in _merged(roster_lots(rollout.case))
    ]
    add_table(rollout.book, "Current roster", columns, rows, frozen_columns=1)


def purchase_shares(rollout: Rollout) -> None:
    columns = {"Buses bought": WHOLE, "Most allowed": WHOLE, "Zero-emission": WHOLE}
    columns |= {"Zero-emission share": SHARE, "Share required": SHARE, "Conventional": WHOLE}
    rows = []
    for year, bought in rollout.bought.items():
        (buses, clean), rules = buses_in(rollout.config, bought), rollout.case.purchase_rules(year)
        rows.append([buses, rules.max_buses, clean, share_of(buses, clean), rules.zero_emission_share, buses - clean])
    rollout.by_year("Purchase shares", columns, rows, ["Buses bought", "Zero-emission", "Conventional"])


def retirements(rollout: Rollout) -> None:
    columns = {"Retired in": YEAR, "Type": TEXT, "Kind": TEXT, "Count": WHOLE, "Year bought": YEAR, "From": TEXT}
    new_lots = (bought_lot(rollout.configs[purchase.year], purchase) for purchase in rollout.roadmap.purchases)
    lots = {"current roster": _merged(roster_lots(rollout.case)), "this roadmap": _merged(new_lots)}
    rows = [
        (year, *_type(rollout, lot), lot.amount, lot.year_bought, origin)
        for year in rollout.years
        for origin in lots
        for lot in lots[origin]
        if lot.last_year == year - 1
    ]
    add_table(rollout.book, "Retirements", columns, rows)


def equipment(rollout: Rollout) -> None:
    columns = {"Owned": TEXT, "First needed": YEAR} | dict.fromkeys(map(str, rollout.years), WHOLE)
    rows = [
        (
            rollout.label(item.key),
            next((year for year, usage in rollout.usage.items() if item.key in usage.items), "not used"),
            *(amount_cell(item, account.owned.get(item.key, 0)) for account in rollout.accounts.values()),
        )
        for item in rollout.equipment_items
    ]
    add_table(rollout.book, "Chargers and site", columns, rows)


def energy(rollout: Rollout) -> None:
    headings = list(rollout.usage[rollout.years[0]].amounts)
    rows = [[*one.amounts.values(), one.peak_kw] for one in rollout.usage.values()]
    rollout.by_year("Energy", dict.fromkeys([*headings, "Highest grid draw (kW)"], WHOLE), rows, headings)


def emissions(rollout: Rollout) -> None:
    columns = dict.fromkeys(("Emissions (tonnes CO2)", "Cap (tonnes CO2)", "Under the cap by"), TENTHS)
    rows = [
        [one.emissions_tonnes, one.cap_tonnes, left_of(one.cap_tonnes, one.emissions_tonnes)]
        for one in rollout.accounts.values()
    ]
    rollout.by_year("Emissions", columns, rows, columns)


def _type(rollout: Rollout, lot: Lot) -> tuple[str, str]:
    """A bus's or charger's name, and what it is."""
    return rollout.items[lot.item].label, rollout.items[lot.item].unit


def _merged(lots: Iterable[Lot]) -> list[Lot]:
    """A roster may have a row for each bus. Buses come first, and the oldest of them."""
    merged: dict[tuple[bool, int, str, float], Lot] = {}
    for lot in lots:
        key = not lot.item.startswith("vehicles."), lot.year_bought, lot.item, lot.last_year
        merged[key] = lot._replace(amount=lot.amount + merged[key].amount) if key in merged else lot
    return [merged[key] for key in sorted(merged) if merged[key].amount]
