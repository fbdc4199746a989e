"""One date's trips, and the times and empty runs of a bus that drives some of them."""

import numpy as np
import pandas as pd

from model.errors import InputError
from model.importers.gtfs.geo import SAME_PLACE_KM, deadhead, most_km, straight_km
from model.importers.gtfs.options import FeedOptions

DRIVING_ORDER = ["start_s", "end_s", "trip_id"]
FROM_STATION, TO_STATION = ["from_station_lat", "from_station_lon"], ["to_station_lat", "to_station_lon"]
FARTHEST_DEPOT_KM = 100
LONG_LAYOVER_S = 3 * 3600  # no rest at a terminal: time enough to go home and charge
TOP_STRAIGHT_KMH = 80  # as the crow flies, so about 100 by road


class Trips:
    """One date's trips as arrays, in order of departure. A block is an array of positions in them."""

    def __init__(self, table: pd.DataFrame, options: FeedOptions) -> None:
        self.table = table = table.sort_values(DRIVING_ORDER, ignore_index=True)
        self.options = options
        self.columns = {name: table[name].to_numpy() for name in table}
        self.start_s, self.end_s = self.columns["start_s"], self.columns["end_s"]
        self.origins = table[["from_lat", "from_lon"]].to_numpy()
        self.ends = table[["to_lat", "to_lon"]].to_numpy()
        out_km = back_km = np.zeros(len(table))
        if options.depot:
            out_km, back_km = (straight_km(*options.depot, *places.T) for places in (self.origins, self.ends))
            if (nearest_km := np.fmin.reduce(out_km)) > FARTHEST_DEPOT_KM:
                raise InputError(
                    f"--depot {options.depot[0]:g},{options.depot[1]:g} is {nearest_km:,.0f} km from the nearest "
                    "terminal. Give latitude first, and a minus sign for south and west."
                )
        # A trip from or to a garage is the feed's own pull-out or pull-in, and needs no other.
        self.from_garage, self.to_garage = self.columns["from_garage"], self.columns["to_garage"]
        self.out_km, self.out_s = deadhead(np.where(self.from_garage, 0, out_km), options)
        self.back_km, self.back_s = deadhead(np.where(self.to_garage, 0, back_km), options)
        has_depot = options.depot is not None
        self.from_depot = self.from_garage & ~self.columns["from_elsewhere"] | has_depot & (out_km <= SAME_PLACE_KM)
        self.to_depot = self.to_garage & ~self.columns["to_elsewhere"] | has_depot & (back_km <= SAME_PLACE_KM)
        self.leaves_s, self.returns_s = self.start_s - self.out_s, self.end_s + self.back_s

    def layovers_s(self, block: np.ndarray) -> np.ndarray:
        return self.start_s[block[1:]] - np.maximum.accumulate(self.end_s[block[:-1]])

    def apart_km(self, block: np.ndarray) -> np.ndarray:
        """The straight line from each trip's end to the next one's start."""
        return straight_km(*self.ends[block[:-1]].T, *self.origins[block[1:]].T)

    def are_linked(self, block: np.ndarray) -> np.ndarray:
        """Whether transfers.txt keeps each trip and the next on one bus."""
        return np.diff(self.columns["run"][block]) == 0

    def stays_s(self, block: np.ndarray) -> np.ndarray:
        """The time that the timetable itself leaves the bus at the depot between each trip and the next."""
        before, after = block[:-1], block[1:]
        spare_s = self.layovers_s(block) - self.back_s[before] - self.out_s[after]
        return np.where(self.to_depot[before] | self.from_depot[after], spare_s, 0)

    def clashes(self, block: np.ndarray) -> dict[str, bool]:
        """The ways in which one bus could fail to drive these trips."""
        layovers_s = self.layovers_s(block)
        jumps = (layovers_s >= 0) & (self.apart_km(block) > most_km(layovers_s, TOP_STRAIGHT_KMH))
        return {"overlap": bool((layovers_s < 0).any()), "jump": bool(jumps.any())}

    def span_s(self, block: np.ndarray) -> tuple[int, int]:
        start_s = int(self.leaves_s[block[0]])
        ends_s = self.end_s if self.to_garage[block[-1]] else self.returns_s
        return start_s, max(int(ends_s[block].max()), start_s + 60)

    def empty_km(self, block: np.ndarray) -> float:
        """Between the trips, and from and to the depot if there is one."""
        between_km, _ = deadhead(self.apart_km(block), self.options)
        return self.out_km[block[0]] + between_km.sum() + self.back_km[block[-1]]
