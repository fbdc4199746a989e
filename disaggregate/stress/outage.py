"""A charger out of order: its buses take free dispensers, where there are any."""

from collections import defaultdict
from typing import NamedTuple

from disaggregate.verify.case_view import DAY_S, CaseView
from disaggregate.verify.days import repeating_days
from disaggregate.verify.rows import Rows, Session
from model.config import Config
from model.errors import InputError, shown, suggestion


class PlacedRow(NamedTuple):
    """A row of the plan's sessions, and where its bus really is."""

    row: Session
    charger: str | int | None  # a number for a charger that is bought but never used; None for no charger
    as_planned: bool


def charger_to_fail(config: Config, sessions: list[Session], days_per_year: dict[str, float], asked: str | bool) -> str:
    if isinstance(asked, str):
        known = dict.fromkeys(row.charger_id for row in sessions)
        if asked not in known:
            raise InputError(f"charger_out is {shown(asked)}, which the plan does not use. {suggestion(asked, known)}")
        return asked
    yearly_kwh: dict[str, float] = defaultdict(float)
    for row in sessions:
        if config.chargers[row.charger_type].fuel == "electricity":
            yearly_kwh[row.charger_id] += row.energy_kwh * days_per_year[row.day]
    if not yearly_kwh:
        raise InputError("The plan uses no electric charger to put out of order. Name a pump's charger_id, or none.")
    return max(yearly_kwh, key=yearly_kwh.__getitem__)


def stretches_without(view: CaseView, counts: dict[str, int], rows: Rows, failed: str) -> list[PlacedRow]:
    """Each plug-in at the failed charger moves, whole, to a dispenser of the same type that is free throughout."""
    kind = next(row.charger_type for row in rows.sessions if row.charger_id == failed)
    charger = view.config.chargers[kind]
    used = dict.fromkeys(row.charger_id for row in rows.sessions if row.charger_type == kind)
    plug_ins = _plug_ins(view, rows, failed)
    idle = range(min(counts[kind] - len(used), len(plug_ins)))
    others: list[str | int] = [*idle, *(name for name in used if name != failed)]
    stretches = [PlacedRow(row, row.charger_id, True) for row in rows.sessions if row.charger_id != failed]
    taken: dict[tuple[str, str | int, int], list[tuple[int, int]]] = defaultdict(list)
    for row, _, _ in stretches:
        taken[row.day, row.charger_id, row.dispenser].append((row.start, row.end))
    busy = {(day, name) for day, name, _ in taken}
    for plug_in in plug_ins:
        day, spans = plug_in[0].day, [(row.start, row.end) for row in plug_in]
        places = [(day, other, number) for other in others for number in range(1, charger.dispensers + 1)]
        # A charger that is idle all day can stand in for the failed one, dispenser for dispenser.
        places.sort(key=lambda place: (place[:2] in busy, place[2] != plug_in[0].dispenser))
        free = (place for place in places if not _clash(spans, taken[place], charger.changeover_minutes * 60))
        if place := next(free, None):
            taken[place] += spans
        stretches += [PlacedRow(row, place[1] if place else None, False) for row in plug_in]
    return stretches


def _plug_ins(view: CaseView, rows: Rows, charger_id: str) -> list[list[Session]]:
    """The rows of each, earliest first. One that goes on over the day's end is one plug-in."""
    found = []
    for day in repeating_days(view, rows):
        for place, queue in day.queues.items():
            first, *later = (plug_in.rows for plug_in in queue)
            found += [*later[:-1], later[-1] + first] if later and day.goes_on_from(day, place) else [first, *later]
    return sorted((one for one in found if one[0].charger_id == charger_id), key=lambda one: one[0].start)


def _clash(spans: list[tuple[int, int]], others: list[tuple[int, int]], changeover_s: float) -> bool:
    return any(
        start < other_end + shift + changeover_s and other_start + shift < end + changeover_s
        for start, end in spans
        for other_start, other_end in others
        for shift in (-DAY_S, 0, DAY_S)
    )
