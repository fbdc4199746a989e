"""Every export format, by name."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from disaggregate.exports.bundle import save
from disaggregate.exports.charging_profiles import ocpp16, ocpp201
from disaggregate.exports.dated_folder import DATED, dated_tables
from disaggregate.exports.dates import DateOptions
from disaggregate.exports.folder import YEAR_FOLDER, refuse_unsolved, write_export
from disaggregate.exports.roadmap_folder import write_roadmap_export
from disaggregate.exports.rollout import rollout_workbook
from disaggregate.exports.sheets import duty_sheets
from disaggregate.exports.tods import tods
from disaggregate.exports.workbook import workbook
from disaggregate.plans.plan import Outcome
from disaggregate.plans.roadmap_plan import RoadmapOutcome
from model import Case
from model.errors import InputError, shown, suggestion

FORMATS = {
    "folder": "the plan's tables with its case, for `depotsweep verify` and scripts",
    DATED: "the folder, and in it those tables for each date",
    "xlsx": "a workbook: summary, duties by bus, sessions by charger; of a roadmap, a rollout plan's tables",
    "duty-sheets": "printable HTML, a page a bus",
    "tods": "TODS vehicles and their assignments to blocks, by date",
    "ocpp16": "OCPP 1.6 SetChargingProfile payloads, by dispenser and date",
    "ocpp201": "the same for OCPP 2.0.1",
}
DATED_FORMATS = {DATED: dated_tables, "tods": tods, "ocpp16": ocpp16, "ocpp201": ocpp201}
ROADMAP_FORMATS = ("folder", "xlsx")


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
    folder, dates = Path(folder), DateOptions(**options)
    if name not in FORMATS:
        raise InputError(f"There is no export format {shown(name)}. {suggestion(name, FORMATS)}")
    if isinstance(outcome, RoadmapOutcome):
        if options or name not in ROADMAP_FORMATS:
            asked = "Dates are" if name in ROADMAP_FORMATS else f"The format {name} is"
            raise InputError(f"{asked} for one year of a roadmap. Pass that year's case and outcome.")
        return _write_roadmap(name, folder, case, outcome)
    if (plan := outcome.plan) is None:
        refuse_unsolved(outcome)
    if name == "folder":
        write_export(folder, case, outcome)
        return Written([folder], [])
    if name in DATED_FORMATS:
        bundle = DATED_FORMATS[name](case, plan, dates)
    else:
        given = dates if options else None
        bundle = workbook(case, outcome, plan, given) if name == "xlsx" else duty_sheets(case, plan, given)
    if name == DATED:
        write_format("folder", folder, case, outcome)
    return Written(save(name, bundle, folder), bundle.notes)


def _write_roadmap(name: str, folder: Path, case: Case, outcome: RoadmapOutcome) -> Written:
    if (roadmap := outcome.roadmap) is None:
        refuse_unsolved(outcome)
    if name == "xlsx":
        return Written(save("rollout", rollout_workbook(case, outcome, roadmap), folder), [])
    write_roadmap_export(folder, case, outcome)
    others = [path for path in sorted(folder.glob(f"{YEAR_FOLDER}/")) if int(path.name) not in roadmap.accounts]
    return Written(
        [folder], [f"{path} is no year of this roadmap. It stays, as it has other files." for path in others]
    )
