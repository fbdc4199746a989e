"""Where and when each bus is plugged in."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from model.depot import Depot


@dataclass(frozen=True, eq=False)
class Slots:
    """Stretches of time, each within one step, in which one bus is on one charger. Times are from the day's start."""

    day: np.ndarray
    bus: np.ndarray  # the row in that day's chart
    charger: np.ndarray  # the type, j
    unit: np.ndarray  # which dispenser, among all of that type
    step: np.ndarray
    start_s: np.ndarray
    end_s: np.ndarray

    @classmethod
    def from_rows(cls, rows: Sequence[tuple[int, ...]] | np.ndarray) -> Slots:
        return cls(*np.array(rows, np.int64).reshape(-1, len(fields(cls))).T)

    def take(self, which: np.ndarray) -> Slots:
        return Slots(*(getattr(self, field.name)[which] for field in fields(self)))

    def joined(self, other: Slots) -> Slots:
        return Slots(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))

    def cabinet(self, depot: Depot) -> np.ndarray:
        """Which charger of its type."""
        return self.unit // depot.dispensers[self.charger]

    def order(self) -> np.ndarray:
        """By day, charger and time."""
        return np.lexsort((self.start_s, self.unit, self.charger, self.day))

    def continues(self) -> np.ndarray:
        """For slots in `order`: this one belongs to the plug-in of the one before."""
        same = self.start_s[1:] == self.end_s[:-1]
        for column in (self.day, self.bus, self.charger, self.unit):
            same &= column[1:] == column[:-1]
        return np.concatenate([[False], same])[: len(self.day)]
