"""A days table that is already there, and holds columns of the user's own."""

from pathlib import Path

import pandas as pd

from model.errors import InputError, listed, printable, shown
from model.inputs.columns import folded, header_key, read_columns
from model.inputs.numerals import parse_number
from model.inputs.tables import DAYS


class EarlierDays:
    """Its cells as text. A file that is no days table has no days and no columns."""

    def __init__(self, path: Path) -> None:
        try:
            table = read_columns(path, DAYS)
            self.cells, self.mark = table.cells, table.mark
        except InputError:
            self.cells, self.mark = {}, "."
        self.rows = {folded(day): row for row, day in enumerate(self.cells.get("day", ())) if day}

    def differences(self, days: pd.DataFrame) -> list[str]:
        """How it differs from the imported days. Its own columns, its order and its way of writing do not count."""
        if not self.cells:
            return ["it cannot be read as a days table, so none of its columns can be kept"]
        names, found = set(map(folded, days.day)), []
        if new := self._new(days):
            found.append(f"it lacks {listed(new)}")
        if gone := [self.cells["day"][row] for name, row in self.rows.items() if name not in names]:
            found.append(f"the import has no {listed(gone)}")
        for column in days.columns.drop("day"):
            for day, value in zip(days.day, days[column], strict=True):
                cell = self._cell(column, day)
                if cell is not None and value != "" and not self._is_same(cell, value):
                    found.append(f"{column} of {printable(day)} is {shown(cell)}, not {shown(str(value))}")
                    break
        return found

    def carried_into(self, days: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
        """The imported days with its own columns, and notes. A new day takes a value that all earlier days share."""
        days, notes = days.copy(), []
        for header, cells in self.cells.items():
            column = header_key(header) if header_key(header) in days else header
            if column in days and days[column].ne("").all():
                continue
            values = {cells[row] for row in self.rows.values()}
            shared = next(iter(values)) if len(values) == 1 else ""
            days[column] = [cells[self.rows[folded(day)]] if folded(day) in self.rows else shared for day in days.day]
            note = f"Kept the column {printable(column)}."
            if any(values) and (new := self._new(days)):
                note += (
                    f" It is {shown(shared)} for {listed(new)} too." if shared else f" Fill it in for {listed(new)}."
                )
            notes.append(note)
        return days, notes

    def _new(self, days: pd.DataFrame) -> list[str]:
        return [day for day in days.day if folded(day) not in self.rows]

    def _cell(self, column: str, day: str) -> str | None:
        if folded(day) not in self.rows:
            return None
        cells = next((cells for header, cells in self.cells.items() if header_key(header) == column), None)
        return str(cells[self.rows[folded(day)]]) if cells else ""

    def _is_same(self, cell: str, value: str | float) -> bool:
        if isinstance(value, str):
            return folded(cell) == folded(value)
        try:
            return parse_number(cell, self.mark) == value
        except ValueError:
            return False
