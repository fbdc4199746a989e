"""Charging on the road when a day goes wrong: a late bus has less time at a terminal, where the next bus is due."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from disaggregate.verify.days import TerminalCharge
from disaggregate.verify.price_list import terminal_charger
from model.config import Config, Vehicle


class RoadStops(NamedTuple):
    """By block and its stops in order, with a last axis for the runs. The places left over hold stops of no time."""

    progress: np.ndarray  # the share of the block that lies before it
    slack_s: np.ndarray  # how late the bus may be and lose no time
    length_s: np.ndarray
    planned_kwh: np.ndarray
    most_kwh: np.ndarray
    arriving_kwh: np.ndarray  # by the plan
    overfull_kwh: np.ndarray  # how far the plan would fill an aged battery above its top


def road_stops(
    config: Config, blocks: Sequence[tuple[Vehicle, float, float, float, Sequence[TerminalCharge]]]
) -> RoadStops:
    """For each block: its bus, that bus's full charge, the charge at departure, the block's energy and its top-ups."""
    table = np.zeros(
        (len(RoadStops._fields), len(blocks), max((len(one[-1]) for one in blocks), default=0), 1), np.float32
    )
    table[RoadStops._fields.index("arriving_kwh")] = np.inf
    for n, (vehicle, full_kwh, held_kwh, road_kwh, top_ups) in enumerate(blocks):
        for m, one in enumerate(top_ups):
            charger = terminal_charger(config, one.layover.terminal)
            start_s, end_s = min(row.start for row in one.rows), max(row.end for row in one.rows)
            slack_s = start_s - one.layover.start_s - 60 * charger.connect_minutes
            most_kwh = min(charger.power_kw, vehicle.max_charge_kw or np.inf) * (end_s - start_s) / 3600
            # The verifier lets a plan pass each limit by a rounding, which must not count.
            arriving_kwh = max(held_kwh - one.used_kwh, vehicle.reserve_fraction * vehicle.capacity_kwh)
            leaving_kwh = min(arriving_kwh + one.kwh, charger.max_fraction * vehicle.capacity_kwh)
            amounts_kwh = one.kwh, max(most_kwh, one.kwh), arriving_kwh, leaving_kwh - charger.max_fraction * full_kwh
            table[:, n, m, 0] = one.used_kwh / (road_kwh or 1), slack_s, end_s - start_s, *amounts_kwh
            held_kwh += one.kwh
    return RoadStops(*table)


def on_the_road(
    stops: RoadStops,
    short_kwh: np.ndarray,
    extra_kwh: np.ndarray,
    waited_s: np.ndarray,
    delay_s: np.ndarray,
    catch_up: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """From how far blocks leave under their planned charge: how far they end under it, and their least at a terminal.

    Delay and extra energy build up evenly along a block. With `catch_up`, a charger may give all its power.
    """
    lowest_kwh = np.full(short_kwh.shape, np.inf, np.float32)
    for progress, slack_s, length_s, planned_kwh, most_kwh, arriving_kwh, overfull_kwh in zip(
        *(column.swapaxes(0, 1) for column in stops), strict=True
    ):
        behind_kwh = short_kwh + progress * extra_kwh
        lowest_kwh = np.minimum(lowest_kwh, arriving_kwh - behind_kwh)
        in_time = 1 - ((waited_s + progress * delay_s - slack_s) / np.maximum(length_s, 1)).clip(0, 1)
        wanted_kwh = planned_kwh + np.minimum(behind_kwh - overfull_kwh, np.maximum(behind_kwh, 0) * catch_up)
        short_kwh = short_kwh + planned_kwh - wanted_kwh.clip(0, in_time * (most_kwh if catch_up else planned_kwh))
    return short_kwh + extra_kwh, lowest_kwh
