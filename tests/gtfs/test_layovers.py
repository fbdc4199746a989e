"""The layovers that a feed gives, and what becomes of them in a new case and in TODS."""

import pandas as pd
import pytest

from model import load_case
from tests.exports.test_tods import broken_rules

DEPOT = (42.0, -71)


@pytest.fixture
def shuttle(feed):
    """From A to C and back, 16 trips of 22 km and 50 minutes. C has a second bay, D."""
    feed.files["stops"] = "stop_id,stop_name,stop_lat,stop_lon\nA,Abbey,42.0,-71\nC,Cross,42.2,-71\nD,Bay,42.2001,-71\n"
    for n in range(16):
        stops = ("AC", "CA", "AC", "CA", "AD", "DA")[n % 6]
        feed.trip(f"t{n}", "long", f"{5 + n}:00:00", f"{5 + n}:{50 if n % 2 == 0 else 57}:00", stops=stops)
    feed.trip("s0", "short", "06:00:00", "06:30:00", stops="AC")
    feed.trip("s1", "short", "07:00:00", "07:30:00", stops="CA")
    return feed


def test_a_long_block_is_offered_cuts_near_the_depot_and_its_bays_are_one_terminal(shuttle):
    table = shuttle.read(depot=DEPOT).layovers
    cuts, stops = table.dropna(subset="home_km"), table[table.terminal != ""]
    assert set(table.block_id) == {"long"} and list(cuts.place) == ["Abbey"] * 4 and set(cuts.home_km) == {0}
    assert cuts.at_km.diff().max() < 100 and list(table.at_km) == sorted(table.at_km)
    assert stops[["terminal", "lat"]].drop_duplicates().to_numpy().tolist() == [["Cross", 42.2]] and len(stops) == 8
    first = stops.iloc[0]
    assert (first.start, first.end, first.trip_id) == ("05:50", "06:00", "t0")
    assert first.at_km == pytest.approx(2 * shuttle.hop_km, abs=0.01)


@pytest.mark.parametrize(
    ("options", "cuts", "terminals"),
    [
        ({"cuts_per_block": 50}, 15, {"Cross"}),
        ({"cuts_per_block": 0, "terminal_minutes": 3}, 0, {"Cross", "Abbey"}),
        ({"cut_spacing_km": 130, "terminals": 0}, 2, set()),
        ({"layovers_above_km": 0}, 5, {"Cross"}),
        ({"layovers_above_km": 400}, 0, set()),
        ({"depot": None}, 0, {"Cross"}),
    ],
)
def test_options_widen_or_narrow_the_chances(shuttle, options, cuts, terminals):
    table = shuttle.read(**{"depot": DEPOT} | options).layovers
    assert table.home_km.count() == cuts and set(table.terminal) - {""} == terminals


def test_no_cut_is_offered_where_riders_stay_on_board(shuttle):
    shuttle.link(*((f"t{n}", f"t{n + 1}") for n in range(15) if n != 7))
    assert list(shuttle.read(depot=DEPOT).layovers.dropna(subset="home_km").trip_id) == ["t7"]


def test_a_new_roadmap_is_offered_fewer_chances_unless_more_are_asked_for(shuttle, tmp_path, command):
    words = ["--gtfs", shuttle.write(), "--depot", "42,-71", "--day", "d=2025-03-04", "--roadmap"]
    for name, more, cuts in (("few", [], 3), ("more", ["--cut-spacing-km", "80"], 5)):
        assert command("init", tmp_path / name, *words, *more)[0] == 0
        assert load_case(tmp_path / name).layovers.home_km.count() == cuts


def test_a_new_case_goes_zero_emission_and_tods_has_its_parts(shuttle, tmp_path, command, no_ray, no_report):
    feed, case = shuttle.write(), tmp_path / "case"
    text = command("init", case, "--gtfs", feed, "--depot", "42.01,-71", "--day", "d=2025-03-04")[1]
    assert "chances to cut the 1 block over 150 km" in text and "Terminals: Cross." in text
    values = ["--set", "vehicles.diesel_bus.max_count=0", "--set", "sweep=null", "--set", "terminals=null"]
    assert command("run", case, "--out", tmp_path / "out", "--no-mlflow", *values)[0] == 0
    dates = ["--gtfs", feed, "--start", "2025-03-04", "--end", "2025-03-05"]
    assert command("export", tmp_path / "out", "--to", tmp_path / "plan", "--format", "tods", *dates)[0] == 0
    tables = {path.stem: pd.read_csv(path, dtype=str).fillna("") for path in (tmp_path / "plan/tods").glob("*.txt")}
    assert broken_rules(tables, feed) == set()
    trips = tables["trips_supplement"]
    moved, runs = trips[trips.TODS_trip_type == ""], trips[trips.TODS_trip_type != ""]
    assert sorted(moved.trip_id) == sorted(f"t{n}" for n in range(16)) and moved.block_id.nunique() > 1
    assert runs.TODS_trip_type.value_counts().to_dict() == dict.fromkeys(["pull-back", "pull-out"], len(runs) // 2)
    assert set(tables["vehicle_assignments"].block_id) == {*moved.block_id, "short"} == {*runs.block_id, "short"}
