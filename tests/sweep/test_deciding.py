"""`depotsweep decide` on two blocks of 80 km, whose costs follow by arithmetic.

Two battery buses and a charger cost 56,040 a year. Two diesel buses cost 47,960 at 0.05 a kWh, and 74,240 at 0.20.
"""

import json
import shutil

import duckdb
import pytest

from disaggregate import verify_plan
from model import InputError, load_case
from sweep import decide, open_results, run_sweep
from sweep.cli.main import main
from sweep.store.decision import read_decision
from sweep.store.ranking import rankings

DIESEL_PRICE, CAP = "diesel.price_per_kwh", "carbon.cap_fraction"
CASE = """
tables: {blocks: blocks.csv, days: days.csv, profiles: profiles.csv}
time: {step_minutes: 60}
solver: open
vehicles:
  bev: {fuel: electricity, capacity_kwh: 100, kwh_per_km: 1, capital_cost: 1e4, life_years: 1, maintenance_per_km: 0.5}
  diesel: {fuel: diesel, capacity_kwh: 3000, kwh_per_km: 3, capital_cost: 5000, life_years: 1, maintenance_per_km: 0.5}
chargers:
  dc: {fuel: electricity, power_kw: 50, capital_cost: 28000, life_years: 28}
  pump: {fuel: diesel, power_kw: 60000, capital_cost: 0, life_years: 28}
diesel: {price_per_kwh: 0.05, co2_kg_per_kwh: 0.25}
"""
TABLES = {
    "blocks": "day,block_id,start,end,distance_km\nall,A,06:00,18:00,80\nall,B,06:00,18:00,80\n",
    "days": "day,days_per_year\nall,365\n",
    "profiles": "day,time,price_per_kwh\nall,00:00,0.1\n",
}


pytestmark = pytest.mark.usefixtures("no_ray", "no_report")


def swept(folder, sweep, **values):
    for name, text in TABLES.items():
        (folder / f"{name}.csv").write_text(text)
    (folder / "case.yaml").write_text(CASE)
    run_sweep(load_case(folder / "case.yaml", values | {"sweep": sweep}), folder / "out", mlflow=False)
    return folder / "out"


@pytest.fixture(scope="module")
def decided(no_ray, no_report, tmp_path_factory):
    return decide(swept(tmp_path_factory.mktemp("two"), {DIESEL_PRICE: [0.05, 0.20]}))


def ranked(results):
    points = results.points()
    return rankings(read_decision(results.folder, list(points.point_id)), points)


def buses(standing):
    return tuple(standing.design.purchases["vehicles"].values())


def test_the_battery_design_has_the_least_worst_regret(decided):
    (ranking,) = ranked(decided)
    assert [(buses(s), round(s.worst_regret), round(s.mean_regret)) for s in ranking.by_worst] == [
        ((2, 0), 8080, 4040),
        ((0, 2), 18_200, 9100),
    ]
    with duckdb.connect(str(decided.folder / "results.duckdb"), read_only=True) as db:
        worst = db.execute("SELECT max(regret) FROM regret GROUP BY design_id ORDER BY 1").fetchall()
    assert worst == [(pytest.approx(8080),), (pytest.approx(18_200),)]
    assert sorted(decided.regret().total_cost.round()) == [47_960, 56_040, 56_040, 74_240]


def test_every_cost_is_that_of_a_verified_plan_with_the_designs_purchases(decided):
    decision, operated = (
        read_decision(decided.folder, list(decided.points().point_id)),
        open_results(decided.folder / "decision"),
    )
    designs = {design.design_id: design.purchases for design in decision.designs}
    for operation in decision.operations:
        case, plan = operated.case(operation.plan_point), operated.outcome(operation.plan_point).plan
        assert case.config.diesel == decided.case(operation.point_id).config.diesel
        assert verify_plan(case, plan) == [] and plan.total_cost == operation.total_cost
        assert plan.purchases()["vehicles"] == designs[operation.design_id]["vehicles"]


def test_the_command_resumes_without_a_solve_and_says_what_to_buy(decided, tmp_path, capsys, monkeypatch):
    folder = shutil.copytree(decided.folder, tmp_path / "copy")
    (folder / "store/decision.json").unlink()
    monkeypatch.setattr("sweep.cluster.pool.Pool", None)
    assert main(["decide", str(folder)]) == 0
    out = capsys.readouterr().out
    assert "at no point does it cost over 8,080 a year more" in out and "best of the designs tried" in out
    assert open_results(folder).regret().equals(decided.regret())


def test_a_design_keeps_all_that_is_owned(tmp_path, command):
    (tmp_path / "more.csv").write_text(TABLES["blocks"] + "all,C,06:00,18:00,80\n")
    service = {"service": {"today": {}, "grown": {"tables.blocks": "more.csv"}}}
    results = decide(swept(tmp_path, service, **{"vehicles.diesel.existing_count": 5}))
    assert list(results.regret().total_cost) == pytest.approx([37_960, 56_940])
    assert list(results.regret().regret) == pytest.approx([0, 0], abs=1)
    assert results.designs().set_index("item").amount["vehicles.diesel"] == 5
    assert command("export", results.folder, "--point", "p0001", "--to", tmp_path / "plan")[0] == 0
    assert load_case(tmp_path / "plan/purchases.yaml").config.purchases.vehicles == {"bev": 0, "diesel": 5}


