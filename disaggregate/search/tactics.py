"""Ways to a cheaper plan. Each takes one step whenever it is advanced, and ends when it has none left."""

from collections.abc import Callable, Iterator

import numpy as np

from disaggregate.duties.day import COARSE, FINE
from disaggregate.duties.dispatch import Draft
from disaggregate.search.counts import fitted
from disaggregate.search.realise import Trial
from disaggregate.search.trials import Trials
from model.depot import Depot
from model.equations.counts import Assets
from model.relaxation import PooledSolution
from model.tuning import Aiming, Counting, Narrowing, Negotiating


def better_duties(trials: Trials, work_left: Callable[[], float]) -> Iterator[None]:
    """Negotiate again and ever longer, keeping each day that gets cheaper. In the end, in the fine resolution."""
    effort, resolution, gained = Narrowing.CHANGE_EFFORT, COARSE, True
    while trial := trials.nearest if gained or not trials.best else trials.best:
        draft, before, work = trial.draft, trials.cost, trials.solver.work
        priced = _repriced(trials, trial)
        trials.realise(draft.source, priced, draft.counts, draft, effort, buy_more=False, resolution=resolution)
        gained, spent = trials.cost < before, trials.solver.work - work
        yield
        if effort < Narrowing.LONGEST and Narrowing.LONGER * spent < work_left():
            effort *= Narrowing.LONGER
        elif effort >= Narrowing.LONGEST and resolution == COARSE and not gained:
            effort, resolution = Narrowing.LONGEST / Narrowing.FINE_WORK, FINE


def _repriced(trials: Trials, trial: Trial) -> PooledSolution:
    """The trial's dual prices, with carbon's price moved towards what it really costs with these duties."""
    priced = trial.draft.pooled
    if not (trials.aim.capped and priced.dual_bound.per_tonne):
        return priced
    ratio = float(np.clip(trial.charging.per_tonne / priced.dual_bound.per_tonne, *Aiming.PRICE_STEP))
    if 1 / Aiming.PRICE_DRIFT < ratio < Aiming.PRICE_DRIFT:
        return priced
    with trials.watch.stage("counts"):
        return trials.aim.priced(trial.draft.counts, priced, priced.dual_bound.per_tonne * np.sqrt(ratio))


def second_tries(trials: Trials) -> Iterator[None]:
    """Where a repair bought a bus, bad luck may have been the cause. Negotiate afresh without it, ever longer."""
    assets, effort = trials.assets, 1.0
    while effort <= Narrowing.LONGEST and (best := trials.best):
        saving = Narrowing.RETRY_SAVING * (trials.cost - trials.root.cost)
        for draft in trials.missed:
            cheaper = assets.capital(draft.counts) < assets.capital(best.draft.counts) - saving
            if cheaper and trials.guide.bound_for(draft.counts) < trials.cost:
                trials.realise(draft.source, draft.pooled, draft.counts, None, effort, buy_more=False, resolution=FINE)
                yield
                break
        effort *= Narrowing.LONGER


def small_changes(trials: Trials) -> Iterator[None]:
    """The chargers that the negotiated prices call for, and then cheaper fleets next to the best one."""
    depot, assets, types = trials.depot, trials.assets, trials.assets.vehicle_types
    while best := trials.best:
        draft, room = best.draft, trials.cost - trials.root.cost
        changes = _back_towards(trials.guide.rounded(trials.root.counts), draft.counts, types)
        changes += _charger_changes(assets, draft, Narrowing.CHANGE_GAIN * room)
        changes += _fleet_savings(assets, draft.counts, trials.dispatcher.fallback, Narrowing.FLEET_SAVING * room)
        changes += _more_chargers(depot, assets, draft.counts, room)
        options = (fitted(depot, assets, draft.counts + change) for change in changes)
        untried = (counts for counts in options if tuple(counts) not in trials.tried)
        if (counts := next((c for c in untried if trials.guide.bound_for(c) < trials.cost), None)) is None:
            return
        trials.tried.add(tuple(counts))
        same_fleet = np.array_equal(counts[:types], draft.counts[:types])
        with trials.watch.stage("counts"):
            promising = same_fleet or trials.aim.promise(counts, draft.pooled, trials.cost)
        if promising:
            few = counts[:types].sum() <= Negotiating.FEW_BUSES
            effort, resolution = (1, FINE) if few and not same_fleet else (Narrowing.CHANGE_EFFORT, COARSE)
            trials.realise(draft.source, draft.pooled, counts, draft, effort, buy_more=False, resolution=resolution)
        yield


