"""One answer against another: what it costs more, and what it emits less."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from model.currency import money

# Below this share of the baseline's emissions, a cost per tonne is one rounding error divided by another.
_LEAST_AVOIDED = 0.001


class Totals(NamedTuple):
    """Of a plan's year, or of all a roadmap's years, whose cost is then its present one."""

    cost: float
    lower_bound: float
    tonnes: float


class Comparison(NamedTuple):
    extra_cost: float
    avoided_tonnes: float
    avoided_share: float | None  # None if the baseline emits nothing
    per_tonne: float | None  # None if next to nothing is avoided
    within_gaps: bool  # the two optima may cost the same

    def sentence(self, currency: str | None, *, roadmap: bool) -> str:
        """Against business as usual."""
        subject, cost_span, tonnes_span = (
            ("roadmap", " in present value", "") if roadmap else ("plan", *[" a year"] * 2)
        )
        cost = f"{money(abs(self.extra_cost), currency)} {'less' if self.extra_cost <= -0.5 else 'more'}{cost_span}"
        doubt = " (a difference that is within the gaps)" * (self.within_gaps and abs(self.extra_cost) >= 0.5)
        share = "" if self.avoided_share is None else f" ({abs(self.avoided_share):.0%})"
        tonnes = f"{abs(self.avoided_tonnes):,.{0 if abs(self.avoided_tonnes) >= 100 else 1}f} t of CO2{tonnes_span}"
        effect = f"avoids {tonnes}{share}" if self.avoided_tonnes >= 0 else f"emits {tonnes}{share} more"
        text = f"Against business as usual, the {subject} costs the agency {cost}{doubt} and {effect}"
        if self.per_tonne is None or self.within_gaps:
            return f"{text}."
        return f"{text}: {'a saving of ' * (self.per_tonne < 0)}{money(abs(self.per_tonne), currency)} a tonne."


def compare(own: Totals, baseline: Totals) -> Comparison:
    extra_cost, avoided_tonnes = own.cost - baseline.cost, baseline.tonnes - own.tonnes
    avoids = avoided_tonnes > max(_LEAST_AVOIDED * abs(baseline.tonnes), 0.001)
    proven = own.lower_bound >= baseline.cost or baseline.lower_bound >= own.cost
    share = avoided_tonnes / baseline.tonnes if baseline.tonnes else None
    return Comparison(extra_cost, avoided_tonnes, share, extra_cost / avoided_tonnes if avoids else None, not proven)


class UsualYear(NamedTuple):
    cost: float
    tonnes: float
    spent: float


@dataclass(frozen=True)
class Usual:
    """What `business_as_usual` comes to. Without `totals` it has no plan, and `message` says why."""

    totals: Totals | None
    overrides: dict[str, Any]
    message: str = ""
    years: dict[int, UsualYear] = field(default_factory=dict)  # of a roadmap, not discounted

    def against(self, cost: float, lower_bound: float | None, tonnes: float) -> Comparison | None:
        bound = float("-inf") if lower_bound is None else lower_bound
        return compare(Totals(cost, bound, tonnes), self.totals) if self.totals else None
