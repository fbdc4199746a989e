"""Why a case has no roadmap: the first year that cannot be met, the rule, and the amount that would mend it."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from model.currency import money
from model.explain.infeasibility import broken_limit, unservable_blocks
from model.lp.program import ABSENT
from model.lp.solver import OutOfTime
from model.roadmap.buying import BUDGET, FUEL_FIRST, MAX_BUSES, MAX_OWNED, SHARE, PurchaseModel
from model.roadmap.estimate import add_years
from model.roadmap.horizon import Horizon
from model.roadmap.master import Master
from model.rounding import whole
from model.tuning import Benders

CAP = "carbon"

_TONNES_DIGITS = 3
_ROUNDING = 1e-6
_THRIFT = 0.01  # the weight of cost beside nearness, so that an amount is not that of buses bought for nothing

Loosened = Mapping[str, tuple[float, float]]


class Met(NamedTuple):
    """Purchases that meet the years, and by how much they break each rule that was loosened."""

    bought: np.ndarray
    excess: dict[str, float]


Meet = Callable[[int, Loosened], Met | None]
"""For the last year to be met and the rules loosened, as in PurchaseModel. None if nothing meets them."""


class Unproven(Exception):
    """Neither purchases that pooled buses could do with were found, nor a proof that there are none."""


class _Hopeless(Exception):
    """A year has no plan whatever is bought."""


def pooled_shortfall(master: Master) -> str | np.ndarray:
    """The proven reason why there is no roadmap; or else purchases that would do for pooled buses."""
    horizon, meet = master.horizon, _Meeting(master).meet
    for y, year in enumerate(horizon.years):
        try:
            if reason := unservable_blocks(horizon.depots[y]):
                raise _Hopeless(reason)
            met = meet(y, {})
            if met is None:
                return f"{year} is the first year that cannot be met. {_advice(horizon, y, meet)}"
        except _Hopeless as error:
            return hopeless_year(year, str(error))
    assert met
    return met.bought


def _advice(horizon: Horizon, last: int, meet: Meet) -> str:
    """The year stays proven to be out of reach even if the amounts cannot be found."""
    rules = rules_in_force(horizon, last)
    try:
        meet(last, dict.fromkeys(rules, (math.inf, 0.0)))  # raises if no purchases would do
        advice = remedies(horizon, last, meet, cap=horizon.depots[last].cap_tonnes is not None)
    except Unproven, OutOfTime:
        return f"Loosen {' or '.join(f'roadmap.{rule}' for rule in rules)}; the search for the amount was cut short."
    return f"{advice} Real buses may need more."


def hopeless_year(year: int, reason: str) -> str:
    return f"{year} is the first year that cannot be met, whatever is bought. {reason}"


def rules_in_force(horizon: Horizon, last: int) -> list[str]:
    binding = {
        BUDGET: np.isfinite(horizon.budget),
        MAX_BUSES: np.isfinite(horizon.max_buses),
        MAX_OWNED: np.isfinite(horizon.max_owned),
        SHARE: horizon.zero_emission_share > 0,
        FUEL_FIRST: np.array([horizon.settings.fuel_before_buses]),
    }
    return [rule for rule, years in binding.items() if years[: last + 1].any()]


def remedies(horizon: Horizon, last: int, meet: Meet, *, cap: bool = False) -> str:
    """Each rule that would mend the years up to `last` on its own; or else what all of them must give together."""
    rules, options = rules_in_force(horizon, last), []
    for rule in rules + [CAP] * cap:
        if met := meet(last, {rule: (math.inf, 1.0)}):
            options.append(_remedy(horizon, last, rule, met) + _for_all_years(horizon, last, rule, met, meet))
    if options:
        return f"To mend it, {'; or '.join(options)}."
    loosened = dict.fromkeys(rules, (math.inf, 0.0))
    for rule in reversed(rules):
        if met := meet(last, loosened | {rule: (math.inf, 1.0)}):
            loosened[rule] = met.excess[rule] * (1 + _ROUNDING), 0.0
    options = [_remedy(horizon, last, rule, met) for rule in rules if met and met.excess[rule] > _ROUNDING]
    return f"No one rule mends it: {', and '.join(options)}." if options else "Offer other buses or chargers."


def _for_all_years(horizon: Horizon, last: int, rule: str, met: Met, meet: Meet) -> str:
    if rule == CAP or last == (end := len(horizon.years) - 1):
        return ""
    try:
        later = meet(end, {rule: (math.inf, 1.0)})
    except _Hopeless, Unproven:
        later = None
    if later is None:
        return " (later years need more than that rule)"
    more = later.excess[rule] > met.excess[rule] + _ROUNDING
    return f" (for all years to be met, {_remedy(horizon, end, rule, later, 'it')})" if more else ""


def _remedy(horizon: Horizon, last: int, rule: str, met: Met, name: str = "") -> str:
    name, excess, bought = name or f"roadmap.{rule}", met.excess[rule], met.bought[: last + 1]
    if rule == CAP:
        depot = horizon.depots[last]
        tonnes = (depot.cap_tonnes or 0) + excess
        share = f" (cap_fraction {_up(tonnes / depot.reference_tonnes):g})" if depot.reference_tonnes else ""
        return f"raise that year's carbon cap from {depot.cap_tonnes:,.1f} t to {_up(tonnes):,g} t{share}"
    if rule == SHARE:
        buses = bought @ horizon.is_bus
        clean = 1 - bought @ horizon.emits / buses.clip(1)
        broken = np.flatnonzero(clean < horizon.zero_emission_share[: last + 1] - _ROUNDING)
        years = ", ".join(f"{math.floor(100 * clean[y] + _ROUNDING) / 100:g} in {horizon.years[y]}" for y in broken)
        return f"lower {name} to {years}"
    if rule == FUEL_FIRST:
        return f"set {name} to false"
    fleet = horizon.serving(met.bought) @ horizon.is_bus
    limits, over = {
        BUDGET: (horizon.budget, -horizon.unspent(met.bought) / horizon.shares_budget().sum(axis=1)),
        MAX_BUSES: (horizon.max_buses, met.bought @ horizon.is_bus - horizon.max_buses),
        MAX_OWNED: (
            horizon.max_owned,
            np.where(fleet > 0, fleet + horizon.roster @ horizon.is_bus - horizon.max_owned, 0),
        ),
    }[rule]
    limits, currency = limits[: last + 1], horizon.config.finance.currency
    more = math.ceil(over[: last + 1].max() - _ROUNDING)
    text = (lambda amount: money(amount, currency)) if rule == BUDGET else "{:,.0f}".format
    if (limits == limits[0]).all():
        return f"raise {name} by {text(more)}, to {text(math.ceil(limits[0] + more))}"
    return f"raise {name} by {text(more)} in each year up to {horizon.years[last]}"


def _up(amount: float) -> float:
    step = 10 ** (math.floor(math.log10(max(amount, _ROUNDING))) + 1 - _TONNES_DIGITS)
    return round(math.ceil(amount / step - _ROUNDING) * step, 9)


class _Meeting:
    """Whole purchases are proposed, and each year that pooled buses cannot meet with them adds a cut."""

    def __init__(self, master: Master) -> None:
        self._master, self._horizon = master, master.horizon
        horizon = self._horizon
        self._behind_budget = np.zeros(len(horizon.items), bool)
        for fixed, items in horizon.gated.items():
            self._behind_budget |= items & horizon.site_in_budget[fixed]
        counted = horizon.is_count if np.isfinite(horizon.budget).any() else horizon.is_bus
        self._counted = (counted | horizon.site_in_budget | self._behind_budget) & ~horizon.open & ~horizon.is_fixed
        self._enough: list[list[np.ndarray]] = [[] for _ in horizon.years]  # counts, and last the tonnes more

    def meet(self, last: int, loosened: Loosened) -> Met | None:
        for _ in range(Benders.FEASIBLE_ROUNDS):
            met = self._proposal(last, loosened, guided=False)
            if met is None:
                return None
            held = {
                rule: (met.excess[rule] + _ROUNDING, 0.0) if price else (upper, price)
                for rule, (upper, price) in loosened.items()
            }
            met = met._replace(bought=(self._proposal(last, held, guided=True) or met).bought)
            cap_tonnes = self._horizon.depots[last].cap_tonnes or 0
            more_tonnes = _up(cap_tonnes + met.excess[CAP]) - cap_tonnes if CAP in loosened else 0
            had = self._horizon.in_service(met.bought) * ~(self._horizon.barred(met.bought) & self._behind_budget)
            if all([self._meets(y, had[y], more_tonnes * (y == last)) for y in range(last + 1)]):  # noqa: C419
                return met
        raise Unproven

    def _proposal(self, last: int, loosened: Loosened, *, guided: bool) -> Met | None:
        """The least excess; or, `guided`, the counts nearest to those of the joint LP, which are likely to do."""
        horizon, findings = self._horizon, self._master.findings
        whole_items = horizon.is_count | horizon.is_whole & horizon.site_in_budget
        model = PurchaseModel(horizon, whole_items, tidy=guided, last=last, loosened=loosened, weight=guided * _THRIFT)
        more_tonnes = np.where(np.arange(len(horizon.years)) == last, model.excess.get(CAP, ABSENT), ABSENT)
        cuts = [cut for cut in findings.benders_cuts if not cut.running]
        lp, used = model.lp, add_years(model, cuts, self._counted, more_tonnes=more_tonnes)
        if guided and findings.used:
            counted = self._counted & (used != ABSENT)
            rows = lp.rows(used.shape, lower=whole(np.array(findings.used)), where=counted)
            lp.add(rows, [used, lp.variables(used.shape, cost=1 + horizon.yearly_price / horizon.unit, where=counted)])
        buying = model.solve(self._master.solver, exact=not guided)
        if buying.bought is None and not guided and buying.bound < math.inf:
            raise Unproven
        excess = {rule: float(buying.solution.value(variable)) for rule, variable in model.excess.items()}
        return None if buying.bought is None else Met(buying.bought, excess)

    def _meets(self, y: int, had: np.ndarray, more_tonnes: float) -> bool:
        master, point = self._master, np.append(had[self._counted], more_tonnes)
        if any((known <= point).all() for known in self._enough[y]):
            return True
        year = master.year(y)
        lack = year.lack(had, self._counted, master.solver, more_tonnes)
        if lack is None:
            self._enough[y].append(point)
            return True
        if lack.hopeless:
            depot = self._horizon.depots[y]
            if reason := unservable_blocks(depot) or broken_limit(
                year.depot, year.assets, master.findings.refinement, master.solver
            ):
                raise _Hopeless(reason)
        master.findings.benders_cuts.append(lack.cut)
        return False
