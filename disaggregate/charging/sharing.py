"""Chargers that change bus within a step. It can save a charger, but takes plain ones without a changeover time."""

from dataclasses import replace

import numpy as np

from disaggregate.charging.links import Duties
from disaggregate.charging.power import Charging, ModelMaker
from disaggregate.charging.slots import Slots
from disaggregate.duties.assignment import match
from disaggregate.duties.day import NONE
from model.depot import Depot
from model.lp.solver import Solver
from model.tuning import Powering

_NOTHING_KWH = 1e-5
_NOTHING_S = 1e-3


def share_chargers(depot: Depot, model_of: ModelMaker, duties: Duties, most: np.ndarray, solver: Solver) -> Charging:
    """The cheapest charging of these duties on at most `most[j]` chargers, with any bus on any of them."""
    rows = []
    for s, chart in enumerate(duties.charts):
        by_step = (len(chart.vehicle), depot.steps, chart.block.shape[1] // depot.steps)
        block, charger = chart.block.reshape(by_step), chart.charger.reshape(by_step)
        usable = (depot.charge_kw[chart.vehicle] > 0) & (most > 0)
        bus, step, j = np.nonzero((block[..., :1] == NONE) & usable[:, None, :])
        elsewhere = (charger[bus, step] != j[:, None]).all(axis=1)
        rows.append(
            np.stack([0 * j + s, bus, j, elsewhere, step, step * depot.step_s, (step + 1) * depot.step_s], axis=1)
        )
    slots = Slots.from_rows(np.concatenate(rows))

    def solve(least: np.ndarray, limit: np.ndarray, *, final: bool) -> Charging:
        model = model_of(duties, slots.take(limit[slots.charger] > 0))
        model.share_chargers(least, limit)
        # `unit` stands for "outside the negotiated plug-ins" until the layout names the chargers.
        uneven = 1 + np.random.default_rng(0).random(len(model.kwh))
        model.nudge(model.kwh, model.slots.day, Powering.MOVED * (model.slots.unit + Powering.TIE_BREAK) * uneven)
        return model.solve(solver, final=final)

    charging = solve(0 * most, most, final=False)
    if charging.sound:
        charging = solve(charging.chargers, charging.chargers, final=True)
    return _laid_out(depot, charging) if charging.sound else charging


def _laid_out(depot: Depot, charging: Charging) -> Charging:
    used = charging.kwh > _NOTHING_KWH
    slots, kwh = charging.slots.take(used), charging.kwh[used]
    kw = depot.charge_kw[charging.duties.vehicle[charging.duties.charges_for(slots)], slots.charger]
    # A second is the finest time in a plan, so a slot may run at its rated power for a second longer than shown.
    seconds = (3600 * kwh / kw + _NOTHING_S).astype(np.int64).clip(1, depot.step_s)
    rows, energies = [], []
    unit_type = np.repeat(np.arange(len(charging.chargers)), charging.chargers)
    first_unit = np.searchsorted(unit_type, unit_type)
    holder = np.full(len(unit_type), NONE)
    for s, step in np.unique([slots.day, slots.step], axis=1).T.tolist():
        mine = np.flatnonzero((slots.day == s) & (slots.step == step))
        turns = _turns(slots.bus[mine], slots.charger[mine], seconds[mine], unit_type, holder, depot.step_s)
        given_s = np.bincount([n for n, *_ in turns], [end - start for *_, start, end in turns], len(mine))
        for n, unit, start_s, end_s in turns:
            slot, begin_s = mine[n], step * depot.step_s
            rows.append(
                (s, slots.bus[slot], unit_type[unit], unit - first_unit[unit], step, begin_s + start_s, begin_s + end_s)
            )
            energies.append(kwh[slot] * (end_s - start_s) / given_s[n])
            holder[unit] = slots.bus[slot]
    laid = Slots.from_rows(rows)
    return replace(charging, slots=laid.take(laid.order()), kwh=np.array(energies)[laid.order()])


def _turns(
    bus: np.ndarray, charger: np.ndarray, seconds: np.ndarray, unit_type: np.ndarray, holder: np.ndarray, step_s: int
) -> list[tuple[int, int, int, int]]:
    """One step's demands as turns (demand, unit, start, end) in which no bus and no unit is in two places."""
    buses, row = np.unique(bus, return_inverse=True)
    load_s = np.zeros((len(buses), len(unit_type)), np.int64)
    for n in np.argsort(-seconds, kind="stable"):
        left_s, units = seconds[n], np.flatnonzero(unit_type == charger[n])
        room_s = step_s - load_s[:, units].sum(axis=0)
        for unit in units[np.lexsort((-room_s, holder[units] != bus[n], room_s < left_s))]:
            load_s[row[n], unit] = min(left_s, step_s - load_s[:, unit].sum(), step_s - load_s[row[n]].sum())
            left_s -= load_s[row[n], unit]
    # Spare time goes to the buses that are there, which lowers their power and joins up their steps.
    for b, unit in zip(*np.nonzero(load_s), strict=True):
        load_s[b, unit] += step_s - max(load_s[b].sum(), load_s[:, unit].sum())
    demand = {(b, j): n for n, (b, j) in enumerate(zip(row.tolist(), charger.tolist(), strict=True))}
    return [(demand[b, unit_type[unit]], unit, start, end) for b, unit, start, end in _timetable(load_s, step_s)]


def _timetable(load_s: np.ndarray, step_s: int) -> list[tuple[int, int, int, int]]:
    """Birkhoff's decomposition: padded with idle time, the loads are a sum of perfect matchings."""
    buses, units = load_s.shape
    left_s = np.block(
        [[load_s, np.diag(step_s - load_s.sum(axis=1))], [np.diag(step_s - load_s.sum(axis=0)), load_s.T]]
    )
    turns: list[tuple[int, int, int, int]] = []
    now_s, partner, open_turn = 0, np.full(buses + units, NONE), {}
    while now_s < step_s:
        left, right = np.nonzero(left_s)
        before = partner
        partner = match(left, right, (before[left] != right) * (1 + ((left < buses) & (right < units))))
        length_s = int(left_s[np.arange(len(partner)), partner].min())
        left_s[np.arange(len(partner)), partner] -= length_s
        for b in np.flatnonzero(partner[:buses] < units).tolist():
            if before[b] != partner[b]:
                open_turn[b] = len(turns)
                turns.append((b, int(partner[b]), now_s, now_s))
            turns[open_turn[b]] = (*turns[open_turn[b]][:3], now_s + length_s)
        now_s += length_s
    return turns
