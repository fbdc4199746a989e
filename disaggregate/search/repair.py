"""Where counts leave a block without a bus: the cheapest change that helps."""

from collections.abc import Iterator

import numpy as np

from disaggregate.duties.day import COARSE, FINE, day_blocks
from disaggregate.duties.dispatch import Dispatcher, Draft
from disaggregate.search.counts import fitted
from model.catalogue import Supply
from model.depot import Depot
from model.equations.counts import Assets, fallback_type
from model.tuning import Repairing


def repaired(depot: Depot, assets: Assets, dispatcher: Dispatcher, draft: Draft, most_capital: float) -> Draft | None:
    """The draft with a bus for every block; None if nothing helps whose counts cost at most `most_capital`."""
    while draft.faults:
        for counts, resolution in _attempts(depot, assets, draft, most_capital):
            effort = Repairing.EFFORT if resolution == COARSE else 1
            mended = dispatcher.draft(
                draft.source, draft.pooled, counts, draft, effort=effort, days=False, resolution=resolution
            )
            if mended.faults < draft.faults:
                draft = mended
                break
        else:
            return None
    return draft


def _attempts(depot: Depot, assets: Assets, draft: Draft, most_capital: float) -> Iterator[tuple[np.ndarray, int]]:
    """Rounding to ticks and levels must not be what buys a bus, so the fine resolution comes before any dear remedy."""
    cheap = assets.capital(draft.counts) + Repairing.CHEAP * abs(draft.source.cost)
    remedies = [counts for counts in _remedies(depot, assets, draft) if assets.capital(counts) <= most_capital]
    yield from ((more, COARSE) for more in _more_bays(depot, assets, draft) if assets.capital(more) <= most_capital)
    yield from ((counts, COARSE) for counts in remedies if assets.capital(counts) <= cheap)
    if assets.capital(draft.counts) <= most_capital:
        yield draft.counts, FINE
    yield from ((counts, COARSE) for counts in remedies if assets.capital(counts) > cheap)


def _more_bays(depot: Depot, assets: Assets, draft: Draft) -> list[np.ndarray]:
    """Blocks are cut to fit a battery, so nearly every bus then needs a dispenser at night. Pooled buses hide that."""
    full = np.any([day.usage.plugs.max(axis=1) >= day.plug_room for day in draft.days if day.faults], axis=0)
    chargers = draft.counts[assets.vehicle_types :] * (full & depot.stay_plugged & depot.parts.may_cut)
    more = np.pad(np.ceil(Repairing.MORE_CHARGERS * chargers).astype(np.int64), (assets.vehicle_types, 0))
    options = (fitted(depot, assets, draft.counts + size * more) for size in Repairing.SIZES[:2])
    return [counts for counts in options if (counts != draft.counts).any()]


def _remedies(depot: Depot, assets: Assets, draft: Draft) -> list[np.ndarray]:
    """Another try, a charger, another type of bus or another bus, by cost; then several things at once."""
    counts, types = draft.counts, assets.vehicle_types
    left = [day_blocks(depot, s)[day.unserved] for s, day in enumerate(draft.days)]
    able = depot.can_serve[np.concatenate(left)].any(axis=0)
    unit = np.eye(len(counts), dtype=np.int64) * max(1, max(map(len, left)) // Repairing.BLOCKS_PER_UNIT)
    useful = [i for i in np.flatnonzero(able) if i != fallback_type(depot, assets)]
    fed = depot.charge_kw[(counts[:types] > 0) | able].any(axis=0)
    swaps = [
        unit[new] - unit[old]
        for new in useful
        for old in np.flatnonzero(counts[:types])
        if assets.yearly_cost[new] >= assets.yearly_cost[old] and new != old
    ]
    changes = [0 * counts, *unit[types:][fed], *swaps, *unit[useful]]
    options = sorted((fitted(depot, assets, counts + change) for change in changes), key=assets.capital)
    crowded = (draft.plug_worth > Repairing.CROWDED * assets.yearly_cost[types:].clip(1)) & (counts[types:] > 0)
    if crowded.any():
        share = np.where(depot.charger_supply == Supply.GRID, Repairing.MORE_CHARGERS, Repairing.MORE_DISPENSERS)
        options.insert(0, fitted(depot, assets, counts + np.pad(crowded * (1 + share * counts[types:]), (types, 0))))
    # A block may need a bus and its charger together, or buses that stand and charge for days.
    plugs = unit[types:][fed & (counts[types:] > 0)].sum(axis=0)
    options += [fitted(depot, assets, counts + size * (unit[i] + plugs)) for size in Repairing.SIZES for i in useful]
    if depot.parts.may_cut:  # other cuts nearly always make room, and another fuel may need a station
        options.sort(key=lambda option: bool(((option > 0) & (counts == 0))[:types].any()))
    return list({tuple(option): option for option in options}.values())
