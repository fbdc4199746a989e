"""What each release stored still opens, and what it offered still works. `record.py` wrote the folders beside this."""

import json
import re
import zipfile
from datetime import date
from pathlib import Path

import duckdb
import pandas as pd
import pydantic
import pytest
import yaml

from disaggregate import verify_plan, verify_roadmap
from disaggregate.exports.folder import read_export
from disaggregate.exports.formats import FORMATS, write_format
from disaggregate.exports.roadmap_folder import read_roadmap_export
from model import InputError, load_case
from model import config as schema
from model.inputs.saving import save_case
from sweep import decide, open_results, run_sweep
from sweep.cli.main import main as depotsweep
from sweep.points.grid import Grid
from tests.released import surface
from tests.sweep import rig
from tests.sweep.in_process import solving_here

RELEASES = sorted(Path(__file__).parent.glob("*/stored.zip"))
# The first release had no decisions, dates or roadmaps.
LATER = [path for path in RELEASES if path.parent.name != "469c003"]
later_releases = pytest.mark.parametrize("release", LATER, indirect=True, ids=lambda path: path.parent.name)


@pytest.fixture(params=RELEASES, ids=lambda path: path.parent.name)
def release(request, tmp_path, monkeypatch):
    """The release's record. What it stored is unpacked in the working directory."""
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    for variable in ("MLFLOW_TRACKING_URI", "MLFLOW_EXPERIMENT_NAME"):
        monkeypatch.delenv(variable, raising=False)
    return request.param.parent


@pytest.fixture
def offered(release):
    return json.loads((release / "surface.json").read_text(encoding="utf-8"))


@pytest.fixture
def no_solve(monkeypatch):
    monkeypatch.setattr("ray.init", lambda *_, **__: pytest.fail("a point was to be solved again"))


def assert_same_points(release, points, table="points.csv"):
    then = pd.read_csv(release / table)
    points.to_csv("now.csv", index=False)
    pd.testing.assert_frame_equal(pd.read_csv("now.csv")[then.columns], then)


def test_its_results_open_whole_and_every_plan_verifies(release):
    results = open_results("results")
    points = results.points()
    assert_same_points(release, points)
    assert set(points.status) == {"solved", "infeasible"} and points.reused.any()
    for point in points[points.status == "solved"].itertuples():
        outcome = results.outcome(point.point_id)
        assert outcome.plan.total_cost == pytest.approx(point.total_cost)
        assert verify_plan(results.case(point.point_id), outcome.plan, outcome.lower_bound) == []


def test_its_results_resume_without_a_solve_or_a_new_run(release, no_solve, mlflow_here, caplog):
    solves, runs = rig.solve_files("results"), "SELECT run_uuid FROM runs ORDER BY 1"
    logged, blocks = rig.mlflow_rows("results/mlflow.db", runs), rig.query("results", "FROM assignments ORDER BY ALL")
    assert_same_points(release, run_sweep("case/case.yaml", "results").points())
    assert rig.solve_files("results") == solves
    assert rig.mlflow_rows("results/mlflow.db", runs) == logged
    no_year = (None,) * (release.name == "469c003")
    assert rig.query("results", "FROM assignments ORDER BY ALL") == [(*row, *no_year, 1, "") for row in blocks]
    # MLflow says so when it brings its own database up to date.
    assert [record.message for record in caplog.records if not record.name.startswith("mlflow.store.db")] == []


def test_its_database_gains_todays_columns_and_keeps_a_users_table(release):
    with duckdb.connect("results/results.duckdb") as db:
        db.execute("CREATE TABLE mine AS SELECT 7")
    added = "SELECT DISTINCT dispenser, spares, currency FROM sessions JOIN fleet USING (point_id) NATURAL JOIN points"
    assert open_results("results").sql(added).fillna("none").values.tolist() == [[1, 0, "none"]]
    run_sweep("case/case.yaml", "results", mlflow=False)
    assert rig.query("results", added) == [(1, 0, None)]
    assert rig.query("results", "FROM mine") == [(7,)]
    columns = "SELECT table_name, column_name FROM duckdb_columns() WHERE NOT internal AND table_name != 'mine'"
    upgraded = rig.query("results", f"{columns} ORDER BY schema_name, table_name, column_index")
    Path("results/results.duckdb").unlink()
    run_sweep("case/case.yaml", "results", mlflow=False)
    assert rig.query("results", f"{columns} ORDER BY schema_name, table_name, column_index") == upgraded