def _back_towards(pooled: np.ndarray, counts: np.ndarray, types: int) -> list[np.ndarray]:
    """A rescue may have bought far too much. Half of it is given back at once, or else a quarter, and so on."""
    changes, surplus = [], (counts - pooled).clip(0) // 2
    while surplus[:types].sum() > 1:
        changes.append(-surplus)
        surplus = surplus // 2
    return changes


def _charger_changes(assets: Assets, draft: Draft, least_gain: float) -> list[np.ndarray]:
    """Whole ticks and changeovers take more charger time than the pooled model sees. The negotiated prices give the
    worth of a sliver of a charger; a whole one is worth less to add, and more to lose."""
    types, unit = assets.vehicle_types, np.eye(len(draft.counts), dtype=np.int64)
    gains = []
    for j in np.flatnonzero(draft.counts[types:]):
        count, cost, worth = draft.counts[types + j], assets.yearly_cost[types + j], draft.plug_worth[j]
        size, slope = max(1, count // Narrowing.CHARGERS_PER_STEP), Narrowing.WORTH_SLOPE + 1 / count
        gains.append((size * (worth / slope - Narrowing.WORTH_DISCOUNT * cost), size * unit[types + j]))
        gains.append((size * (cost - slope * worth), -size * unit[types + j]))
    return _ranked([(gain, change) for gain, change in gains if gain > least_gain])


def _more_chargers(depot: Depot, assets: Assets, counts: np.ndarray, most_cost: float) -> list[np.ndarray]:
    """One more of a charger with a yard's rules. With few buses, the negotiated prices say little of its worth."""
    types = assets.vehicle_types
    worth_trying = np.pad(~depot.plain_charger, (types, 0)) & (counts > 0) & (assets.yearly_cost < most_cost)
    return list(np.eye(len(counts), dtype=np.int64)[worth_trying & (counts[:types].sum() <= Negotiating.FEW_BUSES)])


def _fleet_savings(assets: Assets, counts: np.ndarray, fallback: int | None, most_saving: float) -> list[np.ndarray]:
    """One bus fewer, or a cheaper one in its place."""
    types, unit = assets.vehicle_types, np.eye(len(counts), dtype=np.int64)
    instead = [0 * counts, *(unit[new] for new in np.flatnonzero(assets.most[:types]) if new != fallback)]
    changes = [new - unit[old] for old in np.flatnonzero(counts[:types]) for new in instead]
    savings = [(assets.capital(counts) - assets.capital(counts + change), change) for change in changes]
    return _ranked([(saving, change) for saving, change in savings if 0 < saving < most_saving])


def _ranked(gains: list[tuple[float, np.ndarray]]) -> list[np.ndarray]:
    return [change for _, change in sorted(gains, key=lambda option: -option[0])]


def other_fleets(trials: Trials) -> Iterator[None]:
    """The pooled model's next best fleets, for as long as one promises to beat the best plan."""
    measured = None
    while best := trials.best:
        fleet, work = best.draft.counts[: trials.assets.vehicle_types].tolist(), trials.solver.work
        if fleet != measured:
            measured = fleet
            with trials.watch.stage("counts"):
                trials.aim.measure(best)
        if trials.propose(Counting.LATER_SOLVES, Narrowing.FLEET_EFFORT) is None and trials.solver.work == work:
            return
        yield
