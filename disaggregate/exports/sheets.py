"""Printable duty sheets: an HTML file for each kind of day and each date, a page a bus."""

from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from disaggregate.exports.bundle import Bundle, file_name
from disaggregate.exports.dates import DateOptions, ServiceDates
from disaggregate.exports.itinerary import Itinerary, day_start_s, itineraries_by_date, itineraries_by_day
from disaggregate.exports.rotation import rotation
from disaggregate.plans.plan import Plan
from model import Case
from model.catalogue import Supply
from model.clock import DAY_S, to_clock
from model.importers.gtfs.calendar import WEEKDAYS
from model.units import UNITS

FULL_SIZE_ROWS = 18  # more rows than this are set smaller, to stay on one page


def duty_sheets(case: Case, plan: Plan, options: DateOptions | None = None) -> Bundle:
    origin_s, hydrogen, units = day_start_s(case), case.config.hydrogen, UNITS[case.config.units]

    def amount(kwh: float, bus: Itinerary) -> str:
        if bus.fuel.supply == Supply.PLANT and hydrogen:
            return f"{abs(kwh) / hydrogen.kwh_per_kg:,.1f} kg"
        if bus.fuel.supply == Supply.AS_DRAWN and case.config.units == "us":
            return f"{abs(kwh) / units.fuel_kwh:,.1f} gal"
        return f"{abs(kwh):,.0f} kWh"

    def across(seconds: int) -> float:
        return round(min(seconds - origin_s, DAY_S) / DAY_S * 720, 1)

    def curve(bus: Itinerary) -> str:
        points = [(origin_s, bus.duty.start_kwh)]
        for item in bus.activities:
            times_s, held_kwh = (item.start_s - origin_s, item.end_s - origin_s), item.before_kwh
            for from_s, until_s, kwh in item.run.changes(*times_s) if item.run else [(*times_s, item.change_kwh)]:
                gain_kwh = kwh * min(1, max(DAY_S - from_s, 0) / max(until_s - from_s, 1))
                points += [(origin_s + from_s, held_kwh), (origin_s + until_s, held_kwh := held_kwh + gain_kwh)]
        points.append((origin_s + DAY_S, points[-1][1]))
        return " ".join(f"{across(at_s)},{100 - 100 * kwh / bus.duty.vehicle.capacity_kwh:.1f}" for at_s, kwh in points)

    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"clock": _clock, "percent": _percent, "amount": amount, "across": across, "curve": curve}
    template = environment.from_string(files(__package__).joinpath("duty_sheets.html").read_text(encoding="utf-8"))
    spares = ", ".join(
        f"{count} x {case.config.vehicles[name].label or name}" for name, count in plan.spares.items() if count
    )
    days = itineraries_by_day(case, plan)
    sheets, notes = {file_name(day): (day, "", duties) for day, duties in days.items()}, list[str]()
    if options:
        dates, notes = rotation(case, plan, ServiceDates(case, options)).printed()
        for one, duties in zip(dates, itineraries_by_date(case, dates).values(), strict=True):
            when = f"{WEEKDAYS[one.date.weekday()].title()} {one.date}"
            sheets[f"dates/{one.date}"] = (one.day if one.service else "no service", when, duties)
    pages = {
        f"duty-sheets/{name}.html": template.render(
            depot=case.config.name,
            day=day,
            date=when,
            duties=duties.values(),
            spares=spares,
            units=units,
            origin_s=origin_s,
            day_s=DAY_S,
            full_size_rows=FULL_SIZE_ROWS,
        ).encode()
        for name, (day, when, duties) in sheets.items()
    }
    return Bundle(pages, notes)


def _clock(seconds: int) -> Markup:
    """Wall-clock time, with seconds set small and a mark for after midnight."""
    days, rest = divmod(seconds, DAY_S)
    text = Markup(to_clock(rest - rest % 60))
    if rest % 60:
        text += Markup("<small>:{:02d}</small>").format(rest % 60)
    return text + (Markup("<sup>+{}</sup>").format(days) if days else "")


def _percent(kwh: float, bus: Itinerary) -> str:
    return f"{max(kwh, 0) / bus.duty.vehicle.capacity_kwh:.0%}"
