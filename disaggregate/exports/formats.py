"""Every export format, by name."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from disaggregate.exports.bundle import YEAR_FOLDER, Bundle, save_together
from disaggregate.exports.charging_profiles import ocpp16, ocpp201
from disaggregate.exports.dated_folder import dated_tables
from disaggregate.exports.dates import DateOptions
from disaggregate.exports.folder import plan_folder, refuse_unsolved
from disaggregate.exports.ledger import DATED, FOLDER
from disaggregate.exports.remarks import export_remarks, plan_marks
from disaggregate.exports.roadmap_folder import roadmap_folder
from disaggregate.exports.rollout import rollout_workbook
from disaggregate.exports.sheets import duty_sheets
from disaggregate.exports.tods import tods
from disaggregate.exports.workbook import workbook
from disaggregate.plans.plan import Outcome
from disaggregate.plans.roadmap_plan import Roadmap, RoadmapOutcome
from model import Case
from model.errors import InputError, shown, suggestion

FORMATS = {
    FOLDER: "the plan's tables with its case, for `depotsweep verify` and scripts",
    DATED: "the folder, and in it those tables for each date",
    "xlsx": "a workbook: summary, duties by bus, sessions by charger; of a roadmap, a rollout plan's tables",
    "duty-sheets": "printable HTML, a page a bus",
    "tods": "TODS vehicles and their assignments to blocks, by date",
    "ocpp16": "OCPP 1.6 SetChargingProfile payloads, by dispenser and date",
    "ocpp201": "the same for OCPP 2.0.1",
}
DATED_FORMATS = {DATED: dated_tables, "tods": tods, "ocpp16": ocpp16, "ocpp201": ocpp201}
ROADMAP_FORMATS = (FOLDER, "xlsx")


@dataclass(frozen=True)
class Written:
    paths: list[Path]
    notes: list[str]


def write_format(
    name: str, folder: str | Path, case: Case, outcome: Outcome | RoadmapOutcome, **options: Any
) -> Written:
    """Write one of FORMATS into the folder. `options` are the fields of DateOptions, for the dated formats.

    With any of them, the workbook and the duty sheets get the dates too. A whole roadmap has only ROADMAP_FORMATS.
    """
    paths, notes = write_formats([name], Path(folder), case, outcome, options)
    return Written(list(paths.values())[-1], notes)


def write_formats(
    names: Sequence[str], folder: Path, case: Case, outcome: Outcome | RoadmapOutcome, options: dict[str, Any]
) -> tuple[dict[str, list[Path]], list[str]]:
    """All of these formats or none. Returns the paths of each, and the notes."""
    dates = DateOptions(**options) if options else None
    for name in names:
        if name not in FORMATS:
            raise InputError(f"There is no export format {shown(name)}. {suggestion(name, FORMATS)}")
        if isinstance(outcome, RoadmapOutcome) and (dates or name not in ROADMAP_FORMATS):
            asked = "Dates are" if name in ROADMAP_FORMATS else f"The format {name} is"
            raise InputError(f"{asked} for one year of a roadmap. Pass that year's case and outcome.")
    plan = outcome.roadmap if isinstance(outcome, RoadmapOutcome) else outcome.plan
    if plan is None:
        refuse_unsolved(outcome)
    bundles = dict(_bundle(name, case, outcome, dates) for name in [FOLDER] * (DATED in names) + list(names))
    marks = plan_marks(plan)
    paths = save_together(bundles, folder, marks)
    notes = [note for bundle in bundles.values() for note in bundle.notes]
    if FOLDER in paths:
        paths[FOLDER] = [folder]
        if isinstance(plan, Roadmap):
            others = [path for path in sorted(folder.glob(f"{YEAR_FOLDER}/")) if int(path.name) not in plan.accounts]
            notes += [f"{path} is no year of this roadmap. It stays, as it has other files." for path in others]
    notes += export_remarks(folder, marks, wrote_tables=FOLDER in paths)
    return paths, list(dict.fromkeys(notes))  # the formats share those on the dates


def _bundle(name: str, case: Case, outcome: Outcome | RoadmapOutcome, dates: DateOptions | None) -> tuple[str, Bundle]:
    """The files of a solved outcome, and the ledger's name for them."""
    if isinstance(outcome, RoadmapOutcome):
        assert outcome.roadmap is not None
        if name == FOLDER:
            return name, roadmap_folder(case, outcome)
        return "rollout", rollout_workbook(case, outcome, outcome.roadmap)
    plan = outcome.plan
    assert plan is not None
    if name == FOLDER:
        return name, plan_folder(case, outcome)
    if name in DATED_FORMATS:
        return name, DATED_FORMATS[name](case, plan, dates or DateOptions())
    return name, workbook(case, outcome, plan, dates) if name == "xlsx" else duty_sheets(case, plan, dates)
