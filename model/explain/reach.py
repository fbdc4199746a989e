"""How far each type gets on each block, and what would carry it further."""

import math
from typing import NamedTuple

import numpy as np

from model.case import Case
from model.clock import to_clock
from model.depot import KWH_TOLERANCE, Depot, build_depot
from model.errors import listed
from model.paths import NO_CUT
from model.units import UNITS


class Leg(NamedTuple):
    """Of a block, from one chance to charge or hand over to the next. Times are on its clock."""

    start_s: int
    end_s: int
    km: float  # with any runs out and home


def worst_leg(depot: Depot, block: int, i: int) -> Leg:
    """The neediest part on the block's least needy path, from the last terminal that could top the bus up."""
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
    return Leg(int(start_s), int(end_s), float(to_km - from_km))


def too_long_stretch(depot: Depot, stuck: np.ndarray) -> str:
    """For blocks that no cuts or terminals bring within range: the worst of them, and what would mend it."""
    parts, names = depot.parts, list(depot.config.vehicles)
    short_kwh = np.where(parts.allowed & depot.charge_kw.any(axis=1), depot.least_kwh - depot.usable_kwh, np.inf)
    on_path = np.flatnonzero(parts.cheapest_paths(short_kwh.min(axis=1), np.maximum) & np.isin(parts.block, stuck))
    k = on_path[short_kwh[on_path].min(axis=1).argmax()]
    block, i = int(parts.block[k]), int(short_kwh[k].argmin())
    leg, vehicle, blocks = worst_leg(depot, block, i), depot.config.vehicles[names[i]], depot.case.blocks
    range_km = depot.usable_kwh[i] * parts.km[block] / max(parts.road_kwh[block, i], KWH_TOLERANCE)
    text = (
        f"Block {blocks.block_id.iloc[block]} on {blocks.day.iloc[block]} cannot be run, however it is cut"
        f"{' or charged' * bool(len(depot.stops))}: the stretch from {to_clock(leg.start_s)} to "
        f"{to_clock(leg.end_s)} ({leg.km:,.0f} km, with any runs out and home) is too long. The nearest type, "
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


def reach_of(case: Case) -> tuple[list[str], list[tuple[str | float | None, ...]]]:
    """Headings, and each block on its worst day, the worst first: each type's need and margin, and remedies.

    A roadmap's is for its last year.
    """
    depot = build_depot(case.in_year(case.config.roadmap.last_year) if case.config.roadmap else case)
    config, blocks, whole, units = depot.config, depot.case.blocks, depot.uncut.parts, UNITS[depot.config.units]
    types = np.flatnonzero(depot.charge_kw.any(axis=1)).tolist() or list(range(len(config.vehicles)))
    labels = [depot.items_in("vehicles")[i].label for i in types]
    # 0: in range; 1: by cuts or else at terminals; 2: by cuts; 3: at terminals; 4: by both together; 5: in no way.
    fits, charged = (kwh <= depot.usable_kwh + KWH_TOLERANCE for kwh in (depot.parts.road_kwh, depot.least_kwh))
    cut, both = (np.transpose([depot.parts.can_be_run(able[:, i]) for i in types]) for able in (fits, charged))
    fits, charged, allowed = fits[: len(whole), types], charged[: len(whole), types], whole.allowed[:, types]
    way = np.select([fits | ~allowed, cut & charged, cut, charged, both], range(5), 5)
    strain = np.where(allowed, whole.kwh[:, types] / depot.usable_kwh[types], 0).max(axis=1)
    order = np.lexsort((-strain, -(way == 5).sum(axis=1)))
    rows = []
    for k in order[~blocks.block_id.iloc[order].duplicated()].tolist():
        figures: list[float | None] = []
        for i, may in zip(types, allowed[k], strict=True):
            figures += [whole.kwh[k, i], depot.usable_kwh[i] - whole.kwh[k, i]] if may else [None, None]
        remedies = (
            f"{label}: {_remedy(depot, k, i, one)}" for label, i, one in zip(labels, types, way[k], strict=True) if one
        )
        rows.append(
            (blocks.block_id.iloc[k], blocks.day.iloc[k], whole.km[k] / units.km, *figures, "; ".join(remedies))
        )
    by_type = [f"{label}: {figure} (kWh)" for label in labels for figure in ("need", "margin")]
    return ["Block", "Worst day", f"Distance ({units.distances})", *by_type, "Remedy"], rows


def _remedy(depot: Depot, block: int, i: int, way: int) -> str:
    if way < 5:
        return (
            "",
            "cut it, or charge at terminals",
            "cut it",
            "charge at terminals",
            "cut it and charge at terminals",
        )[way]
    if not (depot.parts.block[depot.parts.starts :] == block).any() and block not in depot.stops.block:
        return "give it layovers at which to cut or charge"
    leg = worst_leg(depot, block, i)
    return f"give it a layover between {to_clock(leg.start_s)} and {to_clock(leg.end_s)}"
