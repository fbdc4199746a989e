"""Blocks as scheduling systems export them: other headers, and a row for each trip."""

import random

import pytest

from model import load_case
from model.clock import to_clock
from model.explain.advice import warnings_for
from model.inputs.saving import save_case

PLAIN = "day,block_id,start,end,distance_km"
EXPORT = "day,block_id,event,start_time,end_time,start_place,end_place,distance_km"
ENDS = ("Market", "Hilltop")
TRIPS = [
    "pull-out,05:40,06:00,Garage,Market,6",
    *(f"trip,{hour}:00,{hour}:55,{ENDS[hour % 2]},{ENDS[1 - hour % 2]},25" for hour in range(6, 20)),
    "pull-in,19:55,20:15,Market,Garage,6",
]


def write(tiny, header, rows):
    tiny.write("blocks.csv", "\n".join([header, *rows]))
    return tiny


def blocks(case):
    return [(b.block_id, to_clock(b.start_s), to_clock(b.end_s), b.distance_km) for b in case.blocks.itertuples()]


def test_the_trips_of_a_block_are_one_block_that_is_saved_as_such(tiny):
    case = write(tiny, EXPORT, [f"all,101,{trip}" for trip in TRIPS]).load()
    assert blocks(case) == [("101", "05:40", "20:15", 362)]
    (warning,) = warnings_for(case)
    assert "Block 101 needs 362 kWh" in warning
    assert load_case(save_case(case, tiny.path / "saved")).fingerprint() == case.fingerprint()


def test_trips_in_any_order_and_on_either_clock_give_their_blocks(tiny):
    dice = random.Random(3)
    for _ in range(10):
        rows, expected, wrap = [], [], dice.choice([86_400, 10**6])
        for name in "ABC":
            start_s = now_s = dice.randrange(4 * 60, 23 * 60) * 60
            km = [dice.randint(1, 20) for _ in range(dice.randint(3, 12))]
            for length_km in km:
                end_s = now_s + dice.randint(20, 60) * 60
                rows.append(f"all,{name},{to_clock(now_s % wrap)},{to_clock(end_s % wrap)},{length_km}")
                now_s = end_s + dice.randint(0, 20) * 60
            expected.append((name, to_clock(start_s), to_clock(end_s), sum(km)))
        dice.shuffle(rows)
        case = write(tiny, PLAIN, rows).load()
        assert sorted(blocks(case)) == expected and "no pull-out or no pull-in is marked" in case.notes[0]


def test_a_bus_that_comes_home_in_between_drives_two_blocks(tiny):
    rows = [
        "all,7,Sign on,5:50,6:00,North,North,",
        "all,7,Pull Out,6:00,6:00,North,A,1",
        "all,7,Trip,6:00,8:00,A,B,40",
        "all,7,Pull In,8:00,8:10,B,North,2",
        "all,7,Depot idle,8:10,15:00,North,North,0",
        "all,7,Pull Out,15:00,15:10,North,A,1",
        "all,7,Pull In,15:10,15:20,A,North,1",
        "all,7-2,Pull Out,9:00,9:10,North,A,1",
        "all,7-2,Pull In,9:10,9:20,A,North,1",
    ]
    case = write(tiny, EXPORT, rows).load()
    assert blocks(case) == [("7-1", "06:00", "08:10", 43), ("7-2'", "15:00", "15:20", 2), ("7-2", "09:00", "09:20", 2)]
    assert case.blocks.source_block_id.tolist() == ["7", "7", "7-2"] and "each outing is a block" in case.notes[0]


def test_a_block_has_the_energy_of_all_its_trips_and_the_types_that_all_allow(starter):
    header = f"{PLAIN},Trip ID,vehicle_types,energy_kwh_battery_bus"
    rows = ["summer,A,6:00,7:00,20,1,diesel_bus|battery_bus,30", "summer,A,7:00,8:00,20,2,battery_bus,31"]
    (block,) = write(starter, header, rows).load().blocks.itertuples()
    assert (block.vehicle_types, block.energy_kwh_battery_bus) == ("battery_bus", 61)
    faults = write(starter, header, [*rows, "summer,A,8:00,9:00,20,3,diesel_bus,"]).faults()
    assert "share no type" in faults and "row 4: energy_kwh_battery_bus is empty" in faults


