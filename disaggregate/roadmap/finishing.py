"""From chosen plans and purchases to a verified roadmap with its accounts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from disaggregate.plans.cautions import roadmap_cautions
from disaggregate.plans.plan import Plan, relative_gap, wide_gap_advice
from disaggregate.plans.pricing import amounts_of, price_plan
from disaggregate.plans.roadmap_plan import Purchase, Roadmap, YearAccount
from disaggregate.roadmap.accounts import money_in
from disaggregate.roadmap.review import findings_of
from disaggregate.roadmap.tasks import Answer, Finished, Review
from disaggregate.search.planner import refusal, without_rounding
from disaggregate.verify.roadmap import verify_roadmap
from model.catalogue import STATION, UPGRADE, UPGRADE_KW, Supply, running_costs
from model.roadmap.horizon import Horizon
from model.roadmap.pooled_year import BendersCut, running_cost


def finish(horizon: Horizon, review: Review, plans: Sequence[Plan]) -> Answer[Plan]:
    bought, findings = np.array(review.bought), findings_of(review)
    owned = horizon.owned(bought).round(6)
    plans = [_holding(horizon, y, plan, owned[y]) for y, plan in enumerate(plans)]
    accounts = [_account(horizon, y, plan, bought, findings.benders_cuts) for y, plan in enumerate(plans)]
    purchases = [Purchase(horizon.years[y], horizon.items[n], float(bought[y, n])) for y, n in np.argwhere(bought)]
    roadmap = Roadmap.of(purchases, accounts, plans)
    cost = roadmap.total_cost
    bound = without_rounding(findings.lower_bound, cost, horizon.unit)
    if faults := verify_roadmap(horizon.case, roadmap, bound) or ["the bound is above its cost"] * (bound > cost):
        return Answer(Finished(status="failed", message=refusal("roadmap", faults)))
    advice = review.message or wide_gap_advice(horizon.config, relative_gap(cost, bound))
    message = " ".join(filter(None, [advice, *roadmap_cautions(horizon.case, roadmap)]))
    return Answer(Finished(message=message, purchases=purchases, accounts=accounts, lower_bound=bound), plans)


def _holding(horizon: Horizon, y: int, plan: Plan, owned: np.ndarray) -> Plan:
    """The plan with all that is owned, as far as its year's limits allow, at that year's prices."""
    depot, held = horizon.depots[y], dict(zip(horizon.items, horizon.held(owned)[y].tolist(), strict=True))
    if horizon.has_price[y, horizon.items.index(UPGRADE)] and not held[UPGRADE]:
        held[UPGRADE_KW] = 0.0
    capacity, site = {name: held[f"capacity.{name}"] for name in plan.capacity}, plan.site.copy()
    battery, hydrogen = depot.config.battery, depot.config.hydrogen
    stores = {"battery_kwh": battery, "tank_kg": hydrogen and hydrogen.tank, "buffer_kg": hydrogen and hydrogen.buffer}
    for name, store in stores.items():  # a larger store keeps more at its bottom
        if store:
            site[name] = (site[name] + store.min_fraction * (capacity[name] - plan.capacity[name])).clip(0).round(7)
    spares = {name: int(held[f"vehicles.{name}"]) - count for name, count in plan.vehicles.items()}
    chargers = {name: int(held[f"chargers.{name}"]) for name in plan.chargers}
    terminals = {name: int(held[f"terminals.{name}"]) for name in plan.terminals}
    held_plan = replace(plan, site=site, spares=spares, chargers=chargers, terminals=terminals, capacity=capacity)
    return price_plan(depot, held_plan)


def _account(horizon: Horizon, y: int, plan: Plan, bought: np.ndarray, cuts: Sequence[BendersCut]) -> YearAccount:
    running = sum(plan.costs[group] for group in running_costs(horizon.config))
    ended = horizon.serves[:, y - 1] & ~horizon.serves[:, y] if y else False
    retired = horizon.roster_retired[y] + (bought * ended).sum(axis=0)
    most = horizon.in_service(bought)[y]
    least_running = min(running_cost(cuts, y, most), running)
    return YearAccount(
        year=horizon.years[y],
        discount=float(horizon.discount[y]),
        owned=dict(zip(horizon.items, horizon.owned(bought)[y].round(6).tolist(), strict=True)),
        retired={item: float(count) for item, count in zip(horizon.items, retired, strict=True) if count},
        budget=float(horizon.budget[y]) if np.isfinite(horizon.budget[y]) else None,
        emissions_tonnes=plan.emissions_tonnes,
        cap_tonnes=horizon.depots[y].cap_tonnes,
        plan_bound=_sure_capital(horizon, y, plan) + least_running,
        **money_in(horizon, y, plan, bought)._asdict(),
    )


def _sure_capital(horizon: Horizon, y: int, plan: Plan) -> float:
    """That of any plan with these purchases. One that could do without hydrogen would save the station."""
    depot, running = horizon.depots[y], running_costs(horizon.config)
    capital = sum(cost for group, cost in plan.costs.items() if group not in running)
    others = (depot.vehicle_supply != Supply.PLANT) * np.array(list(plan.purchases()["vehicles"].values()))
    optional = others.sum() >= depot.least_away().max() or not depot.parts.kwh.all()
    return capital - optional * depot.items[STATION].cost_of(amounts_of(plan)[STATION])
