"""The report: one HTML file with its data, style and scripts inside."""

import hashlib
import json
import os
from collections import Counter, defaultdict
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from disaggregate.plans.cautions import emission_cautions
from disaggregate.stress import Conditions, stress_shares
from model.depot import build_depot
from model.explain.reach import reach_of
from model.starter.placeholders import placeholders
from model.wording import in_words
from sweep.points.grid import digest
from sweep.report.choice import (
    MOST_ROADMAP_BYTES,
    MOST_SCHEDULE_BYTES,
    MOST_SCHEDULE_YEARS,
    MOST_SCHEDULES,
    by_interest,
    named_points,
    opening_point,
)
from sweep.report.data import STATUS_NAMES, page_data, roadmap_data, worded
from sweep.report.decision import decision_data
from sweep.report.overview import Overview, ShownPoint, read_overview
from sweep.report.schedule import draw_plan
from sweep.store.decision import DECISION_FILE, read_decision
from sweep.store.files import write_whole
from sweep.store.folder import Folder
from sweep.store.results import Results, open_results

_ASSETS = Path(__file__).parent / "assets"
_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(_ASSETS), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
)
_SCRIPTS = (
    *("data.js", "axes.js", "draw.js", "sweep.js", "buy.js", "plan.js", "matters.js", "spread.js", "decision.js"),
    *(
        "day.js",
        "site.js",
        "roadmap.js",
        "years.js",
        "rollout.js",
        "funding.js",
        "usual.js",
        "paths.js",
        "road.js",
        "main.js",
    ),
)
_MOST_TABLE_ROWS = 2000
_HEAD_BYTES = 2000  # the stamp comes before anything of the user's


def write_report(results_dir: str | Path, point_ids: Iterable[str] = ()) -> Path:
    """Write report.html into a results folder. It also holds the schedules of `point_ids`, and opens on the first."""
    folder = Folder(results_dir)
    stamp = _stamp(folder)  # taken first, so that it never claims more than the page holds
    results = open_results(results_dir)
    overview = read_overview(results)
    named = named_points(results, overview, [point_ids] if isinstance(point_ids, str) else point_ids)
    schedules = _schedules(results, overview, named)
    roadmaps = _roadmaps(results, overview, list(schedules))
    opening = named[0] if named else opening_point(overview)
    data, case = page_data(results, overview, opening), results.case(opening.point_id)
    scope = f", in {case.config.roadmap.last_year}" if case.config.roadmap else ""
    data |= {"embedded": list(schedules), "roadmaps": list(roadmaps)}
    decision = read_decision(results.folder, [point.point_id for point in overview.points])
    data["decision"] = decision and decision_data(decision, results, overview)
    page = _TEMPLATES.get_template("report.html").render(
        overview=overview,
        placeholders=placeholders(results.base_case),
        reach=reach_of(case),
        reach_scope=scope + ", in the scenario on which this page opens" * (len(overview.points) > 1),
        conditions=Conditions(),
        tally=Counter(point.status for point in overview.points),
        status_names=STATUS_NAMES,
        unsolved=_unsolved(overview),
        worded=lambda message: worded(message, overview) or ("", []),
        most_rows=_MOST_TABLE_ROWS,
        version=version("depotsweep"),
        stamp=stamp,
        decided=bool(data["decision"]),
        data=_script_json(data),
        schedules=schedules.values(),
        roadmaps=roadmaps.values(),
        style=_asset("report.css"),
        scripts=[_asset(name) for name in _SCRIPTS],
    )
    path = Path(results_dir) / folder.report.name
    write_whole(path, page.encode(errors="replace"), writer=f"-{os.getpid()}")
    return path


def has_current_report(folder: Folder) -> bool:
    """True if report.html shows the results as they are now."""
    try:
        with folder.report.open("rb") as file:
            return _stamp(folder).encode() in file.read(_HEAD_BYTES)
    except OSError:
        return False


def _stamp(folder: Folder) -> str:
    manifest, decision = folder.manifest(), folder.path / DECISION_FILE
    sweep = manifest.folder_id, manifest.case_id, manifest.point_ids, folder.points.size()
    decided = hashlib.sha256(decision.read_bytes()).hexdigest() if decision.is_file() else None
    return digest(version("depotsweep"), *sweep, decided)


def _schedules(results: Results, overview: Overview, named: list[ShownPoint]) -> dict[str, list[Markup]]:
    """For each point that has them in the file: one schedule, or one for each of a roadmap's years."""

    def embed(point: ShownPoint) -> list[Markup]:
        years = point.course.years if point.course else [None]
        return [_schedule(results, point.point_id, year) for year in years]

    chosen: dict[str, list[Markup]] = {}
    for point in by_interest(overview)[:MOST_SCHEDULES]:
        held = [schedule for schedules in chosen.values() for schedule in schedules]
        if sum(map(len, held)) > MOST_SCHEDULE_BYTES or len(held) >= MOST_SCHEDULE_YEARS:
            break
        chosen[point.point_id] = embed(point)
    return {point.point_id: chosen.get(point.point_id) or embed(point) for point in named} | chosen


def _schedule(results: Results, point_id: str, year: int | None) -> Markup:
    case, plan = results.case(point_id, year), results.outcome(point_id, year).plan
    assert plan is not None
    cautions = [in_words(text, case.config) for text in ([] if year else emission_cautions(build_depot(case), plan))]
    return _script_json(vars(draw_plan(case, plan)) | {"stress": stress_shares(case, plan), "cautions": cautions})


def _roadmaps(results: Results, overview: Overview, with_schedules: list[str]) -> dict[str, Markup]:
    """The years and assumptions of each point that has its schedules in the file, and of others while there is room."""
    if not overview.is_roadmap:
        return {}
    points = {point.point_id: point for point in overview.points}
    wanted = [*with_schedules, *(point.point_id for point in by_interest(overview)), *points]
    chosen, size = {}, 0
    for point_id in dict.fromkeys(wanted):
        if size > MOST_ROADMAP_BYTES and point_id not in with_schedules:
            break
        chosen[point_id] = _script_json(roadmap_data(results, overview, points[point_id]))
        size += len(chosen[point_id])
    return chosen


def _unsolved(overview: Overview) -> dict[tuple[str, str], list[ShownPoint]]:
    """By status and reason."""
    groups = defaultdict(list)
    for point in overview.points:
        if not point.solved:
            groups[point.status, point.message].append(point)
    return groups


def _script_json(value: Any) -> Markup:
    """JSON that no text can break out of a script element from."""
    return Markup(json.dumps(value, separators=(",", ":"), default=vars, allow_nan=False).replace("<", "\\u003c"))


def _asset(name: str) -> Markup:
    return Markup((_ASSETS / name).read_text(encoding="utf-8"))
