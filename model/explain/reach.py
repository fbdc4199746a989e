"""How far each type gets on each block, and what would carry it further."""

import math
from typing import NamedTuple

import numpy as np

from model.clock import to_clock
from model.depot import KWH_TOLERANCE, Depot
from model.errors import listed
from model.paths import NO_CUT


class Stretch(NamedTuple):
    """Of a block, from one chance to charge or hand over to the next. Times are on its clock."""

    start_s: int
    end_s: int
    km: float  # with any runs out and home
    kwh: float  # that the bus must leave the depot with, if it uses every terminal


def worst_stretch(depot: Depot, block: int, i: int) -> Stretch:
    """The neediest part on the block's least needy path, from the last terminal at which the bus could be at its top."""
    parts, need_kwh = depot.parts, depot.least_kwh[:, i]
    own = np.flatnonzero(parts.cheapest_paths(need_kwh, np.maximum) & (parts.block == block))
    k = own[need_kwh[own].argmax()]
    layovers, row = depot.case.layovers, parts.blocks.iloc[k]
    start_s = row.start_s if layovers is None or parts.first[k] == NO_CUT else layovers.end_s.iloc[parts.first[k]]
    end_s = row.end_s if layovers is None or parts.last[k] == NO_CUT else layovers.start_s.iloc[parts.last[k]]
    from_km, to_km = parts.from_km[k], parts.from_km[k] + parts.km[k]
    if len(depot.stops):
        visits, stops = depot.visits, depot.stops
        for n, gives_kwh, top_kwh, arriving_kwh, leaving_kwh in zip(
            visits.stop[k],
            visits.most_kwh[k, :, i],
            visits.top_kwh[k, :, i],
            *(kwh[k, :, i] for kwh in visits.highest_kwh),
            strict=True,
        ):
            if gives_kwh and arriving_kwh < 0:
                end_s, to_km = stops.start_s[n], stops.at_km[n]
                break
            if gives_kwh and arriving_kwh < top_kwh <= leaving_kwh + KWH_TOLERANCE:
                start_s, from_km = stops.end_s[n], stops.at_km[n]
    return Stretch(int(start_s), int(end_s), float(to_km - from_km), float(need_kwh[k]))


def too_long_stretch(depot: Depot, stuck: np.ndarray) -> str:
    """For blocks that no cuts or terminals bring within range: the worst of them, and what would mend it."""
    parts, names = depot.parts, list(depot.config.vehicles)
    short_kwh = np.where(parts.allowed & depot.charge_kw.any(axis=1), depot.least_kwh - depot.usable_kwh, np.inf)
    on_path = np.flatnonzero(parts.cheapest_paths(short_kwh.min(axis=1), np.maximum) & np.isin(parts.block, stuck))
    k = on_path[short_kwh[on_path].min(axis=1).argmax()]
    block, i = int(parts.block[k]), int(short_kwh[k].argmin())
    stretch, vehicle, blocks = worst_stretch(depot, block, i), depot.config.vehicles[names[i]], depot.case.blocks
    range_km = depot.usable_kwh[i] * parts.km[block] / max(parts.road_kwh[block, i], KWH_TOLERANCE)
    text = (
        f"Block {blocks.block_id.iloc[block]} on {blocks.day.iloc[block]} cannot be run, however it is cut"
        f"{' or charged' * bool(len(depot.stops))}: the stretch from {to_clock(stretch.start_s)} to "
        f"{to_clock(stretch.end_s)} ({stretch.km:,.0f} km, with any runs out and home) is too long. The nearest type, "
        f"{names[i]}, goes {range_km:,.0f} km on that day from full."
    )
    if others := [f"{blocks.block_id.iloc[n]} on {blocks.day.iloc[n]}" for n in stuck if n != block]:
        text += f" Also out of range: {listed(others)}."
    terminal = " or a terminal" if depot.terminal_kw[:, i].any() else ""
    enough_kwh = _least_capacity_kwh(depot, block, names[i], vehicle.capacity_kwh)
    return (
        f"{text} Add a layover in that stretch with home_km and home_minutes{terminal} (import-gtfs --cuts-per-block "
        f"offers more), offer a bus with more range, or raise vehicles.{names[i]}.capacity_kwh to {enough_kwh:,}."
    )


def _least_capacity_kwh(depot: Depot, block: int, name: str, low_kwh: float) -> int:
    """By bisection, since a terminal's top rises with the capacity."""
    i, vehicle = list(depot.config.vehicles).index(name), depot.config.vehicles[name]
    low_kwh, high_kwh = math.floor(low_kwh), math.ceil(depot.parts.road_kwh[block, i] / (1 - vehicle.reserve_fraction))
    while high_kwh - low_kwh > 1:
        middle_kwh = (low_kwh + high_kwh) // 2
        larger = depot.with_sections(
            vehicles=depot.config.vehicles | {name: vehicle.model_copy(update={"capacity_kwh": middle_kwh})}
        )
        fits = larger.parts.can_be_run(larger.least_kwh[:, i] <= larger.usable_kwh[i] + KWH_TOLERANCE)[block]
        low_kwh, high_kwh = (low_kwh, middle_kwh) if fits else (middle_kwh, high_kwh)
    return high_kwh
