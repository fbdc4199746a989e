"""What a solve returns."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from disaggregate.plans.comparison import Usual
from model.bound import Bound
from model.config import Config
from model.tuning import Narrowing

Status = Literal["solved", "infeasible", "timeout", "failed"]

WIDE_GAP_WORDS = "The gap is"
UNCUT_WORDS = "Cuts were not considered:"
OUT_OF_TIME_WORDS = "Cut short by"
GAVE_UP_WORDS = "No plan was found within the limits"


class Holdings:
    """What a plan, or its stored summary, buys and costs."""

    vehicles: dict[str, int]
    chargers: dict[str, int]
    capacity: dict[str, float]
    costs: dict[str, float]
    spares: dict[str, int]
    terminals: dict[str, int]

    @property
    def total_cost(self) -> float:
        return sum(self.costs.values())

    def purchases(self) -> dict[str, dict[str, float]]:
        """All that it buys, as a case's `purchases`."""
        owned = {name: count + self.spares.get(name, 0) for name, count in self.vehicles.items()}
        bought: dict[str, dict[str, float]] = {"vehicles": {**owned}, "chargers": {**self.chargers}}
        return bought | {"capacity": {**self.capacity}} | ({"terminals": {**self.terminals}} if self.terminals else {})


@dataclass(frozen=True, eq=False)
class Plan(Holdings):
    """What to buy and what every bus does. The frames have the columns and text times of the export files.

    `vehicles` are the buses in service; `spares` come on top. Without a `dispenser` column, sessions are on number 1.
    `terminals` counts the chargers at each.
    """

    vehicles: dict[str, int]
    chargers: dict[str, int]
    capacity: dict[str, float]
    costs: dict[str, float]
    emissions_tonnes: float
    buses: pd.DataFrame
    assignments: pd.DataFrame
    sessions: pd.DataFrame
    site: pd.DataFrame
    spares: dict[str, int] = field(default_factory=dict)
    terminals: dict[str, int] = field(default_factory=dict)
    terminal_sessions: pd.DataFrame = field(default_factory=lambda: terminal_sessions_table([]))


def terminal_sessions_table(rows: list[tuple[str, str, str, str, str, str, float]]) -> pd.DataFrame:
    kinds = dict.fromkeys(("day", "block_id", "terminal", "charger_id", "start", "end"), "str") | {
        "energy_kwh": "float64"
    }
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)


def by_item(purchases: dict[str, dict[str, float]]) -> dict[str, float]:
    """Under the catalogue's keys."""
    return {f"{kind}.{name}": amount for kind, amounts in purchases.items() for name, amount in amounts.items()}


@dataclass(frozen=True)
class PooledSummary:
    """The pooled model's answer, to show what disaggregation changed. Real buses may not be able to drive it."""

    cost: float
    vehicles: dict[str, int]
    chargers: dict[str, int]


@dataclass(frozen=True, eq=False)
class Outcome:
    """The result for one point. Only a `solved` one has a plan, and that plan has passed the verifier.

    `timeout` means that the time limit came before any plan; with a plan in hand it is `solved`, and says so.
    """

    status: Status
    message: str = ""
    plan: Plan | None = None
    bound: Bound | None = None
    pooled: PooledSummary | None = None
    solver: str = ""
    seconds: dict[str, float] = field(default_factory=dict)
    usual: Usual | None = None  # only a sweep plans it

    @property
    def lower_bound(self) -> float | None:
        return self.bound.value if self.bound else None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.plan.total_cost, self.bound.value) if self.plan and self.bound else None


def relative_gap(total_cost: float, lower_bound: float) -> float:
    """1 - lower_bound / total_cost, and 0 for a plan that costs nothing."""
    return 1 - lower_bound / total_cost if total_cost else 0.0


def wide_gap_advice(config: Config, gap: float | None) -> str:
    """Nothing if the gap is narrow, or no wider than was asked for."""
    if gap is None or abs(gap) <= max(Narrowing.WIDE_GAP, config.solve.target_gap):
        return ""
    capped = config.carbon.cap_fraction is not None or config.carbon.cap_tonnes is not None
    return (
        f"{WIDE_GAP_WORDS} {abs(gap):.1%}: the plan is valid, but one that much cheaper has not been ruled out. Try "
        f"solve.effort: {Narrowing.ADVISED_EFFORT * config.solve.effort:g}"
        + (", or nearby carbon caps, since whole buses meet some caps better than others." if capped else ".")
    )
