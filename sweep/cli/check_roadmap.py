"""A roadmap's years, as `depotsweep check` shows them."""

from collections.abc import Iterator, Mapping

from model import Case
from model.currency import money_heading
from model.depot import build_depot
from model.errors import printable
from model.explain.roadmap_advice import fleet_years
from model.settings.us_keys import UsKey
from model.settings.years import most_owned, values_in
from model.wording import us_key_for

_WIDTH = 110

Columns = Mapping[tuple[str, str], list[str]]  # under two lines of heading


def roadmap_tables(case: Case) -> list[str]:
    """What each year has and must keep to, and then the values that change."""
    fleet = fleet_years(case)
    rules = [case.purchase_rules(year) for year in fleet]
    always = {
        ("roster's", "buses"): [f"{year.of_roster('vehicles'):,}" for year in fleet.values()],
        ("peak and", "spares"): [f"{year.least_buses:,}" for year in fleet.values()],
    }
    if_any = {
        ("roster's", "chargers"): [_amount(year.of_roster("chargers") or None) for year in fleet.values()],
        ("zero-emission", "purchases"): [f"{100 * s:.3g}%" if (s := r.zero_emission_share) else "-" for r in rules],
        ("most buses", "bought"): [_amount(rule.max_buses) for rule in rules],
        ("most buses", "owned"): [_amount(most_owned(case.config, year)) for year in fleet],
        ("", money_heading("budget", case.config.finance.currency)): [_amount(rule.budget) for rule in rules],
        ("cap", "tonnes"): [_amount(build_depot(case.in_year(year)).cap_tonnes) for year in fleet],
    }
    columns = always | {heading: cells for heading, cells in if_any.items() if set(cells) != {"-"}}
    values = [values_in(case.config, year) for year in fleet]
    for dotted in (dotted for dotted in values[0] if not dotted.startswith("roadmap.")):
        section, _, name = printable(dotted).rpartition(".")
        name, us_key = us_key_for(dotted, case.config) or (name, UsKey(name, 1))
        columns[f"{section}.", name] = [_amount(us_key.from_metric(year[dotted])) for year in values]
    return list(_tables([str(year) for year in fleet], columns))


def _amount(value: float | None) -> str:
    return "-" if value is None else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _tables(years: list[str], columns: Columns) -> Iterator[str]:
    """As few as fit the width."""
    lines = start = [f" {text:>4}" for text in ("", "year", *years)]
    for heading, cells in columns.items():
        width = 2 + max(map(len, (*heading, *cells)))
        if lines is not start and len(lines[0]) + width > _WIDTH:
            yield "\n".join(lines)
            lines = start
        lines = [line + text.rjust(width) for line, text in zip(lines, (*heading, *cells), strict=True)]
    yield "\n".join(lines)
