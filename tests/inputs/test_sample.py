"""Samples: what is drawn, and what is refused."""

from collections import Counter

import numpy as np
import pytest

from model import InputError, load_case
from model.explain.advice import warnings_for
from model.inputs.saving import save_case
from sweep.points.grid import Grid

COST, KM, COUNT = "vehicles.bev.capital_cost", "vehicles.bev.maintenance_per_km", "chargers.dc.max_count"
VARY = {COST: {"uniform": [1e5, 2e5]}, KM: {"triangular": [0, 0.3, 1.2]}, "grid.limit_kw": {"normal": [90, 5]}}


def sampled(folder, points, vary=VARY, seed=1, **settings):
    return load_case(folder.case, {"sample": {"points": points, "seed": seed, "vary": vary}} | settings)


def drawn(*args, **options):
    return Grid(sampled(*args, **options)).samples


def test_each_distribution_has_its_mean_and_spread(tiny):
    values = drawn(tiny, 1024)
    assert [np.mean(v) for v in values.values()] == pytest.approx([1.5e5, 0.5, 90], rel=1e-3)
    assert [np.std(v) for v in values.values()] == pytest.approx([1e5 / 12**0.5, (1.17 / 18) ** 0.5, 5], rel=5e-3)


def test_samples_fill_the_space(tiny):
    for seed in range(3):
        values = drawn(tiny, 64, {COST: {"uniform": [0, 8]}, KM: {"uniform": [0, 8]}}, seed)
        assert len({(int(x), int(y)) for x, y in zip(*values.values(), strict=True)}) == 64


def test_more_points_keep_the_earlier_ones_and_only_the_seed_changes_them(tiny):
    most = drawn(tiny, 100)
    for points in (1, 5, 64):
        assert drawn(tiny, points) == {key: values[:points] for key, values in most.items()}
    assert drawn(tiny, 100, dict(reversed(VARY.items()))) == most
    assert set(drawn(tiny, 100, seed=2)[COST]).isdisjoint(most[COST])


def test_the_values_are_those_that_stored_sweeps_hold(tiny):
    """Were a new SciPy to draw others, every sampled sweep would be solved again."""
    assert list(drawn(tiny, 2).values()) == [[116263.5, 160489.4], [0.533238, 0.252003], [87.176945, 98.022411]]


def test_a_normal_is_cut_off_at_its_keys_range_with_a_warning(tiny):
    vary = {KM: {"normal": [0, 1]}, "chargers.dc.efficiency": {"normal": [0.5, 0.9]}}
    km, efficiency = drawn(tiny, 512, vary).values()
    assert np.mean(km) == pytest.approx((2 / np.pi) ** 0.5, rel=5e-3)
    assert min(km) > 0 and 0 < min(efficiency) < max(efficiency) < 1
    assert f"{KM}: 50% of the normal" in warnings_for(sampled(tiny, 8, vary))[0]
    assert warnings_for(sampled(tiny, 8)) == []


def test_whole_numbers_have_their_full_chance_at_both_ends(tiny):
    assert Counter(drawn(tiny, 64, {COUNT: {"uniform": [2, 5]}})[COUNT]) == {2: 16, 3: 16, 4: 16, 5: 16}
    assert Counter(drawn(tiny, 64, {COUNT: {"triangular": [1, 2.5, 4]}})[COUNT]) == {1: 8, 2: 24, 3: 24, 4: 8}
    values = drawn(tiny, 64, {"purchases.vehicles.bev": {"normal": [1, 2]}})["purchases.vehicles.bev"]
    assert min(values) == 0 and {type(value) for value in values} == {int}


