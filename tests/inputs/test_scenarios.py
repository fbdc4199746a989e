"""Scenario axes, from the case file to each point's own case."""

import random
import shutil

import pytest

from model import InputError, load_case
from model.explain.advice import warnings_for
from model.inputs.axes import sweep_axes
from model.inputs.saving import save_case
from sweep.points.grid import Grid
from sweep.store.tables import BY_POINT

PRICES = "day,time,price_per_kwh\n"
BLOCKS = "day,block_id,start,end,distance_km\n"
BIG = "{fuel: electricity, capacity_kwh: 400, kwh_per_km: 2, capital_cost: 2e5, life_years: 12, maintenance_per_km: 1}"
WINTER = "sweep:\n  winter:\n    mild: {}\n    cold: {tables.profiles: cold.csv, vehicles.bev.kwh_per_km: 1.1}\n"


@pytest.fixture
def winter(tiny):
    tiny.write("cold.csv", PRICES + "all,00:00,0.3\n")
    tiny.append(WINTER)
    return tiny


def price(case, **point):
    return case.at(point).profiles.price_per_kwh[0]


def problems(case):
    grid = Grid(case)
    return [(values, grid.key(grid.case_at(values).config)) for values in grid]


def test_a_scenario_poses_the_same_problem_as_its_overrides_do(winter):
    case = winter.load()
    plain = [
        winter.load("sweep=null", *sets) for sets in ([], ["tables.profiles=cold.csv", "vehicles.bev.kwh_per_km=1.1"])
    ]
    assert problems(case) == [
        ({"winter": name}, problems(p)[0][1]) for name, p in zip(["mild", "cold"], plain, strict=True)
    ]
    assert case.at({"winter": "cold"}).fingerprint() == plain[1].fingerprint() != case.fingerprint()
    assert case.at({"winter": "cold"}).config.sweep == {}
    with pytest.raises(InputError, match="Did you mean 'cold'"):
        case.at({"winter": "colt"})


def test_nested_keys_are_merged_and_types_come_and_go(tiny):
    tiny.append(
        "grid: {limit_kw: 50, upgrade_cost_per_kw_year: 9}\nsweep:\n  fleet:\n    now:\n"
        f"    next: {{vehicles: {{bev: null, bev_12.5m: {BIG}}}, grid: {{limit_kw: 80}}}}\n"
        f"    both: {{vehicles.bev_18.5m: {BIG}, vehicles.bev_18.5m.max_count: 1}}\n"
    )
    now, later, both = (tiny.load().at({"fleet": name}).config for name in ("now", "next", "both"))
    assert [list(config.vehicles) for config in (now, later, both)] == [["bev"], ["bev_12.5m"], ["bev", "bev_18.5m"]]
    assert (later.grid.limit_kw, later.grid.upgrade_cost_per_kw_year, both.vehicles["bev_18.5m"].max_count) == (
        80,
        9,
        1,
    )


def test_names_stay_text_whatever_they_look_like(tiny, tmp_path):
    names = ["2030", "1.50", "007", "null", "no", "from", "-10 °C", "a.grid", "<b>"]
    tiny.append("sweep:\n  2030:\n" + "".join(f"    {name}: {{grid.limit_kw: {n}}}\n" for n, name in enumerate(names)))
    for case in (tiny.load(), load_case(save_case(tiny.load(), tmp_path / "saved"))):
        assert sweep_axes(case) == {"2030": names}
        assert [case.at({"2030": name}).config.grid.limit_kw for name in names] == list(range(len(names)))
    assert tiny.load("sweep.2030.1.50.grid.limit_kw=70").at({"2030": "1.50"}).config.grid.limit_kw == 70
    assert sweep_axes(tiny.load("2030=1.50")) == {"2030": ["1.50"]}


def test_a_path_is_relative_to_the_file_that_names_it(winter):
    winter.write("child/cold.csv", PRICES + "all,00:00,0.5\n")
    child = winter.write(
        "child/case.yaml", "extends: ../case.yaml\nsweep: {winter: {ice: {tables: {profiles: cold.csv}}}}"
    )
    case = load_case(child, {"sweep.winter.set.tables.profiles": "cold.csv"})
    assert [price(case, winter=name) for name in sweep_axes(case)["winter"]] == [0.1, 0.3, 0.5, 0.5]


