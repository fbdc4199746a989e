"""Reuse among scattered points, and rounds of a given width, in a made-up depot whose optimum is known."""

from collections import Counter

import numpy as np
import pytest

from model import InputError, load_case
from sweep import open_results
from sweep.points.grid import Grid
from sweep.points.records import AUXILIARY, Solve
from sweep.reuse.auxiliary import auxiliaries
from sweep.reuse.bounds import Mixes
from sweep.reuse.group import FAIR_GAP, GAP_ALLOWANCE, SAMPLE_GAP_ALLOWANCE, Group
from sweep.running.agenda import Agenda
from sweep.running.enrolment import enrol
from sweep.store.folder import Folder
from sweep.store.writer import open_store
from tests.sweep.made_up import CAP, LARGEST_GAP, PRICES, Depot, samples
from tests.sweep.rig import MIXED

CASE = load_case(MIXED)
HYDROGEN, DIESEL = list(PRICES)[:2]


def sweep(solve, points, case=CASE, order=list, **options):
    """The results in the points' order, and each round's solves."""
    axes = list(points[0])
    around = {f"x{n}": place for n, place in enumerate(auxiliaries(points, axes))}
    named = {f"p{n}": point for n, point in enumerate(points)} | around
    group, rounds = Group(case, axes, named, len(points), **{"sampled": True, "auxiliaries": around} | options), []
    while chosen := group.next_round()[0]:
        group.add({point_id: solve(named[point_id]) for point_id in order(chosen)})
        rounds.append(chosen)
    return [result for _, result in group.final_results()], rounds


def count(rounds):
    return sum(map(len, rounds))


def assert_proven(depot, points, results, allowance=SAMPLE_GAP_ALLOWANCE):
    for point, result in zip(points, results, strict=True):
        assert result.lower_bound <= depot.optimum(point)[0] <= result.plan.total_cost
        assert result.gap <= LARGEST_GAP + allowance


def test_a_thousand_samples_of_six_prices_take_a_fifth_as_many_solves():
    depot, points = Depot(2), samples(1024)
    results, rounds = sweep(depot.solve, points)
    assert count(rounds) < 205 and len(rounds) < 30
    assert_proven(depot, points, results)


def test_where_one_plan_is_best_throughout_little_more_than_a_simplex_is_solved():
    depot, points = Depot(0, fixed_fleet=True), samples(256)
    results, rounds = sweep(depot.solve, points)
    assert count(rounds) <= 3 * (len(PRICES) + 1)
    assert_proven(depot, points, results)


def test_a_tighter_target_gap_tightens_the_allowance():
    depot, points = Depot(0, exact=True), samples(128, {key: PRICES[key] for key in (HYDROGEN, DIESEL)})
    usual, _ = sweep(depot.solve, points)
    tight, _ = sweep(depot.solve, points, CASE.with_values({"solve.target_gap": 0}))
    assert max(r.gap for r in tight) <= GAP_ALLOWANCE < max(r.gap for r in usual) <= SAMPLE_GAP_ALLOWANCE


def test_a_sampled_cap_borrows_only_plans_that_keep_it():
    depot, points = Depot(1), samples(128, {CAP: (1800, 2400)})
    results, rounds = sweep(depot.solve, points)
    assert count(rounds) < 64
    assert all(r.plan.emissions_tonnes <= point[CAP] + 1e-6 for point, r in zip(points, results, strict=True))
    assert_proven(depot, points, results)


def test_one_solve_without_a_plan_settles_all_prices():
    results, rounds = sweep(lambda point: Solve(status="infeasible", message="no plan"), samples(64))
    assert count(rounds) == 1 and {result.status for result in results} == {"infeasible"}


def test_if_every_solve_fails_each_sample_is_tried_in_few_rounds():
    results, rounds = sweep(lambda point: Solve(status="failed", message="broken"), samples(128))
    assert {(result.status, result.reused) for result in results} == {("failed", False)}
    assert count(rounds) == 128 + 1 and len(rounds) < 30


def test_the_order_in_which_solves_finish_changes_nothing():
    depot, points = Depot(3), samples(64)
    assert sweep(depot.solve, points) == sweep(depot.solve, points, order=reversed)


