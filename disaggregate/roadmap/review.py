"""Between two rounds of driving: the best roadmap so far, its bound, and the years to drive next."""

import logging
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from pydantic import TypeAdapter

from disaggregate.plan import relative_gap
from disaggregate.roadmap.settling import Settled, settle
from disaggregate.roadmap.steps import Driven, Order, Review, ToReview
from model.depot import UPGRADE
from model.lp.solver import OutOfTime, Solver
from model.roadmap.buying import price_of_one_more, round_figures
from model.roadmap.horizon import UPGRADE_KW, Horizon
from model.roadmap.outline import Findings, Outline
from model.roadmap.shortfall import Unproven, hopeless_year, pooled_shortfall, remedies
from model.tuning import Counting, Driving, Parking

log = logging.getLogger(__name__)

FINDINGS = TypeAdapter(Findings)
NO_ROADMAP = "No roadmap was found, though none was proven impossible."


def review(horizon: Horizon, request: ToReview, solver: Solver) -> Review:
    last, driven = request.last, request.driven
    outline = Outline(horizon, solver, last and FINDINGS.validate_python(last.findings))
    try:
        found = _later(outline, driven, last.number) if last else _first(outline)
    except OutOfTime:
        limit = f"the time limit of {horizon.config.solve.time_limit_seconds or 0:g} s"
        return Review(
            status="timeout", message=f"No purchases were found within {limit}. Raise solve.time_limit_seconds."
        )
    except Unproven:
        return Review(status="failed", message=f"{NO_ROADMAP} Loosen the rules on purchases, or the carbon cap.")
    return found.model_copy(
        update={"number": last.number + 1 if last else 1, "findings": FINDINGS.dump_python(outline.findings)}
    )


def _first(outline: Outline) -> Review:
    horizon = outline.horizon
    servable = all(depot.can_serve.any(axis=1).all() for depot in horizon.depots)
    bought = outline.propose(_pooled_needs(outline)) if servable and outline.relax() else None
    if bought is None:
        bought = pooled_shortfall(outline)
        if isinstance(bought, str):
            return Review(status="infeasible", message=bought)
        proposed = outline.propose(np.maximum(_pooled_needs(outline), horizon.owned(bought) * horizon.is_count))
        bought = bought if proposed is None else proposed
    return Review(orders=list(_orders(outline, bought, [])))


def _later(outline: Outline, driven: Sequence[Driven], rounds: int) -> Review:
    horizon, solver, settings = outline.horizon, outline.solver, outline.horizon.config.solve
    for one in sorted(driven, key=lambda one: one.order.y):
        if one.status == "infeasible":
            return Review(status="infeasible", message=hopeless_year(horizon.years[one.order.y], one.message))
    best, orders = settle(horizon, driven, solver), []
    outline.bound()
    small = outline.findings.joint_work < Driving.SMALL_WORK * len(horizon.years)
    good_gap = max(settings.target_gap, 0 if small else Driving.GOOD_GAP / settings.effort)
    cutoff = best.cost - good_gap * abs(best.cost) if best else math.inf
    most_rounds = Driving.ROUNDS * math.sqrt(max(settings.effort, 1)) if best else Driving.ROUNDS_WITHOUT_ROADMAP
    with suppress(OutOfTime):
        if best:
            outline.bound(
                cutoff, settings.effort * max(Driving.LIFT_WORK * outline.findings.joint_work, Driving.LEAST_LIFT_WORK)
            )
        if outline.findings.lower_bound < cutoff and rounds < most_rounds and not _given_up(driven):
            bought = outline.propose(_real_needs(outline, driven, best))
            orders = [] if bought is None else list(_orders(outline, bought, driven))
    gap = best and relative_gap(best.cost, outline.findings.lower_bound)
    log.debug("round %d: %s, gap %s; next %s", rounds, best and best.cost, gap, [order.y for order in orders])
    if best and not orders:
        return Review(bought=best.met.bought.tolist(), chosen=best.chosen, gap=gap)
    return Review(orders=orders, gap=gap) if orders else _without_roadmap(horizon, driven, solver)


def _pooled_needs(outline: Outline) -> np.ndarray:
    """y, n: what the joint LP has of all that the outline does not count, with the plugs that buses hold on to."""
    horizon, used = outline.horizon, np.array(outline.findings.used)
    stays = np.isin(
        horizon.items, [f"chargers.{name}" for name, c in horizon.config.chargers.items() if c.stay_plugged]
    )
    counts = np.minimum((used * (1 + Parking.MORE_CHARGERS * stays)).round(), horizon.most)
    sizes = round_figures(horizon, used * (used > Counting.TRACE))
    needs = np.where(horizon.is_count, counts, sizes) * ~np.array(outline.findings.lumpy)
    upgrade, kw = horizon.items.index(UPGRADE), horizon.items.index(UPGRADE_KW)
    needs[:, upgrade] = (needs[:, kw] > 0) & (horizon.yearly_price[:, upgrade] > 0)
    return needs


