"""The header, the title and the rows of a series file."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from model.errors import InputError, listed, printable, shown
from model.importers.profiles.cells import SeriesTable, is_missing, is_number, without_unit
from model.importers.profiles.grids import as_rows, spread_headers
from model.importers.profiles.times.headers import is_time_header
from model.importers.profiles.times.moments import has_date, is_stamp
from model.inputs.columns import Columns
from model.inputs.sheets import Row, Sheet, open_sheets


@dataclass(frozen=True)
class _Body:
    """Where the data begin in one reading of a file's head, and what their rows usually hold."""

    sheet: Sheet
    first: int
    shape: str

    @property
    def rows(self) -> list[Row]:
        return self.sheet.head[self.first :]

    def fit(self) -> tuple[int, int]:
        """The right delimiter sets the most values apart, and leaves the fewest others inside cells."""
        cells = [cell for _, cells in self.rows for cell in cells]
        return sum(_kind(cell) != "-" for cell in cells), -sum(";" in cell or "\t" in cell for cell in cells)


def read_table(path: Path, notes: list[str]) -> SeriesTable:
    body = _best_reading(path)
    sheet, rows = body.sheet, body.sheet.rows()
    above, rows = rows[: body.first], rows[body.first :]
    remarks: list[Row] = []
    while _is_remark(rows[-1][1], body.shape):
        remarks.append(rows.pop())
    width = max(len(cells) for _, cells in rows[:50])
    position = max((n for n, (_, cells) in enumerate(above) if _is_header(cells)), default=None)
    header, stacked = [], []
    if position is not None and 2 * len(above[position][1]) > width:
        remarks += above[position + 1 :]
        header = above.pop(position)[1]
        wide = [cells for _, cells in above[:position] if width > 1 and 2 * len(cells) > width]
        stacked = [cells for cells in wide if _is_header(cells) and not any(map(has_date, cells))]
        rows = [row for row in rows if row[1] != header]  # downloads that were joined
        width = max(width, len(header))
    if remarks:
        named = listed(
            (f"row {number} ({shown(str(next(filter(None, cells))))})" for number, cells in sorted(remarks)), 3
        )
        notes.append(f"{sheet.source}: left out for having no time: {named}.")
    over = {}
    table = Columns(printable(sheet.source), [number for number, _ in rows], {})
    for n in range(width):
        texts = [cells[n] for cells in (header, *reversed(stacked)) if n < len(cells) and cells[n].strip("-")]
        whole = bool(texts) and texts[0] not in table.cells and texts[0][0] not in "(["
        name = texts[0] if whole else " ".join(reversed(texts[:2]))
        name = name if name and name not in table.cells else f"column {n + 1}"
        table.cells[name], units = without_unit([cells[n] if n < len(cells) else "" for _, cells in rows])
        over[name] = texts + units
    most = max(map(len, [header, *stacked[-1:]])) or width
    if long := [number for number, cells in rows if len(cells) > most]:
        others = f", as do {len(long) - 1:,} other rows" if long[1:] else ""
        table.row_fault(
            long[0], f"has more cells than there are columns{others}. A decimal comma needs quotes or semicolons"
        )
    # Where a row of units stands over a wide table, those of other columns say nothing about this one.
    title = " ".join(cell for _, cells in above if not len(cells) >= width > 2 for cell in cells)
    return as_rows(SeriesTable(table, over, title, sheet.delimiter), [header, *stacked])


def _best_reading(path: Path) -> _Body:
    bodies = [body for sheet in open_sheets(path) if (body := _body(sheet))]
    if not bodies:
        raise InputError(f"{path}: has no rows of numbers near its top. Give a row an hour, as 2024-01-31 13:00,0.12")
    if len(bodies) > 1 and bodies[0].sheet.title:
        titles = [body.sheet.title for body in bodies]
        raise InputError(
            f"{path}: has the sheets {listed(titles)}. Name one, as in {path.name}#{printable(titles[0])}."
        )
    best = max(bodies, key=_Body.fit)
    if _split_at_decimal_commas(best):
        return next((body for body in bodies if body.sheet.delimiter == ";"), best)
    return best


def _body(sheet: Sheet) -> _Body | None:
    """Account lines hold numbers and dates too, but not in the places where most of the file has them."""
    rows = [cells for _, cells in sheet.head]
    shapes = ["".join(map(_kind, cells)).rstrip("-") for cells in rows]
    is_data = [not _is_header(cells) for cells in rows]
    in_runs = [n for n, shape in enumerate(shapes) if shape and all(is_data[n : n + 3])]
    if not in_runs:
        return None
    weights = Counter[str]()
    for n in in_runs:
        weights[shapes[n]] += len(shapes[n].replace("-", "")) ** 2
    shape = max(weights, key=weights.__getitem__)
    first = next(n for n in in_runs if shapes[n] == shape)
    while first and is_data[first - 1] and not _is_remark(rows[first - 1], shape):
        first -= 1
    return _Body(sheet, first, shape)


def _kind(cell: str) -> str:
    """A letter for a time or a number, and a dash for anything else."""
    return "t" if is_stamp(cell) else "n" if is_number(cell) else "-"


def _is_header(cells: list[str]) -> bool:
    """A title or a header is mostly words, unless it names a column for each interval or meter."""
    kinds = [_kind(cell) for cell in cells if cell]
    if spread_headers(cells) and not (is_stamp(cells[0]) and has_date(cells[0])):
        return True
    if "t" in kinds or (len(cells) == 1 and is_missing(cells[0])):
        return False
    return 2 * kinds.count("n") < len(kinds) or (len(cells) > 1 and cells[0].isalpha() and is_time_header(cells[0]))


def _is_remark(cells: list[str], shape: str) -> bool:
    """True of a total or a footnote, which has words or nothing where the data have their times."""
    times = [cells[n] if n < len(cells) else "" for n, kind in enumerate(shape) if kind == "t"]
    return bool(times) and not any(is_stamp(cell) or cell[:1].isdigit() for cell in times)


def _split_at_decimal_commas(body: _Body) -> bool:
    """True of one column of numbers such as 282,5, under a header of one cell or none."""
    rows = body.rows
    counting = len(rows) > 2 and [cells[0] for _, cells in rows[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    return (
        body.sheet.delimiter == ","
        and not counting
        and (not body.first or len(body.sheet.head[body.first - 1][1]) == 1)
        and all(re.fullmatch(r"-?\d+(,\d+)?", ",".join(cells)) for _, cells in rows)
    )
