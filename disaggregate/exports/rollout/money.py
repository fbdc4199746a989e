"""The sheets on what is bought, who pays for it, and what each year costs."""

import math

from disaggregate.exports.money_tables import PRICE_HEADINGS, amount_cell, price_cells
from disaggregate.exports.rollout.book import Rollout, left_of, share_of
from disaggregate.exports.spreadsheet import CENTS, TEXT, WHOLE, YEAR, add_table, total_row
from disaggregate.plans.funding import Outlay, carried_over, price_of, uses
from model.catalogue import Supply, fuels_of
from model.config import Config


def against_usual(rollout: Rollout) -> None:
    if not (rollout.outcome.usual and (usual := rollout.outcome.usual.years)):
        return
    headings = [*map(rollout.money, ("Cost", "Cost as usual", "Extra cost", "Extra cost, discounted"))]
    headings += [*map(rollout.money, ("Spent", "Spent as usual"))]
    headings += [f"{name} (tonnes CO2)" for name in ("Emissions", "Emissions as usual", "Avoided")]
    rows = []
    for year, own in rollout.accounts.items():
        (cost, tonnes, spent), extra = usual[year], own.cost - usual[year].cost
        money = own.cost, cost, extra, extra * own.discount, own.spent, spent
        rows.append([*money, own.emissions_tonnes, tonnes, tonnes - own.emissions_tonnes])
    rollout.by_year("Against business as usual", dict.fromkeys(headings, WHOLE), rows, headings)


def sources_and_uses(rollout: Rollout) -> None:
    groups = uses(rollout.config, rollout.all_outlays)
    headings = [*map(rollout.money, (*groups.values(), "Total price", "Paid by grants", "Paid by the agency"))]
    rows = [
        [*(price_of(rollout.outlays[year], group) for group in groups), one.grants + one.spent, one.grants, one.spent]
        for year, one in rollout.accounts.items()
    ]
    rollout.by_year("Sources and uses", dict.fromkeys(headings, WHOLE), rows, headings)


def bus_purchases(rollout: Rollout) -> None:
    prices = [*map(rollout.money, PRICE_HEADINGS)]
    columns = {"Year": YEAR, "Type": TEXT, "Fuel": TEXT, "Count": WHOLE} | dict.fromkeys(prices, WHOLE)
    columns |= {
        "Last year of service": YEAR,
        "On board": TEXT,
        f"Range in mild weather ({rollout.units.distances})": WHOLE,
    }
    rows = []
    for year, one in _purchases(rollout, buses=True):
        config, item = rollout.configs[year], one.item
        bus, last_year = config.vehicles[item.name], year + math.ceil(item.life_years) - 1
        range_km = bus.capacity_kwh * (1 - bus.reserve_fraction) / bus.kwh_per_km
        what = item.label, fuels_of(config)[bus.fuel].bus_label, one.amount, *price_cells(one)
        rows.append((year, *what, last_year, _on_board(rollout, config, item.name), range_km / rollout.units.km))
    add_table(rollout.book, "Bus purchases", columns, rows, total_row(columns, rows, ["Count", *prices[1:]]))


def equipment_purchases(rollout: Rollout) -> None:
    prices = [*map(rollout.money, (*PRICE_HEADINGS, "Payment a year"))]
    columns = {"Year": YEAR, "Item": TEXT, "Amount": WHOLE} | dict.fromkeys(prices, WHOLE)
    rows = [
        (year, rollout.label(item.key), amount_cell(item, amount), *price_cells(one), amount * item.yearly_cost)
        for year, one in _purchases(rollout, buses=False)
        for item, amount in [one]
    ]
    add_table(rollout.book, "Equipment purchases", columns, rows, total_row(columns, rows, prices[1:-1]))


def spending(rollout: Rollout) -> None:
    """The agency's own, against its budget."""
    names = ("Buses", "Chargers", "Site", "Spent", "Budget", "Carried over", "Left")
    headings, carried, rows = [*map(rollout.money, names)], carried_over(rollout.config, rollout.roadmap), []
    for year, account in rollout.accounts.items():
        shares = [
            sum(one.agency_share for one in rollout.outlays[year] if one.item.kind in kinds)
            for kinds in (["vehicles"], ["chargers", "terminals"], ["capacity", "fixed"])
        ]
        budget = account.budget, None if account.budget is None else carried[year]
        rows.append([*shares, account.spent, *budget, left_of(account.budget, account.spent - carried[year])])
    added_up = headings[:5] + headings[6:] * (not any(carried.values()))
    rollout.by_year("Spending", dict.fromkeys(headings, WHOLE), rows, added_up)


def costs(rollout: Rollout) -> None:
    columns = dict.fromkeys(map(rollout.money, [*rollout.cost_items.values(), "Total"]), WHOLE)
    accounts, per_distance = rollout.accounts.values(), rollout.money(f"Cost a {rollout.units.distance}")
    rows = [[*(one.costs.get(item, 0) for item in rollout.cost_items), one.cost] for one in accounts]
    with_rate = [[*row, share_of(one.distance, row[-1])] for row, one in zip(rows, rollout.usage.values(), strict=True)]
    rollout.by_year("Costs", columns | {per_distance: CENTS}, with_rate, columns)
    rows = [[one.discount, *(one.discount * cost for cost in row)] for one, row in zip(accounts, rows, strict=True)]
    rollout.by_year("Discounted costs", {"Factor": "0.0000"} | columns, rows, columns)


def _purchases(rollout: Rollout, *, buses: bool) -> list[tuple[int, Outlay]]:
    dated = ((year, one) for year, outlays in rollout.outlays.items() for one in outlays)
    return [(year, one) for year, one in dated if (one.item.kind == "vehicles") == buses]


def _on_board(rollout: Rollout, config: Config, name: str) -> str:
    bus, units = config.vehicles[name], rollout.units
    supply = fuels_of(config)[bus.fuel].supply
    if supply == Supply.PLANT and config.hydrogen:
        return f"{bus.capacity_kwh / config.hydrogen.kwh_per_kg:,.1f} kg"
    if supply == Supply.AS_DRAWN:
        return f"{bus.capacity_kwh / units.fuel_kwh:,.0f} {units.fuel_amounts}"
    return f"{bus.capacity_kwh:,.0f} kWh"
