import random

import numpy as np
import pytest
import yaml

from model import InputError, load_case
from model.inputs.saving import save_case
from model.money import in_money_unit
from model.settings.years import values_in
from sweep.points.grid import Grid, label
from tests.roadmap.edited import CAP, HEADER, PATHS, PRICE, SHARES, tiny_roadmap, warnings


@pytest.fixture
def tiny(tmp_path):
    return tiny_roadmap(tmp_path)


def paths(case):
    return case.config.roadmap.by_year


def keys(case):
    grid = Grid(case)
    return [grid.key(grid.case_at(values).config) for values in grid]


def test_a_year_is_the_ordinary_case_with_its_values(tiny):
    year = tiny.load(f"{PRICE}={{2026: 0.1, 2030: 0.5}}", "sweep.roadmap.last_year=[2029, 2030]").in_year(2028)
    plain = tiny.load("roadmap=null", "diesel.price_per_kwh=0.3", "carbon.cap_fraction=0.5")
    assert year.config == plain.config and year.roster is plain.roster is None
    assert year.fingerprint() == plain.fingerprint() and keys(year) == keys(plain)
    assert in_money_unit(year, 10).config.diesel.price_per_kwh == 0.03


def test_paths_are_straight_between_their_years_and_level_outside(tiny):
    case, rng = tiny.load(), random.Random(1)
    for _ in range(20):
        path = {year: rng.randrange(1, 50) for year in rng.sample(range(2020, 2040), rng.randint(1, 4))}
        config = case.with_values({PRICE: path, f"{PATHS}.vehicles.bev.max_count": path}).config
        for year in range(2018, 2043):
            value, values = np.interp(year, *zip(*sorted(path.items()), strict=True)), values_in(config, year)
            assert values["diesel.price_per_kwh"] == pytest.approx(value)
            assert values["vehicles.bev.max_count"] == int(value + 1e-9)


def test_shares_hold_until_the_next_and_limits_follow_their_paths(tiny):
    limits = f"{PATHS}.roadmap={{max_buses_per_year: {{2027: 1, 2029: 4}}}}"
    case = tiny.load(f"{SHARES}={{2030: 1, 2028: 0.25}}", limits, "roadmap.budget_per_year=5e5")
    rules = [case.purchase_rules(year) for year in range(2027, 2031)]
    assert rules == [(0, 1, 5e5), (0.25, 2, 5e5), (0.25, 4, 5e5), (1, 4, 5e5)]


@pytest.mark.parametrize(
    "values",
    [
        {PRICE: {2027: 1, 2029: 2}},
        {f"{PRICE}.2029": 2, f"{PRICE}.2027": 1},
        {f"{PATHS}.diesel": {"price_per_kwh": {"2027": 1, "2029.0": "2"}}},
        {PATHS: {"diesel": {"price_per_kwh": {2027: 1, 2029: 2}}, "carbon.cap_fraction": {2027: 1, 2028: 0.5}}},
    ],
)
def test_a_path_may_be_set_dotted_nested_or_year_by_year(tiny, values):
    expected = {"carbon.cap_fraction": {"2027": 1, "2028": 0.5}, "diesel.price_per_kwh": {"2027": 1, "2029": 2}}
    assert paths(load_case(tiny.case, values)) == paths(tiny.load().with_values(values)) == expected


def test_a_type_with_dots_or_digits_in_its_name_can_have_a_path(tiny):
    bev = tiny.load().config.vehicles["bev"].model_dump()
    values = {f"vehicles.{name}.{key}": value for name in ("40", "bus.v2") for key, value in bev.items()}
    values |= {f"{PATHS}.{key}.2027": 7 for key in ("vehicles.40.max_count", "purchases.vehicles.bus.v2")}
    year = load_case(tiny.case, values).in_year(2027)
    assert year.config.vehicles["40"].max_count == 7 and year.config.purchases.vehicles == {"bus.v2": 7}


