import pytest

from model import InputError
from sweep.cli.main import main

SOUTH = (41.9, -71)


def spans(blocks):
    return {name: f"{block.start}-{block.end}" for name, block in blocks.iterrows()}


@pytest.fixture
def yards(feed):
    """G lies a hop south of A, and H a hop north of C. Their names give nothing away."""
    feed.files["stops"] += "G,41.9,-71\nH,42.3,-71\n"
    return feed


def close(feed):
    """Lets nobody on or off the last trip."""
    header, *rows = feed.files["stop_times"].splitlines()
    header = header.removesuffix(",pickup_type,drop_off_type") + ",pickup_type,drop_off_type"
    feed.files["stop_times"] = "\n".join([header, *rows[:-2], *(f"{row},1,1" for row in rows[-2:]), ""])


def outing(feed, block, garage, hour, service="wk"):
    """A pull-out, a trip from A to B and back, and a pull-in, all within two hours."""
    for at, stops in enumerate((f"{garage}A", "AB", "BA", f"A{garage}")):
        times = (f"{(hour + at // 2) % 24}:{minute + at % 2 * 30:02}" for minute in (0, 29))
        feed.trip(f"{block}-{hour}-{at}", block, *times, stops=stops, service=service)
        if garage in stops:
            close(feed)


@pytest.mark.parametrize("depot", [(41.905, -71), None])
def test_a_bus_that_the_feed_parks_in_its_garage_is_free_meanwhile(yards, depot):
    outing(yards, "7", "G", 6)
    outing(yards, "7", "G", 10)
    timetable = yards.read(depot=depot)
    assert spans(timetable.blocks.set_index("block_id")) == {"7.1": "06:00-07:59", "7.2": "10:00-11:59"}
    assert timetable.blocks.distance_km.tolist() == pytest.approx([4 * yards.hop_km] * 2, abs=0.001)
    assert timetable.blocks.deadhead_km.tolist() == pytest.approx([2 * yards.hop_km] * 2, abs=0.001)
    assert "No pull-out" not in " ".join(timetable.notes)


def test_a_short_stay_in_the_garage_and_a_wait_at_a_public_stop_there_are_only_named(yards):
    outing(yards, "short", "G", 6)
    yards.trip("again", "short", "08:30", "09:00", stops="GA")
    close(yards)
    yards.files["stops"] += "P,41.9,-71\n"
    yards.trip("in", "public", "06:00", "07:00", stops="AP")
    yards.trip("out", "public", "09:00", "10:00", stops="PA")
    timetable = yards.read(depot=SOUTH)
    assert len(timetable.blocks) == 2
    assert "waits at the depot between trips in 2 blocks" in " ".join(timetable.notes)


@pytest.fixture
def two_garages(yards):
    outing(yards, "1", "G", 6)
    outing(yards, "2", "H", 23)  # and so written 00:00 for 24:00
    outing(yards, "3", "H", 6, service="sa")
    return yards


def test_a_depot_at_one_garage_leaves_out_the_blocks_and_days_of_another(two_garages):
    timetable = two_garages.read(depot=SOUTH, days={})
    assert (timetable.blocks.block_id.tolist(), timetable.days.day.tolist()) == (["1"], ["weekday"])
    assert "another garage's (H): 2 blocks" in " ".join(timetable.notes)
    assert "no trip left: saturday" in " ".join(timetable.notes)


def test_a_depot_at_no_garage_adds_no_second_pull_out(two_garages):
    timetable = two_garages.read(depot=(42.05, -71))
    assert spans(timetable.blocks.set_index("block_id")) == {"1": "06:00-07:59", "2": "23:00-24:59"}
    assert timetable.blocks.distance_km.tolist() == pytest.approx([4 * 11.1195, 8 * 11.1195], abs=0.001)
    assert "not at --depot (G at 41.9000,-71.0000, H at 42.3000,-71.0000)" in " ".join(timetable.notes)


def test_a_garage_is_picked_by_its_stop(two_garages):
    assert two_garages.blocks(garages=["h"]).index.tolist() == ["2"]
    with pytest.raises(InputError, match="--garage 'east' matches no bus trip. The feed has: G, H"):
        two_garages.read(garages=["east"])


def test_a_garage_is_picked_by_depot_id_and_init_says_the_same(feed, tmp_path, capsys):
    feed.trip("t1", "1", "06:00", "07:00")
    feed.trip("t2", "2", "07:00", "08:00")
    feed.files["trips"] = "trip_id,route_id,service_id,block_id,depot_id\nt1,r,wk,1,south\nt2,r,wk,2,north\n"
    assert feed.blocks(garages=["north"]).index.tolist() == ["2"]
    assert main(["import-gtfs", str(feed.write()), "--out", str(tmp_path / "blocks.csv")]) == 0
    said = capsys.readouterr().out.split("Wrote")[0]
    assert "2 garages are all taken (north, south). --garage picks one" in said
    assert main(["init", str(tmp_path / "case"), "--gtfs", str(feed.folder)]) == 0
    assert capsys.readouterr().out.startswith(said)


def test_a_name_alone_makes_no_garage(feed):
    feed.files["stops"] = (
        "stop_id,stop_name,stop_lat,stop_lon\nA,Union Depot,42,-71\nB,Hill,42.1,-71\nG,Garage,42.3,-71\n"
    )
    for hour, stops in enumerate(["AB", "BA", "AB", "BA"], 6):
        feed.trip(hour, "public", f"{hour}:00", f"{hour}:30", stops=stops)
    for hour, stops in enumerate(["GA", "AB", "BG"], 12):
        feed.trip(hour, "garaged", f"{hour}:00", f"{hour}:30", stops=stops)
    blocks = feed.blocks(depot=SOUTH, deadhead_detour=1)
    assert blocks.deadhead_km.to_dict() == pytest.approx({"public": 2 * feed.hop_km, "garaged": 0}, abs=0.001)
