"""The export folder: one plan with its case, written, read back and verified."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml

from disaggregate.exports.bundle import refuse_open_files, staging_in
from disaggregate.exports.dated_folder import read_dates
from disaggregate.plan import Outcome, Plan, PooledSummary
from disaggregate.verify import verify_plan
from disaggregate.verify.accounts import check_headline
from disaggregate.verify.dated import verify_dates
from disaggregate.verify.files import FORMAT_VERSION, SUMMARY, Summary, read_summary, read_table
from disaggregate.verify.rows import TABLES
from model import Case, InputError, load_case
from model.bound import Bound
from model.inputs.saving import save_case

PURCHASES = "purchases.yaml"


def write_export(folder: str | Path, case: Case, outcome: Outcome) -> None:
    """Write the plan and its case. Only the unchanged files of an earlier export are ever replaced."""
    folder, plan = Path(folder), outcome.plan
    if plan is None:
        reason = f" ({outcome.message})" if outcome.message else ""
        raise InputError(f"there is no plan to export: the status is {outcome.status}{reason}. Choose a solved point.")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name a folder for the export.")
    folder.mkdir(parents=True, exist_ok=True)
    # Staging keeps a full disk or a refusal from leaving half an export.
    with staging_in(folder) as staging:
        save_case(case.at({}), staging)
        (staging / PURCHASES).write_bytes(_purchases_case(plan).encode())
        for name, row_type in TABLES.items():
            table = getattr(plan, name)
            absent = {column: value for column, value in row_type._field_defaults.items() if column not in table}
            table.assign(**absent).to_csv(staging / f"{name}.csv", index=False, lineterminator="\n")
        digests = {path.name: _digest(path.read_bytes()) for path in sorted(staging.iterdir())}
        summary = _summary(case, outcome, plan)
        digests[SUMMARY] = _summary_digest(summary)
        text = json.dumps(summary | {"sha256": digests}, indent=2, ensure_ascii=False, allow_nan=False)
        (staging / SUMMARY).write_bytes(f"{text}\n".encode())
        _refuse_to_overwrite(folder, digests)
        refuse_open_files(folder, digests)
        for name in digests:  # the summary comes last, so an interrupted export can be repeated
            (staging / name).replace(folder / name)


def read_export(folder: str | Path) -> tuple[Case, Outcome]:
    """The case and the outcome in an export folder. The plan is not verified; `verify_export` does that."""
    case, plan, summary = _read(Path(folder))
    return case, Outcome(
        "solved",
        summary.message,
        plan,
        bound=None if summary.lower_bound is None else Bound(summary.lower_bound),
        pooled=PooledSummary(**summary.pooled.model_dump()) if summary.pooled else None,
        solver=summary.solver,
    )


def verify_export(folder: str | Path) -> list[str]:
    """Every rule that the exported plan breaks; empty if it is valid. Raises InputError if it cannot be read."""
    case, plan, summary = _read(Path(folder))
    dates = read_dates(Path(folder), plan)
    faults = [
        *verify_plan(case, plan, summary.lower_bound),
        *check_headline(case.config, plan.total_cost, summary.total_cost, summary.lower_bound, summary.gap),
    ]
    return faults if faults or dates is None else verify_dates(case, plan, dates)  # which rest on a valid plan


def _read(folder: Path) -> tuple[Case, Plan, Summary]:
    remedy = "Name a folder that `depotsweep export` wrote, or export the point again."
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder. {remedy}")
    # The summary comes first: a newer format may have other files.
    summary = read_summary(folder / SUMMARY) if (folder / SUMMARY).is_file() else None
    names = [SUMMARY, *(f"{name}.csv" for name in TABLES), "case.yaml"]
    missing = [name for name in names if not (folder / name).is_file()]
    if missing or summary is None:
        raise InputError(f"{folder}: lacks {', '.join(missing)}. {remedy}")
    tables = {}
    faults: list[str] = []
    for name in TABLES:
        try:
            tables[name] = read_table(folder / f"{name}.csv", name)
        except InputError as error:
            faults.extend(error.faults)
    if faults:
        raise InputError(*faults)
    totals = summary.model_dump(include={"vehicles", "spares", "chargers", "capacity", "costs", "emissions_tonnes"})
    plan = Plan(**totals, **tables)
    return load_case(folder / "case.yaml"), plan, summary


def _summary(case: Case, outcome: Outcome, plan: Plan) -> dict[str, Any]:
    summary = {
        "format_version": FORMAT_VERSION,
        "currency": case.config.finance.currency,
        "total_cost": plan.total_cost,
        "lower_bound": outcome.lower_bound,
        "gap": outcome.gap,
        "emissions_tonnes": plan.emissions_tonnes,
        "vehicles": plan.vehicles,
        "spares": dict.fromkeys(plan.vehicles, 0) | plan.spares,
        "chargers": plan.chargers,
        "capacity": plan.capacity,
        "costs": plan.costs,
        "pooled": asdict(outcome.pooled) if outcome.pooled else None,
        "solver": outcome.solver,
        "message": outcome.message,
    }
    return json.loads(json.dumps(summary, default=lambda number: number.item()))  # NumPy's numbers become plain


def _purchases_case(plan: Plan) -> str:
    settings = {"extends": "case.yaml", "purchases": json.loads(json.dumps(plan.purchases(), default=float))}
    comment = (
        "# The same case with this plan's purchases fixed. Run it with --set, or copy `purchases` to another case."
    )
    return f"{comment}\n{yaml.safe_dump(settings, sort_keys=False)}"


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _summary_digest(summary: dict[str, Any]) -> str:
    return _digest(json.dumps(summary, sort_keys=True).encode())


def _refuse_to_overwrite(folder: Path, new: dict[str, str]) -> None:
    found = {name: _digest((folder / name).read_bytes()) for name in new if (folder / name).is_file()}
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        earlier = dict(summary.pop("sha256"))
        found[SUMMARY] = _summary_digest(summary)
    except (FileNotFoundError, IsADirectoryError, ValueError, TypeError, KeyError, AttributeError):
        earlier = {}
    in_the_way = [
        name
        for name in new
        if (folder / name).is_dir() or (name in found and found[name] not in (new[name], earlier.get(name)))
    ]
    if in_the_way:
        raise InputError(
            f"{folder}: an export would replace {', '.join(in_the_way)}, which it did not write or which changed "
            "since. Nothing was written. Export to another folder, or move these away."
        )