@pytest.mark.parametrize(
    ("header", "rows", "words"),
    [
        (PLAIN, ["all,A,6:00,9:00,50"] * 3, "row 3: the block 'A' of 'all' is already in row 2"),
        (PLAIN, ["all,A,6:00,9:00,50", "all,A,15:00,18:00,50"], "number them in a column trip_id"),
        (f"{PLAIN},from,to", ["all,A,6:00,9:00,50,N,N", "all,A,15:00,18:00,50,N,N"], "is already in row 2"),
        (EXPORT, [f"all,101,{trip}" for trip in TRIPS * 2], "row 18: the block '101' of 'all' is already in row 2"),
        (f"{PLAIN},trip", ["all,A,6:00,7:00,9,1", "all,A,6:30,8:00,9,2"], "already in row 2 at 06:30"),
        (f"{PLAIN},trip", ["all,A,6:00,7:00,300,1", "all,A,7:00,8:00,300,2"], "not its block's or a running total"),
        (f"{PLAIN},trip", ["all,A,6:00,18:00,9,1", "all,A,18:00,31:00,9,2"], "over 24 hours"),
        ("Dienst,Omloop,Van,Tot,Afstand", ["all,1,6:00,9:00,8"], "row 1: has Dienst, Omloop, Van, Tot, Afstand"),
        ("Block,Out,In,Distance", ["1,6:00,9:00,8"], "Rename 'Distance' to distance_km"),
    ],
)
def test_what_is_no_sound_block_is_refused_once(tiny, header, rows, words):
    (fault,) = write(tiny, header, rows).faults().splitlines()
    assert words in fault


@pytest.mark.parametrize(
    ("header", "rows", "words"),
    [
        (EXPORT, [f"all,x{n}x,{trip}" for n, trip in enumerate(TRIPS)], "16 blocks look like trips or shifts"),
        (PLAIN, ["all,101A,6:00,13:00,90", "all,101B,13:00,20:00,90"], "101A (all) ends at 13:00, and 101B starts"),
        (f"{PLAIN},Bus", ["all,1,6:00,13:00,90,b7", "all,2,13:05,20:00,90,b7"], "2 blocks look like trips or shifts"),
        (
            EXPORT,
            [f"all,1,{trip}" for trip in (*TRIPS[:2], TRIPS[3], "pull-in,9:00,9:20,Hilltop,Garage,6")],
            "not start",
        ),
        (
            EXPORT,
            [f"all,1,{trip}" for trip in (TRIPS[0], "pull-in,9:00,9:20,Market,Garage,6")],
            "waits for 3 hours or more",
        ),
    ],
)
def test_what_may_not_run_from_depot_to_depot_is_warned_of(tiny, header, rows, words):
    (warning,) = warnings_for(write(tiny, header, rows).load())
    assert words in warning


def test_blocks_of_one_line_that_follow_each_other_by_chance_are_not(tiny):
    rows = ["all,C1-1,6:00,9:00,50,N,N", "all,C1-2,7:00,10:00,50,N,N", "all,C1-3,10:00,13:00,50,N,N"]
    assert warnings_for(write(tiny, f"{PLAIN},from,to", rows).load()) == []


@pytest.mark.parametrize(
    ("header", "distances"),
    [
        ("Service,Block,Garage,Pull Out,Pull In,Total Miles", ("151.0", "190.3")),
        ("Day Type,Block #,Depot,Departure,Arrival,Length (km)", ("243.0", "306.3")),
        ("day,rotation_id,depot,departure_time,arrival_time,distance (m)", ("243000", "306300")),
    ],
)
def test_other_programs_headers_are_read(tiny, header, distances):
    case = write(tiny, header, ["all,101,North,5:12,19:40,{}\nall,102,North,6:02,24:45,{}".format(*distances)]).load()
    assert case.blocks.distance_km.round(1).tolist() == [243.0, 306.3] and case.notes == ()
    assert [block[:3] for block in blocks(case)] == [("101", "05:12", "19:40"), ("102", "06:02", "24:45")]


def test_such_a_header_beside_the_proper_one_is_carried_as_it_is(tiny):
    case = write(tiny, f"{PLAIN},Pull Out", ["all,A,6:00,9:00,50,5:45"]).load()
    assert case.blocks["Pull Out"].tolist() == ["5:45"] and "'Pull Out' is not used" in case.notes[0]
