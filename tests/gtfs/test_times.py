"""Midnight, windows for pick-up, and waits and jumps between trips."""

import pytest

FLEX = (
    "trip_id,stop_sequence,stop_id,location_id,arrival_time,departure_time,"
    "start_pickup_drop_off_window,end_pickup_drop_off_window\n"
)


def spans(timetable):
    return {block.block_id: f"{block.start}-{block.end}" for block in timetable.blocks.itertuples()}


def test_trips_after_midnight_end_their_block_unless_it_starts_early(feed):
    late = {
        "22:00-22:50 23:00-23:40 00:10-00:50": "22:00-24:50",
        "22:00-23:20 23:30-00:20 00:30-01:10 01:20-02:00": "22:00-26:00",
        "23:00-23:50 24:00-24:50 01:00-01:40": "23:00-25:40",
        "05:30-14:00 14:10-23:50 00:05-00:45": "05:30-24:45",
        "21:00-23:50 00:00-04:00 04:10-07:00": "21:00-31:00",
    }
    early = {
        "00:10-00:50 01:00-01:40 05:00-09:00": "00:10-09:00",
        "00:30-08:00 08:10-16:00 16:10-23:30": "00:30-23:30",
        "04:00-05:00 20:00-23:00": "04:00-23:00",
        "04:30-09:00 15:00-23:00 23:10-26:30": "04:30-26:30",
    }
    for block in late | early:
        for number, times in enumerate(block.split()):
            feed.trip(f"{block} {number}", block, *times.split("-"), stops="BA" if number % 2 else "AB")
    timetable = feed.read()
    assert spans(timetable) == late | early
    assert set(timetable.blocks.block_id[timetable.blocks.marks.str.contains("midnight")]) == set(late)
    assert "follow on after midnight in 5 blocks" in " ".join(timetable.notes)


def test_a_trip_spans_its_times_and_the_windows_at_its_ends(feed):
    trips = {
        "24:02-24:40": "A,,23:58,00:02,, B,,00:40,00:40,,",
        "23:40-24:30": "A,,23:40,23:40,, B,,23:58,00:02,, C,,00:30,00:30,,",
        "23:45-24:30": "A,,23:45,23:45,, B,,00:05,00:05,, C,,24:30,24:30,,",
        "08:00-11:00": "A,,08:00,08:00,, B,,,,08:05,11:00 C,,,,08:05,11:00",
        "08:00-09:00": "A,,08:00,08:00,, ,zone,,,06:00,20:00 C,,09:00,09:00,,",
        "07:00-08:30": ",zone,,,07:00,07:50 B,,08:00,08:00,, C,,08:30,08:30,,",
        "05:30-20:00": ",zone,,,06:00,20:00 ,other,,,05:30,19:00",
        "22:00-25:00": "A,,,,22:00,01:00 B,,,,22:00,01:00",
        "23:30-25:00": "A,,23:30,23:30,, ,zone,,,00:10,01:00",
    }
    feed.files["stop_times"] = FLEX
    for span, calls in trips.items():
        feed.trip(span, span, stops="")
        feed.files["stop_times"] += "".join(f"{span},{at},{call}\n" for at, call in enumerate(calls.split()))
    timetable = feed.read()
    assert spans(timetable) == {span: span for span in trips}
    assert set(timetable.blocks.block_id[timetable.blocks.marks.str.contains("flex")]) == set(list(trips)[3:])
    assert "Estimated from distance" not in " ".join(timetable.notes)


def test_a_trip_through_zones_drives_at_the_speed_of_the_fixed_trips(feed):
    feed.trip("fixed", "b1", stops="")
    feed.trip("zones", "", stops="")
    rows = [
        "fixed,1,A,,06:00,06:00,,",
        "fixed,2,B,,06:30,06:30,,",
        "zones,1,,z,,,8:00,11:00",
        "zones,2,,z,,,8:00,11:00",
    ]
    feed.files["stop_times"] = FLEX + "\n".join(rows)
    timetable = feed.read(depot=(42, -71), deadhead_detour=1)
    assert timetable.blocks.distance_km.tolist() == pytest.approx([2 * feed.hop_km, 6 * feed.hop_km], abs=0.001)
    assert "Flexible trips run in 1 block (chain-1)" in " ".join(timetable.notes)


def test_a_feed_of_location_groups_needs_no_stop_id(feed):
    feed.trip("t", "b", stops="")
    header = "trip_id,stop_sequence,location_group_id,start_pickup_dropoff_window,end_pickup_dropoff_window\n"
    feed.files["stop_times"] = header + "t,1,g,08:00,10:00\nt,2,g,08:00,10:00\n"
    assert feed.blocks()[["start", "end", "distance_km"]].to_numpy().tolist() == [["08:00", "10:00", 40]]


def test_a_window_without_an_end_is_named(feed):
    feed.trip("t", "b", stops="")
    feed.files["stop_times"] = FLEX + "t,1,A,,08:00,08:00,,\nt,2,B,,,,08:30,\n"
    timetable = feed.read()
    assert spans(timetable) == {"b": "08:00-08:30"}
    assert "a window that lacks its start or end in trip t." in " ".join(timetable.notes)


def test_long_layovers_are_counted_and_split_only_on_request(feed):
    for block, resumes in {"x": "15:00", "y": "11:40", "z": "09:00"}.items():
        feed.trip(f"{block}1", block, "06:00", "08:40")
        feed.trip(f"{block}2", block, resumes, "18:00", stops="BA")
    timetable = feed.read()
    assert len(timetable.blocks) == 3
    assert "in 2 blocks (x, y). --split-layover-minutes 180" in " ".join(timetable.notes)
    timetable = feed.read(split_layover_minutes=180)
    assert len(timetable.blocks) == 5
    assert "layover of" not in " ".join(timetable.notes)


@pytest.mark.parametrize(("leaves", "jumps"), [("07:05", True), ("07:15", False)])
def test_a_trip_that_starts_out_of_reach_is_marked(feed, leaves, jumps):
    feed.trip("t1", "b", "06:00", "07:00")
    feed.trip("t2", "b", leaves, "08:00", stops="CB")
    timetable = feed.read()
    assert ("jump" in timetable.blocks.marks[0]) == ("jump in 1 block (b)" in " ".join(timetable.notes)) == jumps
    assert len(feed.blocks(chain="overlapping")) == 1 + jumps


def test_a_block_id_that_two_agencies_use_is_marked(feed):
    feed.files["routes"] += "q,U,2,3\n"
    feed.trip("t1", "b", "06:00", "07:00")
    feed.trip("t2", "b", "07:10", "08:00", stops="BA", route="q")
    assert "several agencies share 1 block (b)" in " ".join(feed.read().notes)