def test_its_results_give_every_export_and_a_report(release):
    dates = ["--start", "2030-01-07", "--timezone", "UTC"]
    assert depotsweep(["export", "results", "--point", "p0005", "--to", "again", "--format", *FORMATS, *dates]) == 0
    assert depotsweep(["verify", "again"]) == 0
    assert read_export("again")[1].plan.costs == pytest.approx(read_export("export")[1].plan.costs)
    Path("results/report.html").unlink()
    assert depotsweep(["report", "results"]) == 0
    assert "p0024" in Path("results/report.html").read_text(encoding="utf-8")


def test_its_export_verifies_and_can_be_replaced(release):
    assert depotsweep(["verify", "export"]) == 0
    assert depotsweep(["export", "results", "--point", "p0001", "--to", "export"]) == 0


@later_releases
def test_its_decision_opens_and_is_made_again_without_a_solve(release, no_solve):
    assert_same_points(release, open_results("results").regret(), "regret.csv")
    assert_same_points(release, decide("results", designs=2).regret(), "regret.csv")


def rounded(path):
    """A file's text without the last digits of its numbers, which vary with NumPy's order of adding."""
    return re.sub(r"\d+\.\d+", lambda number: f"{float(number[0]):.9f}", path.read_text())


@later_releases
def test_its_dates_verify_and_are_planned_alike(release):
    assert depotsweep(["verify", "dated-export"]) == 0
    case, outcome = read_export("dated-export")
    weekend = {"start": date(2030, 1, 5), "end": date(2030, 1, 8), "days": [(None, "2030-01-06")]}
    paths = write_format("dated", "again", case, outcome, **weekend).paths
    assert len(paths) == 4 * 4 + 1
    for path in paths:
        assert rounded(path) == rounded(Path("dated-export", *path.parts[1:])), path


@later_releases
@pytest.mark.parametrize("folder", ["roadmap-results", "roadmap-stopped"])
def test_its_roadmaps_resume_without_a_solve(release, no_solve, mlflow_here, folder):
    results = run_sweep("roadmap/case.yaml", folder, mlflow=folder == "roadmap-results")
    outcome, then = results.roadmap("p0001"), read_roadmap_export("roadmap-export")[1]
    assert outcome.roadmap.total_cost == pytest.approx(142_500) and outcome.roadmap.purchases == then.roadmap.purchases
    assert verify_roadmap(results.case("p0001"), outcome.roadmap, outcome.lower_bound) == []


@later_releases
def test_its_stopped_roadmap_goes_on_from_the_tasks_that_it_stored(release):
    for path in Path("roadmap-stopped/store/steps").iterdir():
        reply = json.loads(path.read_bytes())["reply"]
        if reply["kind"] == "finished" or reply.get("number", 0) > 1:
            path.unlink()
    with solving_here():
        points = run_sweep("roadmap/case.yaml", "roadmap-stopped", mlflow=False).points()
    assert list(points.total_cost) == pytest.approx([142_500]) and points.gap[0] < 1e-3


@later_releases
def test_its_roadmap_export_verifies_and_can_be_replaced(release):
    assert depotsweep(["verify", "roadmap-export"]) == 0
    assert depotsweep(["export", "roadmap-results", "--to", "roadmap-export", "--format", "folder", "xlsx"]) == 0
    assert depotsweep(["verify", "roadmap-export"]) == 0


@pytest.mark.parametrize("folder", ["case", "starter", "export"])
def test_its_case_files_are_valid(release, folder):
    assert depotsweep(["check", f"{folder}/case.yaml"]) == 0


