"""One roadmap as a picture: its fleet, purchases and retirements, spending and emissions, year by year."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import StrMethodFormatter

from disaggregate.plans.funding import carried_over
from disaggregate.plans.roadmap_plan import Roadmap
from model.catalogue import fuels_of
from model.config import Config
from model.currency import money
from model.wording import money_unit
from sweep.report.drawing import (
    DPI,
    INK,
    SLATE,
    house_style,
    multiple_for,
    short,
    stack,
    titled_figure,
    type_looks,
    whole_ticks,
)
from sweep.report.labels import Kind
from sweep.report.years import read_years

ROADMAP_PICTURE = "roadmap.png"
_MOST_YEAR_TICKS = 8
_FEWEST_COLUMNS = 5  # a short roadmap is padded to this width, so that its bars look like bars
_FAR_ABOVE = 4  # a limit that is this many times the tallest bar would flatten the chart
_SPENT = "#786fab"  # no technology's colour


def write_roadmap_picture(path: Path, config: Config, roadmap: Roadmap, gap: float | None, label: str) -> None:
    """`config` is the point's own, and `label` says which point of its sweep it is."""
    years, accounts, currency = read_years(roadmap), list(roadmap.accounts.values()), config.finance.currency
    kinds = type_looks({Kind(name, bus.fuel): bus for name, bus in config.vehicles.items()}, fuels_of(config))
    looks = {f"vehicles.{kind.name}": look for kind, look in kinds.items()}
    changing = {(change, item): look for change in ("bought", "retired") for item, look in looks.items()}
    changing |= {("delivered", item): ("Already on order", SLATE) for item in looks}
    changes = [
        _keyed("bought", year.bought, 1)
        | _keyed("delivered", year.delivered, 1)
        | _keyed("retired", year.account.retired, -1)
        for year in years
    ]
    proof = "" if gap is None else f", proven gap {math.ceil(gap * 1e4 - 1e-4) / 100:zg}%"
    title = f"{short(config.name, 40)} · present cost {money(roadmap.total_cost, currency)}{proof}\n{label}"
    with house_style():
        figure = titled_figure(title, 5.8, 9)
        (fleet, turnover), (spending, emissions) = figure.subplots(2, 2)
        entries = stack(fleet, looks, [account.owned for account in accounts], 1)
        fleet.set(title="The fleet", ylabel="Buses owned")
        entries += stack(turnover, changing, changes, 1)
        turnover.set(title="Purchases and retirements", ylabel="Buses leaving (−) and joining")
        for axes in (fleet, turnover):
            axes.use_sticky_edges = False
            axes.yaxis.set_major_locator(whole_ticks(7))
        fleet.set_ylim(bottom=0)
        turnover.axhline(0, color=INK, linewidth=0.8)
        shown = dict(entries)
        handles = [Patch(color=colour, linewidth=0) for colour in shown.values()]
        figure.legend(handles, [short(name, 32) for name in shown], loc="outside lower center", ncols=4, handlelength=1)

        carried = carried_over(config, roadmap)
        available = [(one.spent, None if one.budget is None else one.budget + carried[one.year]) for one in accounts]
        scale, multiple = multiple_for(max(account.spent for account in accounts))
        _against_limit(spending, available, scale, _SPENT, "Budget")
        spending.set(title="The agency's spending", ylabel=short(money_unit(f"{multiple} a year", currency), 30))
        _against_limit(emissions, [(one.emissions_tonnes, one.cap_tonnes) for one in accounts], 1, SLATE, "Cap")
        emissions.set(title="Emissions", ylabel="t CO₂ a year")

        stride, padding = math.ceil(len(years) / _MOST_YEAR_TICKS), 0.6 + max(0, _FEWEST_COLUMNS - len(years)) / 2
        for axes in figure.axes:
            axes.set_xticks(range(0, len(years), stride), [str(account.year) for account in accounts[::stride]])
            axes.set_xlim(-padding, len(years) - 1 + padding)
        figure.savefig(path, dpi=DPI)


def _keyed(change: str, amounts: Mapping[str, float], sign: int) -> dict[tuple[str, str], float]:
    return {(change, item): sign * amount for item, amount in amounts.items()}


def _against_limit(axes: Axes, pairs: list[tuple[float, float | None]], scale: float, colour: str, name: str) -> None:
    """Each pair is a year's amount and its limit."""
    amounts, limits = np.array(pairs, float).T / scale
    limits[limits > (_FAR_ABOVE * amounts.max() or np.inf)] = np.nan
    axes.bar(range(len(pairs)), amounts, 0.75, color=colour)
    if not np.isnan(limits).all():
        edges = np.arange(len(pairs) + 1) - 0.5
        axes.stairs(limits, edges, baseline=None, color=INK, linewidth=1.3, linestyle="--", label=name)
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.98), borderaxespad=0)
    axes.set_ylim(bottom=min(0, amounts.min()))
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
