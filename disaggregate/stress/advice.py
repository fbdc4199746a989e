"""Which setting to raise. Causes are told apart by replaying the same days without them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from disaggregate.stress.conditions import Conditions
from disaggregate.stress.tally import LATE, RAN_OUT, Tally
from disaggregate.verify.tolerances import AMOUNT
from model.config import Config

RAN_OUT_TARGET = 0.0005  # one block in 2,000
LATE_TARGET = 0.01
_MINUTES_ROUNDING = 5  # as timetables give allowances
_DAY_MINUTES = 24 * 60
_MOST_RESERVE = 0.5  # beyond this a bus is of little use, and the fault is in its charging
_DRIFT = 2  # a run's last day this many times worse than its first means that errors add up

Replay = Callable[[Conditions], Tally]


@dataclass(frozen=True)
class Advice:
    """`key` and `value` are as `--set` takes them, or None where no setting helps."""

    key: str | None
    value: float | None
    reason: str


def advise(config: Config, conditions: Conditions, tally: Tally, replay: Replay) -> list[Advice]:
    """Nothing if both targets are met. The amounts are estimates, since a new plan has other duties."""
    advice = []
    turnarounds = list(_against_late_departures(tally))
    if _ran_out(tally) > RAN_OUT_TARGET and conditions.charger_out:
        failed, conditions = conditions.charger_out, replace(conditions, charger_out=False)
        before, tally = _ran_out(tally), replay(conditions)
        if _ran_out(tally) <= max(RAN_OUT_TARGET, before - RAN_OUT_TARGET / 2):
            reason = (
                f"Buy one charger more than the plan, like {failed}, as a standby: {before:.2%} of blocks run out "
                f"without one, and {_ran_out(tally):.2%} with."
            )
            advice.append(Advice(None, None, reason))
    allowed, proviso = RAN_OUT_TARGET, ""
    if conditions.late_minutes and tally.routine.stops.planned_kwh.any():  # no turnaround gives that time back
        proviso = ", counting the time that late buses lose at terminals"
    elif _ran_out(tally) > RAN_OUT_TARGET and conditions.late_minutes:
        on_time = replay(replace(conditions, late_minutes=0))
        # Lateness and energy each get half of the target, if lateness needs it.
        caused = _ran_out(tally) - _ran_out(on_time)
        if caused > RAN_OUT_TARGET / 2:
            minutes = _turnaround_to_lower(tally, conditions.late_minutes, RAN_OUT_TARGET / 2 / caused)
            reason = f"{caused:.2%} of blocks run out because a late bus misses charging or a fill."
            turnarounds.append((minutes, reason))
            tally, allowed, proviso = on_time, RAN_OUT_TARGET / 2, " even if no bus is late"
    if turnarounds:
        minutes = _MINUTES_ROUNDING * math.ceil(max(minutes for minutes, _ in turnarounds) / _MINUTES_ROUNDING)
        reason = " ".join(reason for _, reason in turnarounds)
        if minutes < _DAY_MINUTES:
            advice.append(Advice("operations.turnaround_minutes", minutes, reason))
        else:
            advice.append(Advice(None, None, f"{reason} Delays build up from day to day, which no turnaround absorbs."))
    if _ran_out(tally) > allowed:
        advice += _against_running_out(config, tally, allowed, proviso)
    return advice


def _ran_out(tally: Tally) -> float:
    return float(tally.by_run[RAN_OUT].mean())


def _least_cover(shares_by_size: np.ndarray, allowed: float) -> int:
    """The least size such that larger ones make up no more than the allowed share."""
    return int(np.argmax(shares_by_size.sum() - shares_by_size.cumsum() <= allowed))


def _turnaround_to_lower(tally: Tally, late_minutes: float, to_share: float) -> float:
    """The least that cuts the returns after the plan expects them to this share of what they are now.

    The plan expects a bus at a step's start, so a few minutes more may move no return at all.
    """
    view = tally.routine.view
    step_minutes, end_minutes = view.step_s / 60, tally.routine.end_s[:, 0].astype(float) / 60

    def log_overdue(minutes: float) -> float:
        slack_minutes = minutes + -(end_minutes + minutes) % step_minutes
        return float(logsumexp(-slack_minutes / late_minutes, b=tally.weight))

    wanted = log_overdue(view.config.operations.turnaround_minutes) + math.log(to_share)
    choices = range(0, _DAY_MINUTES, _MINUTES_ROUNDING)
    return next((minutes for minutes in choices if log_overdue(minutes) <= wanted), _DAY_MINUTES)


def _against_late_departures(tally: Tally) -> Iterator[tuple[float, str]]:
    late = tally.by_run[LATE].mean()
    if late > LATE_TARGET:
        yield _least_cover(tally.late_by_minutes_overdue, LATE_TARGET), f"{late:.2%} of blocks leave late."


def _against_running_out(config: Config, tally: Tally, allowed: float, proviso: str) -> Iterator[Advice]:
    """Each type is held to the allowed share of its own blocks."""
    for index, name in enumerate(tally.types):
        by_percent, of_all = tally.ran_out_by_percent_short[index], tally.weight[tally.type_of_block == index].sum()
        if by_percent.sum() <= allowed * of_all:
            continue
        vehicle, needed = config.vehicles[name], _least_cover(by_percent, allowed * of_all) / 100
        found = f"{by_percent.sum() / of_all:.2%} of the blocks of {name} run out{proviso}"
        if vehicle.reserve_fraction < needed <= _MOST_RESERVE:
            energy_kwh = tally.routine.net_kwh[tally.type_of_block == index]
            if too_long := np.count_nonzero(energy_kwh > (1 - needed) * vehicle.capacity_kwh + AMOUNT):
                found += f". With that reserve, {too_long:,} of them will need a type with more range, or splitting"
            yield Advice(f"vehicles.{name}.reserve_fraction", needed, f"{found}.")
        else:
            reason = (
                f"{found}, and no reserve up to {_MOST_RESERVE:.0%} would cover that. "
                "Give these buses more time or power to charge, or give their blocks to a type with more range."
            )
            yield Advice(None, None, reason)
    first, last = tally.by_place[RAN_OUT, [0, -1]]
    if last > max(_DRIFT * first, allowed):
        reason = (
            f"Shortfalls add up: {first:.2%} of blocks run out on a run's first day, and {last:.2%} on its last. "
            "The plug-ins leave too little time or power to make up, so a higher reserve only puts this off."
        )
        yield Advice(None, None, reason)
