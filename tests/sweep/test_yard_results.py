"""A yard's spares, dispensers and currency, from the store to each of its readers."""

import pytest

from disaggregate.verify import verify_plan
from model.bound import Bound
from sweep import run_sweep
from sweep.cli.main import main
from sweep.points.grid import Grid
from sweep.points.records import Solve
from sweep.running.enrolment import enrol
from sweep.store.folder import Folder
from sweep.store.plans import pack
from sweep.store.writer import open_store
from sweep.tracking.content import point_content
from tests.sweep.rig import query
from tests.verify.tiny_yard import read_yard


@pytest.fixture
def rerun(tmp_path, monkeypatch):
    """Resumes a folder that holds the tiny yard's hand-made plan as its one solve."""
    monkeypatch.setattr("ray.init", lambda *_, **__: pytest.fail("the point was to be solved again"))
    case, plan = read_yard(tmp_path)
    summary, packed = pack(plan)
    with open_store(Folder(tmp_path / "out")) as store:
        enrol(store, Grid(case), reuse=True, tracking_uri=None)
        store.keep_solve("p0001", Solve(status="solved", plan=summary, bound=Bound(104_520)), packed)
        store.close(wait=False)
    return lambda values: run_sweep(case.with_values(values), tmp_path / "out", mlflow=False)


def test_spares_and_dispensers_reach_every_reader(rerun, capsys):
    results = rerun({})
    plan = results.outcome("p0001").plan
    assert plan.spares == {"bev": 1, "mini": 0}
    assert verify_plan(results.case("p0001"), plan) == []
    assert results.fleet().spares.tolist() == [1, 0]
    assert query(results.folder, "SELECT vehicle_type, count, spares FROM fleet") == [("bev", 3, 1), ("mini", 0, 0)]
    places = query(results.folder, "SELECT DISTINCT bus_id, charger_id, dispenser FROM sessions ORDER BY 1")
    assert places == [("bev-1", "dc-1", 1), ("bev-2", "dc-1", 2), ("bev-3", "dc-2", 1)]
    *_, (*_, point) = Folder(results.folder).points.read()
    metrics = point_content(point, "yard").metrics
    assert (metrics["vehicles.bev"], metrics["spares.bev"]) == (3, 1)
    assert main(["points", str(results.folder)]) == 0
    assert capsys.readouterr().out.splitlines()[1].split()[-2:] == ["3+1", "0"]


def test_the_currency_can_be_named_and_dropped_without_a_solve(rerun, capsys):
    for currency, heading in (("'; €", "cost/year ('; €)  "), (None, "cost/year  ")):
        results = rerun({"finance.currency": currency})
        assert query(results.folder, "SELECT point_id, currency FROM points") == [("p0001", currency)]
        assert results.case("p0001").config.finance.currency == currency
        assert ("€" in (results.folder / "report.html").read_text(encoding="utf-8")) == bool(currency)
        assert main(["points", str(results.folder)]) == 0
        assert heading in capsys.readouterr().out
