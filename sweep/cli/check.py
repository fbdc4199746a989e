"""`depotsweep check`."""

import argparse
import itertools
from pathlib import Path

import numpy as np
import pandas as pd

from model.case import Case
from model.catalogue import Supply
from model.currency import money, money_heading
from model.depot import KWH_TOLERANCE, Depot, build_depot
from model.errors import InputError, listed, printable, shown
from model.explain.advice import off_offer, sure_range_km
from model.inputs.loading import load_case
from model.inputs.overrides import parse_overrides
from model.settings.scenarios import Overrides
from model.units import UNITS
from sweep.cli.case_options import all_warnings
from sweep.cli.charges import describe_charge
from sweep.cli.check_roadmap import roadmap_tables
from sweep.points.grid import Grid, distribution_text, number

_MOST_SCENARIOS = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", type=Path, metavar="CASE", help="the case file")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="override a dotted key")
    parser.add_argument("--strict", action="store_true", help="exit with status 2 if there is a warning")
    parser.add_argument(
        "--ranges", type=Path, metavar="FILE.xlsx", help="write every block's need, margin and remedy to this new file"
    )


def main(args: argparse.Namespace) -> int:
    case = load_case(args.case, parse_overrides(args.set))
    grid, roadmap = Grid(case), case.config.roadmap
    if args.ranges:
        _write_ranges(case, args.ranges)
    depot = build_depot(case.in_year(roadmap.first_year) if roadmap else case)
    time = depot.config.time
    print(
        f"{printable(case.config.name)}: {_count(len(case.blocks), 'block')} on {_count(depot.days, 'day')}, "
        f"in steps of {time.step_minutes} minutes from {time.day_start}"
    )
    lines = _site(depot) + _sweep(grid)
    if roadmap:
        lines.append(f"Roadmap:  {roadmap.first_year} to {roadmap.last_year}; all above is as in {roadmap.first_year}")
    lines = _layovers(depot) + lines
    parts = [_days(depot.uncut), _vehicles(depot), _chargers(depot), "\n".join(map(printable, lines))]
    print(*parts, *(roadmap_tables(case) if roadmap else ()), "", sep="\n\n", end="")
    warnings = all_warnings(case)
    for warning in warnings:
        print("warning:", warning)
    print(f"The case is valid, with {_count(len(warnings), 'warning')}." if warnings else "The case is valid.")
    return 2 if warnings and args.strict else 0


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _range(values: np.ndarray, form: str = ".3g") -> str:
    low, high = format(values.min(), form), format(values.max(), form)
    return low if low == high else f"{low} to {high}"


def _days(depot: Depot) -> str:
    units, rows = UNITS[depot.config.units], []
    lengths = depot.parts.km / units.km
    for s, day in enumerate(depot.case.days.day):
        today = depot.parts.day == s
        rows.append(
            {
                "day": day,
                "days a year": f"{depot.days_per_year[s]:g}",
                "blocks": f"{today.sum():,}",
                "peak buses": f"{depot.buses_away()[s].max():,.0f}",
                units.distances: f"{lengths[today].sum():,.0f}",
                f"longest {units.distances}": f"{lengths[today].max(initial=0):,.0f}",
                money_heading("price a kWh", depot.config.finance.currency): _range(depot.price_per_kwh[s]),
            }
        )
        if depot.case.profiles.temperature_c.notna().any():
            rows[-1]["degrees C"] = _range(depot.temperature_c[s].round(1))
        if depot.base_load_kw.any():
            rows[-1]["building kW"] = _range(depot.base_load_kw[s], ",.0f")
    return f"{_table(rows)}\n{lengths @ depot.days_per_year[depot.parts.day]:,.0f} {units.distances} a year"


def _write_ranges(case: Case, path: Path) -> None:
    from disaggregate.exports.range_sheet import range_workbook

    if path.suffix.lower() != ".xlsx" or path.exists():
        raise InputError(f"--ranges is {shown(str(path))}. Name a file that ends in .xlsx and does not exist yet.")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(range_workbook(case))
    print(f"Wrote {path}\n")


def _layovers(depot: Depot) -> list[str]:
    if (table := depot.case.layovers) is None:
        return []
    chances = f"{_count(int(table.home_km.notna().sum()), 'chance')} to cut"
    stops = f"{_count(len(depot.stops), 'stop')} at {_count(len(depot.case.terminal_names), 'terminal')}"
    return [f"Layovers: {chances}; {stops}"]