def test_later_layers_add_change_choose_and_remove_scenarios(winter):
    def cold(case):
        point = case.at({"winter": "cold"})
        return point.profiles.price_per_kwh[0], point.config.vehicles["bev"].kwh_per_km

    child = winter.write(
        "child.yaml", "extends: case.yaml\nsweep: {winter: {cold: {vehicles: {bev: {kwh_per_km: 1.2}}}}}"
    )
    assert cold(load_case(child)) == cold(winter.load("sweep.winter.cold.vehicles.bev.kwh_per_km=1.2")) == (0.3, 1.2)
    assert cold(winter.load("sweep.winter.cold={vehicles.bev.kwh_per_km: 1.2}")) == (0.1, 1.2)
    for sets in (["sweep.winter.mild=null"], ["winter=cold"], ["sweep.winter={cold: {}}"]):
        assert sweep_axes(winter.load(*sets)) == {"winter": ["cold"]}
    assert sweep_axes(winter.load("sweep.winter=null")) == {}
    case = winter.load()
    assert cold(case.with_values({"sweep.winter.cold.vehicles.bev.kwh_per_km": 1.2})) == (0.3, 1.2)
    assert cold(case) == (0.3, 1.1)
    with pytest.raises(InputError, match="load_case"):
        Grid(case.with_values({"sweep.winter.cold.tables.profiles": "unread.csv"}))


def test_tables_from_several_axes_are_read_together_and_saved_whole(tiny, tmp_path):
    tiny.write("profiles.csv", PRICES + "all,00:00,0.1\nsat,00:00,0.2\n")
    tiny.write("cold.csv", PRICES + "sat,00:00,0.4\nall,00:00,0.3\n")
    tiny.write("sat/days.csv", "day,days_per_year\nSat,365\n")
    tiny.write("sat/blocks.csv", BLOCKS[:-1] + ",energy_kwh_BIG\nsat,X,06:00,09:00,10,77\n")
    tiny.append(
        WINTER + "  service: {all: {}, sat: {tables.days: sat/days.csv, tables.blocks: sat/blocks.csv}}\n"
        f"  fleet: {{now: {{}}, more: {{vehicles.big: {BIG}}}}}\n"
    )
    case = tiny.load()
    saved = save_case(case, tmp_path / "saved")
    shutil.rmtree(tiny.path)
    for each in (case, load_case(saved)):
        assert [price(each, winter=w, service=s) for w in ("mild", "cold") for s in ("all", "sat")] == [
            0.1,
            0.2,
            0.3,
            0.4,
        ]
        assert each.at({"service": "sat", "fleet": "more"}).blocks.energy_kwh_big[0] == 77
    assert problems(load_case(saved)) == problems(case)


def test_a_scenario_may_need_what_an_axis_supplies(winter):
    case = winter.load("sweep.solar.cost_per_kw_year=[90]", "sweep.winter.cold.solar.max_kw=5")
    assert price(case, **list(Grid(case))[1]) == 0.3


def test_any_mix_of_scenarios_is_its_overrides_and_survives_saving(winter, tmp_path):
    winter.write("few.csv", BLOCKS + "all,X,06:00,09:00,10\n")
    choices = {
        "tables.profiles": "cold.csv",
        "tables.blocks": "few.csv",
        "time.step_minutes": 30,
        "solar": {"cost_per_kw_year": 90},
        "purchases.vehicles.bev": 3,
        "chargers.dc.stay_plugged": True,
    }
    for seed in range(3):
        keys = random.Random(seed).sample(list(choices), 4)
        sweep = {f"axis {n}": {"off": {}, "on": {key: choices[key] for key in keys[n::2]}} for n in range(2)}
        case = load_case(winter.case, {"sweep": sweep})
        for values, key in problems(load_case(save_case(case, tmp_path / str(seed)))):
            sets = {key: value for axis, name in values.items() for key, value in sweep[axis][name].items()}
            assert key == problems(load_case(winter.case, {"sweep": None} | sets))[0][1]