@pytest.mark.parametrize("sampled", [True, False])
def test_wider_rounds_are_fewer_and_prove_as_much(sampled):
    depot = Depot(4)
    if sampled:
        points, options, allowance = samples(128), {}, SAMPLE_GAP_ALLOWANCE
    else:
        points = [{CAP: cap, HYDROGEN: 3 + n / 2} for cap in (1500, 2000, 2500) for n in range(20)]
        options, allowance = {"sampled": False, "auxiliaries": ()}, FAIR_GAP - LARGEST_GAP
    rounds, wide = {}, 24 if sampled else 6
    for width in (1, wide, 1000):
        results, rounds[width] = sweep(depot.solve, points, width=width, **options)
        assert_proven(depot, points, results, allowance)
    assert len(rounds[1]) > len(rounds[wide]) > len(rounds[1000]) == 1
    assert min(map(len, rounds[wide][:-1])) >= wide


def test_a_mix_that_is_just_off_its_target_is_mended_and_not_lost():
    known, values = np.array([[0.0, 0], [1, 0], [0, 1], [1, 1]]), np.array([0.0, 1, 1, 1.5])
    # The second target lies within the solver's tolerance of the first one's basis, but outside it.
    targets = np.array([[0.6, 0.5], [0.5 - 1e-8, 0.5 - 1e-8]])
    found = Mixes(known, values).best(targets)[1]
    assert 1 - 1e-6 < found <= targets[1].sum() + 1e-12


def run(folder, points, most_solves=1000, order=list, **settings):
    """The agenda and the store with made-up solves: each point's result, and the ids that were solved."""
    vary = {key: {"uniform": list(PRICES[key])} for key in list(PRICES)[:3]}
    grid = Grid(load_case(MIXED, {"sample": {"points": points, "vary": vary}} | settings))
    depot, solved = Depot(5), []
    with open_store(Folder(folder)) as store:
        manifest = enrol(store, grid, reuse=True, tracking_uri=None)
        agenda = Agenda(store, grid, manifest)
        while agenda.has_ready() and len(solved) < most_solves:
            for point_id in order(agenda.take(min(4, most_solves - len(solved)))):
                agenda.done(point_id, depot.solve(store.point(point_id).values), b"schedules")
                solved.append(point_id)
        if not agenda.has_ready():
            store.complete(manifest)
            assert sum(store.tally.values()) == len(manifest.point_ids) and not store.tally["pending"]
        store.close(wait=False)
        return {point_id: store.point(point_id).result for point_id in manifest.point_ids}, solved


def test_a_study_resumes_as_if_it_had_not_stopped_and_grows_with_few_solves(tmp_path):
    whole, solved = run(tmp_path / "whole", 64)
    assert any(point_id.startswith(AUXILIARY) for point_id in solved)
    _, before = run(tmp_path, 64, most_solves=6)
    resumed, after = run(tmp_path, 64, order=reversed)
    assert resumed == whole and Counter(before + after) == Counter(solved)
    assert run(tmp_path, 64) == (whole, [])
    grown, more = run(tmp_path, 128)
    assert list(grown) == [f"p{n:04d}" for n in range(1, 129)]
    assert len(more) < len(solved) and not set(more) & set(solved)


def test_the_width_of_rounds_is_no_part_of_a_point(tmp_path):
    wide, solved = run(tmp_path, 16, **{"solve.round_width": 16})
    assert len(solved) >= 16
    assert run(tmp_path, 16) == (wide, [])


def test_a_sampled_key_that_is_no_price_or_limit_has_every_sample_solved(tmp_path):
    vary = {HYDROGEN: {"uniform": [3, 12]}, "vehicles.bev.kwh_per_km": {"uniform": [1, 1.5]}}
    results, solved = run(tmp_path, 16, sample={"points": 16, "vary": vary})
    assert solved == list(results)


def test_an_outpost_is_in_the_history_and_is_no_point_of_the_sweep(tmp_path):
    lent, solved = run(tmp_path, 16)
    results, auxiliary = open_results(tmp_path), solved[0]
    assert list(results.points().point_id) == list(lent)
    assert set(results.sql("FROM history.points WHERE NOT reused").point_id) == set(solved)
    with pytest.raises(InputError, match=f"{auxiliary} is no point of the sweep"):
        results.case(auxiliary)
