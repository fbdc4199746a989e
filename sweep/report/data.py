"""The sweep as the page's scripts take it.

Names are never keys of an object, where one such as "constructor" would mean something to JavaScript.
"""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from disaggregate.exports.money_tables import item_label
from disaggregate.plans.comparison import Usual
from disaggregate.plans.funding import Outlay, carried_over, price_of, roadmap_outlays, uses
from model.catalogue import TERMINALS, Item
from model.config import Config
from model.currency import money_affixes
from model.units import UNITS
from model.wording import changes_words, in_words, money_unit
from sweep.report import labels
from sweep.report.assumptions import describe_assumptions
from sweep.report.findings import Abatement, abatement, carbon_axis, hydrogen_axis, hydrogen_entry
from sweep.report.labels import Kind
from sweep.report.overview import Overview, ShownPoint
from sweep.report.years import Course, Year, read_years, under
from sweep.store.results import Results

STATUS_NAMES = {"infeasible": "infeasible", "timeout": "out of time", "failed": "failed", "pending": "pending"}
_OFFER = ("existing_count", "capital_cost", "grant_fraction", "max_count")
_PLUGS = ("power_kw", "dispensers", "max_minutes", "stay_plugged")
_IN_SERVICE = (
    "SELECT sum(in_service)::BIGINT AS in_service FROM history.fleet_by_year "
    "WHERE point_id = ? GROUP BY year ORDER BY year"
)
_MONEY_UNITS = {
    "million": " million a year",
    "thousand": " thousand a year",
    "kwh": "/kWh",
    "tonne": " per t CO₂ avoided",
}


def page_data(results: Results, overview: Overview, opening: ShownPoint) -> dict[str, Any]:
    avoided, entry = abatement(overview), hydrogen_entry(overview)
    sentences = {sentence: index for index, sentence in enumerate(dict.fromkeys(entry.values()))}
    items = overview.cost_items
    return {
        "axes": [vars(axis) | {"title": axis.title} for axis in overview.axes],
        "sampled": [vars(one) | {"title": one.title} for one in overview.sampled],
        "draws": list({point.sample: point.draws for point in overview.points}.values()),
        "carbon_axis": carbon_axis(overview),
        "hydrogen_axis": hydrogen_axis(overview),
        "currency": overview.currency,
        "money_affixes": money_affixes(overview.currency),
        "money_units": {name: money_unit(rest, overview.currency) for name, rest in _MONEY_UNITS.items()},
        "is_roadmap": overview.is_roadmap,
        "wording": overview.wording._asdict(),
        "titles": {name: overview.cost_title(f" {name}") for name in ("million", "thousand")}
        | {"tonnes": overview.tonnes_title},
        "units": UNITS[overview.config.units]._asdict() | {"us": overview.config.units == "us"},
        "yearly_km": overview.yearly_km,
        "usual_changes": changes_words(overview.config.business_as_usual or {}, overview.config),
        "colours": labels.COLOURS,
        "fuels": list(overview.fuels.values()),
        "status_names": STATUS_NAMES,
        "vehicles": [
            _type(overview, "vehicles", kind, _OFFER)
            | {
                "colour": colour,
                "title": labels.vehicle_title(kind, overview.vehicles[kind], overview.fuels[kind.fuel]),
            }
            for kind, colour in labels.vehicle_colours(overview.vehicles, overview.fuels).items()
        ],
        "chargers": [_type(overview, "chargers", kind, (*_OFFER, *_PLUGS)) for kind in overview.chargers],
        "capacities": [
            {"name": item.label, "unit": item.unit, "technology": item.technology}
            | _site_prices(overview, item)
            | {"fixed": overview.term(f"purchases.{item.key}")}
            for item in overview.sized_items
        ],
        "items": [{"name": name, "colour": colour} for name, colour in items.values()],
        "fixed_parts": [
            {"name": fixed.name, "technology": fixed.item.technology, "colour": fixed.colour}
            | _site_prices(overview, fixed.item)
            for fixed in labels.SET_APART.values()
        ],
        "sensitivity": _sensitivity(results, overview),
        "entry_sentences": list(sentences),
        "opening": opening.point_id,
        "points": [
            {"id": point.point_id, "at": point.at, "sample": point.sample, "variant": point.variant}
            | {"status": point.status, "message": worded(point.message, overview)}
            | {"entry": sentences[entry[point.point_id]] if entry else None}
            | ({"abatement": _abatement(avoided[point.point_id])} if point.point_id in avoided else {})
            | (_figures(overview, point, items) if point.solved else {})
            | ({"usual": _usual(overview, point, point.usual)} if point.usual and point.solved else {})
            | (_course(point.course) if point.course else {})
            for point in overview.points
        ],
    }


