"""What is owned or could be bought may be far more than the blocks can use."""

import pytest
from depots import BEV, DC, write_case

from disaggregate import plan_depot, plan_roadmap
from disaggregate.duties.dispatch import Dispatcher
from disaggregate.plans.schedule import read_schedule
from model.depot import build_depot
from tests.roadmap.made_up import write_roadmap

MILLION = 1_000_000
BLOCKS = ["06:00,18:00,80"] * 3
CABINET = DC | {"dispensers": 2, "stay_plugged": True}
ENERGY = 240 * 36.5


@pytest.fixture(autouse=True)
def few_units_are_scheduled(monkeypatch):
    """Time and memory follow these counts, so a fault shows here before it fills the machine."""
    draft, most = Dispatcher.draft, []

    def watched(dispatcher, source, pooled, counts, *rest, **options):
        most.append(counts.max())
        assert most[-1] <= 8 * len(BLOCKS)
        return draft(dispatcher, source, pooled, counts, *rest, **options)

    monkeypatch.setattr(Dispatcher, "draft", watched)
    yield
    assert most


@pytest.mark.parametrize(
    ("settings", "capital"),
    [
        ({"vehicles": {"bev": BEV | {"existing_count": MILLION}}}, 2000),
        ({"chargers": {"dc": CABINET | {"existing_count": MILLION}}}, 30_000),
        ({"chargers": {"dc": CABINET | {"capital_cost": 0, "max_count": MILLION}}}, 30_000),
        ({"vehicles": {"bev": BEV | {"capital_cost": 0}}, "purchases": {"vehicles": {"bev": MILLION}}}, 2000),
        ({"chargers": {"dc": CABINET | {"capital_cost": 0}}, "purchases": {"chargers": {"dc": MILLION}}}, 30_000),
    ],
)
def test_units_beyond_any_use_are_left_idle(tmp_path, settings, capital):
    case = write_case(tmp_path, BLOCKS, **{"chargers": {"dc": CABINET}} | settings)
    outcome = plan_depot(case)
    assert outcome.plan.total_cost == pytest.approx(capital + ENERGY, abs=0.01) and outcome.gap < 1e-4
    assert len(read_schedule(build_depot(case), outcome.plan, idle_chargers=True).dispensers) <= 18


@pytest.mark.parametrize("limit_kw", [999_999, 1e9])
def test_chargers_that_cost_next_to_nothing_are_no_more_than_the_buses(tmp_path, limit_kw):
    vehicles = {"bev": BEV | {"capacity_kwh": 450, "kwh_per_km": 1.4, "capital_cost": 9e11}}
    chargers = {"dc": DC | {"power_kw": 450, "capital_cost": 0.001}}
    blocks, time = ["05:00,12:00,250", "13:30,21:00,250"] * 2, {"step_minutes": 15}
    case = write_case(tmp_path, blocks, vehicles=vehicles, chargers=chargers, grid={"limit_kw": limit_kw}, time=time)
    plan = plan_depot(case).plan
    assert plan.vehicles == {"bev": 2} and plan.chargers["dc"] in (1, 2)
    assert plan.total_cost == pytest.approx(150e9 + 1400 * 36.5, abs=1)


def test_a_roster_of_a_million_is_planned_as_one_of_ten(tmp_path):
    costs = []
    for count in (10, MILLION):
        case = write_roadmap(tmp_path / str(count), BLOCKS, [f"bev,{count},2025", f"dc,{count},2025"])
        costs.append(plan_roadmap(case).roadmap.costs.get("electricity"))
    assert costs == pytest.approx([3 * ENERGY] * 2)
