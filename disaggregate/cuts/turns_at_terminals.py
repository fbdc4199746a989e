"""Each terminal's chargers shared out among its stops, so that no two buses can ever meet on one."""

import numpy as np

from model.clock import DAY_S
from model.terminals import Stops
from model.tuning import Cutting


def shared_out(stops: Stops, counts: np.ndarray, use: np.ndarray) -> Stops:
    """`counts` are by terminal. Each stop first gets the time for the `use` that pooled buses make of it, the most
    needy first and where others want it least. What is left goes to the same stops, and then to the others."""
    unit, start_s, end_s = 0 * stops.unit, stops.start_s.copy(), stops.start_s.copy()
    wanted_s = (stops.connect_s + np.ceil((use.clip(0, 1) * stops.powered_s).round(2))).astype(np.int64)
    for place, day in np.unique([stops.place, stops.day], axis=1).T:
        own = np.flatnonzero((stops.place == place) & (stops.day == day) & (counts[place] > 0))
        own = own[np.argsort(-(use * stops.powered_s)[own], kind="stable")]
        seconds = {n: np.arange(stops.start_s[n], stops.end_s[n]) % DAY_S for n in own}
        free, crowd = np.ones((counts[place], DAY_S), bool), np.zeros(DAY_S)
        for n in own:
            crowd[seconds[n]] += use[n]
        needy = own[use[own] > Cutting.LEAST_USE]
        for n, length_s in [*zip(needy, wanted_s[needy], strict=True), *((n, DAY_S) for n in own)]:
            held = seconds[n][start_s[n] - stops.start_s[n] : end_s[n] - stops.start_s[n]]
            free[unit[n], held] = True
            unit[n], first, length_s = _best_time(free[:, seconds[n]], crowd[seconds[n]], length_s)
            length_s *= length_s > stops.connect_s[n]
            start_s[n], end_s[n] = stops.start_s[n] + first, stops.start_s[n] + first + length_s
            free[unit[n], seconds[n][first : first + length_s]] = False
    return stops.held(unit, start_s, end_s)


def _best_time(free: np.ndarray, crowd: np.ndarray, wanted_s: int) -> tuple[int, int, int]:
    """The charger, the first second and the length of the longest free time up to `wanted_s`, where least crowded."""
    second = np.arange(1, free.shape[1] + 1)
    free_for_s = second - np.maximum.accumulate(np.where(free, 0, second), axis=1)
    length_s = int(min(wanted_s, free_for_s.max()))
    unit, last = np.nonzero(free_for_s >= length_s)
    so_far = np.append(0, crowd.cumsum())
    best = np.argmin((so_far[last + 1] - so_far[last + 1 - length_s]).round(6))
    return int(unit[best]), int(last[best] + 1 - length_s), length_s
