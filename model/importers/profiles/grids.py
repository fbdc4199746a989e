"""A table with a column for each interval of the day, or for each date, as one with a row for each value."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from model.errors import InputError
from model.importers.profiles.cells import SeriesTable, is_number
from model.importers.profiles.times.headers import RECORD_WORDS, START_WORDS, marks_end, says
from model.importers.profiles.times.moments import clock_and_zone, has_date, is_stamp
from model.importers.profiles.times.time_columns import date_columns, find_time_columns
from model.inputs.columns import Columns
from model.inputs.sheets import MAX_ROWS

_CLOCK = r"\d\d?(?:[:h.]\d\d(?::\d\d)?)?(?: ?[ap]\.?m\b\.?)?"
# The number, time or range in a header, as in "CO2 HE 7", "kWh 0730" or "7:00 - 7:30 (kWh)".
_LABEL = re.compile(rf"(?i)(\D*(?:co2\D*)?)(\d{{3,4}}|{_CLOCK}(?: ?(?:[-–_ ]|to) ?{_CLOCK})?)(\D*)")


def spread_headers(header: list[str]) -> dict[str, dict[int, str]]:
    """By the words that such headers share, each column's position and its interval or date."""
    dates = {n: cell for n, cell in enumerate(header) if is_stamp(cell) and has_date(cell)}
    others = (cell for n, cell in enumerate(header) if n not in dates)
    if (
        len(set(dates.values())) > 1
        and 0 not in dates
        and not any(is_stamp(cell) or is_number(cell) for cell in others)
    ):
        return {} if any(clock_and_zone(cell)[0] for cell in dates.values()) else {"": dates}
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for n, cell in enumerate(header):
        if match := _LABEL.fullmatch(cell[:100]):
            groups[f"{match[1]} {match[3]}".strip(" _-")][n] = re.sub(r"(?<=\d)[ _](?=\d)", "-", match[2])
    days = {words: labels for words, labels in groups.items() if _fill_a_day(list(labels.values()))}
    return {words: labels for words, labels in days.items() if len(labels) == max(map(len, days.values()))}


def _fill_a_day(labels: list[str]) -> bool:
    if len(set(labels)) < 24:
        return False
    if not all(label.isdigit() for label in labels):
        return all(is_stamp(label) or re.fullmatch(r"\d\d? ?[-–] ?\d\d?", label) for label in labels)
    numbers = list(map(int, labels))
    if len(labels[0]) == 4:  # HHMM, in even steps
        minutes = [number // 100 * 60 + number % 100 for number in numbers]
        return {(b - a) % 1440 * len(labels) for a, b in pairwise(minutes)} == {1440}
    return numbers[0] in (0, 1) and all(b == a + 1 for a, b in pairwise(numbers))


def as_rows(sheet: SeriesTable, header_rows: list[list[str]]) -> SeriesTable:
    """Any other table comes back as it is, also one with times of its own and a column for each of 24 places."""
    table, names = sheet.columns, list(sheet.columns.cells)
    if not (groups := next(filter(None, map(spread_headers, header_rows)), None)):
        return sheet
    spread = {names[n] for labels in groups.values() for n in labels}
    rest = {name: cells for name, cells in table.cells.items() if name not in spread}
    words, labels = next((words, list(labels.values())) for words, labels in groups.items())
    by_date = is_stamp(labels[0]) and has_date(labels[0])
    own = {name: cells for name, cells in rest.items() if not says(name, RECORD_WORDS)}
    if not is_stamp(labels[0]) and find_time_columns(replace(table, cells=own), ""):
        return sheet
    dated = by_date or date_columns(table) or any(says(name, {"month"}) for name in rest)
    if not dated and len(table.rows) > 1:
        raise InputError(f"{table.source}: has a column for each interval, but none of dates. Add one, as YYYY-MM-DD.")
    if len(table.rows) * len(labels) > MAX_ROWS:
        raise InputError(f"{table.source}: has more than the limit of {MAX_ROWS:,} values. Use fewer days.")
    grids = {
        f"{words} values".strip(): [table.cells[names[n]] for n in positions] for words, positions in groups.items()
    }
    # Columns for the 25th hour stay empty on all days but one.
    counts = [
        max((n + 1 for grid in grids.values() for n, cells in enumerate(grid) if cells[row]), default=0)
        for row in range(len(table.rows))
    ]
    places = [(row, n) for row, count in enumerate(counts) for n in range(count)]
    if not places:
        return sheet
    side = " end" if marks_end(words) else " start" if says(words, START_WORDS) else ""
    cells = {name: [column[row] for row, _ in places] for name, column in rest.items()}
    cells["date in the header" if by_date else f"interval{side} in the header"] = [labels[n] for _, n in places]
    cells |= {name: [grid[n][row] for row, n in places] for name, grid in grids.items()}
    headers = {name: sheet.headers.get(name, []) for name in cells}
    for name, (words, positions) in zip(grids, groups.items(), strict=True):
        headers[name] = [words, *sheet.headers[names[min(positions)]]]
    columns = Columns(table.source, [table.rows[row] for row, _ in places], cells, faults=table.faults)
    return replace(sheet, columns=columns, headers=headers, gathered=tuple(grids))
