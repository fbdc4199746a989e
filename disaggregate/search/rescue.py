"""A first plan where the limits are hard to keep, by ever more cautious means."""

import math
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from disaggregate.charging.power import Charging
from disaggregate.search.counts import with_ample_free
from disaggregate.search.tactics import better_duties
from disaggregate.search.trials import Trials
from model.catalogue import Supply
from model.depot import Depot
from model.relaxation import Region, Relaxation
from model.tuning import Aiming, Penalty, Repairing


def rescue(trials: Trials) -> None:
    for step in (_ration, _add_buses, _press, _leave_room):
        if not trials.best:
            step(trials)


def _ration(trials: Trials) -> None:
    """Hold the days that draw more than the site may to the pooled model's electricity."""
    if trials.all and not trials.best:
        draft, overdrawn = trials.all[-1].draft, _overdrawn_days(trials.depot, trials.all[-1].charging)
        if (overdrawn & ~trials.dispatcher.rationed).any():
            trials.dispatcher.rationed |= overdrawn
            trials.realise(draft.source, draft.pooled, draft.counts, draft, 1.0, days=overdrawn)


def _overdrawn_days(depot: Depot, charging: Charging) -> np.ndarray:
    """s: the day draws past the grid limit, or emits at all under a cap of nothing."""
    grid_kw, limit_kw = charging.flow["grid_kw"], depot.config.grid.limit_kw
    most_kw = math.inf if limit_kw is None else limit_kw + charging.capacity["grid_upgrade_kw"]
    emits = (depot.cap_tonnes == 0) & ((grid_kw * depot.co2_kg_per_kwh).max(axis=1) > Penalty.REAL_EXCESS)
    return emits | (grid_kw.max(axis=1) > most_kw + Penalty.REAL_EXCESS)


def _add_buses(trials: Trials) -> None:
    """Near the floor, forcing a last block into a full fleet spoils many duties. Prices for more buses would only work
    those as hard, so the prices stay."""
    if not (trials.all and trials.root.dear_carbon and trials.aim.capped):
        return
    depot, assets, source, types = trials.depot, trials.assets, trials.all[0].draft.source, trials.assets.vehicle_types
    counts = trials.guide.rounded(source.counts)
    counts[types:] = np.ceil((1 + Repairing.DEAR_CHARGERS) * counts[types:])
    counts = with_ample_free(depot, assets, source, counts)
    with trials.watch.stage("counts"):
        priced = trials.aim.priced(counts, source, Repairing.DEAR_PRICE * trials.root.dual_bound.per_tonne)
    charged = [i for i in np.argsort(-depot.usable_kwh) if counts[i] and depot.vehicle_supply[i] == Supply.GRID]
    step = math.ceil(Repairing.DEAR_BUSES * counts[:types].sum())
    for i in islice(cycle(charged), Repairing.DEAR_STEPS):
        trials.realise(source, priced, counts, None, 1.0)
        if trials.best:
            return
        bays = np.pad(depot.stay_plugged, (types, 0)) & (counts > 0)
        counts = with_ample_free(depot, assets, source, counts + step * ((np.arange(len(counts)) == i) | bays))


def _press(trials: Trials) -> None:
    """Negotiate again, with carbon's price raised towards what it really costs and the load held more closely."""
    trials.dispatcher.steadiness = Repairing.STEADINESS
    for _ in islice(better_duties(trials, lambda: math.inf), Repairing.PRESSES):
        if trials.best:
            return


def _leave_room(trials: Trials) -> None:
    """Ever more buses and chargers, whose prices come from a pooled model that is held well within the limits."""
    depot, assets, guide, types = trials.depot, trials.assets, trials.guide, trials.assets.vehicle_types
    stride = Repairing.BOUGHT_RUNGS if (assets.bought | assets.free | (assets.most == 0)).all() else 1
    for loss, more_buses, more_chargers, steadiness in Repairing.ROOM[::stride]:
        if trials.best:
            return
        nearest = trials.nearest
        counts = nearest.draft.counts if nearest else guide.rounded(trials.root.counts)
        lossy = depot.with_charging_loss(loss)
        with trials.watch.stage("counts"):
            # Near its floor a cap leaves nothing for a loss. The other limits may call for other types.
            if not trials.aim.capped:
                everything = Relaxation(lossy, assets, Region.everything(assets), guide.refinement, guide.penalties)
                counts = np.maximum(counts, guide.rounded(everything.solve(trials.solver).counts))
            counts = counts + np.ceil(counts * np.where(np.arange(len(counts)) < types, more_buses, more_chargers))
            counts = with_ample_free(depot, assets, trials.root, counts)
            penalties, price = guide.penalties, Repairing.CARBON_PRICE * trials.root.dual_bound.per_tonne
            if trials.aim.capped:
                penalties = replace(penalties, per_spare_tonne=price, per_tonne=Aiming.PRICE_BAND * price)
            model = Relaxation(lossy, assets, Region.exactly(assets, counts), guide.refinement, penalties)
            priced = model.solve(trials.solver, near=trials.root)
        trials.dispatcher.steadiness = steadiness
        trials.realise(priced, replace(priced, load_kwh=priced.load_kwh * (1 - loss)), counts, None, 1.0)
        _ration(trials)
