"""Seeded depots: against every choice there is, and with every rule at once."""

import itertools
import math
import random
from typing import NamedTuple

import pytest

from disaggregate import plan_depot, verify_plan
from tests.long_blocks.depots import PANTOGRAPH, clock, long_case, random_long_case
from tests.optimiser.depots import DC

FULL_KWH, TOP_KWH = 100, 90


class Pause(NamedTuple):
    minute: int
    minutes: int
    at_km: int
    terminal: str
    home_km: int  # two minutes each


def drawn_blocks(pick):
    """Each is its start, end, km and pauses. A block's pauses are at a third of the hour of its own, so none meet."""
    blocks = []
    for n in range(pick((2, 3))):
        start_h, hours, km = pick(range(4, 11)), pick((3, 6, 9)), pick((45, 90, 120, 150))
        pauses = []
        for third in pick(((1, 2), (1, 2), (1,), (2,))):
            minute = 60 * (start_h + third * hours // 3) + 20 * n
            pauses.append(Pause(minute, pick((0, 10, 20)), third * km // 3, pick("XY"), pick((0, 5, 10))))
        blocks.append((60 * start_h, 60 * (start_h + hours), km, pauses))
    return blocks


def parts_of(block, cuts):
    """Each part's hours away, its km, and the pauses within it with the km before each."""
    start, end, km, pauses = block
    for first, last in itertools.pairwise([None, *cuts, None]):
        leaves = first.minute + first.minutes - 2 * first.home_km if first else start
        arrives = last.minute + 2 * last.home_km if last else end
        from_km = first.at_km - first.home_km if first else 0
        within = [one for one in pauses if (not first or one > first) and (not last or one < last)]
        to_km = last.at_km + last.home_km if last else km
        yield leaves // 60, math.ceil(arrives / 60), to_km - from_km, [(one, one.at_km - from_km) for one in within]


def left_after(part, held_kwh, terminals):
    """With all the charge that it can get. Negative if it runs out."""
    for pause, km in part[3]:
        if held_kwh < km:
            return -1
        if pause.terminal in terminals:
            held_kwh += max(min(pause.minutes * 150 / 60, TOP_KWH - (held_kwh - km)), 0)
    return held_kwh - part[2]


def fewest_buses(parts, terminals, buses=()):
    """Each bus is its hour of return and its charge. An hour at the depot fills it."""
    if not parts:
        return len(buses)
    fewest = math.inf
    for n, (back_h, held_kwh) in enumerate([*buses, (0, FULL_KWH)]):
        left_kwh = left_after(parts[0], FULL_KWH if back_h < parts[0][0] else held_kwh, terminals)
        if back_h <= parts[0][0] and left_kwh >= 0:
            fewest = min(
                fewest, fewest_buses(parts[1:], terminals, (*buses[:n], (parts[0][1], left_kwh), *buses[n + 1 :]))
            )
    return fewest


def subsets(things):
    return [chosen for size in range(len(things) + 1) for chosen in itertools.combinations(things, size)]


def least_cost(blocks, per_hour, per_terminal):
    costs = []
    for terminals, *cuts in itertools.product(subsets("XY"), *(subsets(block[3]) for block in blocks)):
        parts = sorted(part for block, own in zip(blocks, cuts, strict=True) for part in parts_of(block, own))
        daily = 0.1 * sum(part[2] for part in parts) + per_hour * sum(
            4 * one.home_km / 60 for own in cuts for one in own
        )
        costs.append(10_000 * fewest_buses(parts, terminals) + per_terminal * len(terminals) + 365 * daily)
    return min(costs)


@pytest.mark.parametrize("seed", range(24))
def test_the_bound_and_the_plan_enclose_the_best_of_all_choices(tmp_path, seed):
    pick = random.Random(seed).choice
    blocks, per_hour, per_terminal = drawn_blocks(pick), pick((0, 30, 100)), pick((2000, 12_000))
    case = long_case(
        tmp_path,
        [f"{clock(start)},{clock(end)},{km}" for start, end, km, _ in blocks],
        [
            f"B{n},{clock(minute)},{clock(minute + minutes)},{at_km},{terminal},{home_km},{2 * home_km}"
            for n, block in enumerate(blocks)
            for minute, minutes, at_km, terminal, home_km in block[3]
        ],
        chargers={"dc": DC | {"power_kw": FULL_KWH, "capital_cost": 0}},
        operations={"deadhead_cost_per_hour": per_hour},
        terminals={"charger": PANTOGRAPH | {"capital_cost": 15 * per_terminal, "max_fraction": TOP_KWH / FULL_KWH}},
    )
    outcome, least = plan_depot(case), least_cost(blocks, per_hour, per_terminal)
    assert outcome.status == ("solved" if least < math.inf else "infeasible"), outcome.message
    if outcome.plan:
        assert outcome.lower_bound - 0.01 <= least <= outcome.plan.total_cost + 0.01
        assert outcome.plan.total_cost <= 1.001 * least


def test_where_no_terminal_pays_the_bound_is_as_good_as_without_any(tmp_path):
    case = random_long_case(tmp_path, 38)
    outcome, cuts_only = plan_depot(case), plan_depot(case.with_values({"terminals": None}))
    assert outcome.plan.terminal_sessions.empty and outcome.lower_bound == pytest.approx(cuts_only.lower_bound, 1e-3)


@pytest.mark.parametrize("seed", range(12))
def test_any_depot_gets_a_valid_plan_that_is_no_worse_than_without_layovers_or_a_proof(tmp_path, seed):
    case = random_long_case(tmp_path, seed, yard=seed % 2, two_days=seed % 3 == 0)
    outcome, uncut = plan_depot(case), plan_depot(case.with_values({"tables.layovers": None}))
    assert outcome.status in (("solved",) if uncut.plan else ("solved", "infeasible")), outcome.message
    if outcome.plan:
        assert verify_plan(case, outcome.plan, outcome.lower_bound) == []
    if uncut.plan:
        assert outcome.lower_bound <= uncut.plan.total_cost + 0.01
        assert outcome.plan.total_cost <= 1.01 * uncut.plan.total_cost