def test_each_sample_is_crossed_with_the_axes_and_survives_saving(tiny, tmp_path):
    case = sampled(tiny, 3, sweep={"vehicles.bev.life_years": [10, 12]})
    grid = Grid(case)
    expected = [(cost, life) for cost in grid.samples[COST] for life in (10, 12)]
    buses = [grid.case_at(values).config.vehicles["bev"] for values in grid]
    assert [(bus.capital_cost, bus.life_years) for bus in buses] == expected and grid.size == 6
    assert grid.case_at(next(iter(grid))).config.sample is None and grid.sampled == VARY
    assert list(Grid(load_case(save_case(case, tmp_path / "saved")))) == list(grid)
    with pytest.raises(InputError, match="60,000 x 2 values make 120,000 points"):
        Grid(case.with_values({"sample.points": 60_000}))


def test_later_layers_change_the_sample_and_a_set_value_is_never_lost(tiny):
    tiny.append("sample: {points: 4, vary: {vehicles: {bev: {capital_cost: {uniform: [1, 2]}}}}}")
    child = tiny.write("child.yaml", f"extends: case.yaml\nsample: {{vary: {{{COST}: {{normal: [9, 1]}}}}}}")
    for case in (load_case(child), tiny.load(f"sample.vary.{COST}.normal=[9, 1]")):
        assert (Grid(case).sampled, Grid(case).size) == ({COST: {"normal": [9, 1]}}, 4)
    assert Grid(tiny.load("sample.points=9")).size == 9
    for text in (f"{COST}=5", "sample=null", f"sample.vary.{COST}=null"):
        assert tiny.load(text).config.sample is None
    assert list(Grid(tiny.load(f"{COST}=5", f"sample.vary.{KM}={{uniform: [0, 1]}}")).sampled) == [KM]
    assert "both set to one value and sampled" in tiny.faults(f"{COST}=5", f"sample.vary.{COST}={{uniform: [0, 1]}}")
    assert "is also an axis of the sweep" in tiny.faults(f"sweep.{COST}=[1, 2]")
    assert f"{COST} is sampled" in tiny.faults(f"sweep.price.low.{COST}=1")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("grid.limit: {uniform: [1, 2]}", "line 13: sample.vary.grid.limit: 'limit' is an unknown key. Did you mean"),
        ("vehicles.bef.capital_cost: {uniform: [1, 2]}", "vehicles has no 'bef'"),
        ("grid.limit_kw: [1, 2]", "[1, 2] is not a distribution. Write {uniform: [lowest, highest]}"),
        ("grid.limit_kw: {uniform: [1, 2], normal: [1, 2]}", "is not a distribution"),
        ("grid.limit_kw: {unifrom: [1, 2]}", "Did you mean 'uniform'?"),
        ("grid.limit_kw: {uniform: [1,000, 2,000]}", "no comma inside a number"),
        ("grid.limit_kw: {uniform: [1, null]}", "null, which is no finite number"),
        ("grid.limit_kw: {uniform: [2, 2]}", "set the key to one value"),
        ("grid.limit_kw: {triangular: [1, 5, 3]}", "[lowest, likeliest, highest] in rising order"),
        ("grid.limit_kw: {uniform: [-1, 2]}", "-1 is out of range"),
        ("grid.limit_kw: {normal: [-1, 2]}", "-1 is out of range"),
        ("grid.limit_kw: {normal: [9, 0]}", "standard deviation of 0"),
        ("finance.discount_rate: {normal: [0.03, 2]}", "standard deviation of 2"),
        ("chargers.dc.max_count: {uniform: [0.5, 2]}", "0.5 is not a whole number"),
        ("time.step_minutes: {uniform: [5, 60]}", "does not divide 24 hours"),
        ("hydrogen.co2_kg_per_kg: {uniform: [1, 2]}", "lacks price_per_kg"),
        ("solver: {uniform: [1, 2]}", "not a numeric key"),
        ("solve.effort: {uniform: [1, 2]}", "no uncertain input"),
        ("{}", "sample.vary: is empty"),
        ("- 1", "sample.vary: [1] is not a section"),
    ],
)
def test_a_bad_sample_is_refused_when_the_case_is_read(tiny, line, words):
    tiny.append(f"sample:\n  points: 8\n  seed: 1\n  vary:\n    {line}\n")
    assert words in tiny.faults()
