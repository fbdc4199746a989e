"""A roadmap as an xlsx workbook, with the tables of an agency's rollout plan."""

from collections.abc import Iterable, Sequence
from typing import Any

from disaggregate.exports.bundle import Bundle
from disaggregate.exports.spreadsheet import (
    TENTHS,
    TEXT,
    WHOLE,
    YEAR,
    Styled,
    add_summary,
    add_table,
    book_bytes,
    new_book,
)
from disaggregate.exports.usage import usage_of
from disaggregate.plans.roadmap_plan import Purchase, Roadmap, RoadmapOutcome
from disaggregate.verify.buying import buses_in, spending
from disaggregate.verify.holdings import Lot, amounts, bought_lot, roster_lots
from disaggregate.verify.year_case import rule_settings
from model import Case
from model.catalogue import cost_labels, fuels_of, items_of, labelled_costs
from model.currency import money_heading

SHARE, FINE = "0.0%", "0.0###"
_REMARKS = (
    "A year's cost has the payments for all that was bought and still serves. Spending is the full price, when bought.",
    "Zero-emission means not {emitting}. Emissions include those of electricity and delivered hydrogen.",
    "These tables support a rollout or transition plan. They are not one, and show compliance with no rule.",
)


def rollout_workbook(case: Case, outcome: RoadmapOutcome, roadmap: Roadmap) -> Bundle:
    sheets = _Rollout(case, roadmap)
    sheets.summary(outcome)
    sheets.fleet()
    sheets.roster()
    sheets.bus_purchases()
    sheets.purchase_shares()
    sheets.retirements()
    sheets.equipment()
    sheets.equipment_purchases()
    sheets.spending()
    sheets.costs()
    sheets.energy()
    sheets.emissions()
    sheets.assumptions()
    return Bundle({"rollout.xlsx": book_bytes(sheets.book)})


