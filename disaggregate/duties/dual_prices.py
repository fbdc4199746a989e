"""A day's prices for the negotiation, from a pooled solution."""

from dataclasses import dataclass

import numpy as np

from disaggregate.duties.day import DayGrid, day_blocks, day_ticks
from model.catalogue import Supply
from model.depot import Depot
from model.equations.counts import Assets, fallback_type
from model.paths import Paths
from model.relaxation import PooledSolution
from model.tuning import Negotiating, Penalty, Resolution


@dataclass(frozen=True, eq=False)
class DualPrices:
    """Prices are yearly."""

    paths: Paths | None  # where the day has cuts to choose
    block: np.ndarray  # k
    fallback: np.ndarray  # k: what a block costs if none of these buses runs it
    required: np.ndarray  # k: no fallback bus can run it
    plug: np.ndarray  # j, t
    power: np.ndarray  # j, t: for all of a cabinet's
    kwh: np.ndarray  # fuel, t
    target_kwh: np.ndarray  # fuel, t
    stored: np.ndarray  # i, t: for one level on board
    block_scale: float  # what a typical block costs to run
    kwh_scale: np.ndarray  # fuel: what a typical kWh costs
    burst: np.ndarray  # fuel: the most that a kWh above the pooled load can cost extra
    dear_carbon: bool = False
    steadiness: float = 1.0  # how closely the load is to follow its target
    rationed: bool = False  # the day's electricity is not to pass its target


def build_dual_prices(
    depot: Depot, assets: Assets, s: int, day: DayGrid, pooled: PooledSolution, unserved_cost: float
) -> DualPrices:
    blocks, fallback_i, per_step = day_blocks(depot, s), fallback_type(depot, assets), day_ticks(day) // depot.steps
    floor = Negotiating.LEAST_KWH_COST * depot.days_per_year[s]
    floor += Negotiating.LEAST_KWH_SHARE * assets.yearly_cost.max() / depot.days / depot.usable_kwh.min()
    weights = pooled.load_kwh[s].clip(0) + np.finfo(np.float32).eps
    kwh_scale = np.average(np.abs(pooled.kwh_price[s]), axis=1, weights=weights).clip(floor)
    drawn_kwh = depot.parts.kwh[blocks] / depot.best_efficiency
    run_cost = depot.run_cost[blocks] + drawn_kwh * kwh_scale[day.fuel]
    fallback, required = np.full(len(blocks), unserved_cost), np.ones(len(blocks), bool)
    if fallback_i is not None:
        daily_kwh = depot.parts.kwh[:, fallback_i] / depot.best_efficiency[fallback_i]
        yearly_kwh = daily_kwh * depot.days_per_year[depot.parts.day]
        tonnes = yearly_kwh * depot.fuel_of(fallback_i).co2_kg_per_kwh / 1e3
        required = ~depot.can_serve[blocks, fallback_i] | (
            tonnes[blocks] > _fallback_room_tonnes(depot, pooled, fallback_i, tonnes)
        )
        fallback = np.where(required, fallback, run_cost[:, fallback_i])
    burst, paths = 0.0, depot.parts.among(blocks)
    # A quick fill takes more cooling and a larger buffer. Where all fills must be quick, one more takes nothing.
    may_be_slow = depot.max_minutes[depot.charger_supply == Supply.PLANT] >= 60 * Resolution.SLOWEST_FILL_H
    if (hydrogen := depot.config.hydrogen) and may_be_slow.any():
        per_kg = depot.capacities["cooling_kg_h"].yearly_cost / depot.step_h + depot.capacities["buffer_kg"].yearly_cost
        burst = per_kg / hydrogen.kwh_per_kg

    def by_tick(by_step: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(np.repeat(by_step, per_step, axis=1))

    return DualPrices(
        paths=paths if paths.may_cut else None,
        block=pooled.block_price[blocks],
        fallback=fallback,
        required=required,
        plug=by_tick(pooled.plug_price[s] / day.lanes[:, None] / per_step),
        power=by_tick(pooled.cabinet_price[s] / per_step),
        kwh=by_tick(pooled.kwh_price[s]),
        target_kwh=by_tick(pooled.load_kwh[s] / per_step),
        stored=by_tick(pooled.stored_price[s] * (depot.usable_kwh / day.full)[:, None]),
        block_scale=max(float((pooled.block_share[blocks] * run_cost).sum()) / max(paths.starts, 1), floor),
        kwh_scale=kwh_scale,
        burst=np.take([np.inf, burst, 0.0], depot.supplies),
        dear_carbon=pooled.dear_carbon,
    )


def _fallback_room_tonnes(depot: Depot, pooled: PooledSolution, fallback_i: int, tonnes: np.ndarray) -> float:
    """The most that one fallback bus's block could emit without surely breaking the cap."""
    if depot.cap_tonnes is None:
        return np.inf
    room_tonnes = pooled.block_share[:, fallback_i] @ tonnes + max(depot.cap_tonnes - pooled.tonnes, 0)
    return min(room_tonnes + Negotiating.FALLBACK_ROOM * depot.cap_tonnes, depot.cap_tonnes + Penalty.REAL_EXCESS)


def quietest_step(depot: Depot, s: int, pooled: PooledSolution) -> int:
    """Where ending every plug-in costs least."""
    reach = round(Resolution.QUIET_WINDOW_H / depot.step_h / 2)
    plugs = pooled.plugs[s].sum(axis=0)
    return int(np.argmin(np.sum([np.roll(plugs, shift) for shift in range(-reach, reach + 1)], axis=0).round(2)))
