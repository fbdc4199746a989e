"""A proven lower bound on yearly cost, and how far it carries to other limits."""

from dataclasses import astuple, dataclass


@dataclass(frozen=True)
class DualBound:
    """From one relaxation's duals: cost >= intercept - per_tonne * cap_tonnes - per_kw * limit_kw."""

    intercept: float
    per_tonne: float = 0.0
    per_kw: float = 0.0

    def raised(self, cost: float) -> DualBound:
        return DualBound(self.intercept + cost, self.per_tonne, self.per_kw)

    def at(self, cap_tonnes: float | None, limit_kw: float | None) -> float:
        value = self.intercept
        for slope, limit in ((self.per_tonne, cap_tonnes), (self.per_kw, limit_kw)):
            if slope > 0:
                value -= slope * (float("inf") if limit is None else limit)
        return value


@dataclass(frozen=True)
class Bound:
    """No plan for the case that was solved costs less than `value`.

    Every plan lies in one of the `branches`, and obeys its dual bounds whatever the cap and the grid limit.
    """

    value: float
    branches: tuple[tuple[DualBound, ...], ...] = ()

    def at(self, cap_tonnes: float | None, limit_kw: float | None) -> float:
        """A bound for the same case and prices under another cap and grid limit (None: no limit). May be -inf."""
        by_branch = (max(one.at(cap_tonnes, limit_kw) for one in branch) for branch in self.branches)
        return min(by_branch, default=float("-inf"))

    def times(self, factor: float) -> Bound:
        """In another unit of money."""
        scaled = (tuple(DualBound(*(factor * part for part in astuple(one))) for one in b) for b in self.branches)
        return Bound(factor * self.value, tuple(scaled))
