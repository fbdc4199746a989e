"""`depotsweep points`."""

import argparse
import io
import json
import sys
from collections import Counter
from typing import Any

import pandas as pd

from disaggregate.exports.safe_csv import safe_csv
from disaggregate.plans.comparison import Comparison
from model.config import Config
from model.currency import money_heading
from model.errors import printable
from model.wording import us_key_for
from sweep.cli.columns import aligned
from sweep.points.grid import number, short_names
from sweep.running.progress import describe
from sweep.store.results import Results, open_results

_MOST_REASONS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR")
    parser.add_argument(
        "--format", choices=("table", "csv", "json"), default="table", help="csv and json have every column"
    )


def main(args: argparse.Namespace) -> int:
    results = open_results(args.folder)
    if args.format == "table":
        print_points(results)
    elif args.format == "csv":
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)  # not a Windows code page, when piped
        sys.stdout.write(safe_csv(results.points()))
    else:
        points = results.points()
        rows = points.assign(parameters=points.parameters.map(json.loads)).astype(object).where(points.notna(), None)
        print(json.dumps(rows.to_dict("records"), indent=1))
    return 0


def print_points(results: Results, most_rows: int | None = None) -> None:
    """A row a point, then the totals and the points' messages."""
    points, fleet = results.points(), results.fleet()
    rows = points.head(most_rows or len(points))
    currency = next(iter(points.currency.dropna()), None)
    columns = [("point", list(rows.point_id)), ("status", list(_kinds(rows)))]
    for key, name in short_names([*results.axes, *results.sampled]).items():
        columns.append(_axis_column(results.base_case.config, key, name, rows[key]))
    compared = [_comparison(results, row) for row in rows.to_dict("records")] if points.usual_id.notna().any() else []
    if len(points) == 1 and compared and compared[0]:
        print(printable(compared[0].sentence(currency, roadmap=bool(results.years))), end="\n\n")
    columns += _comparison_columns(compared, currency) if any(compared) else []
    columns += [
        (money_heading("present cost" if results.years else "cost/year", currency), _texts(rows.total_cost, ",.0f")),
        ("gap", _texts(rows.gap, ".2%")),
        ("all tonnes" if results.years else "tonnes", _texts(rows.emissions_tonnes, ",.1f")),
    ]
    table = [[printable(name), *cells] for name, cells in columns]
    for name, counts in fleet.groupby("vehicle_type", sort=False):
        buses = zip(counts.point_id, counts["count"], counts.spares, strict=True)
        texts = {point_id: f"{count}+{spares}" if spares else str(count) for point_id, count, spares in buses}
        table.append([printable(str(name)), *(texts.get(point_id, "") for point_id in rows.point_id)])
    _print_table(table, 2)
    if len(rows) < len(points):
        print(f"... and {len(points) - len(rows):,} more, which `depotsweep points` lists.")
    if any(compared):
        print("The extra cost and the tonnes avoided are against business as usual; ~ is within the gaps.")
    if fleet.spares.any():
        print("Buses are given as those in service + spares.")
    if results.years and len(fleet):
        print("They are those of the last year." if fleet.spares.any() else "Buses are those of the last year.")
        if len(points) == 1:
            _print_years(results, points.point_id.iloc[0], currency)
    print(f"\n{describe(count_kinds(points))}.")
    _print_messages(points)
    _print_missing_usual(results, points)


def _axis_column(config: Config, key: str, name: str, values: pd.Series) -> tuple[str, list[str]]:
    if found := us_key_for(key, config):
        name, values = name.replace(found[1].metric, found[0]), values.map(found[1].from_metric).round(6)
    return name, [printable(number(None if pd.isna(value) else value)) for value in values]


def _comparison(results: Results, row: dict[Any, Any]) -> Comparison | None:
    usual = results.usual(row["point_id"]) if row["status"] == "solved" else None
    return usual.against(row["total_cost"], row["lower_bound"], row["emissions_tonnes"]) if usual else None


def _comparison_columns(compared: list[Comparison | None], currency: str | None) -> list[tuple[str, list[str]]]:
    def cells(figure: str, form: str, *, marked: bool = True) -> list[str]:
        texts = _texts(pd.Series([one and getattr(one, figure) for one in compared], dtype=float), form)
        unsure = (bool(marked and one and one.within_gaps and one.extra_cost) for one in compared)
        return [text and "~" * mark + text for text, mark in zip(texts, unsure, strict=True)]

    return [
        (money_heading("extra cost", currency), cells("extra_cost", "z,.0f")),
        ("t avoided", cells("avoided_tonnes", "z,.1f", marked=False)),
        (money_heading("a tonne", currency), cells("per_tonne", "z,.0f")),
    ]


def _print_missing_usual(results: Results, points: pd.DataFrame) -> None:
    lacking = points[points.usual_id.notna() & points.usual_cost.isna() & (points.status != "pending")]
    if len(lacking) and (usual := results.usual(lacking.point_id.iloc[0])):
        where = f" for {lacking.point_id.iloc[0]} and {len(lacking) - 1:,} more" if len(lacking) > 1 else ""
        print(f"Business as usual has no plan{where}, so there is nothing to compare with. {printable(usual.message)}")


def _print_years(results: Results, point_id: str, currency: str | None) -> None:
    query = "FROM history.{} WHERE point_id = ? ORDER BY rowid"  # a view's name may be the user's own
    years, fleet = (results.sql(query.format(name), [point_id]) for name in ("years", "fleet_by_year"))
    table = [["year", *map(str, years.year)]]
    for name, own in fleet.groupby("vehicle_type", sort=False):
        texts = (
            f"{owned} (+{bought})" if bought else str(owned)
            for owned, bought in zip(own.owned, own.bought, strict=True)
        )
        table.append([printable(str(name)), *texts])
    money = {"grants": years.grants} if years.grants.any() else {}
    money |= {"spent": years.spent, "budget": years.budget, "cost": years.cost}
    columns = {money_heading(name, currency): _texts(column, ",.0f") for name, column in money.items()}
    columns |= {"tonnes": _texts(years.emissions_tonnes, ",.1f"), "cap": _texts(years.carbon_cap_tonnes, ",.1f")}
    print("\nBuses owned (and bought) in each year:")
    _print_table(table + [[printable(name), *cells] for name, cells in columns.items() if any(cells)], 1)


def _print_table(columns: list[list[str]], texts: int) -> None:
    """The first `texts` columns are set to the left."""
    print(*(line.rstrip() for line in aligned(list(zip(*columns, strict=True)), texts)), sep="\n")


def count_kinds(points: pd.DataFrame) -> Counter[str]:
    return Counter(_kinds(points))


def _kinds(points: pd.DataFrame) -> pd.Series:
    return points.status.mask(points.reused & (points.status == "solved"), "reused")


def _texts(values: pd.Series, form: str) -> list[str]:
    return ["" if pd.isna(value) else format(value, form) for value in values]


def _print_messages(points: pd.DataFrame) -> None:
    told = points[points.message != ""].sort_values("status", key=lambda status: status == "solved", kind="stable")
    groups = list(told.groupby(["status", "message"], sort=False).point_id)
    for (status, message), ids in groups[:_MOST_REASONS]:
        others = f" and {len(ids) - 1:,} more" if len(ids) > 1 else ""
        print(f"{ids.iloc[0]}{others} ({status}): {printable(message)}")
    if len(groups) > _MOST_REASONS:
        print("`depotsweep points --format csv` has every point's message.")
