"""What does not belong together in an export folder: another plan's files, and a format that is not whole."""

from collections.abc import Iterator
from pathlib import Path

from disaggregate.exports.folder import holds_roadmap, read_plan, year_folders
from disaggregate.exports.ledger import DATED, read_ledger
from disaggregate.exports.replacing import digest, file_digest
from disaggregate.exports.roadmap_folder import read_roadmap_export
from disaggregate.plans.plan import Plan
from disaggregate.plans.roadmap_plan import Roadmap
from disaggregate.verify.files import SUMMARY
from disaggregate.verify.rows import TABLES, read_rows
from model.errors import InputError, listed

_DECIMALS = 2  # so that a table that a spreadsheet saved again is still the same plan's


def plan_marks(plan: Plan | Roadmap) -> list[str]:
    """What tells one plan from another, in memory or read back. A roadmap has its own mark and each year's."""
    if isinstance(plan, Roadmap):
        years = [mark for year in plan.accounts for mark in plan_marks(plan.plans[year])]
        return [_mark([*years, round(plan.total_cost)]), *years]
    rows = read_rows(plan)[0]
    tables = [sorted(tuple(map(_rounded, row)) for row in getattr(rows, name)) for name in TABLES]
    bought = [sorted((name, int(n)) for name, n in counts.items() if n) for counts in (plan.spares, plan.chargers)]
    return [_mark([*tables, *bought, round(plan.total_cost)])]


def export_remarks(folder: Path, marks: list[str], *, wrote_tables: bool) -> list[str]:
    """On a folder to which the plan with these marks has just been exported."""
    remarks = list(_remarks(folder, marks))
    if wrote_tables:
        remarks += _year_remarks(folder)
    elif (stored := _stored_marks(folder)) and not _agree(stored, marks):
        remarks.append(f"{folder / SUMMARY} and its tables are another plan's. Add --format folder to replace them.")
    return remarks


def folder_remarks(folder: Path) -> list[str]:
    """On all that lies beside the folder's own plan or roadmap."""
    return [*_remarks(folder, None), *_year_remarks(folder)]


def _year_remarks(folder: Path) -> Iterator[str]:
    for year in year_folders(folder) if holds_roadmap(folder) else ():
        yield from _remarks(folder / str(year), None)


def _remarks(folder: Path, marks: list[str] | None) -> Iterator[str]:
    """`marks` are by default those of the folder's own plan. `dated` always goes with that plan, and is replayed."""
    ledger = read_ledger(folder)
    for format_name, digests in ledger.sha256.items():
        if format_name == DATED or not any((folder / name).is_file() for name in digests):
            continue
        place, stated = folder / next(iter(digests)).partition("/")[0], ledger.plans.get(format_name)
        marks = _stored_marks(folder) if marks is None else marks
        if not stated:
            yield f"{place} may be another plan's: an earlier release wrote it. Export it again, or remove it."
        elif marks and not _agree(stated, marks):
            yield f"{place} is another plan's. Export it again, or remove it."
        elif changed := [name for name, written in digests.items() if file_digest(folder / name) != written]:
            yield f"{place} is not as it was exported. Missing, half-written or edited: {listed(changed, 5)}."
    if ledger.kept:
        yield f"{folder}: left from an earlier export, and not removed as it may be yours: {listed(ledger.kept, 5)}."


def _stored_marks(folder: Path) -> list[str]:
    """Empty if the folder has no plan that can be read."""
    try:
        plan = read_roadmap_export(folder)[1].roadmap if holds_roadmap(folder) else read_plan(folder)[0]
    except InputError:
        return []
    return plan_marks(plan) if plan else []


def _agree(one: list[str], other: list[str]) -> bool:
    return one[0] in other or other[0] in one


def _rounded(cell: object) -> object:
    return round(cell, _DECIMALS) + 0.0 if isinstance(cell, float) else cell  # the sum turns -0.0 into 0.0


def _mark(facts: list[object]) -> str:
    return digest(ascii(facts).encode())[:16]
