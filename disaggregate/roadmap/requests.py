"""What a round's purchases must cover, which years are then planned, and at what prices they may buy more."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from disaggregate.roadmap.settling import Settled
from disaggregate.roadmap.tasks import YearReply, YearRequest
from model.catalogue import STATION, UPGRADE, UPGRADE_KW, Supply
from model.roadmap.buying import price_of_one_more, round_figures
from model.roadmap.horizon import Horizon
from model.roadmap.lessons import Lessons, Surcharge
from model.roadmap.master import Master
from model.tuning import Benders, Counting, Parking, RoadmapRounds


def pooled_needs(master: Master) -> np.ndarray:
    """y, n: what the joint LP has of all that is not integral, with the plugs that buses hold on to."""
    horizon, used = master.horizon, np.array(master.findings.used)
    stays = np.isin(
        horizon.items, [f"chargers.{name}" for name, c in horizon.config.chargers.items() if c.stay_plugged]
    )
    step = np.where(horizon.step > 0, horizon.step, 1)
    counts = np.minimum((used * (1 + Parking.MORE_CHARGERS * stays) / step).round() * step, horizon.most)
    sizes = round_figures(horizon, used * (used > Counting.TRACE))
    needs = np.where(horizon.step > 0, counts, sizes) * ~np.array(master.findings.integral)
    upgrade, kw = horizon.items.index(UPGRADE), horizon.items.index(UPGRADE_KW)
    needs[:, upgrade] = (needs[:, kw] > 0) & (horizon.yearly_price[:, upgrade] > 0)
    return needs


def lessons_from(master: Master, tries: Sequence[YearReply], best: Settled | None) -> Lessons:
    return Lessons(_real_needs(master, tries, best), list(_surcharges(master, tries)))


def _surcharges(master: Master, tries: Sequence[YearReply]) -> Iterator[Surcharge]:
    """Where the best plan with some counts costs unusually much more than pooled buses would with them."""
    horizon, findings, integral = master.horizon, master.findings, np.array(master.findings.integral)
    planned = [one for one in tries if one.needs]
    for one in planned:
        y, owned = one.request.y, np.maximum(one.needs, one.request.owned)
        counts = horizon.usable(owned)[y, integral]
        dual_prices = np.array(findings.dual_prices[y]) * ~integral
        fitting = (other for other in planned if other.request.y == y and (other.needs <= owned)[integral].all())
        real = min(other.running_cost + dual_prices @ np.subtract(other.needs, findings.used[y]) for other in fitting)
        usual = RoadmapRounds.USUAL_EXCESS * (abs(real) + owned @ horizon.yearly_price[y])
        if (excess := real - master.running_cost(y, counts) - usual) > usual:
            yield Surcharge(y, counts, excess)


def _real_needs(master: Master, tries: Sequence[YearReply], best: Settled | None) -> np.ndarray:
    """y, n: of what is integral, all that a year had to buy more of. Of the rest, what its best plan has."""
    horizon, needs = master.horizon, pooled_needs(master)
    integral = np.array(master.findings.integral) | (np.array(horizon.items) == STATION)
    for one in [*tries, *(tries[n] for n in (best.chosen if best else ()))]:
        y, owned = one.request.y, np.array(one.request.owned)
        if one.needs:
            needs[y] = np.where(integral, np.maximum(needs[y], one.needs * (one.needs > owned)), one.needs)
        elif not any(other.needs for other in tries if other.request.y == y):
            more = np.minimum(np.ceil(owned * (1 + RoadmapRounds.MORE_AFTER_FAILURE)), horizon.most[y])
            needs[y] = np.where(horizon.is_count & ~horizon.runs_on(Supply.AS_DRAWN), more, needs[y])
    return needs * ~horizon.open


def requests_for(master: Master, bought: np.ndarray, tries: Sequence[YearReply]) -> Iterator[YearRequest]:
    """For the years that have no plan within these purchases, or that would have much more than their plans knew of."""
    horizon, dual_prices = master.horizon, np.array(master.findings.dual_prices) / master.horizon.per_used
    strict = np.array(master.findings.integral) | horizon.site_in_budget | bool(tries)
    owned, prices = horizon.owned(bought).round(6), _prices(horizon, bought, dual_prices, strict)
    for y in range(len(horizon.years)):
        own = [(n, one) for n, one in enumerate(tries) if one.request.y == y]
        alike = [
            one.request.price for _, one in own if np.allclose(owned[y], one.request.owned, rtol=RoadmapRounds.ALIKE)
        ]
        if any((prices[y] <= Benders.DEARER * np.array(price)).all() for price in alike):
            continue
        planned = [(n, one) for n, one in own if one.needs]
        fitting = [one for _, one in planned if (one.needs <= owned[y] + 1e-6)[~horizon.open].all()]
        worth = [dual_prices[y] @ (owned[y] - np.maximum(one.needs, one.request.owned)).clip(0) for one in fitting]
        year_cost = owned[y] @ horizon.yearly_price[y] + max((abs(one.running_cost) for one in fitting), default=0)
        if min(worth, default=math.inf) > RoadmapRounds.UNUSED * year_cost:
            distance = {n: np.abs(one.needs - owned[y]) @ horizon.yearly_price[y] for n, one in planned}
            near = min(distance, key=distance.__getitem__, default=None)
            yield YearRequest(y=y, owned=owned[y].tolist(), price=prices[y].tolist(), near=near)


def _prices(horizon: Horizon, bought: np.ndarray, dual_prices: np.ndarray, strict: np.ndarray) -> np.ndarray:
    """y, n: for more than is owned. What all years are likely to want more of is shared among them by its dual price.

    `strict` (n) are the items of which no more is to be bought where the budget has no room.
    """
    plain = np.maximum(horizon.yearly_price, horizon.is_count * RoadmapRounds.FREE_PRICE * horizon.bus_year)
    shared, alone = np.maximum(plain, dual_prices), price_of_one_more(horizon, bought)
    dearest = RoadmapRounds.UNAFFORDABLE * np.where(horizon.is_count, horizon.bus_year, plain)
    exact = horizon.is_bus | horizon.is_fixed | (np.isinf(alone) & strict)
    return np.where(exact, alone.clip(shared, np.maximum(dearest, shared)), shared) * ~horizon.open
