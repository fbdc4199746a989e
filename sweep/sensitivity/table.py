"""The rows of the `sensitivity` view."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from model.config import Sample
from sweep.sensitivity.shares import ample_samples, fewest_samples, first_order

COST = "total_cost"
_ROUNDING = 1e-9  # an output that varies by no more than this share of its size is constant
_MOST_UNSEEN = 0.25  # of the variance; with more, an input that seems idle may well be the strongest


class Row(NamedTuple):
    output: str
    input: str
    variance_share: float | None
    share_low: float
    share_high: float
    swing: float | None
    within_gaps: bool | None
    points: int
    note: str


def sensitivity_rows(
    points: pd.DataFrame, counts: pd.DataFrame, axes: Mapping[str, Sequence[Any]], sampled: Sequence[str]
) -> list[Row]:
    """`points` is that view, and `counts` has point_id, output and count. Each output's inputs come largest first."""
    solved = points.reset_index(drop=True).query("status == 'solved'")
    inputs, outputs = [*axes, *sampled], _outputs(solved, counts)
    samples = solved.index.to_numpy() // math.prod(map(len, axes.values()))
    if not inputs:
        return []
    if shortage := _too_few(len(solved), len(set(samples)), len(sampled)):
        return [Row(output, key, None, 0, 1, None, None, len(solved), shortage) for output in outputs for key in inputs]

    values = pd.DataFrame(map(json.loads, solved.parameters), columns=inputs)
    levels = np.array([pd.factorize(values[key], use_na_sentinel=False)[0] for key in axes], int)
    bounds = solved.lower_bound.to_numpy(float)
    proven = np.isfinite(bounds).all()
    found = first_order(
        np.column_stack([outputs.to_numpy(float), bounds if proven else np.zeros(len(solved))]),
        levels.reshape(len(axes), len(solved)).T,
        values[list(sampled)].to_numpy(float),
        samples,
        independent=len(solved) == len(points),
    )
    # The optimum lies between bound and cost. If those ranges overlap at all of an input's values, it may be level.
    level = ~proven | (found.highest[:, -1] <= found.lowest[:, 0] + _ROUNDING * abs(found.lowest[:, 0]))
    missing = len(points) - len(solved)
    partial = [f"Leaves out {missing:,} of {len(points):,} points, which have no plan."] * bool(missing)
    single, rows = values.nunique(dropna=False) == 1, []
    for column, (output, amounts) in enumerate(outputs.items()):
        constant = np.ptp(amounts.to_numpy()) <= _ROUNDING * amounts.abs().max()
        if not constant and (unseen := found.unseen[:, column].max()) > _MOST_UNSEEN:
            too_small = (
                f"The sample is too small: its {len(set(samples)):,} samples leave {unseen:.0%} of the variance "
                f"unexplained. Raise sample.points to {ample_samples(len(sampled)):,} or more."
            )
            note = " ".join([too_small, *partial])
            rows += [Row(output, key, None, 0, 1, None, None, len(solved), note) for key in inputs]
            continue
        for index in range(len(inputs)) if constant else np.argsort(-found.share[:, column], kind="stable"):
            at, key = (index, column), inputs[index]
            idle = ["The output does not vary."] if constant else ["The input has one value."] * int(single[key])
            figures = found.share[at], found.margin[at], found.unseen[at], found.highest[at] - found.lowest[at]
            share, margin, unseen, swing = (0.0,) * len(figures) if idle else map(float, figures)
            interval = max(share - margin, 0), min(share + margin + unseen, 1)
            within_gaps = bool(level[index]) if output == COST else None
            rows.append(Row(output, key, share, *interval, swing, within_gaps, len(solved), " ".join(idle + partial)))
    return rows


def sample_warnings(sample: Sample | None) -> list[str]:
    """What can be said of the shares before anything is solved."""
    if not sample or sample.points >= ample_samples(keys := len(sample.vary)):
        return []
    effect = "will give no ranking" if sample.points < fewest_samples(keys) else "may give no ranking"
    return [
        f"sample.points is {sample.points:,}, which is too few to be sure what matters among {keys} sampled "
        f"key{'s' * (keys > 1)}. The report {effect}. Give {ample_samples(keys):,} or more; plans and bounds hold "
        "either way."
    ]


def _outputs(solved: pd.DataFrame, counts: pd.DataFrame) -> pd.DataFrame:
    """A point whose scenario does not offer a type has none of it."""
    by_type = counts.pivot(index="point_id", columns="output", values="count")
    by_type = by_type.reindex(index=solved.point_id, columns=counts.output.unique()).fillna(0)
    return solved.set_index("point_id")[[COST, "emissions_tonnes"]].join(by_type)


def _too_few(points: int, samples: int, keys: int) -> str | None:
    if keys and samples < fewest_samples(keys):
        return f"Too few samples have a plan: {samples}, and it takes {fewest_samples(keys)}."
    return None if points > 1 else "Fewer than two points have a plan."
