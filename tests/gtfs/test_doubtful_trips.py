"""Shifts, copies, bays and on-call trips."""

import pytest


def shuttle(feed, count, block, service="wk", name="t"):
    for n in range(count):
        stops = ("AB", "BA")[n % 2]
        feed.trip(f"{name}{n}", block(n), f"{6 + n}:00", f"{6 + n}:55", stops=stops, service=service)


def test_blocks_that_may_be_shifts_are_counted_with_what_they_cost(feed):
    shuttle(feed, 8, lambda n: f"b{n // 2}")
    notes = " ".join(feed.read(depot=(41.95, -71)).notes)
    assert "3 of 4 blocks start where another ended" in notes
    assert "peak buses from 1 to 2. --chain all" in notes
    joined = feed.read(depot=(41.95, -71), chain="all")
    assert joined.totals[["rows", "peak_buses"]].to_numpy().tolist() == [[1, 1]]
    assert "shifts" not in " ".join(joined.notes)


def test_a_chance_meeting_and_the_parts_of_a_cut_block_are_no_shifts(feed):
    shuttle(feed, 4, lambda n: "long")
    feed.trip("meets", "next", "10:00", "11:00")
    for n in range(6):
        feed.trip(f"other{n}", f"other{n}", f"06:1{n}", "12:00", stops="CB")
    assert "shifts" not in " ".join(feed.read(max_block_km=25).notes)


@pytest.mark.parametrize(("first", "second", "service"), [("", "", "v2"), ("1", "1", "v2"), ("1", "1", "wk")])
def test_sure_copies_are_left_out(feed, first, second, service):
    feed.files["calendar"] += "v2,1,1,1,1,1,0,0,20250301,20251231\n"
    shuttle(feed, 4, lambda n: first)
    shuttle(feed, 4, lambda n: second, service, "x")
    timetable = feed.read()
    assert timetable.totals[["trips", "peak_buses", "km"]].to_numpy().tolist() == [[4, 1, 44.478]]
    assert "Left out as copies: 4 trips" in " ".join(timetable.notes)
    assert "overlap" not in " ".join(timetable.notes)


def test_what_may_be_a_relief_bus_is_kept_and_named(feed):
    shuttle(feed, 4, lambda n: "main")
    shuttle(feed, 1, lambda n: "", name="relief")
    feed.trip("shared", "busy", "07:00", "07:55", stops="BA")
    feed.trip("own1", "busy", "12:00", "13:00")
    feed.trip("own2", "busy", "13:00", "14:00", stops="BA")
    assert "relief buses: 1 trip with the same stops and times as another that day (relief0)" in " ".join(
        feed.read().notes
    )
    assert feed.blocks(copies="drop").trips.to_dict() == {"main": 4, "busy": 3}


def test_copies_are_counted_on_request(feed):
    shuttle(feed, 2, lambda n: "1")
    shuttle(feed, 2, lambda n: "1", name="x")
    assert feed.read(copies="keep").totals.trips[0] == 4


def test_a_bus_changes_bays_in_no_time(feed):
    feed.files["stops"] = "stop_id,stop_lat,stop_lon,parent_station\nB,42.1,-71,\n"
    terminals = {"near": (0.0018, ""), "station": (0.005, "P"), "apart": (0.005, ""), "misfiled": (0.02, "Q")}
    for at, (name, (degrees, parent)) in enumerate(terminals.items()):
        lon, hour = -71 + at / 10, 6 + 4 * at
        feed.files["stops"] += f"{name}1,42,{lon},{parent}\n{name}2,{42 + degrees},{lon},{parent}\n"
        feed.trip(f"{name}-in", "", f"{hour}:00", f"{hour + 1}:00", stops=["B", f"{name}1"])
        feed.trip(f"{name}-out", "", f"{hour + 1}:00", f"{hour + 2}:00", stops=[f"{name}2", "B"])
    assert [ids for ids in feed.blocks().trip_ids if "|" in ids] == ["near-in|near-out", "station-in|station-out"]


def test_trips_that_run_only_when_booked_are_named_and_can_be_left_out(feed):
    feed.files["routes"] += "dial,T,D,715\n"
    calls = {
        "fixed": ["0,1,", "2,2,", "1,0,"],
        "hailed": ["3,3,", "3,3,", "3,3,"],
        "phoned": ["2,0,", "2,0,", "0,0,"],
        "ruled": [",,app", ",,app", ",,"],
        "typed": [",,", ",,", ",,"],
    }
    rows = ["trip_id,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type,pickup_booking_rule_id"]
    for hour, (name, own) in enumerate(calls.items(), 6):
        feed.trip(name, name, stops="", route="dial" if name == "typed" else "r")
        rows += [f"{name},{hour}:{2 * at}0,{'ABC'[at]},{at},{call}" for at, call in enumerate(own)]
    feed.files["stop_times"] = "\n".join(rows)
    assert "only when booked are counted in full in 3 blocks (phoned, ruled, typed)" in " ".join(feed.read().notes)
    timetable = feed.read(on_call="drop")
    assert timetable.blocks.block_id.tolist() == ["fixed", "hailed"]
    assert "--on-call drop: 3 trips of route 1, D" in " ".join(timetable.notes)
