"""What a round's purchases must cover, which years are then driven, and at what prices they may buy more."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from disaggregate.roadmap.settling import Settled
from disaggregate.roadmap.steps import Driven, Order
from model.depot import UPGRADE
from model.equations.counts import in_service
from model.roadmap.buying import price_of_one_more, round_figures
from model.roadmap.horizon import UPGRADE_KW, Horizon
from model.roadmap.lessons import Lessons, Surcharge
from model.roadmap.outline import Outline
from model.tuning import Counting, Driving, Outlining, Parking


def pooled_needs(outline: Outline) -> np.ndarray:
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


def lessons_from(outline: Outline, driven: Sequence[Driven], best: Settled | None) -> Lessons:
    return Lessons(_real_needs(outline, driven, best), list(_surcharges(outline, driven)))


def _surcharges(outline: Outline, driven: Sequence[Driven]) -> Iterator[Surcharge]:
    """Where the best plan with some counts costs unusually much more than pooled buses would with them."""
    horizon, findings, lumpy = outline.horizon, outline.findings, np.array(outline.findings.lumpy)
    planned = [one for one in driven if one.needs]
    for one in planned:
        y, owned = one.order.y, np.maximum(one.needs, one.order.owned)
        counts = in_service(np.minimum(owned, horizon.most[y]), horizon.per_used[y] - 1)[lumpy]
        rents = np.array(findings.rents[y]) * ~lumpy
        fitting = (other for other in planned if other.order.y == y and (other.needs <= owned)[lumpy].all())
        real = min(other.running_cost + rents @ np.subtract(other.needs, findings.used[y]) for other in fitting)
        usual = Driving.USUAL_EXCESS * (abs(real) + owned @ horizon.yearly_price[y])
        if (excess := real - outline.running_cost(y, counts) - usual) > usual:
            yield Surcharge(y, counts, excess)


def _real_needs(outline: Outline, driven: Sequence[Driven], best: Settled | None) -> np.ndarray:
    """y, n: of what the outline counts, all that a year had to buy more of. Of the rest, what its best plan has."""
    horizon, needs = outline.horizon, pooled_needs(outline)
    lumpy = np.array(outline.findings.lumpy) | (horizon.is_fixed & ~horizon.kind(UPGRADE))
    for one in [*driven, *(driven[n] for n in (best.chosen if best else ()))]:
        y, owned = one.order.y, np.array(one.order.owned)
        if one.needs:
            needs[y] = np.where(lumpy, np.maximum(needs[y], one.needs * (one.needs > owned)), one.needs)
        elif not any(other.needs for other in driven if other.order.y == y):
            more = np.minimum(np.ceil(owned * (1 + Driving.MORE_AFTER_FAILURE)), horizon.most[y])
            needs[y] = np.where(horizon.is_count & ~horizon.runs_on("diesel"), more, needs[y])
    return needs * ~horizon.open


def orders_for(outline: Outline, bought: np.ndarray, driven: Sequence[Driven]) -> Iterator[Order]:
    """For the years that have no plan within these purchases, or that would have much more than their plans knew of."""
    horizon, rents = outline.horizon, np.array(outline.findings.rents) / outline.horizon.per_used
    strict = np.array(outline.findings.lumpy) | bool(driven)
    owned, prices = horizon.owned(bought).round(6), _prices(horizon, bought, rents, strict)
    for y in range(len(horizon.years)):
        own = [(n, one) for n, one in enumerate(driven) if one.order.y == y]
        alike = [one.order.price for _, one in own if np.allclose(owned[y], one.order.owned, rtol=Driving.ALIKE)]
        if any((prices[y] <= Outlining.DEARER * np.array(price)).all() for price in alike):
            continue
        planned = [(n, one) for n, one in own if one.needs]
        fitting = [one for _, one in planned if (one.needs <= owned[y] + 1e-6)[~horizon.open].all()]
        worth = [rents[y] @ (owned[y] - np.maximum(one.needs, one.order.owned)).clip(0) for one in fitting]
        year_cost = owned[y] @ horizon.yearly_price[y] + max((abs(one.running_cost) for one in fitting), default=0)
        if min(worth, default=math.inf) > Driving.UNUSED * year_cost:
            distance = {n: np.abs(one.needs - owned[y]) @ horizon.yearly_price[y] for n, one in planned}
            near = min(distance, key=distance.__getitem__, default=None)
            yield Order(y=y, owned=owned[y].tolist(), price=prices[y].tolist(), near=near)


def _prices(horizon: Horizon, bought: np.ndarray, rents: np.ndarray, strict: np.ndarray) -> np.ndarray:
    """y, n: for more than is owned. What all years are likely to want more of is shared among them by its rent.

    `strict` (n) are the items of which no more is to be bought where the budget has no room.
    """
    plain = np.maximum(horizon.yearly_price, horizon.is_count * Driving.FREE_PRICE * horizon.bus_year)
    shared, alone = np.maximum(plain, rents), price_of_one_more(horizon, bought)
    dearest = Driving.UNAFFORDABLE * np.where(horizon.is_count, horizon.bus_year, plain)
    exact = horizon.is_bus | horizon.is_fixed | (np.isinf(alone) & strict)
    return np.where(exact, alone.clip(shared, np.maximum(dearest, shared)), shared) * ~horizon.open
