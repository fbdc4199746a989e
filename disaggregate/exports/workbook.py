"""The plan as an xlsx workbook."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from openpyxl import Workbook

from disaggregate.exports.bundle import Bundle
from disaggregate.exports.dates import DateOptions, ServiceDates
from disaggregate.exports.itinerary import Itinerary, itineraries_by_date, itineraries_by_day
from disaggregate.exports.money_tables import (
    PRICE_HEADINGS,
    amount_cell,
    funding_section,
    item_label,
    price_cells,
    unpriced_remarks,
    usual_section,
)
from disaggregate.exports.range_sheet import add_range_sheet
from disaggregate.exports.rotation import rotation
from disaggregate.exports.spreadsheet import (
    CENTS,
    PERCENT,
    TENTHS,
    TEXT,
    TIME,
    WHOLE,
    add_summary,
    add_table,
    book_bytes,
    new_book,
    total_row,
)
from disaggregate.exports.usage import usage_of
from disaggregate.plans.cautions import emission_cautions
from disaggregate.plans.funding import Outlay, plan_outlays
from disaggregate.plans.plan import Outcome, Plan
from model import Case
from model.catalogue import Supply, cost_labels, labelled_costs
from model.clock import to_seconds
from model.config import Config
from model.currency import money_heading
from model.depot import build_depot
from model.units import UNITS
from model.wording import in_words

DUTY_COLUMNS = {
    "Day": TEXT,
    "Bus": TEXT,
    "Bus type": TEXT,
    "Activity": TEXT,
    "Block or charger": TEXT,
    "Start": TIME,
    "End": TIME,
    "Distance ({})": TENTHS,
    "Energy (kWh)": TENTHS,
    "Charge before": PERCENT,
    "Charge after": PERCENT,
    "Routes or remark": TEXT,
    "Next day as bus": TEXT,
    "Dispenser": WHOLE,
}
SESSION_COLUMNS = {
    "Day": TEXT,
    "Charger": TEXT,
    "Charger type": TEXT,
    "Bus": TEXT,
    "Plug in": TIME,
    "Unplug": TIME,
    "Energy (kWh)": TENTHS,
    "Peak power (kW)": TENTHS,
    "Charge before": PERCENT,
    "Charge after": PERCENT,
    "Remark": TEXT,
    "Dispenser": WHOLE,
}
# What a date's sheets call these columns.
DATED_NAMES = {"Day": "Date", "day": "date", "Bus": "Vehicle", "Next day as bus": "Duty in the plan"}
Days = dict[str, dict[str, Itinerary]]


def workbook(case: Case, outcome: Outcome, plan: Plan, options: DateOptions | None = None) -> Bundle:
    book, config, days = new_book(), case.config, itineraries_by_day(case, plan)
    outlays, distances = plan_outlays(config, plan), UNITS[config.units].distances
    duty_columns = {name.format(distances): style for name, style in DUTY_COLUMNS.items()}
    _add_summary(book, case, outcome, plan, outlays)
    add_table(book, "Duties by bus", duty_columns, list(_duty_rows(config, days)))
    add_table(book, "Sessions by charger", SESSION_COLUMNS, list(_session_rows(config, days)))
    site_columns = dict.fromkeys(plan.site, TENTHS) | {"day": TEXT, "time": TIME}
    add_table(book, "Site by step", site_columns, _site_rows(plan.site))
    _add_sources_and_uses(book, config, outlays)
    add_range_sheet(book, case)
    notes: list[str] = []
    if options:
        dates, notes = rotation(case, plan, ServiceDates(case, options)).printed()
        days = itineraries_by_date(case, dates)
        site = pd.concat([one.plan.site.assign(day=str(one.date)) for one in dates])[list(site_columns)]
        for title, columns, rows in (
            ("Duties by date", duty_columns, list(_duty_rows(config, days))),
            ("Sessions by date", SESSION_COLUMNS, list(_session_rows(config, days))),
            ("Site by date", site_columns, _site_rows(site)),
        ):
            add_table(book, title, {DATED_NAMES.get(name, name): style for name, style in columns.items()}, rows)
    return Bundle({"plan.xlsx": book_bytes(book)}, notes)


def _site_rows(site: pd.DataFrame) -> list[tuple[Any, ...]]:
    return list(site.assign(time=site.time.map(to_seconds)).itertuples(index=False))


def _duty_rows(config: Config, days: Days) -> Iterator[tuple[Any, ...]]:
    for day, duties in days.items():
        for one in duties.values():
            bus, full_kwh = (
                (day, one.duty.bus_id, one.duty.vehicle.label or one.duty.vehicle_type),
                one.duty.vehicle.capacity_kwh,
            )
            other_id = one.planned_id or one.duty.next_bus_id
            if not one.activities:
                yield (*bus, "idle", *[None] * 5, *[one.duty.start_kwh / full_kwh] * 2, None, other_id, None)
            for item in one.activities:
                kind = "block" if item.is_block else "charge" if one.fuel.supply == Supply.GRID else "fill"
                yield (
                    *(*bus, kind, item.name, item.start_s, item.end_s),
                    *(
                        item.distance_km / UNITS[config.units].km if item.is_block else None,
                        -item.run.road_kwh if item.run else item.change_kwh,
                    ),
                    *(item.before_kwh / full_kwh, item.after_kwh / full_kwh),
                    *("; ".join(filter(None, (item.routes, item.remark))), other_id, item.dispenser),
                )
                for stop in item.on_the_road:
                    levels = stop.before_kwh / full_kwh, stop.after_kwh / full_kwh
                    when = stop.name, stop.start_s, stop.end_s
                    yield (*bus, "charge on the road", *when, None, stop.change_kwh, *levels, None, other_id, None)


def _session_rows(config: Config, days: Days) -> Iterator[tuple[Any, ...]]:
    for day, duties in days.items():
        plug_ins = [(item, one) for one in duties.values() for item in one.activities if not item.is_block]
        # Length before name puts dc-2 before dc-10.
        plug_ins.sort(key=lambda pair: (pair[0].charger_type, len(pair[0].name), pair[0].name, pair[0].start_s))
        for item, one in plug_ins:
            full_kwh, label = one.duty.vehicle.capacity_kwh, config.chargers[item.charger_type].label
            yield (
                *(day, item.name, label or item.charger_type, one.duty.bus_id, item.start_s, item.end_s),
                *(item.change_kwh, item.peak_kw, item.before_kwh / full_kwh, item.after_kwh / full_kwh, item.remark),
                item.dispenser,
            )
        stops = [(stop, one) for one in duties.values() for item in one.activities for stop in item.on_the_road]
        for stop, one in sorted(stops, key=lambda pair: (pair[0].name, pair[0].start_s)):
            levels = (kwh / one.duty.vehicle.capacity_kwh for kwh in (stop.before_kwh, stop.after_kwh))
            when = one.duty.bus_id, stop.start_s, stop.end_s
            yield (
                day,
                stop.name,
                f"Terminal {stop.charger_type}",
                *when,
                stop.change_kwh,
                stop.peak_kw,
                *levels,
                "",
                None,
            )


def _add_summary(book: Workbook, case: Case, outcome: Outcome, plan: Plan, outlays: list[Outlay]) -> None:
    config, depot, units = case.config, build_depot(case), UNITS[case.config.units]
    currency, distance = config.finance.currency, usage_of(case, plan).distance

    def counts(kind: str, amounts: Mapping[str, int]) -> list[tuple[str, Any, str]]:
        return [(depot.items[f"{kind}.{name}"].label, count, WHOLE) for name, count in amounts.items() if count]

    plugs = {
        name: plan.chargers.get(name, 0) * one.dispensers for name, one in config.chargers.items() if one.dispensers > 1
    }
    sizes = [
        (item_label(depot.capacities[name], config), size, TENTHS)
        for name, size in plan.capacity.items()
        if size >= 0.05
    ]
    costs = labelled_costs(cost_labels(config), {group for group, cost in plan.costs.items() if cost})
    sections = usual_section(config, outcome.usual, plan.total_cost, outcome.lower_bound, plan.emissions_tonnes)
    sections[f"Plan for {config.name}"] = [
        (money_heading("Total cost a year", currency), plan.total_cost, WHOLE),
        (money_heading("Proven lower bound", currency), outcome.lower_bound, WHOLE),
        ("Gap", outcome.gap, "0.00%"),
        ("Emissions (tonnes CO2 a year)", plan.emissions_tonnes, TENTHS),
        (money_heading(f"Cost a {units.distance}", currency), plan.total_cost / distance if distance else None, CENTS),
    ]
    sections |= funding_section(config, outlays) | {
        "Buses": counts("vehicles", plan.vehicles),
        "Spare buses, on top of those": counts("vehicles", plan.spares),
        "Chargers, dispensers and pumps": counts("chargers", plan.chargers),
        "Dispensers, where a charger has several": counts("chargers", plugs),
        "Chargers at terminals": counts("terminals", plan.terminals),
        "Site equipment": sizes,
        money_heading("Costs a year", currency): [(label, plan.costs[group], WHOLE) for group, label in costs.items()],
        "Days a year": [(day.day, day.days_per_year, TENTHS) for day in case.days.itertuples()],
    }
    cautions = (in_words(text, config)[0] for text in emission_cautions(depot, plan))
    add_summary(book, sections, [*cautions, *unpriced_remarks(outlays)])


def _add_sources_and_uses(book: Workbook, config: Config, outlays: list[Outlay]) -> None:
    prices = [money_heading(heading, config.finance.currency) for heading in PRICE_HEADINGS]
    columns = {"To buy": TEXT, "Amount": WHOLE} | dict.fromkeys(prices, WHOLE)
    priced = [one for one in outlays if not one.lacks_price]
    rows = [(item_label(one.item, config), amount_cell(*one), *price_cells(one)) for one in priced]
    add_table(book, "Sources and uses", columns, rows, total_row(columns, rows, prices[1:]), frozen_columns=1)
