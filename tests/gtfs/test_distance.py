import pytest

SHAPES = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"


def test_a_shape_comes_before_the_other_sources_and_is_sorted_by_number(feed):
    feed.files["shapes"] = SHAPES + "s,42.1,-71,10\ns,42.0,-71,1\ns,0,0,3\ns,42.2,-71,2\n"
    feed.trip("t", "b", "06:00", "07:00", shape="s", traveled=(0, 30))
    assert feed.blocks().distance_km["b"] == pytest.approx(3 * feed.hop_km, abs=0.001)


@pytest.mark.parametrize(("unit", "per_km"), [("km", 1), ("miles", 0.621371), ("metres", 1000), ("feet", 3280.84)])
def test_the_unit_of_shape_dist_traveled_is_inferred_and_reported(feed, unit, per_km):
    feed.trip("t", "b", "06:00", "", "07:00", stops="ABC", traveled=[km * per_km for km in (5, 17, 30)])
    timetable = feed.read()
    assert timetable.blocks.distance_km[0] == pytest.approx(25, abs=0.001)
    assert f"inferred unit: {unit})" in " ".join(timetable.notes)


def test_each_agency_has_its_own_unit(feed):
    feed.files["routes"] += "q,U,2,3\n"
    feed.trip("t1", "b1", "06:00", "07:00", traveled=(0, 12000))
    feed.trip("t2", "b2", "06:00", "07:00", traveled=(0, 12), route="q")
    assert feed.blocks().distance_km.tolist() == [12, 12]


@pytest.mark.parametrize(
    "given",
    [{}, {"shape": "absent"}, {"shape": "stub"}, {"traveled": (0, 0)}, {"traveled": (0, 1)}, {"traveled": "0x"}],
)
def test_a_trip_without_a_usable_distance_is_measured_through_its_stops(feed, given):
    feed.files["shapes"] = SHAPES + "stub,42,-71,1\nstub,42.001,-71,2\n"
    feed.trip("t", "b", "06:00", "07:00", **given)
    timetable = feed.read(stop_detour=1.2)
    assert timetable.blocks.distance_km[0] == pytest.approx(1.2 * feed.hop_km, abs=0.001)
    assert timetable.blocks.marks[0] == "estimated_km"
    assert "1 trip from stops (straight lines x 1.2)" in " ".join(timetable.notes)


def test_a_loop_with_only_its_end_points_is_not_0_km(feed):
    feed.trip("line", "b1", "06:00", "07:00")
    feed.trip("loop", "b2", "06:00", "06:30", stops="AA")
    assert feed.blocks().distance_km["b2"] == pytest.approx(feed.hop_km / 2, abs=0.001)


def test_a_stop_without_a_place_takes_its_stations_or_is_skipped(feed):
    feed.files["stops"] = "stop_id,stop_lat,stop_lon,parent_station\nA,42,-71,\nB,0,0,\nC,,,S\nS,42.2,-71,\n"
    feed.trip("t", "b", "06:00", "", "07:00", stops="ABC")
    timetable = feed.read()
    assert timetable.blocks.distance_km[0] == pytest.approx(2 * feed.hop_km, abs=0.001)
    assert "1 stop not placed by stops.txt (B)" in " ".join(timetable.notes)
