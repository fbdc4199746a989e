"""The shipped cases, against bounds from an independent implementation of the pooled model."""

from pathlib import Path

import pytest

from disaggregate import plan_depot, verify_plan
from model import load_case
from model.depot import build_depot
from model.equations.pooled import PooledModel
from model.lp.interior import solve_interior

CONFIGS = Path(__file__).parents[2] / "configs"


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("*/*.yaml")), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_shipped_case_loads_and_every_block_has_a_type(path):
    assert not len(build_depot(load_case(path)).stuck)


@pytest.mark.parametrize(
    ("path", "values", "bound"),
    [
        ("cabot/case.yaml", {"carbon.cap_fraction": 0.4}, 12_756_494),
        ("paper/grid_upgrade.yaml", {}, 12_571_704),
        ("sherbrooke/case.yaml", {"carbon.cap_fraction": 0.5}, 8_201_773),
    ],
)
def test_the_pooled_relaxation_matches_the_reference(path, values, bound):
    program = PooledModel(build_depot(load_case(CONFIGS / path, values))).program
    assert solve_interior(program, 1e-5).bound == pytest.approx(bound, rel=2e-4)


def test_the_yard_case_has_few_plug_ins_and_a_small_gap():
    case = load_case(CONFIGS / "cabot/yard.yaml", {"solver": "open", "solve.target_gap": 0.005})
    outcome = plan_depot(case, threads=2)
    plan = outcome.plan
    assert verify_plan(case, plan, outcome.lower_bound) == []
    assert outcome.lower_bound == pytest.approx(17_468_392, rel=2e-4) and outcome.gap <= 0.005
    plug_ins = plan.sessions[plan.sessions.charger_type.str.startswith("dc")].groupby(["day", "session_id"]).ngroups
    working = plan.assignments[plan.assignments.bus_id.str.startswith("bev")].groupby(["day", "bus_id"]).ngroups
    assert plug_ins <= 3 * working


def test_sherbrooke_without_diesel_names_its_longest_block():
    message = plan_depot(load_case(CONFIGS / "sherbrooke/case.yaml", {"vehicles.diesel.max_count": 0})).message
    assert "Block 114 on winter_weekday (518 km) needs 787 kWh in fcev, whose 700 kWh" in message
