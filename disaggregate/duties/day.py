"""A day's blocks, buses and chargers in the whole ticks and levels that the search counts in.

Days are searched at the coarse resolution. The fine one is tried before a bus is bought, and late in a long search.
"""

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from model.catalogue import Supply
from model.clock import DAY_S
from model.depot import Depot
from model.tuning import Resolution

NONE = -1
COARSE, FINE = 0, 1
SLIVER = 1e-7  # of a level: what floating point may add or lose


class DayGrid(NamedTuple):
    """What the search knows about a day. A tick is a step or a whole part of one; a level is a part of a full bus."""

    resolution: int
    arriving: np.ndarray  # the blocks by their last tick away
    first_arriving: np.ndarray  # t + 1: where those of tick t begin in `arriving`
    depart: np.ndarray  # k
    ticks_away: np.ndarray  # k
    unwanted: np.ndarray  # k: 1 if its block is cut otherwise. It then counts as having a bus already
    need: np.ndarray  # i, k: whole levels; NONE if the type cannot serve the block
    exact_need: np.ndarray  # i, k
    cost: np.ndarray  # i, k: a year's maintenance
    full: np.ndarray  # i: the top level
    fuel: np.ndarray  # i: its place among the depot's
    supplies: np.ndarray  # by fuel
    drawn_kwh: np.ndarray  # i, j: what the site supplies for one level
    gains: np.ndarray  # i, j, choice of four: whole levels gained in a tick, the most first; 0 for none
    first_gain: np.ndarray  # i, j: the most in a plug-in's first tick, which holds the changeover
    exact_gains: np.ndarray  # i, j, first tick or not: the most before rounding
    dead_ticks: np.ndarray  # j: whole ticks of changeover before the first
    may_begin: np.ndarray  # j, t: a plug-in may start with this tick
    may_go_on: np.ndarray  # j, t: and one may run on into it
    lanes: np.ndarray  # j: buses that one dispenser serves in a tick
    dispensers: np.ndarray  # j
    stays: np.ndarray  # j: a bus is plugged in for its whole visit, or not at all
    cabinet: np.ndarray  # j: the one whose power it draws on; itself, until dispensers are named
    power_share: np.ndarray  # i, j, first tick or not: of a cabinet's power, for one level; 0 where it is not shared


def day_blocks(depot: Depot, s: int) -> np.ndarray:
    """The search's block k is this array's entry k."""
    return np.flatnonzero(depot.parts.day == s)


def day_ticks(day: DayGrid) -> int:
    return len(day.first_arriving) - 1


def changeover_s(depot: Depot) -> np.ndarray:
    """Where plug-ins have a longest time, two in a row are a second apart at least."""
    return np.ceil(depot.changeover_minutes * 60).clip(np.isfinite(depot.max_minutes)).astype(np.int64)


def longest_plug_in_s(depot: Depot) -> np.ndarray:
    return np.minimum(depot.max_minutes * 60, DAY_S).astype(np.int64)


def ticks_per_step(depot: Depot, resolution: int) -> int:
    least = math.ceil(depot.step_s / 60 / Resolution.TICK_MINUTES[resolution])
    return next(per_step for per_step in count(least) if depot.step_s % per_step == 0)


def charger_lanes(depot: Depot, tick_s: int) -> np.ndarray:
    """A pump that fills any tank in part of a tick serves several buses a tick. Other chargers serve one: they
    draw on the site, where slow and steady is cheaper."""
    fill_s = (3600 * depot.usable_kwh[:, None] / np.where(depot.charge_kw > 0, depot.charge_kw, np.inf)).max(axis=0)
    lanes = tick_s // (np.ceil(fill_s).clip(1) + changeover_s(depot))
    quick = (depot.charger_supply == Supply.AS_DRAWN) & ~depot.has_bays & (fill_s <= longest_plug_in_s(depot))
    return np.where(quick, lanes.clip(1), 1).astype(np.int64)