def worded(message: str, overview: Overview) -> tuple[str, list[str]] | None:
    """A message as any reader takes it, and the keys that it names for the planner."""
    message = re.sub(r"^As at \w+,", "As in another scenario,", message)
    return in_words(message, overview.config) if message else None


def _abatement(found: Abatement) -> dict[str, Any]:
    return {"baseline_id": found.baseline_id} | found.against._asdict()


def _usual(overview: Overview, point: ShownPoint, usual: Usual) -> dict[str, Any]:
    if not (usual.totals and (against := usual.against(*point.totals))):
        return {"message": worded(usual.message, overview)}
    return against._asdict() | {"cost": usual.totals.cost, "tonnes": usual.totals.tonnes}


def roadmap_data(results: Results, overview: Overview, point: ShownPoint) -> dict[str, Any]:
    """A point's assumptions and, if it is solved, its years."""
    case, years, groups = results.case(point.point_id), [], {}
    if point.solved and (roadmap := results.roadmap(point.point_id).roadmap):
        in_service = results.sql(_IN_SERVICE, [point.point_id]).in_service.tolist()
        outlays, carried = roadmap_outlays(case, roadmap), carried_over(case.config, roadmap)
        groups = uses(case.config, (one for bought in outlays.values() for one in bought))
        for year, count in zip(read_years(roadmap), in_service, strict=True):
            when = year.account.year
            funding = {"uses": [price_of(outlays[when], group) for group in groups], "carried": carried[when]}
            funding["outlays"] = [_outlay(case.config, one) for one in outlays[when]]
            usual = point.usual.years.get(when) if point.usual else None
            years.append(
                _year(overview, point, year) | funding | {"in_service": count, "usual": usual and usual._asdict()}
            )
    return describe_assumptions(case) | {"years": years, "uses": list(groups.values())}


def _outlay(config: Config, one: Outlay) -> dict[str, Any]:
    item = one.item
    name, unit = (item.label, item.unit) if item.kind == "capacity" else (item_label(item, config), "")
    money = {"price": one.price, "grant": one.grant, "yearly": one.amount * item.upkeep}
    return {"name": name, "unit": unit, "amount": one.amount, "lacks_price": one.lacks_price} | money


def _year(overview: Overview, point: ShownPoint, year: Year) -> dict[str, Any]:
    account = year.account

    def units(amounts: Mapping[str, float]) -> dict[str, list[int]]:
        return {
            section: [round(count) for count in _listed(overview, point, section, under(section, amounts))]
            for section in ("vehicles", "chargers")
        }

    return units(account.owned) | {
        "year": account.year,
        "capacities": [round(account.owned.get(item.key, 0), 2) for item in overview.sized_items],
        "fixed_parts": [round(account.owned.get(fixed.item.key, 0)) for fixed in labels.SET_APART.values()],
        "bought": units(year.bought),
        "delivered": units(year.delivered),
        "retired": units(account.retired),
        "costs": [round(account.costs.get(item, 0)) for item in overview.cost_items],
        "cost": round(account.cost, 2),
        "spent": round(account.spent, 2),
        "grants": round(account.grants, 2),
        "budget": account.budget,
        "tonnes": round(account.emissions_tonnes, 3),
        "cap": account.cap_tonnes and round(account.cap_tonnes, 3),
    }


