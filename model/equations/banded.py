"""The fleet pooled by type and by band of charge: a relaxation like the paper's, as tight as one cares to pay for.

A bus between two levels of charge counts as a mix of buses at those two levels. Whatever a real bus does in a step
is then a mix of a few corner moves, so every real plan is a solution here. With one band (empty and full) this is
the paper's (6) to (16) in other variables. With more, energy can only pass between buses of about the same charge.

Buses that stay plugged in have a pool for each charger type, which they enter only on return and leave only to depart.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from model.depot import Depot
from model.equations.blocks import EachBlockOnce
from model.equations.chargers import ChargerLimits
from model.equations.site import Penalties, Site
from model.equations.terminals import PooledTerminals
from model.lp.program import ABSENT, Builder
from model.tuning import Bounding


class Moves(NamedTuple):
    """The ways in which one type's buses spend a step at the depot."""

    variables: np.ndarray  # s, t, move
    dispensers: np.ndarray  # move, j: how much of one it holds
    gained_kwh: np.ndarray  # move, j


class BandedFleet:
    """`bands` is by vehicle type; 0 leaves the type's energy untracked, and buys its fuel when a block departs.

    `counts` are the variables of vehicle and then charger counts; an absent one on `offered` is free. Types that
    are not `usable`, and blocks that are `barred` (k, i), have their variables held at 0.
    `exact_energy` is the paper's more restrictive (12), which is no relaxation.
    """

    def __init__(
        self,
        lp: Builder,
        depot: Depot,
        site: Site,
        terminals: PooledTerminals,
        counts: np.ndarray,
        offered: np.ndarray,
        usable: np.ndarray,
        barred: np.ndarray,
        bands: np.ndarray,
        penalties: Penalties,
        *,
        exact_energy: bool = False,
    ) -> None:
        self._lp, self._depot, self._site, self._exact_energy = lp, depot, site, exact_energy
        types, blocks, self._terminals = len(bands), depot.parts.starts, terminals
        self._charge_kw = depot.charge_kw * offered[:types, None] * offered[types:]
        self._usable_chargers, self._barred = usable[types:], barred
        self.serve_once = EachBlockOnce(lp, depot.parts)
        self.unserved = lp.variables(blocks, cost=penalties.per_block)
        self.serve_once.add(np.arange(blocks), self.unserved)
        tracked = self._charge_kw[bands > 0].any(axis=0)
        self.chargers = ChargerLimits(lp, depot, counts[types:], tracked)
        self.changeover_time = np.full(self.chargers.time.shape, ABSENT)
        self.level_balance: dict[int, np.ndarray] = {}
        self.fleet_size = np.full((depot.days, types), ABSENT)
        self.runs: dict[int, tuple[np.ndarray, np.ndarray]] = {}  # each way to run a block: the block, its variable
        self.charging: list[tuple[int, Moves]] = []  # by vehicle type, for each of its pools
        self._counts, grid = counts, depot.config.grid
        firm_kw = grid.limit_kw if grid.upgrade_cost_per_kw_year is None else None
        overstays = depot.overstays(math.inf if firm_kw is None else firm_kw).sum(axis=0)
        self._overstays = overstays > Bounding.OVERSTAY_SHARE * depot.can_serve.sum(axis=0)[:, None]
        for i in np.flatnonzero(self._charge_kw.any(axis=1)).tolist():
            running = bool(usable[i] and self._charge_kw[i, usable[types:]].any())
            with lp.held_at_zero(not running):
                self._add_type(i, np.flatnonzero(depot.can_serve[:, i]), int(bands[i]))
            lp.add(self.fleet_size[:, i], counts[i], -1.0 * running)
        for j in np.flatnonzero((self.chargers.time[0, 0] != ABSENT) & ~depot.stay_plugged).tolist():
            self._add_changeovers(j)

    def _add_type(self, i: int, served: np.ndarray, bands: int) -> None:
        lp, depot = self._lp, self._depot
        levels = np.linspace(0, depot.usable_kwh[i], bands + 1)
        counted = self._counts[i] != ABSENT
        # One balance row a day follows from the others.
        needed = np.arange(depot.steps * (bands + 1)).reshape(depot.steps, -1) > 0
        balance = lp.equal((depot.days, *needed.shape), where=needed & (counted or bands > 0))
        self.level_balance[i] = balance
        self.fleet_size[:, i] = lp.equal(depot.days, where=counted)  # (7), counted over the day's end
        stays = np.flatnonzero(depot.stay_plugged & (self._charge_kw[i] > 0) & (bands > 0)).tolist()
        gates = self._add_blocks(i, served, levels, gated=bool(stays))
        if counted or bands:
            self._add_depot_moves(i, levels, balance, None)
        if stays:
            self._add_gates(gates, balance)
        for j in stays:
            with lp.held_at_zero(not self._usable_chargers[j]):
                pool = lp.equal(balance.shape)
                self._add_depot_moves(i, levels, pool, j)
                staying = self.charging[-1][1].variables
                entering = self._add_gates(gates, pool)
                if self._overstays[i, j]:
                    self._end_stays_within_a_day(staying, entering)
            # Such plug-ins begin and end with steps, so a changeover takes whole ones.
            for back in range(1, 1 + math.ceil(depot.changeover_minutes[j] * 60 / depot.step_s)):
                lp.add(np.roll(self.chargers.time[:, :, j, None], back, axis=1), entering)

    def _end_stays_within_a_day(self, staying: np.ndarray, entering: np.ndarray) -> None:
        """No stay passes the same time of day twice, so a pool never holds more buses than enter it in a day."""
        lp, days = self._lp, self._depot.days
        entries, total = lp.variables(days), lp.equal(days)
        lp.add(total, entries, -1)
        lp.add(total[:, None, None], entering)
        held = lp.rows(staying.shape[:2], upper=0)
        lp.add(held[..., None], staying)
        lp.add(held, entries[:, None], -1)

    def _add_gates(self, gates: np.ndarray, pool: np.ndarray) -> np.ndarray:
        """Buses go from the pool to their blocks, and back. Returns the variables of those that come back."""
        passing = self._lp.variables(gates.shape, where=gates != ABSENT)
        outwards = np.array([1, -1])[:, None, None, None]
        self._lp.add(gates, passing, outwards)
        self._lp.add(pool, passing, -outwards)
        return passing[1]

    def _add_blocks(self, i: int, served: np.ndarray, levels: np.ndarray, *, gated: bool) -> np.ndarray:
        """(11) and (12): a block leaves with any charge from its need up to full.

        Returns the rows from which buses leave and to which they return: the type's one pool, unless it is `gated`.
        """
        lp, depot = self._lp, self._depot
        helped = self._terminals.helps(i)
        served, helped = served[~helped[served]], np.flatnonzero(helped)
        need_kwh = np.minimum(depot.parts.kwh[served, i], levels[-1])[:, None]
        corners = np.sort(np.hstack([need_kwh + levels, np.broadcast_to(levels, (len(served), len(levels)))]))
        distinct = np.diff(corners, prepend=-1.0) > 1e-9
        most_kwh = need_kwh if self._exact_energy else levels[-1]
        row, corner = np.nonzero(distinct & (corners >= need_kwh - 1e-9) & (corners <= most_kwh + 1e-9))
        k, depart_kwh = served[row], corners[row, corner]
        run = self._add_runs(i, k)
        self.runs[i] = k, run
        # For buses that leave and that come back: their parts, variables and weights on the levels.
        passing = [
            (
                k,
                np.stack([run, run])[..., None],
                np.stack([_mix(depart_kwh, levels), _mix(depart_kwh - need_kwh[row, 0], levels)]),
            )
        ]
        if len(helped):
            passing.append((helped, self._add_helped(i, helped, levels), np.ones((2, len(helped), len(levels)))))
        gates = np.stack([self.level_balance[i]] * 2)
        if gated:
            passed = np.zeros(gates.shape, bool)
            for parts, _, mixes in passing:
                np.logical_or.at(passed, self._ends(parts), mixes != 0)
            gates = lp.equal(gates.shape, where=passed)
        for parts, variables, mixes in passing:
            lp.add(gates[self._ends(parts)], variables, mixes * np.array([-1, 1])[:, None, None])
        if len(levels) == 1:
            self._buy_fuel_at_departure(i, k, run)
        return gates

    def _add_runs(self, i: int, k: np.ndarray) -> np.ndarray:
        lp, parts = self._lp, self._depot.parts
        run = lp.variables(len(k), cost=self._depot.run_cost[k, i], upper=np.where(self._barred[k, i], 0, np.inf))
        self.serve_once.add(k, run)
        lp.add(self.fleet_size[parts.day[k], i], run, parts.back[k] // self._depot.steps)
        return run

    def _add_helped(self, i: int, k: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """On parts with stops at terminals, buses may leave and come back at any levels. Returns those variables."""
        lp, run = self._lp, self._add_runs(i, k)
        self.runs[i] = np.append(self.runs[i][0], k), np.append(self.runs[i][1], run)
        ends = lp.variables((2, len(k), len(levels)), upper=np.where(self._barred[k, i, None], 0, np.inf))
        all_of_them = lp.equal((2, len(k)))
        lp.add(all_of_them[..., None], ends)
        lp.add(all_of_them, run, -1)
        self._terminals.carry(i, k, run, ends, levels, self._barred[k, i])
        return ends

    def _ends(self, k: np.ndarray) -> tuple[np.ndarray, ...]:
        """Where these parts pass the gates."""
        parts = self._depot.parts
        return np.arange(2)[:, None], parts.day[k], np.stack([parts.depart[k], parts.back[k] % self._depot.steps])

    def _buy_fuel_at_departure(self, i: int, k: np.ndarray, run: np.ndarray) -> None:
        lp, depot, kw = self._lp, self._depot, self._charge_kw[i]
        drawn_kwh = depot.parts.kwh[k, i] / depot.best_efficiency[i]
        self._site.draw(depot.fuel_of(i), depot.parts.day[k], depot.parts.depart[k], run, drawn_kwh)
        pumps = self._counts[len(self._charge_kw) :]
        if (pumps[kw > 0] != ABSENT).all():
            daily = lp.rows(depot.days, upper=0)
            lp.add(daily[depot.parts.day[k]], run, depot.parts.kwh[k, i])
            lp.add(daily[:, None], pumps, -24 * np.minimum(kw * depot.dispensers, depot.charger_kw))
            # A sliver of a pump would do for the energy, but any fuel at all takes a whole one.
            any_pump = lp.rows(len(k), upper=0, where=depot.parts.kwh[k, i] > 0)
            lp.add(any_pump, run)
            lp.add(any_pump[:, None], pumps[kw > 0], -1)

    def _add_depot_moves(self, i: int, levels: np.ndarray, balance: np.ndarray, staying_on: int | None) -> None:
        """(8), (10), (13) and (14): a step in one pool, idle or charging."""
        lp, depot = self._lp, self._depot
        held = np.arange(len(depot.charger_fuel)) == staying_on
        step_kwh = self._charge_kw[i] * depot.step_h * (held if held.any() else ~depot.stay_plugged)
        before_kwh, shares = _corner_moves(levels, step_kwh)
        gained_kwh = shares * step_kwh
        most = np.where(shares[:, ~self._usable_chargers].any(axis=1), 0, np.inf)
        move = lp.variables((depot.days, depot.steps, len(before_kwh)), upper=most)
        self.charging.append((i, moves := Moves(move, np.maximum(shares, held), gained_kwh)))
        after_kwh = before_kwh + gained_kwh.sum(axis=1)
        for rows, mix in ((balance, -_mix(before_kwh, levels)), (np.roll(balance, -1, 1), _mix(after_kwh, levels))):
            which, level = np.nonzero(mix)
            lp.add(rows[:, :, level], move[:, :, which], mix[which, level])
        lp.add(self.fleet_size[:, i, None], move[:, -1])
        self.chargers.take(move[..., None], moves.dispensers, gained_kwh)
        day, step, _ = np.ogrid[: depot.days, : depot.steps, :1]
        self._site.draw(depot.fuel_of(i), day, step, move, gained_kwh @ (1 / depot.charger_efficiency))

    def _add_changeovers(self, j: int) -> None:
        """A plug-in gives at most one full bus, or what its time allows, and each but the last has a changeover.

        So in any stretch of time, charging and a changeover for each full bus overrun the chargers' time by at most
        one changeover each. `overrun` is the most by which they do in any stretch that ends at a step.
        """
        lp, depot, count = self._lp, self._depot, self._counts[len(self._charge_kw) + j]
        changeover_steps = depot.changeover_minutes[j] / 60 / depot.step_h
        if not changeover_steps:
            return
        with lp.held_at_zero(not self._usable_chargers[j]):
            overrun = lp.variables((depot.days, depot.steps))
        lp.at_most(overrun, count, changeover_steps * depot.dispensers[j])
        rows = self.changeover_time[:, :, j] = lp.rows(overrun.shape, upper=0)
        lp.add(rows, np.roll(overrun, 1, axis=1))
        lp.add(rows, overrun, -1)
        lp.add(rows, count, -depot.dispensers[j])
        for i, (move, _, gained_kwh) in self.charging:
            if kw := self._charge_kw[i, j]:
                most_kwh = min(depot.usable_kwh[i], kw * depot.max_minutes[j] / 60)
                lp.add(
                    rows[..., None], move, gained_kwh[:, j] * (1 / (kw * depot.step_h) + changeover_steps / most_kwh)
                )


def _mix(kwh: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Each charge as weights on its two neighbouring levels."""
    if len(levels) == 1:
        return np.ones((len(kwh), 1))
    weights = (1 - np.abs(kwh[:, None] - levels) / levels[1]).clip(0)
    weights[weights < 1e-9] = 0
    return weights / weights.sum(axis=1, keepdims=True)


def _corner_moves(levels: np.ndarray, step_kwh: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The charge before each move, and its share of the step on each charger type.

    A corner either spends the whole step on one charger and starts or ends at a level, or goes from level to level.
    """
    unit = np.eye(len(step_kwh))
    chargers = sorted(np.flatnonzero(step_kwh), key=lambda j: step_kwh[j])
    moves = [(level, np.zeros(len(step_kwh))) for level in levels]
    for j in chargers:
        starts = np.concatenate([levels, levels - step_kwh[j]])
        moves += [(start, unit[j]) for start in starts if -1e-9 <= start <= levels[-1] - step_kwh[j] + 1e-9]
    for low, high in combinations(levels, 2):
        moves += [(low, unit[j] * (high - low) / step_kwh[j]) for j in chargers if step_kwh[j] > high - low]
        for slow, fast in combinations(chargers, 2):
            if step_kwh[slow] < high - low < step_kwh[fast]:
                share = (high - low - step_kwh[slow]) / (step_kwh[fast] - step_kwh[slow])
                moves.append((low, share * unit[fast] + (1 - share) * unit[slow]))
    table = np.array([[start, *shares] for start, shares in moves])
    table = table[np.unique(table.round(9), axis=0, return_index=True)[1]]
    return table[:, 0], table[:, 1:]