def _real_needs(outline: Outline, driven: Sequence[Driven], best: Settled | None) -> np.ndarray:
    """y, n: of what the outline counts, all that a year had to buy more of. Of the rest, what its best plan has."""
    horizon, needs = outline.horizon, _pooled_needs(outline)
    lumpy = np.array(outline.findings.lumpy) | (horizon.is_fixed & ~horizon.kind(UPGRADE))
    for one in [*driven, *(driven[n] for n in (best.chosen if best else ()))]:
        y, owned = one.order.y, np.array(one.order.owned)
        if one.needs:
            needs[y] = np.where(lumpy, np.maximum(needs[y], one.needs * (one.needs > owned)), one.needs)
        elif not any(other.needs for other in driven if other.order.y == y):
            more = np.minimum(np.ceil(owned * (1 + Driving.MORE_AFTER_FAILURE)), horizon.most[y])
            needs[y] = np.where(horizon.is_count & ~horizon.runs_on("diesel"), more, needs[y])
    return needs * ~horizon.open


def _given_up(driven: Sequence[Driven]) -> bool:
    """A year could buy what it liked, and has not had a plan in several tries."""
    failed = [one.order.y for one in driven if not any(o.needs for o in driven if o.order.y == one.order.y)]
    return any(failed.count(y) >= Driving.TRIES for y in failed)


def _orders(outline: Outline, bought: np.ndarray, driven: Sequence[Driven]) -> Iterator[Order]:
    """For the years that have no plan within these purchases, or that would have much more than their plans knew of."""
    horizon, rents = outline.horizon, np.array(outline.findings.rents) / outline.horizon.per_used
    owned, prices = horizon.owned(bought).round(6), _prices(horizon, bought, rents, first=not driven)
    for y in range(len(horizon.years)):
        own = [(n, one) for n, one in enumerate(driven) if one.order.y == y]
        if any(np.allclose([owned[y], prices[y]], [one.order.owned, one.order.price]) for _, one in own):
            continue
        planned = [(n, one) for n, one in own if one.needs]
        fitting = [one for _, one in planned if (one.needs <= owned[y] + 1e-6)[~horizon.open].all()]
        worth = [rents[y] @ (owned[y] - np.maximum(one.needs, one.order.owned)).clip(0) for one in fitting]
        year_cost = owned[y] @ horizon.yearly_price[y] + max((abs(one.running_cost) for one in fitting), default=0)
        if min(worth, default=math.inf) > Driving.UNUSED * year_cost:
            near = min(planned, key=lambda p: np.abs(p[1].needs - owned[y]) @ horizon.yearly_price[y], default=[None])[
                0
            ]
            yield Order(y=y, owned=owned[y].tolist(), price=prices[y].tolist(), near=near)


def _prices(horizon: Horizon, bought: np.ndarray, rents: np.ndarray, *, first: bool) -> np.ndarray:
    """y, n: for more than is owned. What all years are likely to want more of is shared among them by its rent."""
    usual = np.maximum(
        np.maximum(horizon.yearly_price, rents), horizon.is_count * Driving.FREE_PRICE * horizon.bus_year
    )
    alone = price_of_one_more(horizon, bought)
    exact = horizon.is_bus | horizon.is_fixed | (np.isinf(alone) & (not first))
    return np.where(exact, alone.clip(usual, Driving.UNAFFORDABLE * usual), usual) * ~horizon.open


def _without_roadmap(horizon: Horizon, driven: Sequence[Driven], solver: Solver) -> Review:
    """Pooled buses can meet every year, but the plans of real ones do not add up to a roadmap."""
    solver.deadline = math.inf
    for y, year in enumerate(horizon.years):
        own = [one for one in driven if one.order.y == y]
        if not any(one.needs for one in own):
            return Review(status=own[-1].status, message=f"{year} is the first year without a plan. {own[-1].message}")
        if settle(horizon, driven, solver, y) is None:
            advice = remedies(
                horizon, y, lambda last, rules: (s := settle(horizon, driven, solver, last, rules)) and s.met
            )
            lead = f"{year} is the first year whose real buses need more than the rules allow."
            return Review(status="failed", message=f"{NO_ROADMAP} {lead} {advice}")
    return Review(status="failed", message=NO_ROADMAP)
