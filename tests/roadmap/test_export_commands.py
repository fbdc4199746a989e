import pytest

from disaggregate.exports.folder import read_export
from sweep.points.grid import Grid
from sweep.points.records import Result, RoadmapSummary
from sweep.running.enrolment import enrol
from sweep.store.folder import Folder
from sweep.store.plans import pack
from sweep.store.writer import open_store
from tests.roadmap.mixed_roadmap import load, make_roadmap


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    home, roadmap = tmp_path_factory.mktemp("stored"), make_roadmap()
    with open_store(Folder(home / "results")) as store:
        (point_id,) = enrol(store, Grid(load(home)), reuse=False, tracking_uri=None).point_ids
        packed = [pack(plan) for plan in roadmap.plans.values()]
        for summary, schedules in packed:
            store.keep_plan(summary.plan_id, schedules)
        plans = [summary for summary, _ in packed]
        kept = RoadmapSummary(purchases=roadmap.purchases, accounts=list(roadmap.accounts.values()), plans=plans)
        store.keep_result(point_id, Result(status="solved", plan=plans[-1], lower_bound=50_000, roadmap=kept))
        store.close(wait=False)
    return home / "results"


def test_without_a_year_the_whole_roadmap_is_exported(results, tmp_path, command):
    assert command("export", results, "--to", tmp_path, "--format", "folder", "xlsx")[0] == 0
    assert (tmp_path / "rollout.xlsx").is_file()
    assert command("verify", tmp_path)[1].startswith("The roadmap is valid")


def test_one_year_is_an_ordinary_plan(results, tmp_path, command):
    assert command("export", results, "--to", tmp_path, "--year", 2028, "--format", "folder", "xlsx")[0] == 0
    assert (tmp_path / "plan.xlsx").is_file()
    assert read_export(tmp_path)[0].config.vehicles["bev"].capital_cost == 800
    assert command("verify", tmp_path)[1].startswith("The plan is valid")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--format folder tods", "--format tods is for one year of it. Give --year, from 2027 to 2029"),
        ("--start 2028-01-03 --format xlsx", "an export with dates is for one year"),
        ("--year 2030", "2030 is no year of it"),
    ],
)
def test_an_export_that_needs_a_year_asks_for_it_and_writes_nothing(results, tmp_path, command, words, message):
    status, said = command("export", results, "--to", tmp_path, *words.split())
    assert status == 2 and message in said
    assert not list(tmp_path.iterdir())


def test_stress_needs_a_year(results, command):
    status, said = command("stress", results)
    assert status == 2 and "a stress test is for one year of it. Give --year" in said
    assert command("stress", results, "--year", 2029, "--days", 7)[1].startswith("Replayed")
