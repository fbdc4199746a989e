"""How many buses a day's blocks need at the least."""

import numpy as np
import pandas as pd

from model.clock import DAY_S


def peak_buses(start_s: pd.Series, end_s: pd.Series) -> int:
    """The most blocks under way at once, counting those that run on from the same day before."""
    starts = np.sort(start_s % DAY_S)
    ends = np.sort(start_s % DAY_S + end_s - start_s)
    started = np.searchsorted(starts, starts, "right")
    from_before = len(ends) - np.searchsorted(ends, starts + DAY_S, "right")
    return int((started - np.searchsorted(ends, starts, "right") + from_before).max())
