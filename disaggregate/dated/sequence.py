"""Date after date: as planned where the yard is as the plan expects, and else a window of dates planned anew."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from random import Random

import numpy as np

from disaggregate.dated.budget import Budget, Draws
from disaggregate.dated.days import SLACK_KWH, Setting, Shift, same_duties
from disaggregate.dated.judge import Judge
from disaggregate.dated.matching import match_duties
from disaggregate.dated.power import Charged, charge
from disaggregate.dated.search import mend
from disaggregate.dated.state import State, planned_state, state_after
from disaggregate.dated.tables import dated_day
from disaggregate.dated.tuning import Windows
from disaggregate.dated.yard import Yard
from disaggregate.plans.dated_plan import DatedDay
from disaggregate.plans.plan import Plan
from disaggregate.plans.schedule import ScheduleDay
from model import Case
from model.depot import build_depot

LOOKAHEAD_DATES = Windows.MOST_DATES


def plan_dates(
    case: Case, plan: Plan, first: date, names: Sequence[str | None], lost_s: Sequence[int] = ()
) -> Iterator[DatedDay]:
    """The dates from `first` on, which run the named days; None is no service. The first starts as the plan says,
    and the last day is taken to repeat. Dates are planned as they are asked for.

    `lost_s` is the time that each date loses as the clocks go forward.
    """
    setting = Setting(build_depot(case), plan)
    stand_in, days = next(filter(None, [*names, *setting.days])), []
    for name in names:
        stand_in = name or stand_in
        days.append(setting.days[name] if name else setting.closed_days[stand_in])
    days += days[-1:] * LOOKAHEAD_DATES
    days[: len(lost_s)] = map(setting.shortened, days, lost_s, strict=False)
    for offset, (state, shift) in enumerate(_shifts(setting, days)):
        yield dated_day(setting, first + timedelta(offset), state, shift)
        if offset == len(names) - 1:
            return


def _shifts(setting: Setting, days: list[ScheduleDay]) -> Iterator[tuple[State, Shift]]:
    state = planned_state(setting, setting.days[days[0].name])
    drafts = [Shift.as_planned(days[0], list(days[0].duties.values()))]
    at, changed = 0, False
    while True:
        if changed or days[at + 1] is not days[at] or not _goes_as_planned(setting, state, drafts[0]):
            length = _window_length(days[at - changed :]) - changed
            drafts = _drafted(setting, state, drafts, days[at : at + length])
            drafts, kept = _plan_window(setting, state, drafts, firm=days[at + length] is days[at + length - 1])
        else:
            drafts, kept = [Shift.as_planned(days[at], drafts[0].duties)], 1
        for shift in drafts[:kept]:
            yield state, shift
            state = state_after(setting, state, shift)
        at += kept
        changed = days[at] is not days[at - 1]
        drafts = drafts[kept:] or [_following(setting, state, drafts[-1], days[at])]


def _window_length(days: list[ScheduleDay]) -> int:
    """Each change in it, or right after it, is followed by some dates to settle in."""
    length = Windows.SETTLING_DATES
    for k in range(1, Windows.MOST_DATES):
        if k <= length and days[k] is not days[k - 1]:
            length = k + Windows.SETTLING_DATES
    return min(length, Windows.MOST_DATES)


def _following(setting: Setting, state: State, before: Shift, day: ScheduleDay) -> Shift:
    if same_duties(day, before.day):
        return Shift.as_planned(day, [day.duties[duty.next_bus_id] for duty in before.duties])
    return Shift.as_planned(day, match_duties(setting, state, [duty.vehicle_type for duty in before.duties], day))


def _drafted(setting: Setting, state: State, drafts: list[Shift], days: list[ScheduleDay]) -> list[Shift]:
    """What an earlier window left, and then the plan's own days."""
    drafts = drafts[: len(days)]
    for k, day in enumerate(days[1:]):
        state = state_after(setting, state, drafts[k])
        if k + 1 == len(drafts):
            drafts.append(_following(setting, state, drafts[k], day))
    return drafts


def _goes_as_planned(setting: Setting, state: State, shift: Shift) -> bool:
    """Whether the vehicles can do their duties with the plan's own charging, and none is behind the plan."""
    day = shift.day
    if not day.service or setting.lost_s(day):
        return False
    if any(abs(held - day.flows[name][0]) > SLACK_KWH / 10 for name, held in state.stocks.items()):
        return False
    for duty, level_kwh in zip(shift.duties, state.levels_kwh, strict=True):
        least_kwh = setting.standby_kwh(duty) if day.rests(duty) else duty.start_kwh
        if not least_kwh - SLACK_KWH <= level_kwh <= duty.most_kwh + SLACK_KWH:
            return False
    return all(
        rota.plugs == tuple(sorted(rota.duties[0].charging)) and rota.visits[0].from_s <= rota.visits[0].until_s
        for rota in Yard(setting, state, [Shift.as_planned(day, shift.duties)]).rotas
    )


def _plan_window(setting: Setting, state: State, drafts: list[Shift], *, firm: bool) -> tuple[list[Shift], int]:
    """The shifts, and how many of them are final: all, if the plan goes on from the last."""
    shifts = _charged(setting, state, drafts, firm).shifts
    for shift in shifts:
        state = state_after(setting, state, shift)
    last = shifts[-1]
    if firm and _goes_as_planned(setting, state, Shift.as_planned(last.day, last.next_duties)):
        return shifts, len(shifts)
    return shifts, max(len(shifts) - (1 if firm else Windows.SETTLING_DATES), 1)


def _charged(setting: Setting, state: State, drafts: list[Shift], firm: bool) -> Charged:
    """Search and LP take turns, within the plan's demand peaks. Only for a bus that is still short may they rise."""
    yard, random = Yard(setting, state, drafts), Random(0)
    planned = Draws(setting, [Shift.as_planned(shift.day, shift.duties) for shift in drafts])
    mend(Judge(yard, Budget(setting, drafts), firm=firm), random)
    for within_peaks in (True, False):
        best, fruitless = charge(yard, planned, firm=firm, within_peaks=within_peaks), 0
        for _ in range(Windows.ROUNDS):
            if not best.lack_kwh or fruitless == Windows.FRUITLESS_ROUNDS:
                break
            before, found = yard.snapshot(), best
            if mend(Judge(yard, Budget(setting, best.shifts, best.scarce), firm=firm), random):
                found = charge(yard, planned, firm=firm, within_peaks=within_peaks)
            fruitless += found.lack_kwh > (1 - Windows.PROGRESS) * best.lack_kwh
            if (found.late_s, found.objective) < (best.late_s, best.objective):
                best = found
            else:
                yard.restore(before)
        peaks_kw, limits_kw = (setting.most_grid_kw(yard.days, within_peaks=within) for within in (True, False))
        if not best.short_kwh or np.allclose(peaks_kw, limits_kw):
            break
    return best
