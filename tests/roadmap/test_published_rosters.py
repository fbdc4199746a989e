"""Rosters with the headers and the words of the NTD, of TransAM, or of an agency's own."""

import pytest

from model import InputError, load_case
from model.explain.roadmap_advice import fleet_years
from model.inputs.saving import save_case
from tests.roadmap.edited import HEADER, tiny_roadmap, warnings

WORDS = "roadmap.roster_types"
NTD = """NTD ID,Vehicle Type,Total Fleet Vehicles,Active Fleet Vehicles,Manufacture Year,Fuel Type,Is Retired
1,Bus,6,5,2020,Diesel Fuel,
1,Bus,2,2,2021,Hybrid Diesel,
1,Bus,1,1,2022,Electric Battery,N
1,Van,9,9,2022,Diesel Fuel,
1,Trolleybus,4,,1990,Electric Propulsion,Y
"""


@pytest.fixture
def tiny(tmp_path):
    return tiny_roadmap(tmp_path)


def buses(case):
    return [year.of_roster("vehicles") for year in fleet_years(case).values()]


def by_type(case):
    return case.roster.groupby("item")["count"].sum().to_dict()


@pytest.mark.parametrize(
    "header", ["Active Fleet Vehicles", "Active", "Fleet Size", "Number in Fleet", "# of Buses", "Total Vehicles"]
)
def test_a_count_is_read_under_its_usual_headers(tiny, header):
    tiny.write("roster.csv", f"type,year_bought,{header}\ndiesel,2020,5\ndiesel,2022,3")
    assert (buses(tiny.load()), warnings(tiny)) == ([8, 8, 8], "")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Type,Qty,Manufacture Year\ndiesel,4,2020", [4, 4, 4]),
        ("Type,Qty,Year of Manufacture\ndiesel,4,2020", [4, 4, 4]),
        ("Fuel,Qty,Year Manufactured\ndiesel,4,2020", [4, 4, 4]),
        ("Type,Qty,Purchase Date,In Service Date\ndiesel,4,2026-11-15,2029-02-01", [0, 0, 4]),
        ("Type,Qty,Model Year,Date Placed in Service\ndiesel,4,2026,2/1/2028", [0, 4, 4]),
        ("Type,Qty,Purchase Year,In Service\ndiesel,4,2020,Yes", [4, 4, 4]),
        ("Type,Qty,Year,Disposition Date\ndiesel,4,2020,2028-05-01\ndiesel,1,2020,", [5, 5, 1]),
        (
            "Asset ID,Type,Year,Status\n1,diesel,2020,In Service\n2,diesel,2020,Disposed\n3,van,,Sold\n4,diesel,2020,",
            [2] * 3,
        ),
    ],
)
def test_units_serve_as_the_roster_says_also_once_it_is_saved(tiny, tmp_path, content, expected):
    tiny.write("roster.csv", content)
    case = tiny.load()
    saved = load_case(save_case(case, tmp_path / "saved"))
    assert (buses(case), case.notes, saved.notes, saved.fingerprint()) == (expected, (), (), case.fingerprint())


def test_disposed_units_are_left_out_of_a_new_roster_and_stay_in_a_saved_one(tiny, tmp_path):
    content = "type,count,year_bought,last_year,Status\ndiesel,1,2020,,Active\ndiesel,2,2020,,Disposed"
    tiny.write("roster.csv", content)
    case = tiny.load()
    path = save_case(case, tmp_path / "saved")
    (path.parent / "roster.csv").write_text(content)
    saved = load_case(path)
    assert (case.roster["count"].sum(), saved.roster["count"].sum()) == (1, 3)
    assert "Those units count as owned" in saved.notes[0]


@pytest.mark.parametrize(
    ("content", "count", "words"),
    [
        (
            "Type,Year,Status\ndiesel,2020,Pending disposal",
            1,
            "'Pending disposal' in row 2. Those units count as owned",
        ),
        ("Type,Year,Active\ndiesel,2020,Y\ndiesel,2020,N", 1, "Active is 'N' in row 3. Those units are left out"),
        ("Type,Purchase Year,In Service Year\ndiesel,2020,2021\ndiesel,2026,", 2, "in_service_year is empty in row 3"),
        (f"{HEADER},Active Vehicles\ndiesel,4,2020,3", 4, "read from count, not from Active Vehicles"),
        ("Type,Year,Anzahl\ndiesel,2020,30", 1, "'Anzahl' is not used"),
        ("Type,Year,Qty,Retired\ndiesel,2020,9,1", 9, "'Retired' is not used"),
        ("Type,Year,Agency\ndiesel,2020,A\ndiesel,2020,B", 2, "A, B are planned as one depot"),
        ("Type,Year,Fuel\ndiesel,2020,Diesel\ndiesel,2020,CNG", 2, "'diesel / cng', 'diesel / diesel' are read as one"),
    ],
)
def test_what_the_roster_leaves_open_is_warned_of(tiny, content, count, words):
    tiny.write("roster.csv", content)
    (note,) = tiny.load().notes
    assert words in note and buses(tiny.load())[0] == count


def test_unknown_words_are_one_fault_whose_example_works(tiny):
    tiny.write("roster.csv", NTD + "1,Bus,1,1,2023,Diesel Fuel,\n" * 30)
    (fault,) = tiny.faults().splitlines()
    example = fault.partition("roster_types: ")[2].partition(", with none")[0]
    for name in ("diesel", "diesel", "bev", "none"):
        example = example.replace("TYPE", name, 1)
    case = tiny.load(f"{WORDS}={example}")
    assert (by_type(case), case.notes) == ({"vehicles.diesel": 37, "vehicles.bev": 1}, ())


def test_a_word_may_be_the_type_or_the_fuel(tiny):
    tiny.write("roster.csv", NTD)
    case = tiny.load(f"{WORDS}={{van: none, diesel fuel: diesel, Hybrid Diesel: diesel, Electric Battery: bev}}")
    assert (by_type(case), case.notes) == ({"vehicles.diesel": 7, "vehicles.bev": 1}, ())
    assert "are read as one type" in warnings(tiny, f"{WORDS}={{Van: none, Bus: diesel}}")
    assert "maps 'Bus' to 'deisel', which is no type" in tiny.faults(f"{WORDS}={{Van: none, Bus: deisel}}")


def test_the_words_are_saved_and_are_no_part_of_the_cases_identity(tiny, tmp_path):
    tiny.write("roster.csv", f"{HEADER}\ndiesel,1,2020\nbev,2,2020")
    plain = tiny.load()
    tiny.write("roster.csv", f"{HEADER}\nConventional,1,2020\ndiesel,2,2020")
    case = tiny.load(f"{WORDS}={{conventional: diesel, diesel: bev}}")
    saved = load_case(save_case(case, tmp_path / "saved"))
    assert saved.config.roadmap.roster_types == {"conventional": "diesel", "diesel": "bev"}
    assert saved.fingerprint() == case.fingerprint() == plain.fingerprint()
    with pytest.raises(InputError, match="cannot be changed by a scenario or in a loaded case"):
        case.with_values({f"{WORDS}.conventional": "bev"})
    scenarios = f"sweep.fleet={{a: {{}}, b: {{{WORDS}.conventional: bev}}}}"
    assert "cannot be changed by a scenario" in tiny.faults(f"{WORDS}={{conventional: diesel}}", scenarios)
