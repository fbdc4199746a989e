"""Numbers as people type them, with either decimal mark."""

import math
import re
from collections.abc import Iterable

from model.inputs.sheets import Exact

_PLAIN = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 or 1.234
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([ '’.,])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")


def decimal_mark(cells: Iterable[str], delimiter: str) -> str:
    """The mark that a table's numbers show to be decimal; failing that, the usual one beside this delimiter."""
    marks = set()
    for cell in cells:
        if not isinstance(cell, Exact) and not _EITHER.fullmatch(text := _bare(cell)):
            found = re.search(r"([.,])\d+([eE][-+]?\d+)?$", text)
            if found and text.count(found[1]) == 1:
                marks.add(found[1])
    if len(marks) == 1:
        return marks.pop()
    return "," if delimiter == ";" else "."


def parse_number(cell: str, mark: str) -> float:
    """The cell's value, given the table's `decimal_mark`. The ValueError's text completes "<the value> ..."."""
    text = _bare(cell)
    if _EITHER.fullmatch(text) and not isinstance(cell, Exact):
        if text[-4] == mark:
            return float(text.replace(",", "."))
        whole = text[:-4] + text[-3:]
        raise ValueError(f"could be {whole} or {text[:-4]}.{text[-3:]}. Write {whole}, or {text[:-4]}.{text[-3:]}0")
    if not isinstance(cell, Exact) and (grouped := _GROUPED.fullmatch(text)):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text) or not math.isfinite(value := float(text)):
        raise ValueError("is not a number. Write digits alone, in the column's unit")
    return value


def _bare(cell: str) -> str:
    """The number without a currency sign, and with accountants' brackets as a minus."""
    text = re.sub(r"^([-+(]?)[$€£] ?| ?[$€£]$", r"\1", " ".join(cell.replace("−", "-").split()))
    return f"-{text[1:-1]}" if text[:1] + text[-1:] == "()" else text
