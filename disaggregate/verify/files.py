"""Reading an export's summary and tables. What cannot be read is bad input; what is wrong is for the verifier."""

import json
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import BaseModel, Field, ValidationError, field_validator, model_validator

from disaggregate.plans.roadmap_plan import Purchase
from disaggregate.verify.rows import TABLES, Moment, Ordinal
from disaggregate.verify.tolerances import LARGEST
from model.clock import parse_clock, to_clock
from model.errors import InputError
from model.inputs.columns import Columns, Layout, read_columns

FORMAT_VERSION = 3
SUMMARY = "summary.json"
PURCHASES_TABLE = "purchases.csv"
_REMEDY = "Mend it, or export the point again."
_DTYPES: dict[Any, str] = {float: "float64", Ordinal: "int64"}

Number = Annotated[float, Field(strict=True, allow_inf_nan=False, gt=-LARGEST, lt=LARGEST)]
Count = Annotated[int, Field(gt=-LARGEST, lt=LARGEST)]


class Pooled(BaseModel):
    cost: Number
    vehicles: dict[str, int | Number]
    chargers: dict[str, int | Number]


class Headline(BaseModel):
    total_cost: Number
    lower_bound: Number | None
    gap: Number | None


class Summary(Headline):
    emissions_tonnes: Number
    vehicles: dict[str, Count]
    spares: dict[str, Count] = {}
    terminals: dict[str, Count] = {}
    chargers: dict[str, Count]
    capacity: dict[str, Number]
    costs: dict[str, Number]
    pooled: Pooled | None = None
    solver: str = ""
    message: str = ""


class Account(BaseModel):
    year: Count
    discount: Number
    owned: dict[str, Number]
    retired: dict[str, Number]
    costs: dict[str, Number]
    spent: Number
    budget: Number | None
    emissions_tonnes: Number
    cap_tonnes: Number | None
    plan_bound: Number
    grants: Number = 0.0


class RoadmapHeadline(Headline):
    emissions_tonnes: Number | None = None
    costs: dict[str, Number] | None = None
    accounts: list[Account] | None = None
    solver: str = ""
    message: str = ""

    @model_validator(mode="before")
    @classmethod
    def _only_headline_of_others(cls, fields: dict[str, Any]) -> dict[str, Any]:
        """Without the stamp, another program wrote it, and may mean other things by the other keys."""
        return {key: fields[key] for key in fields if "format_version" in fields or key in Headline.model_fields}

    @field_validator("accounts")
    @classmethod
    def _one_a_year(cls, accounts: list[Account] | None) -> list[Account] | None:
        if accounts and len({account.year for account in accounts}) < len(accounts):
            raise ValueError("a year is there twice")
        return accounts


def read_summary[Kind: Headline](path: Path, kind: type[Kind]) -> Kind:
    try:
        fields = json.loads(path.read_bytes(), object_pairs_hook=_unique)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON ({error}). {_REMEDY}") from None
    if not isinstance(fields, dict):
        raise InputError(f"{path}: is not a JSON object. {_REMEDY}")
    version = fields.get("format_version", 1)  # other tools' exports carry no stamp
    if type(version) not in (int, float) or not version >= 1:
        raise InputError(f"{path}: format_version is {version!r}, not a number from 1. {_REMEDY}")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, but this release reads up to {FORMAT_VERSION}. Upgrade depotsweep."
        )
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        raise InputError(*(f"{path}: {_describe(fault)}. {_REMEDY}" for fault in error.errors())) from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise ValueError(f"the key {key!r} is there twice")
        fields[key] = value
    return fields


def _describe(fault: Any) -> str:
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "missing":
        return f"{key!r} is missing"
    return f"{key!r} is {fault['input']!r:.60}, but {fault['msg'][0].lower()}{fault['msg'][1:]}"


def read_table(path: Path, name: str) -> pd.DataFrame:
    """One of the schedule tables, also as a spreadsheet saves it."""
    kinds, defaults = TABLES[name].__annotations__, TABLES[name]._field_defaults
    numeric = tuple(column for column, kind in kinds.items() if kind in (float, Ordinal))
    required = tuple(column for column in kinds if column not in defaults)
    table = read_columns(path, Layout(name, required, tuple(defaults), numeric))
    columns: dict[str, list[Any]] = {}
    for column, kind in kinds.items():
        if column in defaults and column not in table.cells:
            if name == "sessions":  # plans have always had this column, unlike those of cuts
                columns[column] = [defaults[column]] * len(table.rows)
        elif kind is Moment:
            columns[column] = table.read(column, lambda cell: to_clock(parse_clock(cell)), "")
        elif kind is Ordinal:
            columns[column] = _ordinals(table, column)
        elif kind is float:
            columns[column] = table.numbers(column, -LARGEST, LARGEST)
        elif kind is int:
            columns[column] = [to_clock(s or 0, always_seconds=name.endswith("sessions")) for s in table.clocks(column)]
        else:
            columns[column] = table.names(column)
    if table.faults:
        raise InputError(*table.listed_faults())
    return pd.DataFrame(columns).astype({column: _DTYPES.get(kinds[column], "str") for column in columns})


def read_purchases(path: Path) -> list[Purchase]:
    """A roadmap's purchases, also as a spreadsheet saves them."""
    table = read_columns(path, Layout("purchases", Purchase._fields, numeric=("year", "amount")))
    years, items = _ordinals(table, "year", "Give one such as 2030"), table.names("item")
    amounts = table.numbers("amount", -LARGEST, LARGEST)
    if table.faults:
        raise InputError(*table.listed_faults())
    rows: Any = zip(years, items, amounts, strict=True)
    return [Purchase(int(year), item, amount) for year, item, amount in rows]


def _ordinals(table: Columns, column: str, remedy: str = "Count 1, 2, 3") -> list[float | None]:
    numbers = table.numbers(column, 1, LARGEST)
    for index, number in enumerate(numbers):
        if number and not number.is_integer():
            table.fault(index, f"{column} {table.cells[column][index]!r} is not a whole number. {remedy}")
    return numbers
