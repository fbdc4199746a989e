import random

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from model import InputError
from model.clock import to_clock, to_seconds
from model.importers.gtfs.lists import split_ids

HEADWAYS = "trip_id,start_time,end_time,headway_secs\n"
SOUTH_OF_A = (41.9, -71)


def spans(blocks):
    return {name: f"{block.start}-{block.end}" for name, block in blocks.iterrows()}


def test_a_block_joins_trips_of_different_services(feed):
    feed.files["calendar"] += "school,0,1,0,0,0,0,0,20250101,20251231\n"
    feed.trip("t2", "b", "08:00", "09:00", stops="BA", service="school")
    feed.trip("t1", "b", "06:00", "07:00")
    feed.trip("t3", "b", "20:00", "21:00", service="sa")
    block = feed.blocks().loc["b"]
    assert (block.start, block.end, block.trip_ids, block.service_ids) == ("06:00", "09:00", "t1|t2", "school|wk")


@pytest.fixture
def garages(feed):
    feed.files["agency"] += "U,Country Coaches,America/New_York\n"
    feed.files["routes"] += "x,T,X5,702\nc,U,90,200\ntram,T,G,0\ntrolley,T,71,800\n"
    for block, route in {"N-1": "r", "N-2": "x", "S-1": "c", "G-1": "tram", "T-1": "trolley"}.items():
        feed.trip(block, block, "06:00", "07:00", route=route)
    return feed


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "N-1 N-2 S-1"),
        ({"route_types": [800]}, "T-1"),
        ({"agencies": ["U"]}, "S-1"),
        ({"agencies": ["town*"]}, "N-1 N-2"),
        ({"routes": ["1,X?"]}, "N-1 N-2"),
        ({"routes": ["c"]}, "S-1"),
        ({"blocks": ["N-*"], "exclude_routes": ["X5"]}, "N-1"),
    ],
)
def test_filters_pick_a_garage(garages, options, expected):
    assert " ".join(garages.blocks(**options).index) == expected


def test_a_filter_that_matches_nothing_lists_what_there_is(garages):
    with pytest.raises(InputError, match="--agency 'Metro' matches no bus trip.*Country Coaches"):
        garages.read(agencies=["T", "Metro"])


def test_a_block_that_a_filter_cuts_into_is_marked(garages):
    garages.trip("more", "N-1", "08:00", "09:00", route="x")
    assert "partial" in garages.blocks(routes=["1"]).marks["N-1"]


def test_overlapping_trips_are_kept_and_reported(feed):
    feed.trip("long", "b", "06:00", "09:00")
    feed.trip("inside", "b", "07:00", "08:00")
    timetable = feed.read()
    assert timetable.blocks[["end", "trips", "distance_km"]].to_numpy().tolist() == [["09:00", 2, 22.239]]
    assert "Trips overlap in 1 block (b)" in " ".join(timetable.notes)
    assert feed.read(chain="overlapping").totals.peak_buses[0] == 2


def test_a_depot_adds_pull_out_pull_in_and_deadhead(feed):
    feed.trip("t1", "b", "06:00", "07:00")
    feed.trip("t2", "b", "08:00", "09:00", stops="CB")
    block = feed.blocks(depot=SOUTH_OF_A, deadhead_detour=1.5, deadhead_kmh=60).loc["b"]
    assert block.deadhead_km == pytest.approx((1 + 1 + 2) * 1.5 * feed.hop_km, abs=0.002)
    assert block.distance_km == pytest.approx(block.deadhead_km + 2 * feed.hop_km, abs=0.002)
    assert (block.start, block.end) == ("05:43", "09:34")


def test_swapped_depot_coordinates_are_refused(feed):
    feed.trip("t", "b", "06:00", "07:00")
    with pytest.raises(InputError, match="latitude first"):
        feed.read(depot=(-71, 42))


def test_a_pull_out_before_midnight_is_written_a_day_later(feed):
    feed.trip("t", "b", "00:10", "01:00", stops="AB")
    blocks = feed.blocks(depot=SOUTH_OF_A, deadhead_detour=1.5, deadhead_kmh=60)
    assert spans(blocks) == {"b": "23:53-25:34"}
    assert "eve" in blocks.marks["b"]


def test_a_block_is_split_only_where_the_bus_can_get_home_and_back(feed):
    feed.trip("t1", "b", "06:00", "07:00", stops="AC")
    feed.trip("t2", "b", "08:30", "09:00", stops="CA")  # 90 minutes, but home is 51 away
    feed.trip("t3", "b", "10:30", "11:00", stops="AB")
    feed.trip("t4", "b.1", "12:00", "13:00")
    blocks = feed.blocks(depot=SOUTH_OF_A, deadhead_detour=1.5, deadhead_kmh=60, split_layover_minutes=60)
    assert spans(blocks) == {"b.2": "05:43-09:17", "b.3": "10:13-11:34", "b.1": "11:43-13:34"}
    assert blocks.source_block_id.tolist() == ["b", "b", "b.1"]


