"""Charging at terminals: each bus from stop to stop, each charger through its day, and what they draw."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from disaggregate.plans.plan import Plan
from disaggregate.verify.case_view import DAY_S, CaseView
from disaggregate.verify.days import TerminalCharge, YardDay
from disaggregate.verify.price_list import terminal_charger
from disaggregate.verify.rows import Bus, Rows, TerminalSession
from disaggregate.verify.tolerances import AMOUNT, ROUNDING, SESSION_SLACK_S
from model.clock import to_clock
from model.config import Config


def check_top_ups(config: Config, bus: Bus, depart_kwh: float, top_ups: Sequence[TerminalCharge]) -> Iterator[str]:
    """Charge only falls between them, so the other layovers need no check."""
    vehicle, gained_kwh = config.vehicles[bus.vehicle_type], 0.0
    allowed = config.terminals and config.terminals.vehicle_types
    for one in top_ups:
        charger = terminal_charger(config, one.layover.terminal)
        where = f"{one.layover.terminal!r} at {to_clock(one.layover.start_s)}"
        if vehicle.fuel != "electricity" or bus.vehicle_type not in (allowed or config.vehicles):
            yield f"it charges at {where}, which a {bus.vehicle_type!r} cannot"
        held_kwh, reserve_kwh = depart_kwh + gained_kwh - one.used_kwh, vehicle.reserve_fraction * vehicle.capacity_kwh
        if held_kwh < reserve_kwh - AMOUNT:
            yield f"it reaches {where} with {held_kwh:.3f} kWh, below its reserve of {reserve_kwh:g} kWh"
        gained_kwh += one.kwh
        if one.kwh > 0 and held_kwh + one.kwh > (top_kwh := charger.max_fraction * vehicle.capacity_kwh) + AMOUNT:
            yield f"it leaves {where} with {held_kwh + one.kwh:.3f} kWh, above the {top_kwh:g} kWh of max_fraction"
        if len({row.charger_id for row in one.rows}) > 1:
            yield f"it is on more than one charger at {where}"
        if min(row.start for row in one.rows) < one.layover.start_s + 60 * charger.connect_minutes - ROUNDING:
            yield f"it charges at {where} before the connect_minutes of {charger.connect_minutes:g} have passed"
        rated_kw = min(charger.power_kw, vehicle.max_charge_kw or charger.power_kw)
        for row in one.rows:
            if not -AMOUNT <= row.energy_kwh <= rated_kw * (row.end - row.start + SESSION_SLACK_S) / 3600 + AMOUNT:
                kw = row.energy_kwh * 3600 / (row.end - row.start)
                yield f"it charges at {where} with {kw:.3f} kW, outside the 0 to {rated_kw:g} kW of bus and charger"


def check_terminal_chargers(before: YardDay, day: YardDay) -> Iterator[str]:
    """One bus at a time, with the time to connect between two."""
    for block_id, strays in day.stray_sessions.items():
        for row in strays:
            session = f"charges at {row.terminal!r} from {to_clock(row.start)} to {to_clock(row.end)}"
            yield f"{day.label}, block {block_id!r}: {session}, which is within no layover there, or at a cut"
    queues: dict[tuple[str, str], list[tuple[int, int, TerminalSession]]] = defaultdict(list)
    for one, shift_s in ((before, -DAY_S), (day, 0)):
        for row in one.rows.terminal_sessions:
            from_s = (row.start - day.view.start_s) % DAY_S + shift_s
            queues[row.terminal, row.charger_id].append((from_s, from_s + row.end - row.start, row))
    for (terminal, charger_id), queue in queues.items():
        connect_s = 60 * terminal_charger(day.view.config, terminal).connect_minutes
        for (_, free_s, last), (from_s, _, row) in pairwise(sorted(queue)):
            if from_s >= 0 and from_s < free_s + connect_s * (row.block_id != last.block_id) - ROUNDING:
                yield (
                    f"{day.label}, charger {charger_id!r}: block {row.block_id!r} charges from {to_clock(row.start)}, "
                    f"but block {last.block_id!r} does until {to_clock(last.end)}, and connecting takes {connect_s:g} s"
                )


def check_terminal_counts(config: Config, plan: Plan, sessions: Sequence[TerminalSession]) -> Iterator[str]:
    used: dict[str, set[str]] = defaultdict(set)
    for row in sessions:
        used[row.terminal].add(row.charger_id)
    for name, chargers in used.items():
        if len(chargers) > (bought := plan.terminals.get(name, 0)):
            yield f"terminals: sessions use {len(chargers)} chargers at {name!r}, but it has {bought}"
    for name, count in plan.terminals.items():
        if count and (most := terminal_charger(config, name).max_count) is not None and count > most:
            yield f"terminals: {count} chargers at {name!r}, above its max_count of {most}"


def drawn_at_terminals(view: CaseView, rows: Rows) -> dict[str, np.ndarray]:
    """By terminal, the kWh from the grid, as days by steps."""
    drawn: dict[str, np.ndarray] = defaultdict(lambda: np.zeros((len(view.days), view.steps)))
    for row in rows.terminal_sessions:
        from_s, until_s = row.start - view.start_s, row.end - view.start_s
        kwh_per_s = row.energy_kwh / terminal_charger(view.config, row.terminal).efficiency / (until_s - from_s)
        for step in range(from_s // view.step_s, (until_s - 1) // view.step_s + 1):
            within_s = min(until_s, (step + 1) * view.step_s) - max(from_s, step * view.step_s)
            drawn[row.terminal][view.days[row.day], step % view.steps] += kwh_per_s * within_s
    return drawn
