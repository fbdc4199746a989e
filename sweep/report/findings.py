"""What a sweep shows: the cost of avoiding carbon, and when hydrogen pays."""

from typing import NamedTuple

from disaggregate.plans.comparison import Comparison, compare
from model.wording import undated
from sweep.report.overview import Overview, ShownPoint

_HYDROGEN_PRICE = "hydrogen.price_per_kg"


class Abatement(NamedTuple):
    baseline_id: str
    against: Comparison


def carbon_axis(overview: Overview) -> int | None:
    """The axis that limits emissions. Along a price, a change of cost says nothing about the cost of carbon."""
    counts = [
        f"vehicles.{name}.max_count" for name, fuel in overview.vehicles if not overview.fuels[fuel].zero_emission
    ]
    limits = ["carbon.cap_fraction", "carbon.cap_tonnes", *counts]
    return overview.axis(*limits, *(axis.key for axis in overview.axes if undated(axis.key)[0] in limits))


def hydrogen_axis(overview: Overview) -> int | None:
    return overview.axis(*(axis.key for axis in overview.axes if undated(axis.key)[0] == _HYDROGEN_PRICE))


def abatement(overview: Overview) -> dict[str, Abatement]:
    """For each point that avoids emissions, against the loosest solved limit with all else equal."""
    axis, found = carbon_axis(overview), {}
    for line in [] if axis is None else overview.lines(axis):
        solved = [point for point in line if point.solved]
        for point in solved[:-1]:
            if (against := compare(point.totals, solved[-1].totals)).per_tonne is not None:
                found[point.point_id] = Abatement(solved[-1].point_id, against)
    return found


def hydrogen_entry(overview: Overview) -> dict[str, str]:
    """For each point, a sentence on the hydrogen price at which fuel-cell buses enter, with all else equal."""
    axis, sentences = hydrogen_axis(overview), {}
    if axis is not None:
        for line in overview.lines(axis):
            sentence = _entry(overview, axis, line)
            sentences.update({point.point_id: sentence for point in line})
    return sentences


def _entry(overview: Overview, axis: int, line: list[ShownPoint]) -> str:
    solved = [point for point in line if point.solved]
    _, date = undated(overview.axes[axis].key)
    prices = [overview.axes[axis].labels[point.at[axis]] + date for point in solved]
    counts = [overview.fuel_cell_buses(point) for point in solved]
    subject, has = ("roadmap", "buys") if overview.is_roadmap else ("fleet", "has")
    if not solved:
        return "No plan at any hydrogen price."
    missing = len(line) - len(solved)
    caveat = "" if not missing else f" There is no plan at {missing} of the {len(line)} prices."
    if not any(counts):
        return f"No fuel-cell bus is chosen, even with hydrogen at {prices[0]}.{caveat}"
    if counts[-1]:
        more = [n for n, count in enumerate(counts) if count > counts[-1]]
        rise = f" At {prices[more[-1]]} it {has} {counts[more[-1]]}." if more else ""
        return f"Even with hydrogen at {prices[-1]} the {subject} {has} {_buses(counts[-1])}.{rise}{caveat}"
    last = max(n for n, count in enumerate(counts) if count)
    return f"Hydrogen at {prices[last]} brings in {_buses(counts[last])}; at {prices[last + 1]} there are none.{caveat}"


def _buses(count: int) -> str:
    return f"{count} fuel-cell bus{'es' * (count != 1)}"
