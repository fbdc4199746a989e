"""What the workbooks of a plan and of a roadmap both say of money."""

from collections.abc import Sequence
from typing import Any

from disaggregate.exports.spreadsheet import SHARE, TENTHS, WHOLE, Sections, Styled
from disaggregate.plans.comparison import Usual
from disaggregate.plans.funding import Outlay
from model.catalogue import Item
from model.config import Config
from model.currency import money_heading
from model.wording import in_words

PRICE_HEADINGS = ("Price each", "Total", "Grant", "Agency's share")


def item_label(item: Item, config: Config) -> str:
    """With what one of it is, unless the case's own label says so."""
    is_named = item.kind in ("fixed", "terminals") or (item.is_count and getattr(config, item.kind)[item.name].label)
    return item.label if is_named else f"{item.label} ({item.unit})"


def amount_cell(item: Item, amount: float) -> Styled:
    return Styled(amount, TENTHS if item.kind == "capacity" else WHOLE)


def price_cells(one: Outlay) -> tuple[float | None, ...]:
    """Under PRICE_HEADINGS."""
    return (None,) * 4 if one.lacks_price else (one.item.capital_cost, one.price, one.grant, one.agency_share)


def usual_section(
    config: Config, usual: Usual | None, cost: float, lower_bound: float | None, tonnes: float
) -> Sections:
    """Nothing if the case has no business as usual."""
    if usual is None:
        return {}
    span, currency = ("discounted", "all years") if config.roadmap else ("a year", "a year"), config.finance.currency
    rows: list[tuple[str, Any, str]] = [(f"It has no plan. {in_words(usual.message, config)[0]}", None, WHOLE)]
    if usual.totals and (found := usual.against(cost, lower_bound, tonnes)):
        per_tonne = "none avoided" if found.per_tonne is None else "within the gaps" if found.within_gaps else None
        rows = [
            (money_heading(f"Extra cost to the agency, {span[0]}", currency), found.extra_cost, WHOLE),
            (f"Emissions avoided, {span[1]} (tonnes CO2)", found.avoided_tonnes, WHOLE),
            (money_heading("Cost of a tonne avoided", currency), per_tonne or found.per_tonne, WHOLE),
            ("Share of emissions avoided", found.avoided_share, SHARE),
            (money_heading(f"Cost of business as usual, {span[0]}", currency), usual.totals.cost, WHOLE),
            (f"Emissions of business as usual, {span[1]} (tonnes CO2)", usual.totals.tonnes, WHOLE),
        ]
    return {f"{config.name} against business as usual": rows}


def funding_section(config: Config, outlays: Sequence[Outlay]) -> Sections:
    rows = [
        ("Full price of all purchases", sum(one.price for one in outlays), WHOLE),
        ("Paid by grants", sum(one.grant for one in outlays), WHOLE),
        ("Paid by the agency", sum(one.agency_share for one in outlays), WHOLE),
    ]
    return {money_heading("Who pays", config.finance.currency): rows}


def unpriced_remarks(outlays: Sequence[Outlay]) -> list[str]:
    names = dict.fromkeys(one.item.label for one in outlays if one.lacks_price)
    return [f"Priced by the year, and so in no purchase price: {'; '.join(names)}."] * bool(names)
