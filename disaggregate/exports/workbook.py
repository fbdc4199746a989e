"""The plan as an xlsx workbook."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from openpyxl import Workbook

from disaggregate.exports.bundle import Bundle
from disaggregate.exports.dates import DateOptions, ServiceDates
from disaggregate.exports.itinerary import Itinerary, itineraries_by_date, itineraries_by_day
from disaggregate.exports.rotation import rotation
from disaggregate.exports.spreadsheet import (
    PERCENT,
    TENTHS,
    TEXT,
    TIME,
    WHOLE,
    add_summary,
    add_table,
    book_bytes,
    new_book,
)
from disaggregate.plans.plan import Outcome, Plan
from model import Case
from model.catalogue import Supply
from model.clock import to_seconds
from model.currency import money_heading

DUTY_COLUMNS = {
    "Day": TEXT,
    "Bus": TEXT,
    "Bus type": TEXT,
    "Activity": TEXT,
    "Block or charger": TEXT,
    "Start": TIME,
    "End": TIME,
    "Distance (km)": TENTHS,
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
    book = new_book()
    days = itineraries_by_day(case, plan)
    _add_summary(book, case, outcome, plan)
    add_table(book, "Duties by bus", DUTY_COLUMNS, list(_duty_rows(days)))
    add_table(book, "Sessions by charger", SESSION_COLUMNS, list(_session_rows(days)))
    site_columns = dict.fromkeys(plan.site, TENTHS) | {"day": TEXT, "time": TIME}
    add_table(book, "Site by step", site_columns, _site_rows(plan.site))
    notes: list[str] = []
    if options:
        dates, notes = rotation(case, plan, ServiceDates(case, options)).printed()
        days = itineraries_by_date(case, dates)
        site = pd.concat([one.plan.site.assign(day=str(one.date)) for one in dates])[list(site_columns)]
        for title, columns, rows in (
            ("Duties by date", DUTY_COLUMNS, list(_duty_rows(days))),
            ("Sessions by date", SESSION_COLUMNS, list(_session_rows(days))),
            ("Site by date", site_columns, _site_rows(site)),
        ):
            add_table(book, title, {DATED_NAMES.get(name, name): style for name, style in columns.items()}, rows)
    return Bundle({"plan.xlsx": book_bytes(book)}, notes)


def _site_rows(site: pd.DataFrame) -> list[tuple[Any, ...]]:
    return list(site.assign(time=site.time.map(to_seconds)).itertuples(index=False))


def _duty_rows(days: Days) -> Iterator[tuple[Any, ...]]:
    for day, duties in days.items():
        for one in duties.values():
            bus, full_kwh = (day, one.duty.bus_id, one.duty.vehicle_type), one.duty.vehicle.capacity_kwh
            other_id = one.planned_id or one.duty.next_bus_id
            if not one.activities:
                yield (*bus, "idle", *[None] * 5, *[one.duty.start_kwh / full_kwh] * 2, None, other_id, None)
            for item in one.activities:
                kind = "block" if item.is_block else "charge" if one.fuel.supply == Supply.GRID else "fill"
                yield (
                    *(*bus, kind, item.name, item.start_s, item.end_s),
                    *(item.distance_km if item.is_block else None, item.change_kwh),
                    *(item.before_kwh / full_kwh, item.after_kwh / full_kwh),
                    *("; ".join(filter(None, (item.routes, item.remark))), other_id, item.dispenser),
                )


def _session_rows(days: Days) -> Iterator[tuple[Any, ...]]:
    for day, duties in days.items():
        plug_ins = [(item, one) for one in duties.values() for item in one.activities if not item.is_block]
        # Length before name puts dc-2 before dc-10.
        plug_ins.sort(key=lambda pair: (pair[0].charger_type, len(pair[0].name), pair[0].name, pair[0].start_s))
        for item, one in plug_ins:
            full_kwh = one.duty.vehicle.capacity_kwh
            yield (
                *(day, item.name, item.charger_type, one.duty.bus_id, item.start_s, item.end_s),
                *(item.change_kwh, item.peak_kw, item.before_kwh / full_kwh, item.after_kwh / full_kwh, item.remark),
                item.dispenser,
            )


def _add_summary(book: Workbook, case: Case, outcome: Outcome, plan: Plan) -> None:
    currency, chargers = case.config.finance.currency, case.config.chargers
    headline = [
        (money_heading("Total cost a year", currency), plan.total_cost, WHOLE),
        (money_heading("Proven lower bound", currency), outcome.lower_bound, WHOLE),
        ("Gap", outcome.gap, "0.00%"),
        ("Emissions (tonnes CO2 a year)", plan.emissions_tonnes, TENTHS),
    ]
    sections: dict[str, list[tuple[str, Any, str]]] = {
        f"Plan for {case.config.name}": headline,
        "Buses": [(name, count, WHOLE) for name, count in plan.vehicles.items() if count],
        "Spare buses, on top of those": [(name, count, WHOLE) for name, count in plan.spares.items() if count],
        "Chargers, dispensers and pumps": [(name, count, WHOLE) for name, count in plan.chargers.items() if count],
        "Dispensers, where a charger has several": [
            (name, count * chargers[name].dispensers, WHOLE)
            for name, count in plan.chargers.items()
            if count and chargers[name].dispensers > 1
        ],
        "Site equipment": [(name, size, TENTHS) for name, size in plan.capacity.items() if size >= 0.05],
        money_heading("Costs a year", currency): [
            (name.replace("_", " "), cost, WHOLE) for name, cost in plan.costs.items() if cost
        ],
        "Days a year": [(day.day, day.days_per_year, TENTHS) for day in case.days.itertuples()],
    }
    add_summary(book, sections)
