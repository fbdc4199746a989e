"""From a column of trimmed text to numbers, times or dates. A blank cell becomes null."""

import re
from collections.abc import Callable
from datetime import date

import pyarrow as pa
import pyarrow.compute as pc

Kind = Callable[[pa.Array], pa.Array]

_NUMBER = r"^([-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?)?$"
_TIME = re.compile(r"(\d{1,3}):(\d\d?)(?::(\d\d?)(?:\.\d*)?)?\s*(?:([ap])\.?m\.?)?", re.IGNORECASE)
_DATE = re.compile(r"(\d{4})[-/]?(\d\d)[-/]?(\d\d)(?:\.0|[ T]00:00(?::00)?)?")


class BadCell(Exception):
    def __init__(self, value: str, expected: str) -> None:
        self.value, self.expected = value, expected


def text(cells: pa.Array) -> pa.Array:
    return cells


def number(cells: pa.Array) -> pa.Array:
    bad = cells.filter(pc.invert(pc.match_substring_regex(cells, _NUMBER)))
    if len(bad):
        raise BadCell(bad[0].as_py(), "a plain number, such as 3 or -71.06")
    return lenient_number(cells)


def lenient_number(cells: pa.Array) -> pa.Array:
    """For optional figures, where exporters write NULL or NaN for a blank."""
    usable = pc.and_(pc.match_substring_regex(cells, _NUMBER), pc.not_equal(cells, ""))
    return pc.if_else(usable, cells, None).cast(pa.float64())


def code(cells: pa.Array) -> pa.Array:
    """One of a few small numbers, such as a pickup_type, in little time and memory."""
    coded = cells.dictionary_encode()
    return lenient_number(coded.dictionary).cast(pa.float32(), safe=False).take(coded.indices)


def presence(cells: pa.Array) -> pa.Array:
    """1 for any text."""
    return pc.if_else(pc.equal(cells, ""), None, pa.scalar(1, pa.float32()))


def seconds(cells: pa.Array) -> pa.Array:
    return _each_distinct(cells, _to_seconds)


def ordinal(cells: pa.Array) -> pa.Array:
    """Dates as `date.toordinal`, which unlike a timestamp reaches the year 9999 that some feeds end in."""
    return _each_distinct(cells, _to_ordinal)


def _each_distinct(cells: pa.Array, parse: Callable[[str], int | None]) -> pa.Array:
    coded = cells.dictionary_encode()
    return pa.array([parse(value) for value in coded.dictionary.to_pylist()], pa.float64()).take(coded.indices)


def _to_seconds(value: str) -> int | None:
    if not value:
        return None
    if match := _TIME.fullmatch(value):
        hours, minutes, rest, half = int(match[1]), int(match[2]), int(match[3] or 0), (match[4] or "").lower()
        if minutes < 60 and rest <= 60 and (hours <= 12 or not half):
            return (hours % 12 + 12 * (half == "p") if half else hours) * 3600 + minutes * 60 + rest
    raise BadCell(value, "a time such as 06:30:00 or 25:10:00")


def _to_ordinal(value: str) -> int | None:
    if not value:
        return None
    try:
        if match := _DATE.fullmatch(value):
            return date(*map(int, match.groups())).toordinal()
    except ValueError:
        pass
    raise BadCell(value, "a date as YYYYMMDD")
