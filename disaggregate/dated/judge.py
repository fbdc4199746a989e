"""What is wrong with one vehicle's window, if it takes all that its dispensers' budgets give."""

from collections.abc import Iterable
from itertools import accumulate, pairwise
from typing import NamedTuple

from disaggregate.dated.budget import Budget
from disaggregate.dated.days import SLACK_KWH, same_duties
from disaggregate.dated.tuning import Annealing
from disaggregate.dated.yard import Rota, Yard
from disaggregate.plans.schedule import Duty, PlugIn
from model.clock import DAY_S


class Ending(NamedTuple):
    """What a vehicle should end the window with, for the plan to go on from there."""

    least_kwh: float
    aim_kwh: float
    seat: int | None  # the dispenser that it stays plugged into


def ending(yard: Yard, duty: Duty, *, firm: bool) -> Ending:
    """For the duty of the last date. It is `firm` if the date after is of the same kind, and else only a wish."""
    day = yard.days[-1]
    following = day.duties[duty.next_bus_id]
    seats = (plug.dispenser for plug in duty.charging if plug.end_s == DAY_S)
    seat = next((at for at in seats if yard.stays[at]), None)
    least_kwh = yard.setting.standby_kwh(following) if day.rests(following) else following.least_kwh
    return Ending(least_kwh * (firm and day.service), following.start_kwh, seat)


class Verdict(NamedTuple):
    cost: float
    urgent: float  # the part of the cost for being short or late
    trouble: float  # the part for anything but changes
    by_s: int  # when the first trouble comes
    lack_kwh: float  # what it lacks then


class Judge:
    def __init__(self, yard: Yard, budget: Budget, *, firm: bool) -> None:
        self.yard, self.budget, self.firm = yard, budget, firm
        self._endings = {duty: ending(yard, duty, firm=firm) for duty in yard.days[-1].duties.values()}
        self._repeats = [k for k in range(1, len(yard.days)) if same_duties(yard.days[k - 1], yard.days[k])]
        for rota in yard.rotas:
            rota.memo.clear()

    def verdict(self, vehicle: int) -> Verdict:
        rota = self.yard.rotas[vehicle]
        if (found := rota.memo.get(None)) is None:
            found = rota.memo[None] = self.weigh(vehicle, rota, rota.plugs)
        return found

    def loss(self, vehicle: int, plug: PlugIn) -> float:
        """What it would cost to take this plug-in away."""
        rota = self.yard.rotas[vehicle]
        if (found := rota.memo.get(plug)) is None:
            without = self.weigh(vehicle, rota, tuple(own for own in rota.plugs if own != plug))
            found = rota.memo[plug] = without.cost - self.verdict(vehicle).cost
        return found

    def dawns(self, vehicle: int) -> list[tuple[float, float]]:
        """At the start of each date and at the end: the most that it can hold, and the least that it needs."""
        rota = self.yard.rotas[vehicle]
        if (found := rota.memo.get("dawns")) is None:
            last = rota.duties[-1]
            changes = [(visit.until_s, -visit.block_kwh) for visit in rota.visits[:-1]]
            for start_s, end_s, at in rota.plugs:
                edges_s = [start_s, *range((start_s // DAY_S + 1) * DAY_S, end_s, DAY_S), end_s]
                changes += [(a, self.budget.gain_kwh(PlugIn(a, b, at), last.vehicle)) for a, b in pairwise(edges_s)]
            by_date: list[list[float]] = [[] for _ in rota.duties]
            for time_s, kwh in sorted(changes):
                by_date[time_s // DAY_S].append(kwh)

            def through(level_kwh: float, changes_kwh: Iterable[float]) -> float:
                for kwh in changes_kwh:
                    level_kwh = min(max(level_kwh + kwh, last.reserve_kwh), last.vehicle.capacity_kwh)
                return level_kwh

            holds = accumulate(by_date, through, initial=self.yard.state.levels_kwh[vehicle])
            backwards = ([-kwh for kwh in reversed(own)] for own in reversed(by_date))
            needs = list(accumulate(backwards, through, initial=self._endings[last].least_kwh))
            found = rota.memo["dawns"] = list(zip(holds, reversed(needs), strict=True))
        return found

    def weigh(self, vehicle: int, rota: Rota, plugs: tuple[PlugIn, ...]) -> Verdict:
        yard, last, gain_kwh = self.yard, rota.duties[-1], self.budget.gain_kwh
        bus, reserve_kwh, full_kwh = last.vehicle, last.reserve_kwh, last.vehicle.capacity_kwh
        level_kwh, short_kwh, late, first, at = yard.state.levels_kwh[vehicle], 0.0, 0.0, None, 0
        for from_s, until_s, block_kwh in rota.visits:
            while at < len(plugs) and plugs[at][0] < until_s:
                level_kwh = min(level_kwh + gain_kwh(plugs[at], bus), full_kwh)
                at += 1
            level_kwh -= block_kwh
            if from_s > until_s and until_s < yard.end_s:
                late += Annealing.LATE * (1 + (from_s - until_s) / 3600)
                first = first or (until_s, 0.0)
            if level_kwh < reserve_kwh - SLACK_KWH and until_s < yard.end_s:
                first = first or (until_s, reserve_kwh - level_kwh)
                short_kwh, level_kwh = short_kwh + reserve_kwh - level_kwh, reserve_kwh
        least_kwh, aim_kwh, seat = self._endings[last]
        short_kwh += max(least_kwh - SLACK_KWH - level_kwh, 0)
        behind_kwh = max(aim_kwh - SLACK_KWH - level_kwh, 0)
        urgent = late + short_kwh / full_kwh + Annealing.SHORT * (short_kwh > 0)
        sits = plugs[-1].dispenser if plugs and plugs[-1].end_s == yard.end_s and yard.stays[plugs[-1][2]] else None
        trouble = urgent + Annealing.BEHIND * behind_kwh / full_kwh
        trouble += Annealing.OFF_SEAT * (self.firm and yard.days[-1].service and sits != seat)
        changes = len(plugs)
        for k in self._repeats:
            changes += rota.duties[k].bus_id != rota.duties[k - 1].next_bus_id
        return Verdict(trouble + Annealing.CHANGE * changes, urgent, trouble, *(first or (yard.end_s, behind_kwh)))
