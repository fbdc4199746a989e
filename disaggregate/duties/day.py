"""A day's blocks, buses and chargers in the whole levels and steps that the search counts in."""

import numpy as np

from disaggregate.duties.roster import NONE, Day
from model.depot import Depot

_LEVELS = {"electricity": (160, 255), "hydrogen": (255, 255), "diesel": (255, 255)}
_SLOWEST_FILL_H = 3


def day_blocks(depot: Depot, s: int) -> np.ndarray:
    """The day's blocks by departure: the search's block k is this array's entry k."""
    blocks = np.flatnonzero(depot.block_day == s)
    return blocks[np.argsort(depot.depart[blocks], kind="stable")]


def changeover_s(depot: Depot) -> np.ndarray:
    return np.ceil([charger.changeover_minutes * 60 for charger in depot.config.chargers.values()]).astype(np.int64)


def charger_lanes(depot: Depot) -> np.ndarray:
    """A pump that fills any tank in part of a step serves several buses a step. Other chargers serve one: they
    draw on the site, where slow and steady is cheaper."""
    fill_s = (3600 * depot.usable_kwh[:, None] / np.where(depot.charge_kw > 0, depot.charge_kw, np.inf)).max(axis=0)
    lanes = depot.step_s // (np.ceil(fill_s).clip(1) + changeover_s(depot))
    return np.where(depot.charger_fuel == "diesel", lanes.clip(1), 1).astype(np.int64)


def build_day(depot: Depot, blocks: np.ndarray, chargers: np.ndarray, peak_kwh: np.ndarray) -> Day:
    """`chargers` marks the types to use; `peak_kwh` is, by fuel, the largest load in a step worth planning for."""
    lanes = charger_lanes(depot)
    dead_steps, lost_s = np.divmod(changeover_s(depot), depot.step_s)
    step_kwh = depot.charge_kw * chargers * depot.step_h / lanes
    fuel = depot.fuel_index
    full = np.array([_top_level(depot, i) for i in range(len(fuel))])
    level_kwh = depot.usable_kwh / full
    gain = step_kwh / level_kwh[:, None]
    most = np.minimum(gain + 1e-6, full[:, None]).astype(np.int64)
    # A fast charger mostly runs well below its rating, at about the pooled load. A fill is not to take all day.
    slowest = np.where(depot.vehicle_fuel == "electricity", 2, full * depot.step_h / _SLOWEST_FILL_H)
    usual = np.maximum(peak_kwh[fuel] / level_kwh, slowest).astype(np.int64)[:, None]
    gentle = np.where(usual < 0.4 * most, usual, 0)
    gains = np.stack([most, most // 2, most // 4 * (usual < most // 6), gentle, gentle // 2], axis=2)
    need = np.ceil(depot.block_kwh[blocks] / level_kwh - 1e-6).clip(0, full)
    last_step = (depot.back[blocks] - 1) % depot.steps
    return Day(
        first_block=np.searchsorted(depot.depart[blocks], np.arange(depot.steps + 1)),
        arriving=np.argsort(last_step, kind="stable"),
        first_arriving=np.searchsorted(np.sort(last_step), np.arange(depot.steps + 1)),
        depart=depot.depart[blocks],
        steps_away=(depot.back - depot.depart)[blocks],
        need=np.ascontiguousarray(np.where(depot.can_serve[blocks], need, NONE).T, np.int64),
        cost=np.ascontiguousarray(depot.maintenance_cost[blocks].T),
        full=full,
        fuel=fuel,
        drawn_kwh=level_kwh[:, None] / depot.charger_efficiency,
        gains=gains,
        first_gain=np.minimum(gain * (1 - lost_s * lanes / depot.step_s) + 1e-6, most).astype(np.int64),
        dead_steps=dead_steps,
        lanes=lanes,
    )


def _top_level(depot: Depot, i: int) -> int:
    """The number of levels at which rounding down a step's charge loses least."""
    low, high = _LEVELS[depot.vehicle_fuel[i]]
    share = depot.charge_kw[i][depot.charge_kw[i] > 0] * depot.step_h / depot.usable_kwh[i]
    if not len(share):
        return low
    # A slow charger on a short step must still gain a few levels.
    extra = max(0, min(int(4 / share.max()), 4000) - low)
    tops = np.arange(high, low - 1, -1) + extra
    gain = tops[:, None] * share
    lost = (1 - np.floor(gain + 1e-6) / gain).sum(axis=1) + 2 / tops
    return int(tops[np.argmin(lost)])
