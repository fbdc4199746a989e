"""The options and the summary that `import-profiles` and `init` share."""

import argparse
from dataclasses import fields
from pathlib import Path

import pandas as pd

from model.config import DemandCharge
from model.importers.profiles import Imported, Sources
from model.importers.profiles.meters.load import READINGS
from model.importers.profiles.periods import MONTHS, WEEKDAYS, spans
from model.importers.profiles.units import EMISSION, LOAD, PRICE, Quantity
from sweep.cli.charges import describe_charge

WARNING = "Warning: "


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("electricity prices (several sources add up)")
    group.add_argument("--tariff", type=Path, metavar="JSON", help="an OpenEI URDB tariff, with its demand charges")
    group.add_argument("--tariff-label", metavar="LABEL", help="which tariff, if the file holds several")
    group.add_argument(
        "--tariff-kwh-per-kw",
        type=float,
        default=Sources.tariff_kwh_per_kw,
        metavar="N",
        help="a month's kWh for each kW of the depot's peak, for tiers in kWh/kW (default: %(default)s)",
    )
    group.add_argument("--prices", type=Path, metavar="TABLE", help="an hourly price series, as CSV or xlsx")
    _add_series_choices(group, PRICE)
    group.add_argument("--flat-price", type=float, metavar="N", help="a price a kWh for every hour")

    group = parser.add_argument_group("grid emissions")
    group.add_argument("--emissions", type=Path, metavar="TABLE", help="an hourly series, as CSV or xlsx")
    _add_series_choices(group, EMISSION)

    group = parser.add_argument_group("the building's own load")
    group.add_argument(
        "--base-load",
        type=Path,
        metavar="TABLE",
        help="a meter's power or energy, as CSV, xlsx, Green Button XML or NEM12",
    )
    _add_series_choices(group, LOAD)
    group.add_argument(
        "--base-load-readings",
        choices=READINGS,
        help="each interval's own or a running total, if either could be meant",
    )

    group = parser.add_argument_group("weather")
    group.add_argument("--weather", type=Path, metavar="EPW", help="a weather file, for temperature and solar output")
    group.add_argument(
        "--solar-tilt", type=float, default=Sources.solar_tilt, metavar="DEGREES", help="default: %(default)s"
    )
    group.add_argument("--solar-azimuth", type=float, metavar="DEGREES", help="180 is south (default: the equator)")
    group.add_argument(
        "--timezone", metavar="ZONE", help="the depot's, such as America/New_York, to which times are converted"
    )


def _add_series_choices(group: argparse._ArgumentGroup, quantity: Quantity) -> None:
    flag = quantity.flag
    group.add_argument(
        f"{flag}-column", metavar="NAME", help="its column's header or number, if several could be meant"
    )
    group.add_argument(f"{flag}-time-column", metavar="NAME", help="its time column, if several could be meant")
    group.add_argument(f"{flag}-unit", choices=quantity.units, help="its unit, if the file does not say")


def sources(args: argparse.Namespace) -> Sources:
    return Sources(**{field.name: getattr(args, field.name) for field in fields(Sources)})


def print_summary(imported: Imported, columns: list[str]) -> None:
    """What each day stands for, the range of each imported column, and the notes."""
    rows = []
    for period in imported.periods:
        values = imported.profiles[imported.profiles.day == period.day]
        row = {"day": period.day, "months": spans(period.months, MONTHS), "weekdays": spans(period.weekdays, WEEKDAYS)}
        rows.append(row | {name: f"{values[name].min():.3g} to {values[name].max():.3g}" for name in columns})
    print(pd.DataFrame(rows).to_string(index=False))
    for name, charge in (imported.demand_charges or {}).items():
        print(f"Demand charge {name}: {describe_charge(DemandCharge(**charge))}")
    for note in sorted(imported.notes, key=lambda note: note.startswith(WARNING)):
        print("warning:" if note.startswith(WARNING) else "note:", note.removeprefix(WARNING))
