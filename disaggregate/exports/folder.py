"""The export folder: one plan with its case, written, read back and verified."""

import json
import tempfile
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NoReturn

import yaml

from disaggregate.exports.bundle import YEAR_FOLDER, Bundle, save
from disaggregate.exports.dated_folder import read_dates
from disaggregate.exports.ledger import FOLDER, with_summary
from disaggregate.exports.replacing import refuse_unfinished
from disaggregate.exports.scratch import naming_scratch
from disaggregate.plans.comparison import Usual
from disaggregate.plans.plan import Outcome, Plan, PooledSummary
from disaggregate.plans.roadmap_plan import RoadmapOutcome
from disaggregate.verify import verify_plan
from disaggregate.verify.accounts import check_headline
from disaggregate.verify.dated import verify_dates
from disaggregate.verify.files import FORMAT_VERSION, PURCHASES_TABLE, SUMMARY, Summary, read_summary, read_table
from disaggregate.verify.rows import OPTIONAL_TABLE, TABLES, tables_in, tables_of
from model import Case, InputError, load_case
from model.bound import Bound
from model.catalogue import with_owned
from model.inputs.saving import save_case

CASE = "case.yaml"
PURCHASES = "purchases.yaml"
_SCHEDULES = [f"{name}.csv" for name in TABLES if name != OPTIONAL_TABLE]


def write_export(folder: str | Path, case: Case, outcome: Outcome) -> None:
    """Write the plan and its case. Only the unchanged files of an earlier export are ever replaced or removed."""
    save(FOLDER, plan_folder(case, outcome), Path(folder))


def refuse_unsolved(outcome: Outcome | RoadmapOutcome) -> NoReturn:
    reason = f" ({outcome.message})" if outcome.message else ""
    raise InputError(
        f"there is no plan to export: the status is {outcome.status}{reason}. Choose a solved point. "
        "`depotsweep check CASE --ranges FILE.xlsx` lists each block's range without a plan."
    )


def plan_folder(case: Case, outcome: Outcome) -> Bundle:
    if (plan := outcome.plan) is None:
        refuse_unsolved(outcome)
    files = case_files(case) | {PURCHASES: _purchases_case(case, plan).encode()}
    for name in tables_of(case):
        table = getattr(plan, name)
        absent = {"dispenser": 1} if name == "sessions" and "dispenser" not in table else {}
        files[f"{name}.csv"] = table.assign(**absent).to_csv(index=False, lineterminator="\n").encode()
    return Bundle(with_summary(files, _summary(case, outcome, plan)))


def case_files(case: Case) -> dict[str, bytes]:
    with naming_scratch(), tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        save_case(case.at({}), scratch)
        return {path.name: path.read_bytes() for path in sorted(Path(scratch).iterdir())}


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


def year_folders(folder: Path) -> list[int]:
    """The years that have a folder with a summary in it."""
    return sorted(int(path.parent.name) for path in folder.glob(f"{YEAR_FOLDER}/{SUMMARY}"))


def holds_roadmap(folder: Path) -> bool:
    """Told by the files, since another program's summary need not say."""
    has_plan = all((folder / name).is_file() for name in _SCHEDULES)
    return not has_plan and ((folder / PURCHASES_TABLE).is_file() or bool(year_folders(folder)))


def require_files(folder: Path, names: Sequence[str]) -> None:
    remedy = "Name a folder that `depotsweep export` wrote, or export the point again."
    if not folder.is_dir():
        raise InputError(f"{folder}: is not a folder. {remedy}")
    refuse_unfinished(folder)
    if missing := [name for name in names if not (folder / name).is_file()]:
        raise InputError(f"{folder}: lacks {', '.join(missing)}. {remedy}")


def _read(folder: Path) -> tuple[Case, Plan, Summary]:
    refuse_unfinished(folder)
    if holds_roadmap(folder) and (years := year_folders(folder)):
        first, last = (folder / str(year) for year in (years[0], years[-1]))
        raise InputError(f"{folder}: holds a roadmap, with a plan for each year. Name a folder from {first} to {last}.")
    plan, summary = read_plan(folder, [CASE])
    case = load_case(folder / CASE)
    if case.config.roadmap is not None:
        raise InputError(f"{folder / CASE}: has a roadmap section, but the folder has one plan. Give its year's case.")
    return case, plan, summary


def read_plan(folder: Path, other_files: Sequence[str] = ()) -> tuple[Plan, Summary]:
    # The summary comes first: a newer format may have other files.
    summary = read_summary(folder / SUMMARY, Summary) if (folder / SUMMARY).is_file() else None
    require_files(folder, [SUMMARY, *_SCHEDULES, *other_files])
    assert summary is not None
    tables = {}
    faults: list[str] = []
    for name in tables_in(folder):
        try:
            tables[name] = read_table(folder / f"{name}.csv", name)
        except InputError as error:
            faults.extend(error.faults)
    if faults:
        raise InputError(*faults)
    totals = summary.model_dump(
        include={"vehicles", "spares", "chargers", "terminals", "capacity", "costs", "emissions_tonnes"}
    )
    return Plan(**totals, **tables), summary


def _summary(case: Case, outcome: Outcome, plan: Plan) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "currency": case.config.finance.currency,
        "total_cost": plan.total_cost,
        "lower_bound": outcome.lower_bound,
        "gap": outcome.gap,
        "emissions_tonnes": plan.emissions_tonnes,
        "vehicles": plan.vehicles,
        "spares": dict.fromkeys(plan.vehicles, 0) | plan.spares,
        "chargers": plan.chargers,
        **({"terminals": plan.terminals} if case.layovers is not None else {}),
        "capacity": plan.capacity,
        "costs": plan.costs,
        "pooled": asdict(outcome.pooled) if outcome.pooled else None,
        "solver": outcome.solver,
        "message": outcome.message,
    } | usual_figures(outcome.usual)


def usual_figures(usual: Usual | None) -> dict[str, float]:
    """For a summary. The folder does not hold that plan, so `verify` cannot check them."""
    return {"usual_cost": usual.totals.cost, "usual_tonnes": usual.totals.tonnes} if usual and usual.totals else {}


def _purchases_case(case: Case, plan: Plan) -> str:
    purchases = with_owned(plan.purchases(), case.config)
    settings = {"extends": CASE, "purchases": json.loads(json.dumps(purchases, default=float))}
    comment = (
        "# The same case with this plan's purchases fixed. Run it with --set, or copy `purchases` to another case."
    )
    return f"{comment}\n{yaml.safe_dump(settings, sort_keys=False)}"
