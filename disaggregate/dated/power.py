"""The power of every plug-in of a window, by one LP: nothing short if it can be helped, and else near the plan."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from disaggregate.dated.budget import Draws, cabinets
from disaggregate.dated.days import SLACK_KWH, Shift
from disaggregate.dated.judge import ending
from disaggregate.dated.site import WindowSite, near_plan
from disaggregate.dated.tuning import Weights
from disaggregate.dated.yard import Yard
from disaggregate.plans.schedule import PlugIn, PlugIns, Stretch
from model.clock import DAY_S
from model.lp.highs import solve_highs_lp
from model.lp.program import Builder, Solution

NOTHING_KWH = 1e-7  # the solver's own tolerance
KW_DECIMALS = 6  # stretches whose power agrees this far are joined


@dataclass(frozen=True)
class Charged:
    shifts: list[Shift]
    objective: float
    short_kwh: float  # within the window, the building's included
    lack_kwh: float  # with the date after it
    late_s: int
    scarce: dict[str, np.ndarray]  # by fuel, the steps in which the site holds back a bus that is short


def charge(yard: Yard, planned: Draws, *, firm: bool, within_peaks: bool) -> Charged:
    return _Program(yard, planned, firm, within_peaks).solve()


class _Program:
    def __init__(self, yard: Yard, planned: Draws, firm: bool, within_peaks: bool) -> None:
        self.yard, self.firm, self.lp = yard, firm, Builder()
        self.site = WindowSite(self.lp, yard.setting, yard.days, yard.state.stocks, within_peaks=within_peaks)
        self.energy: dict[PlugIn, tuple[np.ndarray, np.ndarray]] = {}  # the moments that cut it, and the kWh between
        self.short: list[np.ndarray] = []
        self.short_later: list[np.ndarray] = []
        for cabinet in cabinets(yard.setting):
            self._charger(cabinet, planned)
        for vehicle in range(len(yard.rotas)):
            self._vehicle(vehicle)

    def solve(self) -> Charged:
        solution = solve_highs_lp(self.lp.build(), vertex=True)
        if not solution.converged:
            raise RuntimeError("the charging of a window of dates has no solution, though every limit in it can yield")
        yard, flows = self.yard, self.site.read(solution)
        charging = [self._read(vehicle, solution) for vehicle in range(len(yard.rotas))]
        shifts = [
            Shift(day, [rota.duties[k] for rota in yard.rotas], [dates[k] for dates in charging], flows[k])
            for k, day in enumerate(yard.days)
        ]
        short_kwh, later_kwh = (
            _sum_kwh(solution, [*self.short, self.site.overload]),
            _sum_kwh(solution, self.short_later),
        )
        scarce = {fuel: solution.dual(rows) > Weights.SCARCE for fuel, rows in self.site.balance.items()}
        late_s = sum(max(visit.from_s - visit.until_s, 0) for rota in yard.rotas for visit in rota.visits[:-1])
        return Charged(shifts, solution.objective, short_kwh, short_kwh + later_kwh, late_s, scarce)

    def _charger(self, cabinet: list[int], planned: Draws) -> None:
        lp, yard, charger = self.lp, self.yard, self.yard.dispensers[cabinet[0]].charger
        booked = [(PlugIn(start_s, end_s, at), bus) for at in cabinet for start_s, end_s, bus in yard.queues[at]]
        moments_s = np.union1d(planned.moments_s(cabinet), [time_s for plug, _ in booked for time_s in plug[:2]])
        moments_s = moments_s.astype(int)
        hours, steps = yard.setting.real_hours(yard.days, moments_s), moments_s[:-1] // yard.setting.depot.step_s
        shared = lp.rows(len(hours), upper=charger.power_kw * hours, where=len(cabinet) > 1)
        for plug, vehicle in booked:
            first, after = moments_s.searchsorted(plug[:2])
            during = slice(first, after)
            most_kwh = yard.dispensers[plug.dispenser].rated_kw(yard.rotas[vehicle].duties[0].vehicle) * hours[during]
            planned_kwh = planned.kw(plug.dispenser, moments_s[during]) * hours[during]
            kwh = near_plan(lp, planned_kwh, most_kwh, Weights.HANDLING, Weights.HANDLING)
            lp.add(shared[during], kwh)
            if charger.fuel in self.site.balance:
                lp.add(self.site.balance[charger.fuel][steps[during]], kwh, -1 / charger.efficiency)
            self.energy[plug] = moments_s[first : after + 1], kwh

    def _vehicle(self, vehicle: int) -> None:
        """`held` is the charge at the end of each visit. Energy from nowhere makes up for what a block lacks."""
        lp, rota, start_kwh = self.lp, self.yard.rotas[vehicle], self.yard.state.levels_kwh[vehicle]
        last, (_, untils_s, blocks_kwh) = rota.duties[-1], np.array(rota.visits).T
        full_kwh = max(last.vehicle.capacity_kwh, start_kwh)
        least_kwh = np.append(np.minimum(last.reserve_kwh + blocks_kwh[:-1], full_kwh), 0)
        held = lp.variables(len(untils_s), lower=least_kwh, upper=full_kwh)
        # It is dearer early, so that it is not taken before the block that lacks it.
        short = lp.variables(len(held) - 1, cost=Weights.SHORT + len(held) - np.arange(1, len(held)))
        rows = lp.equal(len(held), np.append(start_kwh, -blocks_kwh[:-1]))
        lp.add(rows, held)
        lp.add(rows[1:], held[:-1], -1)
        lp.add(rows[:-1], short, -1)
        for plug in rota.plugs:
            lp.add(rows[untils_s.searchsorted(plug.start_s, "right")], self.energy[plug][1], -1)
        behind = lp.variables(2, cost=[Weights.SHORT_LATER, Weights.BEHIND])
        ends = lp.rows(2, lower=ending(self.yard, last, firm=self.firm)[:2])
        lp.add(ends, held[-1])
        lp.add(ends, behind)
        self.short.append(short)
        self.short_later.append(behind[:1])

    def _read(self, vehicle: int, solution: Solution) -> list[PlugIns]:
        """By date. A plug-in that gives nothing is left out, and so are the idle ends of one that may be short."""
        yard = self.yard
        dates: list[PlugIns] = [{} for _ in yard.days]
        for plug in yard.rotas[vehicle].plugs:
            moments_s, variables = self.energy[plug]
            kwh = solution.value(variables).sum(axis=0)
            kwh[kwh < NOTHING_KWH] = 0
            stretches, used = (
                list(map(Stretch, moments_s[:-1].tolist(), moments_s[1:].tolist(), kwh.tolist(), strict=True)),
                kwh.nonzero()[0],
            )
            if yard.stays[plug.dispenser]:
                stretches *= bool(len(used) or yard.is_fixed(vehicle, plug) or plug.end_s == yard.end_s)
            else:
                # One that goes on from the day before keeps its start, or it would need a changeover.
                stretches = stretches[used[0] if plug.start_s else 0 : used[-1] + 1] if len(used) else []
            for k, own in groupby(stretches, key=lambda one: one.start_s // DAY_S):
                joined = _joined([Stretch(start_s - k * DAY_S, end_s - k * DAY_S, kwh) for start_s, end_s, kwh in own])
                dates[k][PlugIn(joined[0].start_s, joined[-1].end_s, plug.dispenser)] = joined
        return dates


def _sum_kwh(solution: Solution, variables: list[np.ndarray]) -> float:
    kwh = solution.value(np.concatenate([np.zeros(0, int), *variables]))
    return float(kwh[kwh > SLACK_KWH].sum())


def _joined(stretches: list[Stretch]) -> list[Stretch]:
    runs = groupby(stretches, key=lambda one: round(one.kwh * 3600 / (one.end_s - one.start_s), KW_DECIMALS))
    return [Stretch(run[0].start_s, run[-1].end_s, sum(one.kwh for one in run)) for run in (list(r) for _, r in runs)]