def build_day(
    depot: Depot, s: int, resolution: int, counts: np.ndarray, peak_kw: np.ndarray, closing_step: int = 0
) -> DayGrid:
    """`counts` are the chargers'; `peak_kw` is, by fuel, the largest load worth planning for.

    The coarse resolution rounds a block's need up, so that whatever it allows can be driven. The fine one rounds to the
    nearest level, so that nothing is ruled out by rounding; its duties are then judged in exact energy. That
    counts on full power in every plug-in, so where power is shared the fine resolution rounds up too.
    """
    blocks, per_step = day_blocks(depot, s), ticks_per_step(depot, resolution)
    ticks, tick_s, tick_h = depot.steps * per_step, depot.step_s // per_step, depot.step_h / per_step
    lanes, chargers = charger_lanes(depot, tick_s), counts > 0
    dead_ticks, lost_s = np.divmod(changeover_s(depot), tick_s)
    dead_ticks, lost_s = dead_ticks + depot.stay_plugged * (lost_s > 0), lost_s * ~depot.stay_plugged
    longest_s = longest_plug_in_s(depot)
    longest_ticks = np.where(lanes > 1, 1, (longest_s // tick_s).clip(1))
    since_closing = (np.arange(ticks) - closing_step * per_step) % ticks
    may_begin, may_go_on = _breaks(since_closing, longest_ticks, dead_ticks, counts * depot.dispensers)
    tick_share = depot.charge_kw * chargers * tick_h / lanes / depot.usable_kwh[:, None]
    is_large = np.bincount(depot.parts.day, depot.parts.is_whole).max() > Resolution.MANY_BLOCKS
    least = Resolution.LEVELS[resolution] * (Resolution.MANY_BLOCKS_LEVELS if is_large else 1)
    full = np.array([_top_level(shares[shares > 0], round(least)) for shares in tick_share])
    level_kwh = depot.usable_kwh / full
    time_share = np.stack([1 + 0 * lanes, 1 - lost_s * lanes / tick_s], axis=1)
    time_share = np.minimum(time_share, (longest_s * lanes / tick_s)[:, None])
    exact_gains = (tick_share * full[:, None])[..., None] * time_share
    shared = depot.shares_power & chargers
    most, first_gain = np.minimum(exact_gains + SLIVER, full[:, None, None]).astype(np.int64).transpose(2, 0, 1)
    slowest = np.where(
        depot.vehicle_supply == Supply.GRID, Resolution.LEAST_GENTLE_LEVELS, full * tick_h / Resolution.SLOWEST_FILL_H
    )
    usual = np.maximum(peak_kw[depot.vehicle_fuel] * tick_h / level_kwh, slowest)
    gentle = np.minimum(most // 2, (Resolution.GENTLE_LOAD * usual).astype(np.int64)[:, None])
    # A plug-in that must be short is not also slow, or a bus would take many.
    briskest = np.minimum(most, -(-full[:, None] // longest_ticks)) * np.isfinite(depot.max_minutes)
    gains = np.maximum(np.stack([most, gentle, gentle // 2, gentle // 2 // 2], axis=2), briskest[..., None])
    exact_need = np.ascontiguousarray((depot.parts.kwh[blocks] / level_kwh).clip(0, full).T)
    need = np.ceil(exact_need - SLIVER) if resolution == COARSE or shared.any() else exact_need.round()
    last_tick = (depot.parts.back[blocks] * per_step - 1) % ticks
    return DayGrid(
        resolution=resolution,
        arriving=np.argsort(last_tick, kind="stable"),
        first_arriving=np.searchsorted(np.sort(last_tick), np.arange(ticks + 1)),
        depart=depot.parts.depart[blocks] * per_step,
        ticks_away=(depot.parts.back - depot.parts.depart)[blocks] * per_step,
        need=np.ascontiguousarray(np.where(depot.can_serve[blocks].T, need, NONE), np.int64),
        unwanted=1 - depot.parts.is_whole[blocks].astype(np.int64),
        exact_need=exact_need,
        cost=np.ascontiguousarray(depot.run_cost[blocks].T),
        full=full,
        fuel=depot.vehicle_fuel,
        supplies=depot.supplies,
        drawn_kwh=level_kwh[:, None] / depot.charger_efficiency,
        gains=np.ascontiguousarray(gains),
        first_gain=np.ascontiguousarray(first_gain),
        exact_gains=np.ascontiguousarray(exact_gains),
        dead_ticks=dead_ticks,
        may_begin=may_begin | depot.stay_plugged[:, None],
        may_go_on=may_go_on | depot.stay_plugged[:, None],
        lanes=lanes,
        dispensers=depot.dispensers,
        stays=depot.stay_plugged & chargers,
        cabinet=np.arange(len(lanes)),
        power_share=(level_kwh[:, None] * shared / (depot.charger_kw * tick_h))[..., None] / time_share,
    )


def _breaks(
    since_closing: np.ndarray, longest_ticks: np.ndarray, dead_ticks: np.ndarray, plugs: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where a plug-in may begin, and go on.

    None runs over the closing tick, so that chargers can be named without a clash round the clock. Further breaks keep
    plug-ins within their longest time. A bus that goes on after one needs another plug, or waits for the changeover.
    """
    waits = dead_ticks * (plugs < 2) * (longest_ticks > 1)
    since_break = since_closing % (longest_ticks + waits)[:, None]
    return (since_closing >= dead_ticks[:, None]) & (since_break >= waits[:, None]), since_break > 0


def _top_level(tick_shares: np.ndarray, least: int) -> int:
    """The number of levels at which rounding down a tick's charge loses least. The slowest charger still gains one."""
    least = min(max(least, math.ceil(1 / tick_shares.min(initial=1))), Resolution.MOST_LEVELS)
    tops = np.arange(least, round(least * Resolution.LEVELS_RANGE))
    gain = tops[:, None] * tick_shares
    return int(tops[np.argmin((1 - np.floor(gain + SLIVER) / gain).sum(axis=1) + 1 / tops)])
