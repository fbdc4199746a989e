"""`depotsweep stress`, on exports and results folders."""

import json
import pickle
import subprocess
import sys
import zipfile
from dataclasses import asdict
from pathlib import Path

import pytest

from disaggregate.exports.folder import read_export
from disaggregate.stress import Conditions, stress_plan
from model import InputError
from tests.stress.plans import Bus, drive, plug

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with zipfile.ZipFile(ROOT / "tests" / "released" / "469c003" / "stored.zip") as archive:
        archive.extractall(folder)
    return folder


def test_it_prints_the_shares_the_weakest_duties_and_what_to_set(command, tiny_yard):
    status, text = command("stress", tiny_yard, "--energy-uncertainty", "0.1")
    assert status == 0
    assert "Replayed 42,000 blocks: 14,000 days of each kind, 7 in a row, with seed 0." in text
    (row,) = (line.split() for line in text.splitlines() if line.startswith("run out"))
    assert float(row[2].rstrip("%")) == pytest.approx(0.62, abs=0.15)  # 2.5 standard deviations
    assert all(f"bev-{number}" in text for number in (1, 2, 3))
    assert "Run the case again with --set vehicles.bev.reserve_fraction=0.2" in text


def test_it_says_when_nothing_needs_raising(command, tiny_yard):
    status, text = command("stress", tiny_yard, "--energy-uncertainty", "0", "--days", "1")
    assert status == 0 and "Nothing needs raising" in text and "weakest" not in text


def test_json_has_what_python_gives_for_the_same_flags(command, tiny_yard):
    flags = "--late-minutes 9 --energy-uncertainty 0.1 --battery-health 0.9 --charger-out dc-2 --no-catch-up"
    status, text = command("stress", tiny_yard, *f"{flags} --days-in-a-row 3 --days 301 --seed 4 --format json".split())
    wrong = {"late_minutes": 9, "energy_uncertainty": 0.1, "battery_health": 0.9, "charger_out": "dc-2"}
    conditions = Conditions(**wrong, catch_up=False, days_in_a_row=3, days=300, seed=4)
    case, outcome = read_export(tiny_yard)
    assert (status, json.loads(text)) == (0, asdict(stress_plan(case, outcome.plan, conditions)))


def test_a_point_of_a_results_folder_fares_as_its_export(command, stored):
    from_results = command("stress", stored / "results", "--point", "p0005", "--days", "1")
    assert from_results == command("stress", stored / "export", "--days", "1")
    assert from_results[0] == 0


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--late-minutes -1", "--late-minutes is -1.0. Give a number of minutes from 0 to 240"),
        ("--late-minutes nan", "--late-minutes is nan"),
        ("--energy-uncertainty 8", "--energy-uncertainty is 8.0. Give a share from 0 to 0.5, such as 0.08 for 8%"),
        ("--battery-health 80", "--battery-health is 80.0. Give a share"),
        ("--days 0", "--days is 0"),
        ("--days-in-a-row 0", "--days-in-a-row is 0"),
        ("--seed -1", "--seed is -1"),
        ("--charger-out=", "--charger-out is ''"),
        ("--charger-out dc1", "--charger-out is 'dc1', which the plan does not use. Did you mean 'dc-1'?"),
        ("--point p0001", "is an export, which holds one plan. Leave --point out"),
    ],
)
def test_a_bad_flag_is_refused_with_the_remedy(command, tiny_yard, flags, said):
    status, text = command("stress", tiny_yard, *flags.split())
    assert status == 2 and said in text


@pytest.mark.parametrize("wrong", [{"days": 7.5}, {"late_minutes": "5"}, {"seed": True}, {"catch_up": "no"}])
def test_python_refuses_values_of_the_wrong_kind(wrong):
    with pytest.raises(InputError, match=f"^{next(iter(wrong))} is .*Give"):
        Conditions(**wrong)


def test_a_plan_without_an_electric_charger_needs_a_pump_named(build):
    planned = build([Bus(100, [drive("06:00", "12:00", 80), plug("18:00", "19:00", 80, "pump-1")], "diesel")])
    with pytest.raises(InputError, match="no electric charger"):
        stress_plan(*planned, Conditions(charger_out=True))
    assert stress_plan(*planned, Conditions(charger_out="pump-1", days=1)).ran_out_by_day_in_run[1:] == [1] * 6


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("nowhere", "is not a folder. Name a folder that `depotsweep export` or `depotsweep run` wrote"),
        ("export/summary.json", "is not a folder"),
        ("case", "has neither a summary.json nor results"),
        ("results", "Choose one with --point"),
        ("results --point p9", "has no point 'p9'"),
        ("results --point p0006", "has no plan, as it is infeasible"),
    ],
)
def test_a_bad_folder_is_refused_with_the_remedy(command, stored, words, said):
    folder, *flags = words.split()
    status, text = command("stress", stored / folder, *flags)
    assert status == 2 and said in text


def test_an_export_that_lacks_a_table_is_refused(command, tiny_yard):
    (tiny_yard / "sessions.csv").unlink()
    status, text = command("stress", tiny_yard)
    assert status == 2 and "lacks sessions.csv" in text


def test_an_invalid_plan_is_not_replayed(command, tiny_yard):
    path = tiny_yard / "buses.csv"
    path.write_text(path.read_text().replace("bev-1,bev,100", "bev-1,bev,90"))
    status, text = command("stress", tiny_yard)
    assert status == 1 and "invalid even when nothing goes wrong" in text and "Replayed" not in text


def test_it_runs_no_code_of_the_optimiser(tiny_yard):
    program = """if True:
        import pickle, sys
        from disaggregate.stress import Conditions, stress_plan
        stress_plan(*pickle.load(sys.stdin.buffer), Conditions(charger_out=True, days=1))
        print(*sys.modules)
    """
    case, outcome = read_export(tiny_yard)
    printed = subprocess.check_output(
        [sys.executable, "-c", program], input=pickle.dumps((case, outcome.plan)), cwd=ROOT
    )
    ours = (name for name in printed.decode().split() if name.startswith(("model.", "disaggregate.")))
    loaded = {".".join(name.split(".")[:2]) for name in ours}
    case_and_plan = "bound case clock config currency errors fields inputs settings tuning units"
    allowed = {f"model.{name}" for name in case_and_plan.split()}
    assert loaded - allowed == {f"disaggregate.{name}" for name in ("plans", "stress", "verify")}
    assert not {"disaggregate.plans.pricing", "disaggregate.plans.schedule"} & set(printed.decode().split())
