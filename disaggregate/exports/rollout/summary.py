"""The first sheet and the last: the roadmap in brief, and every number that it rests on."""

from collections.abc import Sequence
from typing import Any

from disaggregate.exports.money_tables import amount_cell, funding_section, unpriced_remarks, usual_section
from disaggregate.exports.rollout.book import Rollout, share_of
from disaggregate.exports.spreadsheet import (
    CENTS,
    SHARE,
    TENTHS,
    TEXT,
    WHOLE,
    YEAR,
    Sections,
    Styled,
    add_summary,
    add_table,
)
from disaggregate.verify.buying import buses_in
from disaggregate.verify.holdings import amounts
from disaggregate.verify.year_case import rule_settings
from model.catalogue import fuels_of
from model.settings.years import most_owned
from model.starter.placeholders import placeholders
from model.wording import changes_words, in_words, key_words

_REMARKS = (
    "A year's cost has the agency's payments for all that was bought and still serves, and the running costs.",
    "Zero-emission means battery or fuel-cell. Emissions include those of electricity and delivered hydrogen.",
    "These tables support a rollout or transition plan. They are not one, and show compliance with no rule.",
)
_RULES = ("zero_emission_purchase_share", "max_buses_per_year", "budget_per_year", "max_buses_owned")


def summary(rollout: Rollout) -> None:
    config, outcome, roadmap, money = rollout.config, rollout.outcome, rollout.roadmap, rollout.money
    first, last, bought = rollout.years[0], rollout.years[-1], amounts(roadmap.purchases)
    cost, distance = (
        sum(one.cost for one in rollout.accounts.values()),
        sum(one.distance for one in rollout.usage.values()),
    )
    sections = usual_section(config, outcome.usual, roadmap.total_cost, outcome.lower_bound, roadmap.emissions_tonnes)
    sections[f"Roadmap for {config.name}, {first} to {last}"] = [
        (money(f"Total cost, discounted to {first}"), roadmap.total_cost, WHOLE),
        (money("Proven lower bound"), outcome.lower_bound, WHOLE),
        ("Gap", outcome.gap, "0.00%"),
        ("Discount rate", config.finance.discount_rate, "0.00%"),
        (money("Total cost, not discounted"), cost, WHOLE),
        (money(f"Cost a {rollout.units.distance}, not discounted"), share_of(distance, cost), CENTS),
        ("Emissions of all years (tonnes CO2)", roadmap.emissions_tonnes, TENTHS),
    ]
    sections |= funding_section(config, rollout.all_outlays) | _fleet(rollout)
    for title, items in (
        ("Buses bought", rollout.bus_items),
        ("Chargers and site equipment bought", rollout.equipment_items),
    ):
        sections[title] = [
            (rollout.label(one.key), *amount_cell(one, bought[one.key])) for one in items if one.key in bought
        ]
    sections[money("Discounted costs")] = [
        (label, roadmap.costs[key], WHOLE) for key, label in rollout.cost_items.items()
    ]
    add_summary(rollout.book, sections, [*_remarks(rollout), *unpriced_remarks(rollout.all_outlays), *_REMARKS])


def _fleet(rollout: Rollout) -> Sections:
    first, last, config = rollout.years[0], rollout.years[-1], rollout.config
    fleets = {year: buses_in(config, account.owned) for year, account in rollout.accounts.items()}
    last_emitting = max((year for year, (buses, clean) in fleets.items() if clean < buses), default=first - 1)
    fuels = (fuels_of(config)[item.technology] for item in rollout.bus_items)
    emitting = " or ".join(dict.fromkeys(fuel.bus_label for fuel in fuels if not fuel.zero_emission)) or "emitting"
    ends = sorted({first, last})
    rows: list[tuple[str, Any, str]] = [(f"Buses in {year}", fleets[year][0], WHOLE) for year in ends]
    rows += [(f"Zero-emission share in {year}", share_of(*fleets[year]), SHARE) for year in ends]
    rows.append(
        (f"No {emitting} bus is owned from", last_emitting + 1 if last_emitting < last else f"not by {last}", YEAR)
    )
    return {"Fleet": rows}


def _remarks(rollout: Rollout) -> list[str]:
    remarks = [in_words(rollout.outcome.message, rollout.config)[0]]
    if made_up := placeholders(rollout.case):
        remarks.insert(
            0, f"Do not rely on these figures yet. They rest on made-up placeholders for {', '.join(made_up)}."
        )
    if rollout.outcome.usual and rollout.outcome.usual.overrides:
        changes = changes_words(rollout.outcome.usual.overrides, rollout.config)
        remarks.append(f"Business as usual differs in this. {'; '.join(changes)}.")
    return list(filter(None, remarks))


def assumptions(rollout: Rollout) -> None:
    """Every number of the case, those that change first."""
    keys = [f"roadmap.{rule}" for rule in _RULES]
    settings: list[dict[str, Any]] = [
        dict(zip(keys, (*rollout.case.purchase_rules(year), most_owned(rollout.config, year)), strict=True))
        | rule_settings(config)
        for year, config in rollout.configs.items()
    ]
    rows = []
    for key in (key for key, value in settings[0].items() if type(value) in (int, float)):
        words = key_words(key, rollout.config)
        numbers = [words.number(one[key]) for one in settings]
        cells = (Styled(number, _fitting(numbers)) for number in numbers)
        rows.append((words.name, words.unit, "yes" if len(set(numbers)) > 1 else "no", *cells, key))
    columns = dict.fromkeys(("Assumption", "Unit", "Changes"), TEXT) | dict.fromkeys(map(str, rollout.years), WHOLE)
    rows.sort(key=lambda row: row[2] == "no")
    add_table(rollout.book, "Assumptions", columns | {"Key in the case": TEXT}, rows, frozen_columns=1)


def _fitting(values: Sequence[float]) -> str:
    return WHOLE if all(round(value, 6) % 1 == 0 or abs(value) >= 1000 for value in values) else "0.0###"
