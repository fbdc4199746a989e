"""One year as an ordinary point: what is owned is free, and more can be bought at the order's prices."""

from dataclasses import replace

import numpy as np

from disaggregate.plans.plan import Outcome, Plan
from disaggregate.roadmap.tasks import Answer, YearReply, YearRequest
from disaggregate.search.planner import plan_for
from model.depot import (
    CAPACITY_PRICE_KEYS,
    FIXED_COST_KEYS,
    STATION,
    UPGRADE,
    Depot,
    Owned,
    build_depot,
    spares_for,
    yearly_cost,
)
from model.fields import LARGEST
from model.roadmap.buying import round_figures
from model.roadmap.horizon import UPGRADE_KW, Horizon

RUNNING_COSTS = ("maintenance", "electricity", "demand_charges", "hydrogen", "diesel")


def plan_year(horizon: Horizon, request: YearRequest, near: Plan | None, threads: int) -> Answer[Plan]:
    outcome = plan_for(_posed(horizon, request), threads, Outcome("solved", plan=near) if near else None)
    tries = YearReply(
        request=request, status=outcome.status, message=outcome.message, solver=outcome.solver, seconds=outcome.seconds
    )
    if (plan := outcome.plan) is None:
        return Answer(tries)
    found = {
        "needs": _needs(horizon, request.y, plan).tolist(),
        "running_cost": sum(map(plan.costs.__getitem__, RUNNING_COSTS)),
    }
    return Answer(tries.model_copy(update=found), [plan])


def _posed(horizon: Horizon, request: YearRequest) -> Depot:
    case, owned = horizon.depots[request.y].case, np.minimum(request.owned, horizon.most[request.y])
    values: dict[str, float] = {}
    capacity = {}
    for n, (item, price) in enumerate(zip(horizon.items, request.price, strict=True)):
        kind, _, name = item.partition(".")
        if horizon.is_count[n]:
            asset = getattr(case.config, kind)[name].model_copy(update={"capital_cost": 1.0})
            values[f"{item}.capital_cost"] = min(price / yearly_cost(asset, case.config), LARGEST)
            values[f"{item}.existing_count"] = 0 if horizon.open[n] else int(owned[n])
        elif horizon.is_fixed[n] and horizon.yearly_price[request.y, n]:
            values[FIXED_COST_KEYS[item]] = 0.0 if owned[n] else min(price, LARGEST)
        elif kind == "capacity" and not horizon.open[n]:
            values[CAPACITY_PRICE_KEYS[name]], capacity[name] = min(price, LARGEST), float(owned[n])
    cost = max(float(owned @ horizon.yearly_price[request.y]), horizon.unit)
    return replace(build_depot(case.with_values(values)), owned=Owned(capacity, cost, horizon.unit))


def _needs(horizon: Horizon, y: int, plan: Plan) -> np.ndarray:
    in_service = np.array(list(plan.vehicles.values()))
    buses = in_service + spares_for(in_service, horizon.depots[y].config.operations.spare_fraction)
    used = dict(zip(horizon.items, [*buses, *plan.chargers.values()], strict=False))
    used |= {f"capacity.{name}": size for name, size in plan.capacity.items()}
    used |= {STATION: (plan.site.h2_dispensed_kg > 0).any(), UPGRADE: used[UPGRADE_KW] > 0}
    needs = np.array([used[item] for item in horizon.items], float)
    return round_figures(horizon, needs * ~(horizon.is_fixed & (horizon.yearly_price[y] == 0)))
