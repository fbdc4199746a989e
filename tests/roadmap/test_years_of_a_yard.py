"""Faults of single years that owned buses bring out."""

import numpy as np
import pytest

from disaggregate import plan_depot
from disaggregate.duties.chart import idle_chart
from disaggregate.duties.day import COARSE, NONE, build_day, day_ticks
from disaggregate.duties.stays import mend_stays
from model.depot import build_depot
from model.equations.counts import build_assets
from model.lp.solver import Solver
from model.relaxation import Region, Relaxation, penalties_for
from model.roadmap.buying import in_fewer_steps
from model.roadmap.horizon import build_horizon
from tests.optimiser.depots import BEV, DC, DIESEL, PUMP, write_case
from tests.roadmap.made_up import write_roadmap


def test_a_bus_without_blocks_claims_no_charge_once_its_stay_is_taken_away(tmp_path):
    depot = build_depot(write_case(tmp_path, ["06:00,18:00,80"], chargers={"dc": DC | {"stay_plugged": True}}))
    day = build_day(depot, 0, COARSE, np.array([1]), np.full(3, 50.0), 0)
    chart = idle_chart(np.array([0]), np.array([0]), day_ticks(day))
    chart.charger[:], chart.before[0] = 0, np.arange(day_ticks(day))
    chart.after[:] = chart.before + 1
    assert mend_stays(day, chart) and (chart.charger == NONE).all()
    assert np.ptp([chart.before, chart.after]) == 0


def test_what_is_left_over_of_owned_buses_is_no_part_of_another_in_the_bound(tmp_path):
    vehicles = {"bev": BEV | {"existing_count": 3}}
    case = write_case(tmp_path, ["06:00,18:00,0"] * 3, vehicles=vehicles, operations={"spare_fraction": 0.15})
    depot = build_depot(case)
    assets = build_assets(depot)
    root = Relaxation(depot, assets, Region.everything(assets), 0, penalties_for(depot, assets)).solve(Solver())
    assert root.bound == pytest.approx(10_000) == pytest.approx(root.capital)


def test_a_small_step_of_a_capacity_is_bought_early_only_where_that_is_cheap(tmp_path):
    horizon = build_horizon(write_roadmap(tmp_path, ["06:00,18:00,80"], solar={"cost_per_kw_year": 50}))
    bought, solar = np.zeros(horizon.shape), horizon.items.index("capacity.solar_kw")
    bought[:, solar] = 100, 1, 10
    assert in_fewer_steps(horizon, bought, 100)[:, solar].tolist() == [101, 0, 10]
    assert in_fewer_steps(horizon, bought, 0)[:, solar].tolist() == [100, 1, 10]


def test_no_charger_is_bought_for_owned_buses_that_stay_idle(tmp_path):
    vehicles = {"bev": BEV | {"existing_count": 30}, "diesel": DIESEL | {"capital_cost": 60_000, "existing_count": 60}}
    settings = {"vehicles": vehicles, "chargers": {"dc": DC, "pump": PUMP}, "diesel": {"price_per_kwh": 0.01}}
    outcome = plan_depot(write_case(tmp_path, ["06:00,18:00,80"] * 60, solve={"target_gap": 0.5}, **settings))
    assert outcome.plan.chargers["dc"] == 0 == outcome.plan.vehicles["bev"]