class _Rollout:
    """Each public method adds a sheet."""

    def __init__(self, case: Case, roadmap: Roadmap) -> None:
        self.book, self.case, self.config, self.roadmap = new_book(), case, case.config, roadmap
        self.items = items_of(case.config)
        self.accounts, self.years = roadmap.accounts, list(roadmap.accounts)
        self.configs = {year: case.in_year(year).config for year in self.years}
        self.usage = {year: usage_of(case.in_year(year), roadmap.plans[year]) for year in self.years}
        self.bought = {year: amounts(one for one in roadmap.purchases if one.year == year) for year in self.years}
        self.old_lots = _merged(roster_lots(case))
        self.new_lots = [
            bought_lot(self.configs[year], Purchase(year, item, bought[item]))
            for year, bought in self.bought.items()
            for item in self.items
            if bought.get(item)
        ]
        owned = [item for item in self.items if any(a.owned.get(item) for a in self.accounts.values())]
        self.bus_items = [item for item in owned if _is_bus(item)]
        self.equipment_items = [item for item in owned if not _is_bus(item)]
        paid = {group for one in self.accounts.values() for group, cost in one.costs.items() if cost}
        self.cost_items = labelled_costs(cost_labels(self.config), paid)

    def summary(self, outcome: RoadmapOutcome) -> None:
        first, last, accounts = self.years[0], self.years[-1], self.accounts.values()
        fleets = {year: buses_in(self.config, account.owned) for year, account in self.accounts.items()}
        last_emitting = max((year for year, (buses, clean) in fleets.items() if clean < buses), default=first - 1)
        emitting = " or ".join(name for name, fuel in fuels_of(self.config).items() if not fuel.zero_emission)
        bought, present = amounts(self.new_lots), self.roadmap.costs
        sections: dict[str, list[tuple[str, Any, str]]] = {
            f"Roadmap for {self.config.name}, {first} to {last}": [
                (self._money(f"Total cost, discounted to {first}"), self.roadmap.total_cost, WHOLE),
                (self._money("Proven lower bound"), outcome.lower_bound, WHOLE),
                ("Gap", outcome.gap, "0.00%"),
                ("Discount rate", self.config.finance.discount_rate, "0.00%"),
                (self._money("Total cost, not discounted"), sum(one.cost for one in accounts), WHOLE),
                (self._money("Spent on buses and chargers"), sum(one.spent for one in accounts), WHOLE),
                ("Emissions of all years (tonnes CO2)", self.roadmap.emissions_tonnes, TENTHS),
            ],
            "Fleet": [
                *((f"Buses in {year}", fleets[year][0], WHOLE) for year in sorted({first, last})),
                *((f"Zero-emission share in {year}", _share(*fleets[year]), SHARE) for year in sorted({first, last})),
                (
                    f"No {emitting} bus is owned from",
                    last_emitting + 1 if last_emitting < last else f"not by {last}",
                    YEAR,
                ),
            ],
            "Buses bought": [(self._label(item), bought[item], WHOLE) for item in self.bus_items if item in bought],
            "Chargers and site equipment bought": [
                (self._label(item), *_amount(item, bought[item])) for item in self.equipment_items if item in bought
            ],
            self._money("Discounted costs"): [(label, present[item], WHOLE) for item, label in self.cost_items.items()],
        }
        add_summary(self.book, sections, (remark.format(emitting=emitting) for remark in _REMARKS))

    def fleet(self) -> None:
        columns = {self._label(item): WHOLE for item in self.bus_items}
        columns |= {"All buses": WHOLE, "Zero-emission": WHOLE, "Zero-emission share": SHARE}
        columns |= {"In service": WHOLE, "Spare or idle": WHOLE}
        rows = []
        for year, account in self.accounts.items():
            (buses, clean), in_service = buses_in(self.config, account.owned), self.usage[year].buses_in_service
            by_type = [account.owned.get(item, 0) for item in self.bus_items]
            rows.append([*by_type, buses, clean, _share(buses, clean), in_service, buses - in_service])
        self._by_year("Fleet", columns, rows)

    def roster(self) -> None:
        first = self.years[0]
        columns = {"Type": TEXT, "Kind": TEXT, "Count": WHOLE, "Year bought": YEAR, "Last year of service": YEAR}
        columns |= {"Retired in": YEAR, f"In {first}": TEXT}
        rows = [
            (
                *(*self._type(lot.item), lot.amount, lot.year_bought, lot.last_year, lot.last_year + 1),
                "in the depot" if lot.serves(first) else "on order" if lot.year_bought > first else "retired",
            )
            for lot in self.old_lots
        ]
        add_table(self.book, "Current roster", columns, rows, frozen_columns=1)

    def bus_purchases(self) -> None:
        columns = {"Year": YEAR, "Type": TEXT, "Fuel": TEXT, "Count": WHOLE}
        columns |= {self._money("Price each"): WHOLE, self._money("Total"): WHOLE, "Last year of service": YEAR}
        rows = []
        for item, count, year, last_year, _ in (lot for lot in self.new_lots if _is_bus(lot.item)):
            bus = items_of(self.configs[year])[item]
            fuel = fuels_of(self.config)[bus.technology].bus_label
            rows.append((year, bus.name, fuel, count, bus.capital_cost, count * bus.capital_cost, last_year))
        add_table(self.book, "Bus purchases", columns, rows, _total(columns, rows, ["Count", self._money("Total")]))

    def purchase_shares(self) -> None:
        columns = {"Buses bought": WHOLE, "Most allowed": WHOLE, "Zero-emission": WHOLE}
        columns |= {"Zero-emission share": SHARE, "Share required": SHARE}
        rows = []
        for year, bought in self.bought.items():
            (buses, clean), rules = buses_in(self.config, bought), self.case.purchase_rules(year)
            rows.append([buses, rules.max_buses, clean, _share(buses, clean), rules.zero_emission_share])
        self._by_year("Purchase shares", columns, rows, ["Buses bought", "Zero-emission"])

    def retirements(self) -> None:
        columns = {"Retired in": YEAR, "Type": TEXT, "Kind": TEXT, "Count": WHOLE, "Year bought": YEAR, "From": TEXT}
        rows = [
            (year, *self._type(lot.item), lot.amount, lot.year_bought, origin)
            for year in self.years
            for origin, lots in (("current roster", self.old_lots), ("this roadmap", self.new_lots))
            for lot in lots
            if lot.last_year == year - 1
        ]
        add_table(self.book, "Retirements", columns, rows)

    def equipment(self) -> None:
        columns = {"Owned": TEXT, "First needed": YEAR} | dict.fromkeys(map(str, self.years), WHOLE)
        rows = [
            (
                self._label(item),
                next((year for year, usage in self.usage.items() if item in usage.items), "not used"),
                *(_amount(item, account.owned.get(item, 0)) for account in self.accounts.values()),
            )
            for item in self.equipment_items
        ]
        add_table(self.book, "Chargers and site", columns, rows)

    def equipment_purchases(self) -> None:
        """The case prices the site's equipment by the year, so it has no price to buy."""
        columns = {"Year": YEAR, "Item": TEXT, "Amount": WHOLE}
        columns |= dict.fromkeys(map(self._money, ("Price each", "Total", "Payment a year")), WHOLE)
        rows = []
        for item, amount, year, _, payments in (lot for lot in self.new_lots if not _is_bus(lot.item)):
            one = items_of(self.configs[year])[item]
            prices = (one.capital_cost, amount * one.capital_cost) if one.is_count else (None, None)
            rows.append((year, self._label(item), _amount(item, amount), *prices, sum(payments.values())))
        add_table(self.book, "Equipment purchases", columns, rows)

    def spending(self) -> None:
        headings = [self._money(name) for name in ("Buses", "Chargers", "Spent", "Budget", "Left")]
        rows = []
        for year, one in self.accounts.items():
            buses = spending(self.configs[year], {item: n for item, n in self.bought[year].items() if _is_bus(item)})
            rows.append([buses, one.spent - buses, one.spent, one.budget, _left(one.budget, one.spent)])
        self._by_year("Spending", dict.fromkeys(headings, WHOLE), rows, headings)

    def costs(self) -> None:
        names = [*self.cost_items.values(), "Total"]
        columns = dict.fromkeys(map(self._money, names), WHOLE)
        accounts = self.accounts.values()
        rows = [[*(one.costs.get(item, 0) for item in self.cost_items), one.cost] for one in accounts]
        self._by_year("Costs", columns, rows, columns)
        rows = [[one.discount, *(one.discount * cost for cost in row)] for one, row in zip(accounts, rows, strict=True)]
        self._by_year("Discounted costs", {"Factor": "0.0000"} | columns, rows, columns)

    def energy(self) -> None:
        headings = list(self.usage[self.years[0]].amounts)
        rows = [[*one.amounts.values(), one.peak_kw] for one in self.usage.values()]
        self._by_year("Energy", dict.fromkeys([*headings, "Highest grid draw (kW)"], WHOLE), rows, headings)

    def emissions(self) -> None:
        columns = dict.fromkeys(("Emissions (tonnes CO2)", "Cap (tonnes CO2)", "Under the cap by"), TENTHS)
        rows = [
            [one.emissions_tonnes, one.cap_tonnes, _left(one.cap_tonnes, one.emissions_tonnes)]
            for one in self.accounts.values()
        ]
        self._by_year("Emissions", columns, rows, columns)

    def assumptions(self) -> None:
        """Every number of the case, those that change first."""
        keys = ("roadmap.zero_emission_purchase_share", "roadmap.max_buses_per_year", "roadmap.budget_per_year")
        settings = [
            dict(zip(keys, self.case.purchase_rules(year), strict=True)) | rule_settings(config)
            for year, config in self.configs.items()
        ]
        paths: dict[str, list[Any]] = {key: [one.get(key) for one in settings] for key in settings[0]}
        rows = [
            (key, "yes" if len(set(values)) > 1 else "no", *(Styled(value, _fitting(values)) for value in values))
            for key, values in paths.items()
            if type(values[0]) in (int, float)
        ]
        columns = {"Key": TEXT, "Changes": TEXT} | dict.fromkeys(map(str, self.years), WHOLE)
        add_table(self.book, "Assumptions", columns, sorted(rows, key=lambda row: row[1] == "no"), frozen_columns=1)

    def _by_year(
        self, title: str, columns: dict[str, str], rows: Sequence[Sequence[Any]], added_up: Iterable[str] = ()
    ) -> None:
        columns = {"Year": YEAR} | columns
        rows = [(year, *row) for year, row in zip(self.years, rows, strict=True)]
        add_table(self.book, title, columns, rows, _total(columns, rows, added_up) if added_up else (), 1)

    def _money(self, heading: str) -> str:
        return money_heading(heading, self.config.finance.currency)

    def _type(self, item: str) -> tuple[str, str]:
        """A bus's or charger's name, and what it is."""
        return self.items[item].label, self.items[item].unit

    def _label(self, item: str) -> str:
        return self.items[item].label if self.items[item].kind == "fixed" else "{} ({})".format(*self._type(item))


