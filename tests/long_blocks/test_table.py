"""The layovers table and the terminals section, good and bad."""

import pytest

from model import InputError, load_case
from tests.long_blocks.depots import HEADER, PANTOGRAPH, TINY_LONG, with_layovers
from tests.optimiser.depots import DC, write_case

GOOD = "all,B0,09:00,09:10,50,Square,5,15"


@pytest.fixture
def read(tmp_path):
    write_case(tmp_path, ["06:00,18:00,150"], terminals={"charger": PANTOGRAPH})
    return lambda *rows, **options: with_layovers(tmp_path, rows, **options)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("all,B0,18:00,18:10,100,,,", ["lies outside block 'B0'", "06:00 to 18:00", "Correct its times"]),
        ("all,B0,05:50,06:10,0,,,", ["lies outside block 'B0'"]),
        ("all,B0,12:10,12:00,100,,,", ["ends before it starts"]),
        ("all,B0,12:00,12:10,40,,,", ["at_km 40", "row 2", "run backwards", "since the pull-out"]),
        ("all,B0,12:00,12:10,151,,,", ["beyond the 150 km"]),
        ("all,B0,09:05,09:20,50,,,", ["overlaps", "row 2"]),
        ("all,BO,12:00,12:10,100,,,", ["'BO' is no block", "B0"]),
        ("al,B0,12:00,12:10,100,,,", ["'al'", "all"]),
        ("all,B0,12:00,12:10,100,,5,", ["only one of home_km and home_minutes"]),
        ("all,B0,12:00,12:10,100,,-5,3", ["home_km", "-5"]),
        ("all,B0,noon,12:10,100,,,", ["start", "noon"]),
        ("all,B0,12:00,12:10,,,,", ["at_km"]),
    ],
)
def test_a_bad_row_is_refused_with_its_number_and_the_remedy(read, row, words):
    with pytest.raises(InputError) as caught:
        read(GOOD, row)
    [fault] = caught.value.faults
    assert [word for word in ["layovers.csv", "row 3", *words] if word not in fault] == []


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"terminals.places.Sqare.power_kw": 100}, ["terminals.places.Sqare", "is no terminal", "Square"]),
        ({"purchases.terminals.Mall": 1}, ["purchases.terminals.Mall", "is no terminal"]),
        ({"purchases.terminals.Square": 2, "terminals.charger.max_count": 1}, ["more than its max_count"]),
        ({"purchases.terminals.Square": 1, "terminals": None}, ["not on offer"]),
        ({"chargers.Square": DC}, ["chargers.Square", "is also a terminal's name"]),
        ({"terminals.vehicle_types": ["bevv"]}, ["'bevv' is no type", "bev"]),
        ({"terminals.charger.max_fraction": 1.1}, ["terminals.charger.max_fraction", "1.1"]),
        ({"operations.deadhead_cost_per_hour": -1}, ["deadhead_cost_per_hour", "-1"]),
    ],
)
def test_a_bad_setting_is_refused_with_its_key(read, values, words):
    with pytest.raises(InputError) as caught:
        read(GOOD, **values)
    assert [word for word in words if word not in str(caught.value)] == []


def test_rows_may_come_in_any_order_in_miles_and_without_the_optional_columns(read):
    header = "day,block_id,start,end,at_miles"
    table = read("all,B0,12:00,12:00,50", "all,B0,09:00,09:10,25", header=header).layovers
    assert list(table.at_km) == pytest.approx([40.2336, 80.4672]) and table.home_km.isna().all()
    assert read().layovers.empty and list(read(GOOD, header=HEADER).terminal_names) == ["Square"]


def test_likely_slips_get_a_warning(read, tmp_path, command):
    read(GOOD, "all,B0,12:00,12:10,100,square,40,1")
    status, text = command("check", tmp_path / "case.yaml", "--set", "tables.layovers=layovers.csv")
    assert status == 0 and "row 3 would average over 130 km/h" in text and "are two terminals" in text


def test_check_counts_the_chances_and_the_blocks_that_they_bring_within_range(command):
    text = command("check", TINY_LONG)[1]
    assert "Layovers: 2 chances to cut; 2 stops at 2 terminals" in text and "warning" not in text
    assert next(line for line in text.splitlines() if "bev" in line).split()[-2:] == ["1", "3"]
    assert load_case(TINY_LONG, {"terminals": None}).terminal_names == []
