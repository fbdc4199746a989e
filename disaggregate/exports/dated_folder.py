"""The dated sequence in an export folder: `dated/sequence.json`, and the tables for each date."""

import datetime
import json
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import BaseModel, Field, StrictBool, ValidationError

from disaggregate.exports.bundle import Bundle
from disaggregate.exports.dates import DateOptions, ServiceDates
from disaggregate.exports.ledger import DATED, read_ledger
from disaggregate.exports.rotation import rotation
from disaggregate.plans.dated_plan import DatedDay, Shortfall
from disaggregate.plans.plan import Plan
from disaggregate.verify.files import Number, read_table
from disaggregate.verify.rows import TABLES, tables_in, tables_of
from model import Case, InputError
from model.clock import DAY_S
from model.errors import shown

FORMAT_VERSION = 1
SEQUENCE = f"{DATED}/sequence.json"
_REMEDY = f"Export the dates again, or remove the folder {DATED}."


class _Shortfall(BaseModel):
    block_id: str
    vehicle_id: str
    short_kwh: Annotated[Number, Field(ge=0)]
    late_minutes: Annotated[Number, Field(ge=0)]
    part: Annotated[int, Field(strict=True, ge=1)] = 1


class _Date(BaseModel):
    date: datetime.date
    day: str
    service: StrictBool
    shortfalls: list[_Shortfall]
    duties: dict[str, str]
    lost_minutes: Annotated[int, Field(strict=True, ge=0, le=DAY_S // 60)] = 0


class _Stamp(BaseModel):
    format_version: Annotated[int, Field(ge=1)]


class _Sequence(_Stamp):
    dates: list[_Date]


def dated_tables(case: Case, plan: Plan, options: DateOptions) -> Bundle:
    found, files, dates = rotation(case, plan, ServiceDates(case, options)), {}, []
    for one in found.whole:
        for name in tables_of(case):
            table = getattr(one.plan, name).to_csv(index=False, lineterminator="\n")
            files[f"{DATED}/{one.date}/{name}.csv"] = table.encode()
        shortfalls = [_Shortfall(**vars(lack), late_minutes=lack.late_s / 60) for lack in one.shortfalls]
        stated = {"shortfalls": shortfalls, "duties": one.duties, "lost_minutes": one.lost_s // 60}
        dates.append(_Date.model_validate({"date": one.date, "day": one.day, "service": one.service, **stated}))
    sequence = _Sequence(format_version=FORMAT_VERSION, dates=dates).model_dump_json(indent=1, exclude_defaults=True)
    return Bundle(files | {SEQUENCE: f"{sequence}\n".encode()}, found.notes)


def read_dates(folder: Path, plan: Plan) -> list[DatedDay] | None:
    """None if the folder has no dated sequence."""
    if not (folder / SEQUENCE).is_file():
        tables_found = {path for name in TABLES for path in folder.glob(f"{DATED}/????-??-??/{name}.csv")}
        if tables_found and tables_found - {folder / name for name in read_ledger(folder).kept}:
            raise InputError(f"{folder / DATED}: is half-written, since it has dates but no sequence.json. {_REMEDY}")
        return None
    dates = []
    for one in _read_sequence(folder / SEQUENCE).dates:
        paths = {name: folder / DATED / str(one.date) / f"{name}.csv" for name in tables_in(folder)}
        if missing := [path for path in paths.values() if not path.is_file()]:
            raise InputError(f"{missing[0]}: is missing, but {SEQUENCE} lists {one.date}. {_REMEDY}")
        tables = {name: read_table(path, name) for name, path in paths.items()}
        shortfalls = [
            Shortfall(lack.block_id, lack.vehicle_id, lack.short_kwh, round(60 * lack.late_minutes), lack.part)
            for lack in one.shortfalls
        ]
        own, lost_s = replace(plan, **tables), 60 * one.lost_minutes
        dates.append(DatedDay(one.date, one.day, one.service, one.duties, shortfalls, own, lost_s))
    return dates


def describe_dates(folder: Path) -> list[str]:
    """What a verified sequence states: a line for each block that is short or late, and one for the whole."""
    if not (folder / SEQUENCE).is_file():
        return []
    dates = _read_sequence(folder / SEQUENCE).dates
    lines = [
        f"{one.date}: vehicle {lack.vehicle_id!r} is {lack.short_kwh:,.1f} kWh short and {lack.late_minutes:g} minutes "
        f"late for block {lack.block_id!r}"
        for one in dates
        for lack in one.shortfalls
    ]
    verdict = f"but for the {len(lines):,} stated above" if lines else "and no bus is short or late"
    return [*lines, f"The dates {dates[0].date} to {dates[-1].date} obey every rule, {verdict}."]


def _read_sequence(path: Path) -> _Sequence:
    try:
        fields = json.loads(path.read_bytes())
        if (version := _Stamp.model_validate(fields).format_version) > FORMAT_VERSION:
            raise InputError(
                f"{path}: has format version {version}, but this release reads up to {FORMAT_VERSION}. "
                "Upgrade depotsweep."
            )
        return _Sequence.model_validate(fields)
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(map(str, fault["loc"])) or "its content"
        text = "is missing" if fault["type"] == "missing" else f"is {shown(fault['input'])}. {fault['msg']}"
        raise InputError(f"{path}: {key} {text}. {_REMEDY}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON ({error}). {_REMEDY}") from None