def test_a_decision_is_not_handed_out_once_its_sweep_has_changed(decided, tmp_path, command):
    out = shutil.copytree(decided.folder.parent, tmp_path / "copy") / "out"
    export = "export", out / "decision", "--point", "p0001", "--to", tmp_path / "plan"

    def run(**values):
        case = load_case(out.parent / "case.yaml", {"sweep": {DIESEL_PRICE: [0.05, 0.20]}, **values})
        run_sweep(case, out, mlflow=False)

    run(name="only another name")
    assert command(*export)[0] == 0
    (out.parent / "blocks.csv").write_text(TABLES["blocks"] + "all,C,06:00,18:00,80\n")
    run()
    for words in (export, ("points", out / "decision"), ("stress", out / "decision", "--point", "p0001")):
        status, said = command(*words)
        assert status == 2 and "belong to an earlier sweep" in said
    decide(out, designs=1)
    assert command("points", out / "decision")[0] == 0


def test_a_design_that_fails_somewhere_comes_last_however_cheap_it_is(tmp_path):
    results = decide(swept(tmp_path, {CAP: [None, 0.5, 0]}))
    (ranking,) = ranked(results)
    for order in (ranking.by_worst, ranking.by_mean):
        assert [(buses(s), s.kept) for s in order] == [((2, 0), 3), ((1, 1), 2), ((0, 2), 1)]
    failures = results.regret().query("status != 'solved'")
    assert len(failures) == 3 and failures.regret.isna().all() and failures.total_cost.isna().all()
    assert failures.message.str.contains("more of vehicles.bev").all()

    by_cap = ranked(decide(results.folder, by=[CAP]))
    assert [(r.values[CAP], buses(r.best), round(r.best.worst_regret)) for r in by_cap] == [
        (None, (0, 2), 0),
        (0.5, (1, 1), 0),
        (0, (2, 0), 0),
    ]


def test_designs_meet_other_scenarios_and_their_types(tmp_path):
    long = {"fuel": "electricity", "capacity_kwh": 200, "kwh_per_km": 1.5, "capital_cost": 132000, "life_years": 12}
    cold = {"vehicles.bev.kwh_per_km": 1.5, "vehicles.long": long | {"maintenance_per_km": 0.5}}
    results = decide(swept(tmp_path, {"winter": {"mild": {}, "cold": cold}}, **{DIESEL_PRICE: 0.2}))
    (ranking,) = ranked(results)
    assert ranking.best is None and [standing.kept for standing in ranking.by_worst] == [1, 1]
    messages = " ".join(results.regret().message)
    assert (
        "purchases.vehicles.long: is not one of the case's vehicles" in messages and "needs 120 kWh in bev" in messages
    )


def test_a_bought_upgrade_is_paid_at_every_price_and_holds_the_limit(tmp_path):
    """The buses take 160 kWh in 12 hours, so 13.3 kW."""
    axes = {"grid.upgrade_cost_per_kw_year": [3, 30, 6], "grid.limit_kw": [10, 5, None]}
    values = {DIESEL_PRICE: 0.2, "purchases": {"vehicles": {"bev": 2, "diesel": 0}, "capacity": {"grid_upgrade_kw": 4}}}
    values |= {"grid": {"upgrade_cost_per_kw_year": 1, "upgrade_fixed_cost_per_year": 100}}
    results = open_results(swept(tmp_path, axes, **values))
    points = results.points()
    assert list(points.status) == ["solved", "infeasible", "solved"] * 3 and points.reused.any()
    for point in points.query("status == 'solved'").to_dict("records"):
        assert point["total_cost"] == pytest.approx(56_140 + 4 * point["grid.upgrade_cost_per_kw_year"])
        assert (
            verify_plan(results.case(point["point_id"]), results.outcome(point["point_id"]).plan, point["lower_bound"])
            == []
        )


def test_a_decision_does_not_outlive_its_sweep(decided, tmp_path):
    shutil.copytree(decided.folder, tmp_path / "out")
    assert open_results(swept(tmp_path, {DIESEL_PRICE: [0.05, 0.20, 0.1]})).regret().empty


def test_an_exports_purchases_run_as_they_are(decided, tmp_path):
    assert main(["export", str(decided.folder), "--point", "p0001", "--to", str(tmp_path / "plan")]) == 0
    case = load_case(tmp_path / "plan/purchases.yaml", {DIESEL_PRICE: 0.2})
    assert run_sweep(case, tmp_path / "out", mlflow=False).points().total_cost.tolist() == [pytest.approx(74_240)]


@pytest.mark.parametrize(
    ("options", "words"),
    [({"by": ["diesel.price"]}, "is no axis of this sweep. Did you mean"), ({"designs": 0}, "--designs is 0")],
)
def test_bad_options_are_refused(decided, options, words):
    with pytest.raises(InputError, match=words):
        decide(decided.folder, **options)


def test_a_folder_without_results_and_a_damaged_decision_are_refused(decided, tmp_path):
    with pytest.raises(InputError, match="holds no results"):
        decide(tmp_path / "nothing")
    assert not (tmp_path / "nothing").exists()
    (tmp_path / "store").mkdir()
    for content, words in (("{", "is damaged"), (json.dumps({"format_version": 99}), "newer release")):
        (tmp_path / "store/decision.json").write_text(content)
        with pytest.raises(InputError, match=words):
            read_decision(tmp_path, [])