def test_extends_replaces_a_path_whole_and_keeps_the_others(tiny):
    tiny.append(f"    diesel.price_per_kwh: {{2027: 0.1, 2040: 0.2}}\n  {SHARES[8:]}: {{2027: 0.5, 2029: 1}}\n")
    child = tiny.write(
        "other/child.yaml",
        f"extends: ../case.yaml\nroadmap:\n  {SHARES[8:]}: {{2026: 0.25}}\n"
        "  by_year: {diesel: {price_per_kwh: {2030: 0.3}}, carbon.cap_fraction.2029: 0.4}",
    )
    case = load_case(child)
    assert paths(case)["diesel.price_per_kwh"] == {"2030": 0.3} and case.purchase_rules(2029)[0] == 0.25
    assert paths(case)["carbon.cap_fraction"] == {"2027": 1, "2028": 0.5, "2029": 0.4}
    assert case.roster.equals(tiny.load().roster)


def test_a_section_goes_with_its_paths_and_their_axes(tiny):
    tiny.append("    solar.cost_per_kw_year: {2027: 90}\nsolar: {cost_per_kw_year: 100}\n")
    tiny.append(f"sweep: {{{PATHS}.solar.cost_per_kw_year.2029: [50, 60]}}")
    case = tiny.load("solar=null")
    assert case.in_year(2028).config.solar is None and not case.config.sweep
    assert not tiny.load("roadmap=null").config.sweep
    assert paths(tiny.load(f"{CAP}=null")).keys() == {"solar.cost_per_kw_year"}
    assert paths(tiny.load(f"{CAP}.2027=null"))["carbon.cap_fraction"] == {"2028": 0.5}


def test_a_value_that_a_path_overrules_gets_a_note(tiny):
    child = tiny.write("child.yaml", "extends: case.yaml\ncarbon: {cap_fraction: 0.2}")
    assert "child.yaml, line 2: carbon.cap_fraction has no effect" in load_case(child).notes[0]
    assert f"such as {CAP}.2028" in tiny.load("carbon.cap_fraction=0.2").notes[0]
    assert tiny.load("carbon.cap_fraction=0.2", f"{CAP}=null").notes == ()


def test_identity_follows_the_rosters_contents_and_not_its_path(tiny):
    tiny.write("same.csv", "Model year;Type\n2020;Diesel\n")
    tiny.write("more.csv", f"{HEADER}\ndiesel,2,2020\n")
    case, same, more = (tiny.load(f"roadmap.roster={name}.csv") for name in ("roster", "same", "more"))
    assert case.fingerprint() == same.fingerprint() != more.fingerprint()
    assert keys(case) == keys(same) != keys(more)


def test_a_loaded_case_keeps_its_roster_in_step_with_its_settings(tiny):
    case = tiny.load()
    assert case.with_values({"roadmap.last_year": 2030}).roster is case.roster
    assert case.with_values({"roadmap.roster": None}).roster is case.with_values({"roadmap": None}).roster is None
    with pytest.raises(InputError, match="roadmap.roster: cannot be changed in a loaded case"):
        case.with_values({"roadmap.roster": "other.csv"})
    with pytest.raises(InputError, match="lacks 'diesel', which the roster names"):
        case.with_values({"vehicles.diesel": None})


def test_scenarios_with_other_rosters_and_paths_are_saved_and_read_back(tiny, tmp_path):
    tiny.write("other/old.csv", f"{HEADER},last_year,Bus no\ndiesel,2,2010,2028,007\ndc,1,2020,,\n")
    child = tiny.write(
        "other/child.yaml",
        "extends: ../case.yaml\nsweep:\n"
        "  fleet: {own: {}, old: {roadmap: {roster: old.csv}}, none: {roadmap.roster: null}}\n"
        f"  cap: {{fast: {{}}, slow: {{{CAP}: {{2027: 1, 2031: 0.2}}}}}}\n",
    )
    case = load_case(child)
    saved = load_case(save_case(case, tmp_path / "saved"))
    point = saved.at({"fleet": "old", "cap": "slow"})
    assert point.roster.iloc[0].tolist() == ["vehicles.diesel", 2, 2010, 2028, "007"]
    assert point.in_year(2028).config.carbon.cap_fraction == 0.8 and saved.at({"fleet": "none"}).roster is None
    assert keys(saved) == keys(case) and len(set(keys(case))) == 6 and saved.fingerprint() == case.fingerprint()
    written = yaml.safe_load((tmp_path / "saved/case.yaml").read_text())["roadmap"]
    assert written["by_year"] == {"carbon.cap_fraction": {2027: 1, 2028: 0.5}}
    assert (tmp_path / "saved/roster-2.csv").read_text().splitlines()[1] == "diesel,2,2010,2028,007"


