"""What the pictures have in common."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from model.catalogue import Fuel
from model.config import Vehicle
from sweep.report.labels import COLOURS, Kind, vehicle_colours, vehicle_title

INK, SLATE, GREY = COLOURS["ink"], "#858f99", "#c3c9cf"
DPI = 120
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # dollar signs and users' names stay text
    "text.usetex": False,
    "font.size": 9,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#aab4bd",
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
} | dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK)


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        yield


def whole_ticks(most: int) -> MaxNLocator:
    return MaxNLocator(most, integer=True, steps=[1, 2, 5, 10])


def multiple_for(largest: float) -> tuple[float, str]:
    """The divisor for an axis of money that reaches this amount, and the word that follows the currency."""
    return (1e6, " million") if largest >= 2e6 else (1e3, " thousand")


def titled_figure(title: str, height_in: float, width_in: float = 12) -> Figure:
    figure = Figure(figsize=(width_in, height_in), layout="constrained")
    lines = [short(line, int(12.5 * width_in)) for line in title.splitlines()]
    figure.suptitle("\n".join(lines), x=0.005, ha="left", fontsize=10.5)
    return figure


def short(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"


def add_legend(axes: Axes, entries: list[tuple[str, str]], *, below: bool = False) -> None:
    handles = [Patch(color=colour, linewidth=0) for _, colour in entries]
    names = [short(name, 30) for name, _ in entries]
    place: dict[str, Any] = {"bbox_to_anchor": (-0.1, -0.15), "ncols": 2} if below else {"bbox_to_anchor": (1.06, 1)}
    axes.legend(handles, names, loc="upper left", handlelength=1, columnspacing=1, **place)


def type_looks(vehicles: Mapping[Kind, Vehicle], fuels: Mapping[str, Fuel]) -> dict[Kind, tuple[str, str]]:
    colours = vehicle_colours(vehicles, fuels)
    return {kind: (vehicle_title(kind, bus, fuels[kind.fuel]), colours[kind]) for kind, bus in vehicles.items()}


def stack(axes: Axes, looks: dict[Any, tuple[str, str]], amounts: list[Any], scale: float) -> list[tuple[str, str]]:
    """One bar for each of the amounts. Returns the name and colour of the parts that were drawn."""
    above, below, entries = np.zeros(len(amounts)), np.zeros(len(amounts)), []
    for key, (name, colour) in looks.items():
        heights = np.array([amount.get(key, 0) for amount in amounts]) / scale
        if heights.any():
            axes.bar(range(len(amounts)), heights, 0.75, np.where(heights < 0, below, above), color=colour)
            above, below = above + heights.clip(0), below + heights.clip(None, 0)
            entries.append((name, colour))
    return entries