def _merged(lots: Iterable[Lot]) -> list[Lot]:
    """A roster may have a row for each bus. Buses come first, and the oldest of them."""
    merged: dict[tuple[bool, int, str, float], Lot] = {}
    for lot in lots:
        key = not _is_bus(lot.item), lot.year_bought, lot.item, lot.last_year
        merged[key] = lot._replace(amount=lot.amount + merged[key].amount) if key in merged else lot
    return [merged[key] for key in sorted(merged) if merged[key].amount]


def _total(columns: Iterable[str], rows: Sequence[Sequence[Any]], added_up: Iterable[str]) -> list[Any]:
    """Blank under a column with a blank in it, such as a year without a limit."""
    cells = {name: [row[position] for row in rows] for position, name in enumerate(columns)}
    sums = {name: sum(cells[name]) for name in added_up if None not in cells[name]}
    return ["Total", *(sums.get(name) for name in list(cells)[1:])]


def _is_bus(item: str) -> bool:
    return item.startswith("vehicles.")


def _amount(item: str, amount: float) -> Styled:
    return Styled(amount, TENTHS if item.startswith("capacity.") else WHOLE)


def _fitting(values: Sequence[float]) -> str:
    return WHOLE if all(value == int(value) or abs(value) >= 1000 for value in values) else FINE


def _share(whole: float, part: float) -> float | None:
    return part / whole if whole else None


def _left(limit: float | None, used: float) -> float | None:
    return None if limit is None else max(limit - used, 0)  # rounding must not show as -0