def test_limits_years_and_one_year_of_a_path_can_be_swept_and_sampled(tiny):
    axes = f"roadmap.budget_per_year: [null, 2e5], roadmap.last_year: [2028, 2030], {CAP}.2028: [0.5, 0.7]"
    vary = f"{SHARES}.2028: {{uniform: [0.2, 0.4]}}, {PATHS}.roadmap.max_buses_per_year.2027: {{uniform: [2, 5]}}"
    grid = Grid(tiny.load(f"sweep={{{axes}}}", f"sample={{points: 2, vary: {{{vary}}}}}"))
    *_, values = grid
    point = grid.case_at(values)
    assert point.config.roadmap.years == range(2027, 2031) and point.in_year(2030).config.carbon.cap_fraction == 0.7
    share, most, budget = point.purchase_rules(2029)
    assert 0.2 < share < 0.4 and most == values[f"{PATHS}.roadmap.max_buses_per_year.2027"] and budget == 2e5
    assert len(set(keys(grid.case))) == 16 and label(values).startswith("budget=200000 last_year=2030 cap.2028=0.7")


def test_the_discount_rate_can_be_swept_beside_its_path_since_it_discounts_the_years(tiny):
    case = tiny.load(f"{PATHS}.finance.discount_rate={{2027: 0.02}}", "sweep.finance.discount_rate=[0, 0.1]")
    assert len(set(keys(case))) == 2


@pytest.mark.parametrize(
    ("sets", "words"),
    [
        ("roadmap.last_year=2020", "last_year: 2020 is before first_year, 2027"),
        ("roadmap.last_year=2087", "makes 61 years from 2027, and the limit is 60"),
        (f"{PATHS}.diesel.price_per_kw.2027=1", "Did you mean 'price_per_kwh'?"),
        (f"{PATHS}.vehicles.bevv.capital_cost.2027=1", "Did you mean 'bev'?"),
        (f"{PATHS}.name={{2027: 1}}", "is not a numeric key"),
        (f"{PATHS}.roadmap.last_year={{2027: 2030}}", "cannot vary by year"),
        (f"{PATHS}.{SHARES}={{2027: 1}}", "Put it beside by_year"),
        (f"{PATHS}={{2030: {{grid.limit_kw: 4}}}}", "Write the key first"),
        (f"{PATHS}={{grid.limit_kw: {{2027: 1}}, grid: {{limit_kw: {{2028: 1}}}}}}", "given twice"),
        (f"{PRICE}=5", "5 has no years"),
        (f"{PRICE}={{}}", "has no years"),
        (f"{PRICE}={{2027: 983,000}}", "write 983000, not 983,000"),
        (f"{PATHS}.vehicles.bev.max_count.2027=1.5", "1.5 is not a whole number"),
        (f"{PATHS}.time.step_minutes={{2027: 60, 2029: 10}}", "in 2028, time.step_minutes: 35 does not divide"),
        ("roadmap.roster=null | vehicles.bev.existing_count=2", "a row such as bev,2,2020"),
        (f"roadmap.roster=null | {PATHS}.chargers.dc.existing_count.2027=3", "a row such as dc,3,2020"),
        ("sweep.carbon.cap_fraction=[0.5, 1]", f"Vary {CAP}.2028 instead"),
        ("sample={points: 2, vary: {carbon.cap_fraction: {uniform: [0, 1]}}}", f"Vary {CAP}.2028 instead"),
        ("sweep.x={a: {}, b: {carbon.cap_fraction: 0.1}}", "x.b.carbon.cap_fraction: would have no effect"),
        (f"sweep.x={{a: {{}}, b: {{{PRICE}.2027: 1}}}} | sweep.diesel.price_per_kwh=[1, 2]", f"Vary {PRICE}.2027"),
        ("sweep.vehicles.bev.existing_count=[0, 1]", "the roster says what is owned"),
        (f"sweep.{CAP}=[0.5, 1]", "Name one year"),
        (f"sweep.{CAP}.28=[0.5, 1]", "'28' is not a year"),
        (f"sweep.{CAP}.2028=[null, 1]", "cannot be null"),
        (f"sweep.{CAP}.2028=[1, 50]", "50% is 0.5"),
        ("sweep.roadmap.last_year=[2029, 2020]", "2020 is before first_year"),
        ("sweep.x={a: {}, b: {roadmap: null}}", "x.b: removes the roadmap"),
        ("roadmap=null | sweep.x={a: {}, b: {roadmap: {first_year: 2027, last_year: 2028}}}", "x.b: has a roadmap"),
        (f"sweep.x={{a: {{}}, b: {{carbon: null}}}} | sweep.{CAP}.2028=[0.5, 1]", "Vary it in one place"),
        (f"sweep={{x: {{a: {{}}, b: {{carbon: null}}}}, y: {{a: {{}}, b: {{{CAP}.2028: 1}}}}}}", "in one place"),
        (
            f"{PATHS}.vehicles.bev.max_count={{2027: 9, 2029: 1}} | sweep.purchases.vehicles.bev=[1, 3]",
            f"at purchases.vehicles.bev=3: {PATHS}.vehicles.bev.max_count: in 2029",
        ),
    ],
)
def test_bad_settings_are_refused(tiny, sets, words):
    assert words in tiny.faults(*sets.split(" | "))


