"""A results folder of format 2, as that format's own code wrote it. `tests/released` has one of format 1."""

import zipfile

import duckdb
import pytest

from sweep import open_results, run_sweep
from sweep.store.folder import FORMAT_VERSION
from sweep.store.plans import SCHEDULES
from tests.sweep.rig import PRICE, ROOT, query, solve_files, tiny_cost

FORMAT = "SELECT format_version FROM history.stamp"
COLUMNS = (
    "SELECT schema_name, table_name, column_index, column_name, data_type FROM duckdb_columns() WHERE NOT internal"
)


@pytest.fixture
def out(tmp_path):
    """The user has added a table under a name that format 3 gives to a view."""
    with zipfile.ZipFile(ROOT / "tests/data/results-format-2.zip") as archive:
        archive.extractall(tmp_path)
    with duckdb.connect(str(tmp_path / "results/results.duckdb")) as db:
        db.execute("CREATE TABLE purchases AS SELECT 'order 17' AS note")
    assert query(tmp_path / "results", FORMAT) == [(2,)]
    return tmp_path / "results"


def resume(out):
    run_sweep(out.parent / "case/case.yaml", out, mlflow=False)


def test_it_opens_whole_and_is_left_as_it_is(out):
    before, results = (out / "results.duckdb").read_bytes(), open_results(out)
    points = results.points()
    assert list(points.total_cost) == pytest.approx(list(tiny_cost(12, points[PRICE]))) and len(points) == 3
    assert len(results.outcome("p0002").plan.assignments) == 4
    assert list(results.sql("SELECT year FROM assignments").year.isna()) == [True] * 12
    assert results.years == [] and results.sql("FROM history.purchases").empty
    assert list(results.sql("FROM purchases").note) == ["order 17"] and results.sql("FROM owned").empty
    assert (out / "results.duckdb").read_bytes() == before


def test_the_users_table_is_found_while_the_file_is_open_for_writing(out):
    resume(out)
    with duckdb.connect(str(out / "results.duckdb")) as db:
        db.execute("INSERT INTO purchases VALUES ('order 18')")
        results = open_results(out)
        assert list(results.sql("SELECT note, count(*) n FROM Purchases, points GROUP BY 1 ORDER BY 1").n) == [3, 3]
        assert list(results.sql("FROM years").columns)[:2] == ["point_id", "year"]


def test_a_run_upgrades_it_without_a_solve_and_keeps_the_users_table(out, caplog):
    solves, schedules = solve_files(out), {name: query(out, f"FROM {name} ORDER BY ALL") for name in SCHEDULES[:4]}
    resume(out)
    assert query(out, FORMAT) == [(FORMAT_VERSION,)] and solve_files(out) == solves and not caplog.text
    assert query(out, "FROM purchases") == [("order 17",)]
    for name, rows in schedules.items():
        added = (None, 1, "") if name == "assignments" else (None,)
        assert rows and query(out, f"FROM {name} ORDER BY ALL") == [(*row, *added) for row in rows]

    upgraded = set(query(out, COLUMNS))
    (out / "results.duckdb").unlink()
    resume(out)
    assert {row[:2] for row in upgraded ^ set(query(out, COLUMNS))} == {("main", "purchases")}