def test_what_it_stored_above_a_limit_that_it_did_not_enforce_still_opens(release, command):
    for path in (Path("export/case.yaml"), *Path("results/store/cases").glob("*/case.yaml")):
        settings = yaml.safe_load(path.read_text())
        settings["chargers"]["wide"] = {**next(iter(settings["chargers"].values())), "dispensers": 150, "max_count": 0}
        path.write_text(yaml.safe_dump(settings, sort_keys=False))
    case = open_results("results").case("p0001")
    assert case.config.chargers["wide"].dispensers == 150
    assert load_case(save_case(case, "again")).fingerprint() == case.fingerprint()
    assert command("verify", "export")[0] == 0
    status, text = command("check", "export/case.yaml", "--set", "chargers.wide.dispensers=101")
    assert status == 2 and "chargers.wide.dispensers: 101 is out of range" in text
    with pytest.raises(InputError, match="at most 100"):
        case.with_values({"chargers.wide.dispensers": 101})


def test_a_new_key_at_its_default_is_no_part_of_a_point(release):
    case = load_case("case/case.yaml")
    vehicle = pydantic.create_model("Vehicle", __base__=schema.Vehicle, doors=(int, 2))
    later = pydantic.create_model(
        "Config", __base__=schema.Config, vehicles=(dict[str, vehicle], ...), yard=(schema.Stage, schema.Stage())
    )
    grid, settings = Grid(case), case.config.model_dump()
    assert grid.key(later.model_validate(settings)) == grid.key(case.config)
    settings["vehicles"]["bev"]["doors"] = 3
    assert grid.key(later.model_validate(settings)) != grid.key(case.config)


def test_its_python_names_take_the_same_arguments(offered):
    for name, members in offered["names"].items():
        today = surface.members(name)
        assert members.keys() <= today.keys(), name
        for member, then in members.items():
            assert still_callable(then, today[member]), f"{name}.{member}"


@later_releases
def test_what_its_functions_return_can_still_be_read(offered):
    for name, paths in offered["results"].items():
        assert set(paths) <= set(surface.results(name)), name


def test_the_surface_is_taken_from_the_docs():
    names = surface.documented_names()
    assert {"disaggregate.stress:stress_plan", "disaggregate.exports.roadmap_folder:read_roadmap_export"} <= set(names)
    assert "sweep.report:write_charts" in names and all(callable(surface.resolved(name)) for name in names)


def still_callable(then, now):
    if then is None or now is None:
        return then is now
    by_place = [word.rstrip("=") for word in then if word[0] != "*"]
    names, required = {word.strip("*=") for word in now}, {word.strip("*") for word in now if word[-1] != "="}
    return (
        [word.rstrip("=") for word in now[: len(by_place)]] == by_place
        and {word.strip("*=") for word in then} <= names
        and required <= {word.strip("*") for word in then}
    )


@pytest.mark.parametrize("now", [["b", "a=", "*c="], ["a", "b", "*c="], ["a", "b="], ["a", "b=", "*c=", "*d"], None])
def test_the_guard_knows_a_broken_signature(now):
    assert still_callable(["a", "b=", "*c="], ["a=", "b=", "c=", "*d="])
    assert not still_callable(["a", "b=", "*c="], now)


def test_its_commands_take_the_same_flags(offered):
    for command, flags in offered["commands"].items():
        today = surface.flags(command)
        assert flags.keys() <= today.keys(), command
        for flag, now in today.items():
            then = flags.get(flag, now | {"required": False})
            assert now["required"] <= then["required"] and now["nargs"] == then["nargs"], (command, flag)
            assert now["choices"] is None or set(then["choices"] or [None]) <= set(now["choices"]), (command, flag)


def test_its_keys_keep_their_defaults(offered):
    today = surface.keys()
    for key, default in offered["keys"].items():
        assert today[key] == default or default == "required" or key == "format_version", key