@pytest.mark.parametrize(
    ("axis", "words"),
    [
        ("hydrogn.price_per_kg: [1, 2]", "Did you mean 'hydrogen'?"),
        ("hydrogn.price_per_kg: {from: 1, to: 2, steps: 2}", "Did you mean 'hydrogen'?"),
        ("hydrogn: {price_per_kg: {from: 1, to: 2, steps: 2}}", "Did you mean 'hydrogen'?"),
        ("hydrogn.price_per_kg: {}", "Did you mean 'hydrogen'?"),
        ("vehicls: {bev: {capital_cost: [1, 2]}}", "Did you mean 'vehicles'?"),
        ("gird.limit_kw: {uniform: [1, 2]}", "Did you mean 'grid'?"),
        ("grid.limit: {low: {}, high: {}}", "Did you mean 'limit_kw'?"),
        ("grid.limit_kw: {uniform: [1, 2]}", "belongs under sample"),
        ("season: [mild, cold]", "is not a set of scenarios"),
        ("season: {mild: a.csv}", "is not a set of scenarios"),
        ("tables.days: [a.csv, b.csv]", "can differ between scenarios"),
        ("season: {a: {}, b: 5}", "line 13: sweep.season.b: 5 is not a scenario"),
        ("season: {a: {grid.limit: 1}}", "line 13: sweep.season.a.grid.limit: unknown key. Did you mean 'limit_kw'?"),
        ("season: {a: {}, b: {grid.limit_kw: -1}}", "sweep.season.b.grid.limit_kw: -1 is out of range"),
        ("season: {a: {vehicles.bef.max_count: 1}}", "sweep.season.a.vehicles.bef: lacks fuel"),
        ("season: {a: {tables.blocks: gone.csv}}", "line 13: sweep.season.a: "),
        ("season: {a: {tables.blocks: days.csv}}", "block_id"),
        ("season: {a: {finance.currency: CAD}}", "holds for the whole sweep"),
        ("season: {a: {sample.points: 3}}", "holds for the whole sweep"),
        ("season: {' ': {}}", "no usable name"),
        ("weather: {mild: {}, cold: {weather.comfort_c: 9}}", "Call the axis weather_scenario"),
        ("season: {a: {tables.profiles: x.csv}}", "tables.profiles is set by the scenario cold of winter"),
        ("season: {a: {vehicles.bev: null}}", "vehicles.bev.kwh_per_km is set by the scenario cold of winter"),
        ("vehicles.bev.kwh_per_km: [1, 2]", "line 12: sweep.winter.cold.vehicles.bev.kwh_per_km: is 1.1 here"),
        ("a: {x: {}, y: {vehicles.bev.max_count: 1}}\n  b: {x: {}, y: {purchases.vehicles.bev: 2}}", "at a='y', b='y'"),
        ("a: {x: {}, y: {vehicles.bev.existing_count: 3}}\n  vehicles.bev.max_count: [9, 2]", "max_count=2, a='y'"),
    ],
)
def test_a_bad_scenario_is_refused_when_the_case_is_read(winter, axis, words):
    winter.append(f"  {axis}\n")
    assert words in winter.faults()


def test_scenarios_that_cannot_be_told_apart_in_the_results_are_refused(winter):
    winter.write("copy.csv", (winter.path / "profiles.csv").read_text())
    with pytest.raises(InputError, match="mild and same give points with the same settings"):
        Grid(winter.load("sweep.winter.same.tables.profiles=copy.csv"))
    for column in (*BY_POINT["points"], "mlflow_run_id"):
        with pytest.raises(InputError, match=f"{column}_scenario"):
            Grid(winter.load(f"sweep={{{column}: {{a: {{name: a}}}}}}"))


def test_warnings_name_their_scenario(winter):
    assert warnings_for(winter.load()) == []
    (warning,) = warnings_for(winter.load("sweep.winter.cold.vehicles.bev.kwh_per_km=1.3"))
    assert warning.startswith("With winter=cold: Block A (all) cannot be driven")
    (warning,) = warnings_for(winter.load("winter=cold", "vehicles.bev.kwh_per_km=1.2"))
    assert "has no effect, since every scenario of winter overrides it" in warning


def test_check_and_dry_run_describe_scenarios_and_samples(winter, command):
    winter.append("sample: {points: 3, vary: {vehicles.bev.capital_cost: {uniform: [1e5, 2e5]}}}")
    status, text = command("check", winter.case)
    assert status == 0 and "6 points" in text and "cold: tables.profiles='cold.csv'" in text
    status, text = command("run", winter.case, "--dry-run")
    assert status == 0 and "mild, cold (2 scenarios; each is solved)" in text
    assert "uniform, lowest 100000, highest 200000 (3 values drawn; plans and bounds are reused)" in text