def test_all_faults_come_at_once_with_their_lines(tiny):
    years = ["2027.5: 1", "27: 1", "FY27: 1", "2028: -1", "2029: null", "2030: 1", "2030.0: 2", "2028: 3"]
    tiny.append("    diesel.price_per_kwh:\n" + "".join(f"      {year}\n" for year in years))
    tiny.append(f"  {SHARES[8:]}: {{2027: 50}}\n")
    tiny.write("roster.csv", f"{HEADER}\ndeisel,1,2020\n")
    faults = tiny.faults().splitlines()
    expected = {
        "line 21": "'2027.5' is not a year",
        "line 22": "'27' is not a year",
        "line 23": "'FY27' is not a year",
        "line 24": "-1 is out of range",
        "line 25": "cannot be null",
        "line 27": "the same year as 2030",
        "line 28": "already given on line 24",
        "line 29": "50% is 0.5",
        "row 2": "Did you mean 'diesel'?",
    }
    assert len(faults) == len(expected)
    assert all(any(f"{place}:" in fault and words in fault for fault in faults) for place, words in expected.items())


@pytest.mark.parametrize(
    ("sets", "words"),
    [
        ("vehicles.bev.existing_count=1", "existing_count is ignored"),
        ("vehicles.diesel.capital_cost=0", "new ones are free"),
        ("vehicles.diesel.max_count=0", "lets a plan use only 0 of the roster's 1 in 2027"),
        (f"{PRICE}.2029=0.1", "names only 2029, so that value holds in every year from 2027"),
        (f"{PRICE}={{2027: 0.1, 2028: 0.1, 2029: 4}}", "In 2029: diesel.price_per_kwh is 4, which is unusual"),
        (f"{PRICE}={{2027: 3, 2029: 4}}", "First in 2027: diesel.price_per_kwh is 3, which is unusual"),
        ("roadmap.max_buses_per_year=0", "In 2027 the peak and its spares need 2 buses. The roster has 1, and under"),
        (f"roadmap.budget_per_year=89999 | {SHARES}.2027=0.5", "under budget_per_year at most 0 more"),
        ("roadmap.max_buses_per_year=1 | operations.spare_fraction=0.1", "need 3 buses"),
        (
            f"roadmap.last_year=2032 | {PATHS}.roadmap.max_buses_per_year={{2031: 1, 2032: 0}}",
            "In 2032 the buses that the roster lacks rise by 1, and under max_buses_per_year at most 0",
        ),
    ],
)
def test_a_likely_slip_is_the_only_warning(tiny, sets, words):
    assert words in warnings(tiny, *sets.split(" | ")) and "\n" not in warnings(tiny, *sets.split(" | "))


def test_values_that_no_year_uses_and_limits_that_suffice_are_not_warned_of(tiny):
    tiny.write("case.yaml", tiny.case.read_text().replace("price_per_kwh: 0.05", "price_per_kwh: 4"))
    tiny.append("    diesel.price_per_kwh: {2027: 0.1}\n    grid.limit_kw: {2027: 100}\n")
    limits = ["roadmap.max_buses_per_year=1", "roadmap.budget_per_year=60000", "grid.upgrade_cost_per_kw_year=5"]
    assert warnings(tiny, *limits) == ""