def test_a_block_that_does_not_fit_in_a_day_is_cut_at_its_longest_layover(feed):
    for number, times in enumerate([("04:10", "10:00"), ("10:05", "20:00"), ("21:00", "24:00"), ("24:10", "28:05")]):
        feed.trip(number, "b", *times)
    timetable = feed.read()
    assert spans(timetable.blocks.set_index("block_id")) == {"b.1": "04:10-20:00", "b.2": "21:00-28:05"}
    assert "under 24 hours: 1 block (b)" in " ".join(timetable.notes)


def test_a_single_trip_over_a_day_is_refused_with_a_way_out(feed):
    feed.trip("coast", "b", "06:00", "31:00")
    with pytest.raises(InputError, match="'coast' alone .* 25.0 hours.*--exclude-route '1'"):
        feed.read()


def test_odd_times_are_mended_or_reported(feed):
    feed.trip("wraps", "wraps", "23:50", "00:20")
    feed.trip("open", "open", "06:00", "06:30", "", stops="ABC")
    feed.trip("flexible", "flexible", "", "")
    timetable = feed.read()
    assert spans(timetable.blocks.set_index("block_id")) == {"open": "06:00-07:00", "wraps": "23:50-24:20"}
    for trip in ("trip wraps", "trip open", "(flexible)"):
        assert trip in " ".join(timetable.notes)


def test_headway_trips_are_repeated_and_chained(feed):
    feed.trip("loop", "ignored", "00:00", "00:10", "00:25", stops="ABA")
    feed.files["frequencies"] = HEADWAYS + "loop,07:00:00,08:00:00,600\nloop,08:00:00,09:00:00,1800\n"
    timetable = feed.read()
    assert timetable.totals[["trips", "blocks", "chained", "peak_buses"]].to_numpy().tolist() == [[8, 0, 3, 3]]
    assert timetable.blocks.trip_ids[0].startswith("loop@07:00|loop@07:30")
    assert timetable.blocks.marks.str.startswith("chained headway").all()
    assert feed.read(min_layover_minutes=6).totals.peak_buses[0] == 4


@pytest.mark.parametrize(
    ("row", "message"),
    [("07:00,08:00,0", "headway_secs is 0"), ("07:00,08:00,1.800", "whole seconds"), ("0:00,999:00,1", "the limit")],
)
def test_absurd_headways_are_refused(feed, row, message):
    feed.trip("t", "", "06:00", "07:00")
    feed.files["frequencies"] = f"{HEADWAYS}t,{row}\n"
    with pytest.raises(InputError, match=message):
        feed.read()


def test_peak_buses_count_blocks_that_run_into_the_next_morning(feed):
    feed.trip("t1", "owl", "23:00", "30:00")
    feed.trip("t2", "early", "05:00", "07:00")
    feed.trip("t3", "next", "07:00", "08:00")
    assert feed.read().totals.peak_buses[0] == 2


@pytest.mark.parametrize("seed", range(15))
def test_chaining_drives_every_trip_once_with_the_fewest_buses(feed, seed):
    draw, trips = random.Random(seed), []
    for number in range(40):
        start_s = 300 * draw.randrange(72, 160)
        trips.append((start_s, start_s + 300 * draw.randrange(1, 12), "".join(draw.sample("ABC", 2))))
        feed.trip(number, "", to_clock(trips[-1][0]), to_clock(trips[-1][1]), stops=trips[-1][2])

    def can_follow(first, second):
        hops = abs(ord(first[2][1]) - ord(second[2][0]))
        return first[1] + 60 * np.ceil(hops * feed.hop_km * 1.3 / 25 * 60) <= second[0]

    links = csr_array([[can_follow(first, second) for second in trips] for first in trips])
    fewest = len(trips) - (maximum_bipartite_matching(links) >= 0).sum()
    blocks = feed.blocks(split_layover_minutes=1440)
    chains = [[int(trip) for trip in split_ids(cell)] for cell in blocks.trip_ids]
    assert len(chains) == fewest
    assert sorted(trip for chain in chains for trip in chain) == list(range(len(trips)))
    assert all(links[first, second] for chain in chains for first, second in zip(chain, chain[1:], strict=False))
    assert blocks.end.map(to_seconds).tolist() == [trips[chain[-1]][1] for chain in chains]
