"""What to take from a feed, and the assumptions that fill its gaps."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from model.errors import InputError, shown

CHOICES = {
    "chain": ("unblocked", "overlapping", "all"),
    "on_call": ("keep", "drop"),
    "copies": ("auto", "keep", "drop"),
}


@dataclass(frozen=True, kw_only=True)
class FeedOptions:
    """Each field is a flag of `import-gtfs`; docs/gtfs.md explains them."""

    days: Mapping[str, date] = field(default_factory=dict)
    seasons: bool = False
    agencies: Sequence[str] = ()
    routes: Sequence[str] = ()
    exclude_routes: Sequence[str] = ()
    blocks: Sequence[str] = ()
    garages: Sequence[str] = ()
    on_call: Literal["keep", "drop"] = "keep"
    copies: Literal["auto", "keep", "drop"] = "auto"
    route_types: Sequence[int] = ()
    depot: tuple[float, float] | None = None
    deadhead_kmh: float = 25
    deadhead_detour: float = 1.3
    stop_detour: float = 1.15
    split_layover_minutes: float | None = None
    max_block_hours: float = 24
    max_block_km: float | None = None
    chain: Literal["unblocked", "overlapping", "all"] = "unblocked"
    min_layover_minutes: float = 0
    vehicle_types: Mapping[str, Sequence[str]] = field(default_factory=dict)
    layovers_above_km: float = 150
    cut_spacing_km: float = 80
    cuts_per_block: int | None = None
    terminals: int = 4
    terminal_minutes: float = 5

    def __post_init__(self) -> None:
        ranges = {
            "deadhead_kmh": (1, 150),
            "deadhead_detour": (1, 5),
            "stop_detour": (1, 5),
            "split_layover_minutes": (1, 1440),
            "max_block_hours": (1, 24),
            "max_block_km": (1, 5000),
            "min_layover_minutes": (0, 240),
            "layovers_above_km": (0, 5000),
            "cut_spacing_km": (10, 5000),
            "cuts_per_block": (0, 50),
            "terminals": (0, 100),
            "terminal_minutes": (1, 240),
        }
        faults = [
            f"--{name.replace('_', '-')} is {value:g}. Give a number from {low} to {high}."
            for name, (low, high) in ranges.items()
            if (value := getattr(self, name)) is not None and not low <= value <= high
        ]
        if self.depot and not (math.fabs(self.depot[0]) <= 90 and math.fabs(self.depot[1]) <= 180):
            faults.append(f"--depot {self.depot[0]:g},{self.depot[1]:g} is not on Earth. Give LAT,LON in degrees.")
        for name, choices in CHOICES.items():
            if (choice := getattr(self, name)) not in choices:
                faults.append(
                    f"--{name.replace('_', '-')} is {choice!r}. Choose {', '.join(choices[:-1])} or {choices[-1]}."
                )
        for routes, names in self.vehicle_types.items():
            if isinstance(names, str) or not names or not all(map(_is_name, names)):
                faults.append(
                    f"--vehicle-types gives {shown(routes)} the types {shown(names)}. List one or more names from the "
                    "case's vehicles, as in 28=long,diesel."
                )
        if faults:
            raise InputError(*faults)


def _is_name(name: str) -> bool:
    return bool(name) and name == name.strip() and name.isprintable() and "|" not in name