def _vehicles(depot: Depot) -> str:
    rows, range_km, units = [], sure_range_km(depot), UNITS[depot.config.units]
    for i, (name, vehicle) in enumerate(depot.config.vehicles.items()):
        reason = off_offer(depot.config, name)
        in_range = (depot.uncut.parts.kwh[:, i] <= depot.usable_kwh[i] + KWH_TOLERANCE).sum()
        rows.append(
            {
                "vehicle": name,
                "fuel": vehicle.fuel,
                "reserve": f"{100 * vehicle.reserve_fraction:.3g}%",
                "usable kWh": f"{depot.usable_kwh[i]:,.0f}",
                f"range {units.distances}": f"{range_km[i] // units.km:,.0f}",
                "blocks in range": f"off offer: {reason}" if reason else f"{in_range:,}",
            }
        )
        if depot.has_choices:
            helped = depot.parts.can_be_run(depot.least_kwh[:, i] <= depot.usable_kwh[i] + KWH_TOLERANCE)
            rows[-1]["with layovers"] = "" if reason else f"{helped.sum():,}"
        if not depot.uncut.parts.allowed.all():
            rows[-1]["and allowed"] = f"{depot.can_serve[:, i].sum():,}"
    weather = "\nThe range holds in the worst hour's weather; a longer block can be in range in its own"
    return _table(rows) + weather * bool(depot.case.profiles.temperature_c.notna().any())


def _chargers(depot: Depot) -> str:
    rows = []
    for name, charger in depot.config.chargers.items():
        stay = f"up to {charger.max_minutes:g} minutes" if charger.max_minutes else "any time"
        stay = "the whole visit" if charger.stay_plugged else stay
        rows.append(
            {
                "charger": name,
                "fuel": charger.fuel,
                "kW": f"{charger.power_kw:,.0f}",
                "dispensers": str(charger.dispensers),
                "a bus stays": "off offer: max_count is 0" if charger.max_count == 0 else stay,
            }
        )
    return _table(rows)


def _table(rows: list[dict[str, str]]) -> str:
    return pd.DataFrame(rows).rename(columns=" {}".format).to_string(index=False)


def _site(depot: Depot) -> list[str]:
    config, grid, operations = depot.config, depot.config.grid, depot.config.operations
    currency = config.finance.currency
    fixed = [f"{money(cost, currency)} a year for {depot.items[key].unit}" for key, cost in depot.fixed_costs.items()]
    equipment = [name for name in ("solar", "battery") if getattr(config, name)]
    equipment += [fuel.name for fuel in depot.fuels if fuel.on_offer and fuel.supply != Supply.GRID]
    if config.hydrogen and config.hydrogen.electrolyser:
        equipment.append("electrolyser")
    limit = "no limit" if grid.limit_kw is None else f"{grid.limit_kw:,.0f} kW"
    if grid.limit_kw is not None and grid.upgrade_cost_per_kw_year is not None:
        limit += ", can be raised"
    carbon = "no cap" if depot.cap_tonnes is None else f"cap of {depot.cap_tonnes:,.0f} t a year"
    if depot.reference_type is not None:
        carbon += f"; an all-{depot.fuel_of(depot.reference_type).name} fleet emits {depot.reference_tonnes:,.0f} t"
    return [
        f"Yard:     {operations.turnaround_minutes:g} minutes' turnaround; {100 * operations.spare_fraction:g}% spares",
        f"On offer: {listed(['grid power', *equipment])}",
        f"Fixed:    {'; '.join(fixed) or 'no fixed costs'}",
        f"Grid:     {limit}; {_count(len(grid.demand_charges), 'demand charge')}",
        *(f"  {name}: {describe_charge(charge, currency)}" for name, charge in grid.demand_charges.items()),
        f"Carbon:   {carbon}",
    ]


def _changes(overrides: Overrides) -> str:
    return ", ".join(f"{dotted}={shown(value)}" for dotted, value in overrides.items()) or "the case as it is"


def _sweep(grid: Grid) -> list[str]:
    lines = [f"Sweep:    {_count(grid.size, 'point')}"]
    for key, values in grid.axes.items():
        lines.append(f"  {key}: {listed(map(number, values))}")
        for name, entry in itertools.islice(grid.scenarios.get(key, {}).items(), _MOST_SCENARIOS):
            lines.append(f"    {name}: {_changes(entry)}")
    if (usual := grid.case.config.business_as_usual) is not None:
        lines.append(f"Usual:    {_changes(usual)}")
    if sample := grid.case.config.sample:
        lines.append(f"Sample:   {_count(sample.points, 'point')} with seed {sample.seed}")
        lines[-1] += ", each crossed with the axes" if grid.axes else ""
    for key, values in grid.samples.items():
        drawn = f"drawn from {number(min(values))} to {number(max(values))}"
        lines.append(f"  {key}: {distribution_text(grid.sampled[key])}; {drawn}")
    return lines
