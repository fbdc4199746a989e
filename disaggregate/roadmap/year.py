"""One year as an ordinary point: what is owned is free, and more can be bought at the request's prices."""

from dataclasses import replace

import numpy as np

from disaggregate.plans.plan import Outcome, Plan
from disaggregate.plans.pricing import amounts_of
from disaggregate.roadmap.tasks import Answer, YearReply, YearRequest
from disaggregate.search.planner import plan_for
from model.catalogue import running_costs
from model.depot import Depot, Owned, Terms, spares_for
from model.fields import LARGEST
from model.roadmap.buying import round_figures
from model.roadmap.horizon import Horizon
from model.tuning import Penalty


def plan_year(horizon: Horizon, request: YearRequest, near: Plan | None, threads: int) -> Answer[Plan]:
    outcome = plan_for(_posed(horizon, request), threads, Outcome("solved", plan=near) if near else None)
    reply = YearReply(
        request=request, status=outcome.status, message=outcome.message, solver=outcome.solver, seconds=outcome.seconds
    )
    if (plan := outcome.plan) is None:
        return Answer(reply)
    found = {
        "needs": _needs(horizon, request, plan).tolist(),
        "running_cost": sum(map(plan.costs.__getitem__, running_costs(horizon.config))),
    }
    return Answer(reply.model_copy(update=found), [plan])


def _posed(horizon: Horizon, request: YearRequest) -> Depot:
    depot, owned, terms = horizon.depots[request.y], horizon.held(np.array(request.owned))[request.y], {}
    for item, had, price, is_open in zip(
        depot.items.values(), owned.tolist(), request.price, horizon.open, strict=True
    ):
        if item.is_count:
            terms[item.key] = Terms(0 if is_open else int(had), min(price / item.annuity_factor, LARGEST), 0.0)
        elif item.kind == "fixed" and item.yearly_cost:
            terms[item.key] = Terms(0, 0.0, 0.0 if had else min(price, LARGEST))
        elif item.kind != "fixed" and not is_open:
            terms[item.key] = Terms(had, 0.0, min(price, LARGEST))
    cost = max(float(owned @ horizon.yearly_price[request.y]), horizon.unit)
    return replace(depot, owned=Owned(terms, cost, horizon.unit))


def _needs(horizon: Horizon, request: YearRequest, plan: Plan) -> np.ndarray:
    share, owned = horizon.depots[request.y].config.operations.spare_fraction, np.array(request.owned)
    used = amounts_of(replace(plan, spares={name: int(spares_for(n, share)) for name, n in plan.vehicles.items()}))
    needs = np.array([used[item] for item in horizon.items], float)
    rounded = round_figures(horizon, needs * (~horizon.is_fixed | horizon.has_price[request.y]))
    # A budget that paid for what is owned may have nothing left for a rounder figure.
    return np.where(horizon.site_in_budget & (needs <= owned + Penalty.REAL_EXCESS), rounded.clip(None, owned), rounded)