def _course(course: Course) -> dict[str, Any]:
    return vars(course) | {"half_from": course.clean_from(50), "all_from": course.clean_from(100)}


def holding(
    overview: Overview,
    point: ShownPoint,
    vehicles: Mapping[str, Any],
    chargers: Mapping[str, Any],
    capacity: Mapping[str, Any],
) -> dict[str, list[Any]]:
    """What a plan or a design owns, in the order of the page's types."""
    return {
        "vehicles": _listed(overview, point, "vehicles", vehicles),
        "chargers": _listed(overview, point, "chargers", chargers),
        "capacity": [
            round(capacity.get(item.key if item.kind == TERMINALS else item.name, 0), 4)
            for item in overview.sized_items
        ],
    }


def _listed(overview: Overview, point: ShownPoint, section: str, counts: Mapping[str, Any]) -> list[Any]:
    by_kind = overview.by_kind(point, section, counts)
    return [by_kind.get(kind, 0) for kind in getattr(overview, section)]


def _type(overview: Overview, section: str, kind: Kind, keys: Iterable[str]) -> dict[str, Any]:
    """`rank` is its place among each variant's own types, or None where it is not on offer."""
    offers = [[Kind(name, one.fuel) for name, one in getattr(config, section).items()] for config in overview.variants]
    return (
        kind._asdict()
        | {"label": getattr(overview, section)[kind].label}
        | {key: overview.term(f"{section}.{kind.name}.{key}") for key in keys}
        | {"fixed": overview.term(f"purchases.{section}.{kind.name}")}
        | {"rank": [offer.index(kind) if kind in offer else None for offer in offers]}
    )


def _site_prices(overview: Overview, item: Item) -> dict[str, Any]:
    terms = {key: overview.term(f"{item.purchase_section}.{key}") for key in ("capital_cost", "grant_fraction")}
    if item.kind == TERMINALS:
        for key, (values, _) in terms.items():
            own, place = overview.term(f"terminals.places.{item.name}.{key}")
            if place is not None or any(value is not None for value in own):
                terms[key] = (
                    [usual if value is None else value for value, usual in zip(own, values, strict=True)],
                    place,
                )
        return terms | {"price": ([None] * len(overview.variants), None)}
    return terms | {"price": overview.term(item.price_key)}


def _sensitivity(results: Results, overview: Overview) -> list[dict[str, Any]]:
    """The view's rows, with each input as its place."""
    table, places = results.sensitivity(), {one.key: place for place, one in enumerate(overview.inputs)}
    rows = table.astype(object).where(table.notna(), None).to_dict("records")
    return [row | {"input": places[row["input"]]} for row in rows]


def _dispenses(point: ShownPoint) -> bool:
    """Told by the station's cost or, where a grant pays all of it, by the cooling that all dispensed hydrogen takes."""
    return "hydrogen_station" in point.costs or point.capacity["cooling_kg_h"] > 0


def _figures(overview: Overview, point: ShownPoint, items: Iterable[str]) -> dict[str, Any]:
    return holding(overview, point, point.vehicles, point.chargers, point.capacity) | {
        "cost": round(point.cost, 2),
        "bound": round(point.lower_bound, 2) if math.isfinite(point.lower_bound) else None,
        "gap": round(max(point.gap, 0), 8) if math.isfinite(point.gap) else None,
        "tonnes": round(point.tonnes, 3),
        "fixed_parts": [int(point.capacity["grid_upgrade_kw"] > 0), int(_dispenses(point))],
        "spares": _listed(overview, point, "vehicles", point.spares),
        "costs": [round(point.costs.get(item, 0), 2) for item in items],
    }
