"""A roster's own words: for the types of its units, and for whether they are still there."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from model.errors import listed, printable, shown, suggestion
from model.inputs.columns import Columns, folded, header_key, squeezed

FUEL_HEADER = "(primary)?(fuel|propulsion|powertrain)(type)?"
LEFT_OUT = "none"  # in `roster_types`, for units that are no part of the plan
MOST_WORDS = 12  # in the example that a refusal gives

_STATUS_HEADER = re.compile(r"(.*status|disposition)(type|code)?")
_FLAG_HEADER = re.compile(r"(is)?(?P<state>active|inservice|retired|disposed|sold)")
_YES, _NO = ("y", "yes", "true", "x"), ("n", "no", "false")  # not 1 and 0, which may count units
_INACTIVE = "inactive"
_OPPOSITES = {"active": _INACTIVE, "inservice": "outofservice"}
_GONE = re.compile(r"disposed|retired|sold|scrapped|decommissioned|withdrawn|writtenoff|destroyed|totall?ed")
_SERVING = re.compile(r"|active|(in)?(revenue)?service|inuse|operat(ing|ional)|available|spare|owned|onorder|ordered")


class UnitWords(NamedTuple):
    """What a row says that its units are. The NTD has "Bus" under Vehicle Type, and "Diesel Fuel" under Fuel Type."""

    type: str
    fuel: str

    def __str__(self) -> str:
        return f"{self.type} / {self.fuel}" if self.fuel else self.type

    def word_among(self, meanings: Collection[str], items: Sequence[str]) -> str | None:
        """The most exact word for them that the case maps. A type's full name, as saved cases have it, is final."""
        if self.type in items:
            return None
        words = [str(self), self.type] + [self.fuel] * (not _items_like(items, self.type))
        return next((word for word in words if folded(word) in meanings), None)


def leave_out_gone(table: Columns, case_is_saved: bool) -> list[str]:
    """Leave out the rows whose status says that they have left the fleet. Returns the columns that hold a status."""
    # With other columns first, it is a user's own table in the place of the saved one.
    headers, is_saved = [], case_is_saved and list(table.cells)[:4] == ["type", "count", "year_bought", "last_year"]
    for name in list(table.cells):
        if (states := _states(name, table.cells[name])) is not None:
            headers.append(name)
            doubts: dict[str, dict[int, str]] = defaultdict(dict)
            for row, cell, state in zip(table.rows, table.cells[name], states, strict=True):
                if state == _INACTIVE and not is_saved:
                    doubts["are left out; mark as active any that will serve"][row] = cell
                elif not (_SERVING.fullmatch(state) or (_GONE.match(state) and not is_saved)):
                    doubts["count as owned; remove any that will not serve"][row] = cell
            for outcome, cells in doubts.items():
                values, rows = listed(map(shown, dict.fromkeys(cells.values())), 5), listed(map(str, cells), 5)
                table.notes.append(
                    f"{table.source}: {printable(name)} is {values} in row {rows}. Those units {outcome}."
                )
            table.keep([is_saved or not (_GONE.match(state) or state == _INACTIVE) for state in states])
    return headers


def _states(header: str, cells: Sequence[str]) -> list[str] | None:
    """Each row's status, if the column holds one as a word, or as a yes or no under a header such as Retired."""
    words = [squeezed(cell) for cell in cells]
    if (flag := _FLAG_HEADER.fullmatch(squeezed(header))) and set(words) <= {"", *_YES, *_NO}:
        state = flag["state"]
        return [state if word in _YES else _OPPOSITES.get(state, "") if word in _NO else "" for word in words]
    is_status = _STATUS_HEADER.fullmatch(squeezed(header)) or flag
    return words if is_status and any(word.isalpha() for word in words) else None


def fuel_headers(table: Columns) -> list[str]:
    return [name for name in table.cells if re.fullmatch(FUEL_HEADER, squeezed(name))]


def read_types(table: Columns, header: str, items: Sequence[str], words: Mapping[str, str]) -> list[str | None]:
    """Each row's item, such as vehicles.diesel. Rows that `words` maps to none are left out of the table."""
    meanings = {folded(word): name for word, name in words.items()}
    fuels = next((table.cells[name] for name in fuel_headers(table) if name != header), [""] * len(table.rows))
    kinds = [cell and UnitWords(cell, fuel) for cell, fuel in zip(table.read(header, str), fuels, strict=True)]
    first_rows = {kind: index for index, kind in reversed(list(enumerate(kinds))) if kind}
    found, unknown, by_word = dict[Any, str](), [], defaultdict(set)
    for kind, index in sorted(first_rows.items(), key=lambda entry: entry[1]):
        word = kind.word_among(meanings, items)
        name = meanings[folded(word)] if word else kind.type
        matches = _items_like(items, name) if items else [name]
        if len(matches) == 1:
            found[kind] = matches[0]
            if kind.fuel and kind.type not in items:
                by_word[folded(word or kind.type)].add(folded(str(kind)))
        elif word and folded(name) == LEFT_OUT:
            found[kind] = ""
        elif word:
            text = f"roadmap.roster_types maps {shown(word)} to {shown(name)}, which {_no_type(items, name, matches)}"
            table.fault(index, text)
        elif matches or folded(name).startswith("total"):
            table.fault(index, f"{printable(header)} {shown(name)} {_no_type(items, name, matches)}")
        else:
            unknown.append(kind)
    if unknown:
        table.fault(first_rows[unknown[0]], _unknown_words(header, [str(kind) for kind in unknown], items))
    for covered in (sorted(covered) for covered in by_word.values() if len(covered) > 1):
        remedy = "To tell them apart, give each of these words its type in roadmap.roster_types"
        table.notes.append(f"{table.source}: {listed(map(shown, covered), 5)} are read as one type. {remedy}.")
    types = [found.get(kind) for kind in kinds]
    table.keep([item != "" for item in types])
    return [item for item in types if item != ""]


def items_named(items: Collection[str], cell: str) -> list[str]:
    """The items that a name fits best: in full before bare, and as the case spells it before in any letter case."""
    for spelt in (str, folded):
        for bare in (False, True):
            if found := [item for item in items if spelt(item.partition(".")[2] if bare else item) == spelt(cell)]:
                return found
    return []


def _items_like(items: Sequence[str], cell: str) -> list[str]:
    alike = [item for item in items if header_key(item.partition(".")[2]) == header_key(cell)]
    return items_named(items, cell) or alike


def _no_type(items: Sequence[str], name: str, matches: Sequence[str]) -> str:
    if matches:
        return f"could be {' or '.join(matches)}. Write one of these"
    names = items if name.startswith(("vehicles.", "chargers.")) else [item.partition(".")[2] for item in items]
    remedy = "Remove the row" if folded(name).startswith("total") else suggestion(name, dict.fromkeys(names))
    return f"is no type under vehicles or chargers. {remedy}"


def _unknown_words(header: str, unknown: Sequence[str], items: Sequence[str]) -> str:
    first, *others = unknown
    also = f" Nor {'are' if others[1:] else 'is'} {listed(map(shown, others), MOST_WORDS)}." if others else ""
    entries = ", ".join(f"{json.dumps(word[:100], ensure_ascii=False)}: TYPE" for word in unknown[:MOST_WORDS])
    return printable(
        f"{header} {shown(first)} {_no_type(items, first, ())}{also} To keep the roster's own words, write under "
        f"roadmap: roster_types: {{{entries}}}, with {LEFT_OUT} as the TYPE of units to leave out"
    )
