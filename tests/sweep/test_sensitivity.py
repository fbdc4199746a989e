"""Variance shares of outputs that follow a formula. A uniform input of width w has a variance of w² / 12."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm, qmc

from sweep.cli.main import main
from sweep.sensitivity.table import Row, sensitivity_rows
from tests.sweep.rig import TINY


def shares(cost, axes=None, keys="", samples=0, gap=0.0, seed=0, buses=lambda **_: {"bev": 2}):
    """The view by output and input. Sampled keys are uniform from 0 to 1, and a cost of None means no plan."""
    axes = axes or {}
    draws = qmc.Sobol(len(keys), rng=seed).random(1024)[:samples].tolist() if keys else [[]]
    points, counts = [], []
    for n, (drawn, place) in enumerate(itertools.product(draws, itertools.product(*axes.values()))):
        values = dict(zip([*axes, *keys], [*place, *drawn], strict=True))
        solved = (total := cost(**values)) is not None
        figures = (total, total - gap, 7.0) if solved else (np.nan,) * 3
        points.append((f"p{n}", "solved" if solved else "infeasible", *figures, json.dumps(values)))
        counts += [(f"p{n}", f"vehicles.{name}", count) for name, count in buses(**values).items() if solved]
    columns = ["point_id", "status", "total_cost", "lower_bound", "emissions_tonnes", "parameters"]
    frames = pd.DataFrame(points, columns=columns), pd.DataFrame(counts, columns=["point_id", "output", "count"])
    return pd.DataFrame(sensitivity_rows(*frames, axes, list(keys)), columns=Row._fields).set_index(["output", "input"])


def assert_near(rows, expected, tolerance):
    expected = pd.Series(expected)
    assert rows.variance_share.to_dict() == pytest.approx(expected.to_dict(), abs=tolerance)
    rows = rows.loc[expected.index]
    assert ((rows.share_low - 1e-6 <= expected) & (expected <= rows.share_high + 1e-6)).all(), rows


def test_a_full_grid_is_exact_and_leaves_interactions_to_no_input():
    # Over 0 and 1, a x b has a variance of 3/16, and each factor's conditional mean 1/16. The winter adds 1/4.
    axes = {"a": [0, 1], "b": [None, 1], "winter": ["mild", "cold"], "one": [5]}
    rows = shares(lambda a, b, winter, one: 1e9 + a * (b or 0) + (winter == "cold"), axes).loc["total_cost"]
    assert_near(rows, {"winter": 4 / 7, "a": 1 / 7, "b": 1 / 7, "one": 0}, 1e-9)
    assert (rows.share_low == rows.share_high).all() and rows.index[0] == "winter"
    assert rows.swing.to_dict() == pytest.approx({"winter": 1, "a": 0.5, "b": 0.5, "one": 0})
    assert rows.note["one"] == "The input has one value."


@pytest.mark.parametrize(("samples", "tolerance"), [(50, 0.03), (1024, 0.001)])
def test_a_linear_cost_is_shared_by_the_squares_of_its_slopes(samples, tolerance):
    rows = shares(lambda a, b, c: 1e7 + a + 2 * b, keys="abc", samples=samples).loc["total_cost"]
    assert_near(rows, {"b": 0.8, "a": 0.2, "c": 0}, tolerance)
    assert (rows.share_high - rows.share_low).max() < 6 * tolerance
    assert list(rows.swing) == pytest.approx([2, 1, 0], abs=0.06) and list(rows.index) == ["b", "a", "c"]


def ishigami(a, b, c):
    x, y, z = np.pi * (2 * np.array([a, b, c]) - 1)
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


_ISHIGAMI = np.array([(1 + np.pi**4 / 50) ** 2 / 2, 49 / 8, 0]) / (49 / 8 + np.pi**4 / 50 + np.pi**8 / 1800 + 1 / 2)


@pytest.mark.parametrize(
    ("cost", "expected"),
    [
        (lambda a, b, c: a * c, [3 / 7, 0, 3 / 7]),
        (lambda a, b, c: float(a > b), [1 / 3, 1 / 3, 0]),
        (lambda a, b, c: float(b > 0.3), [0, 1, 0]),
        (lambda a, b, c: norm.ppf(a) + 6 * b, [1 / 4, 3 / 4, 0]),
        (ishigami, _ISHIGAMI),
    ],
)
def test_curves_jumps_and_interactions_are_within_their_intervals(cost, expected):
    for seed, (samples, tolerance) in enumerate([(200, 0.12), (1024, 0.03)]):
        rows = shares(cost, keys="abc", samples=samples, seed=seed).loc["total_cost"]
        assert_near(rows, dict(zip("abc", expected, strict=True)), tolerance)
    assert (rows.share_high - rows.share_low).max() < 0.15


@pytest.mark.parametrize("wave", [0.05, 1])
def test_a_small_sample_gives_intervals_that_hold_or_says_that_it_is_too_small(wave):
    # sin(2 pi x)² has a variance of 1/8. Two straight pieces see none of it.
    variances = pd.Series({"a": 1 / 12, "b": (4 * wave) ** 2 / 8, "c": 0})
    for seed in range(5):
        rows = shares(lambda a, b, c: a + 4 * wave * np.sin(2 * np.pi * b) ** 2, keys="abc", samples=64, seed=seed)
        rows, expected = rows.loc["total_cost"].loc[list("abc")], variances / variances.sum()
        assert ((rows.share_low <= expected) & (expected <= rows.share_high)).all()
        assert list(rows.variance_share.isna()) == list(rows.note.str.contains("too small.*192")) == [wave == 1] * 3
    assert shares(ishigami, keys="abc", samples=64).loc["total_cost"].variance_share.isna().all()


@pytest.mark.parametrize("command", [["check"], ["run", "--dry-run"]])
@pytest.mark.parametrize(("points", "said"), [(4, "will give no ranking"), (63, "may give no ranking"), (64, None)])
def test_a_small_sample_is_warned_of_before_the_run(command, points, said, capsys):
    sample = f"sample={{points: {points}, vary: {{vehicles.bev.capital_cost: {{uniform: [1e5, 2e5]}}}}}}"
    assert main([*command, str(TINY), "--set", sample]) == 0
    printed = "".join(capsys.readouterr())
    assert (said in printed and "Give 64 or more" in printed) if said else "sample.points" not in printed


def test_samples_crossed_with_axes_share_one_variance():
    # a x (1 or 3): the variance is 5/3 - 1, of which a explains 4/12 and the winter 1/4. The cap adds 1/4.
    axes = {"winter": ["mild", "cold"], "cap": [0, 1]}
    rows = shares(lambda a, b, winter, cap: a * (3 if winter == "cold" else 1) + cap, axes, "ab", 256).loc["total_cost"]
    assert_near(rows, {"a": 4 / 11, "winter": 3 / 11, "cap": 3 / 11, "b": 0}, 0.005)


def test_points_without_a_plan_are_left_out_and_counted():
    # What is left is the triangle a + b < 1, where the mean of a given b is (1 - b) / 2.
    rows = shares(lambda a, b: a if a + b < 1 else None, keys="ab", samples=1024).loc["total_cost"]
    assert_near(rows, {"a": 1, "b": 1 / 4}, 0.02)
    rows = shares(lambda a, cap: a + cap if cap else None, {"a": [0, 2], "cap": [0, 1, 2]}).loc["total_cost"]
    assert_near(rows, {"a": 0.8, "cap": 0.2}, 1e-9)
    assert set(zip(rows.points, rows.note, strict=True)) == {(4, "Leaves out 2 of 6 points, which have no plan.")}


def test_a_constant_output_has_no_share_and_a_type_not_on_offer_counts_as_none():
    def buses(offer, a):
        return {"bev": 2} | ({"long": 3} if offer == "wide" else {})

    rows = shares(lambda offer, a: 0.3 + a - a, {"offer": ["narrow", "wide"]}, "a", 16, buses=buses)
    assert_near(rows.loc["vehicles.long"], {"offer": 1, "a": 0}, 1e-9)
    constant = rows.drop("vehicles.long", level="output")
    assert len(constant) == 6 and (constant.share_high == 0).all()
    assert set(constant.note) == {"The output does not vary."}


@pytest.mark.parametrize(
    ("cost", "sweep", "note"),
    [
        (lambda a, b, c: a, {"keys": "abc", "samples": 11}, "Too few samples have a plan: 11, and it takes 12."),
        (lambda a: a or None, {"axes": {"a": [0, 1]}}, "Fewer than two points have a plan."),
        (lambda a: None, {"axes": {"a": [0, 1]}}, "Fewer than two points have a plan."),
    ],
)
def test_too_few_points_give_no_figure(cost, sweep, note):
    rows = shares(cost, **sweep)
    assert rows.variance_share.isna().all()
    assert set(zip(rows.share_low, rows.share_high, rows.note, strict=True)) == {(0, 1, note)}


@pytest.mark.parametrize("sweep", [{"axes": {"a": [0, 1], "b": [0, 1]}}, {"keys": "ab", "samples": 64}])
@pytest.mark.parametrize(("gap", "level"), [(0, ""), (9, ""), (11, "b"), (101, "ab"), (np.inf, "ab")])
def test_an_effect_no_larger_than_the_gaps_is_marked(sweep, gap, level):
    rows = shares(lambda a, b: 1000 + 100 * a + 10 * b, gap=gap, **sweep)
    assert rows.within_gaps["total_cost"].to_dict() == {key: key in level for key in "ab"}
