"""Small changes to a plan's counts that might save money, the most promising first."""

import numpy as np

from disaggregate.duties.dispatch import Draft
from model.equations.counts import Offer


def charger_changes(offer: Offer, draft: Draft, least_gain: float) -> list[np.ndarray]:
    """Whole steps and changeovers take more charger time than the pooled model sees. The negotiated prices give the
    worth of a sliver of a charger; a whole one is worth less to add, and more to lose."""
    types, unit = offer.vehicle_types, np.eye(len(draft.counts), dtype=np.int64)
    gains = []
    for j in np.flatnonzero(draft.counts[types:]):
        count, cost, worth = draft.counts[types + j], offer.yearly_cost[types + j], draft.plug_worth[j]
        size, steepness = max(1, count // 15), 1.2 + 1 / count
        gains.append((size * (worth / steepness - 0.6 * cost), size * unit[types + j]))
        gains.append((size * (cost - steepness * worth), -size * unit[types + j]))
    return _ranked([(gain, change) for gain, change in gains if gain > least_gain])


def fleet_savings(offer: Offer, counts: np.ndarray, spare: int | None, most_saving: float) -> list[np.ndarray]:
    """One bus fewer, or a cheaper one in its place."""
    types, unit = offer.vehicle_types, np.eye(len(counts), dtype=np.int64)
    instead = [0 * counts, *(unit[new] for new in np.flatnonzero(offer.most[:types]) if new != spare)]
    changes = [new - unit[old] for old in np.flatnonzero(counts[:types]) for new in instead]
    savings = [(offer.capital(counts) - offer.capital(counts + change), change) for change in changes]
    return _ranked([(saving, change) for saving, change in savings if 0 < saving < most_saving])


def _ranked(gains: list[tuple[float, np.ndarray]]) -> list[np.ndarray]:
    return [change for _, change in sorted(gains, key=lambda option: -option[0])]
