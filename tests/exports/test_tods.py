from datetime import date

import pandas as pd
import pytest

from disaggregate.exports.formats import write_format
from model import InputError
from model.importers.gtfs import archive

THURSDAY, FRIDAY, SATURDAY, MONDAY = date(2025, 3, 6), date(2025, 3, 7), date(2025, 3, 8), date(2025, 3, 10)


@pytest.fixture
def export(tmp_path):
    def run(made, **options):
        written = write_format("tods", tmp_path / "out", *made, **options)
        tables = {path.stem: pd.read_csv(path, dtype=str, keep_default_na=False) for path in written.paths}
        return tables, " ".join(written.notes)

    return run


def lines(table):
    return [",".join(row) for row in table.to_numpy()]


def test_vehicles_follow_next_bus_id_under_the_agencys_ids(week, export):
    tables, notes = export(week, start=THURSDAY, end=FRIDAY)
    assert list(tables["vehicle_assignments"]) == ["date", "service_id", "block_id", "vehicle_id"]
    assert lines(tables["vehicle_assignments"]) == [
        *("20250306,school,=1+1,V1", "20250306,wk,=1+1,V1", "20250306,wk,7.1,V1"),
        *("20250307,school,=1+1,V2", "20250307,wk,=1+1,V2", "20250307,wk,7.1,V2"),
    ]
    assert lines(tables["vehicles"]) == ["V1,bev V1", "V2,bev V2"]
    assert lines(tables["trips_supplement"]) == ["t3,7.1"]
    assert "Shortfall" not in notes


def test_another_kind_of_day_is_matched_and_charged_for(week, export):
    tables, notes = export(week, start=FRIDAY, end=MONDAY)
    # As planned, Friday leaves V1 out until 04:00 and V2 with 40 kWh. Saturday's block at 03:30 needs 90.
    assert lines(tables["vehicle_duties"])[3] == "2025-03-08,saturday,V2,bev-2,100.00,90.00,0.00,0.00,0"
    assert "No bus is short or late" in notes
    assert "1 x no service" in notes


@pytest.fixture
def owl(planned):
    return planned(
        "day,days_per_year\na,300\nb,65",
        "day,block_id,start,end,distance_km\na,late,23:00,30:00,10\nb,dawn,05:00,07:00,10\nb,night,01:00,02:00,10",
        "a,bev-1,50,bev-1\nb,bev-1,50,bev-1",
        "a,late,bev-1,60\nb,dawn,bev-1,50\nb,night,bev-1,60",
        "a,1,bev-1,dc-1,12:00,13:00,10\nb,1,bev-1,dc-1,12:00,13:00,20",
    )


def test_days_that_say_nothing_of_dates_must_be_placed_by_the_user(owl, export):
    with pytest.raises(InputError, match="which day runs on 2025-03-07, a Friday.*--day a=mon..fri"):
        export(owl, start=FRIDAY)


def test_a_late_bus_and_a_block_before_day_start_are_reported(owl, export):
    tables, notes = export(owl, start=FRIDAY, end=MONDAY, days=[("b", "sat..mon"), ("a", "2025-03-07")])
    assert tables["vehicle_duties"].late_minutes.tolist() == ["0", "60", "0", "0"]
    assert "back too late for the first block: V1" in notes
    # Saturday's 01:00 block falls in Friday's duties, which are of the other kind.
    assert tables["unassigned_blocks"][["date", "block_id"]].to_numpy().tolist() == [["2025-03-08", "night"]]
    assert tables["vehicle_assignments"].query("block_id == 'night'").date.tolist() == ["20250309", "20250310"]


def test_the_feeds_calendar_decides_holidays_and_shows_unplanned_blocks(week, export, tmp_path):
    feed = tmp_path / "feed"
    feed.mkdir()
    (feed / "trips.txt").write_text(
        "trip_id,route_id,service_id,block_id\nt1,r,wk,=1+1\nt2,r,school,=1+1\nt3,r,wk,7\nt4,r,sa,007\n"
        "t5,r,fair,extra\nt6,other_garage,wk,far\n"
    )
    (feed / "calendar_dates.txt").write_text(
        "service_id,date,exception_type\nsa,20250306,1\nwk,20250307,1\nfair,20250307,1\n"
    )
    tables, _ = export(week, start=THURSDAY, end=SATURDAY, gtfs=feed)
    assignments = tables["vehicle_assignments"].drop(columns="vehicle_id")
    assert lines(assignments) == ["20250306,sa,007", "20250307,wk,=1+1", "20250307,wk,7.1"]
    assert tables["unassigned_blocks"].block_id.tolist() == ["extra"]


def test_chained_blocks_are_found_in_the_feed_by_their_trips(planned, export, tmp_path):
    made = planned(
        "day,days_per_year\nall,365",
        "day,block_id,start,end,distance_km,source_block_id,service_ids,trip_ids,marks\n"
        "all,chain-1,06:00,08:00,10,,wk,t1|loop@07:00,chained headway",
        "all,bev-1,10,bev-1",
        "all,chain-1,bev-1,10",
        "all,1,bev-1,dc-1,12:00,13:00,10",
    )
    feed = tmp_path / "feed"
    feed.mkdir()
    (feed / "trips.txt").write_text("trip_id,route_id,service_id,block_id\nt1,r,wk,old\nloop,r,wk,\n")
    (feed / "calendar_dates.txt").write_text("service_id,date,exception_type\nwk,20250307,1\n")
    tables, notes = export(made, start=THURSDAY, gtfs=feed)
    assert lines(tables["vehicle_assignments"]) == ["20250307,wk,chain-1,V1"]
    assert lines(tables["trips_supplement"]) == ["t1,chain-1"]
    assert "unassigned_blocks" not in tables
    assert "frequencies.txt" in notes


@pytest.mark.parametrize("with_feed", [False, True])
def test_a_block_cut_on_one_day_only_gives_every_trip_its_bus_on_both(planned, export, tmp_path, with_feed):
    made = planned(
        "day,days_per_year\nthursday,52\nfriday,52",
        """day,block_id,start,end,distance_km,source_block_id,service_ids,trip_ids,marks
        thursday,7,06:00,09:00,10,7,wk,t1|t2,
        friday,7.1,06:00,08:00,10,7,wk,t1,split range
        friday,7.2,08:00,11:00,10,7,fr|wk,t2|t3,split range""",
        "thursday,bev-1,50,bev-1\nthursday,bev-2,10,bev-2\nfriday,bev-1,50,bev-1\nfriday,bev-2,10,bev-2",
        "thursday,7,bev-1,50\nfriday,7.1,bev-1,50\nfriday,7.2,bev-2,10",
        """thursday,1,bev-1,dc-1,12:00,13:00,10
        friday,1,bev-1,dc-1,12:00,13:00,10
        friday,2,bev-2,dc-1,13:00,14:00,10""",
    )
    (tmp_path / "feed").mkdir()
    (tmp_path / "feed/trips.txt").write_text("trip_id,route_id,service_id,block_id\nt1,r,wk,7\nt2,r,wk,7\nt3,r,fr,7\n")
    (tmp_path / "feed/calendar_dates.txt").write_text(
        "service_id,date,exception_type\nwk,20250306,1\nwk,20250307,1\nfr,20250307,1\n"
    )
    gtfs = tmp_path / "feed" if with_feed else None
    tables, _ = export(made, start=THURSDAY, end=FRIDAY, gtfs=gtfs)
    assert lines(tables["trips_supplement"]) == ["t1,shared-1", "t2,shared-2", "t3,7.2"]
    assert lines(tables["vehicle_assignments"]) == [
        *("20250306,wk,shared-1,V1", "20250306,wk,shared-2,V1"),
        *("20250307,wk,shared-1,V1", "20250307,fr,7.2,V2", "20250307,wk,shared-2,V2"),
    ]
    tables, _ = export(made, start=FRIDAY, end=FRIDAY, gtfs=gtfs)
    assert lines(tables["trips_supplement"]) == ["t1,7.1", "t2,7.2", "t3,7.2"]


def test_a_trip_that_a_link_brought_into_a_block_is_moved_there(planned, export):
    made = planned(
        "day,days_per_year\nall,365",
        "day,block_id,start,end,distance_km,source_block_id,service_ids,trip_ids,marks\n"
        "all,7,06:00,08:00,10,7,wk,t1|other,linked",
        "all,bev-1,10,bev-1",
        "all,7,bev-1,10",
        "all,1,bev-1,dc-1,12:00,13:00,10",
    )
    assert lines(export(made, start=THURSDAY)[0]["trips_supplement"]) == ["other,7", "t1,7"]


def write_feed(folder, **tables):
    folder.mkdir()
    for name, text in tables.items():
        (folder / f"{name}.txt").write_text("\n".join(text.split()))
    return folder


def broken_rules(tables, feed):
    """Those of TODS on vehicle_assignments.txt, under the codes that tods-validate gives them."""
    trips = pd.read_csv(feed / "trips.txt", dtype=str, keep_default_na=False).set_index("trip_id").to_dict("index")
    for row in tables.get("trips_supplement", pd.DataFrame()).to_dict("records"):
        trips.setdefault(row["trip_id"], {}).update({column: value for column, value in row.items() if value})
    blocks = {(trip["service_id"], trip.get("block_id")) for trip in trips.values() if "TODS_delete" not in trip}
    given, broken = tables["vehicle_assignments"], set()
    for row in given.itertuples():
        services = {service for service, block_id in blocks if block_id == row.block_id}
        rules = {"E311": not services, "E205": not row.service_id and len(services) > 1}
        rules["E312"] = row.service_id not in {"", *(service for service, _ in blocks)}
        broken |= {code for code, is_broken in rules.items() if is_broken}
    return broken | ({"E204"} if given.duplicated(["date", "service_id", "block_id"]).any() else set())


def two_buses(planned, columns, first, second):
    """Each has a block, whose id and further cells are given."""
    (one, more), (other, others) = (text.split(",", 1) for text in (first, second))
    return planned(
        "day,days_per_year\nall,365",
        f"day,block_id,start,end,distance_km,{columns}\nall,{one},06:00,08:00,10,{more}\nall,{other},06:30,08:00,10,{others}",
        "all,bev-1,10,bev-1\nall,bev-2,10,bev-2",
        f"all,{one},bev-1,10\nall,{other},bev-2,10",
        "all,1,bev-1,dc-1,12:00,13:00,10\nall,2,bev-2,dc-1,13:00,14:00,10",
    )


def test_repeats_become_trips_with_the_feed_and_name_no_block_without_it(planned, export, tmp_path):
    made = two_buses(
        *(planned, "source_block_id,service_ids,trip_ids,marks"),
        *("chain-1,,wk,loop@06:00|loop@07:00,chained headway", "chain-2,,wk,loop@06:30,chained headway"),
    )
    feed = write_feed(
        tmp_path / "feed",
        trips="route_id,service_id,trip_id,shape_id,block_id r,wk,loop,round,",
        calendar_dates="service_id,date,exception_type wk,20250307,1",
        frequencies="trip_id,start_time,end_time,headway_secs loop,06:00:00,08:00:00,1800",
        stop_times="trip_id,arrival_time,departure_time,stop_id,stop_sequence "
        "loop,01:50:00,01:50:00,a,10 loop,01:00:00,01:00:00,a,1 loop,,,b,2",
    )
    tables, _ = export(made, start=FRIDAY, end=FRIDAY, gtfs=feed)
    assert not broken_rules(tables, feed)
    assert lines(tables["vehicle_assignments"]) == ["20250307,wk,chain-1,V1", "20250307,wk,chain-2,V2"]
    assert lines(tables["trips_supplement"]) == [
        *("loop@06:00,chain-1,r,wk,round,", "loop@06:30,chain-2,r,wk,round,", "loop@07:00,chain-1,r,wk,round,"),
        *("loop@07:30,,r,wk,round,", "loop,,,,,1"),
    ]
    assert lines(tables["stop_times_supplement"])[3:6] == [
        *("loop@06:30,06:30:00,06:30:00,a,1", "loop@06:30,,,b,2", "loop@06:30,07:20:00,07:20:00,a,10")
    ]
    assert len(tables["unassigned_blocks"]) == 1  # the plan lacks the last repeat

    tables, notes = export(made, start=FRIDAY, end=FRIDAY)
    assert not broken_rules(tables, feed) and "Give --gtfs" in notes
    assert tables["unassigned_blocks"].reason.str[:14].tolist() == ["planned for V1", "planned for V2"]


@pytest.fixture
def recurring(tmp_path):
    """Blocks A and B have other trips on Saturday than on Friday."""
    return write_feed(
        tmp_path / "feed",
        trips="route_id,service_id,trip_id,block_id r,wk,1,A r,sa,2,A r,wk,3,B r,sa,4,B",
        calendar_dates="service_id,date,exception_type wk,20250307,1 sa,20250308,1",
    )


def test_a_hand_written_table_gets_its_services_from_the_feed(planned, export, recurring):
    made = two_buses(planned, "routes", "A,r", "Z,r")
    tables, notes = export(made, start=THURSDAY, end=SATURDAY, gtfs=recurring)
    assert not broken_rules(tables, recurring) and "service_id is blank" not in notes
    assert lines(tables["vehicle_assignments"]) == ["20250307,wk,A,V1", "20250308,sa,A,V1"]
    assert tables["unassigned_blocks"].block_id.tolist() == ["Z", "B", "Z", "B"]
    assert "service_id is blank for block A, Z" in export(made, start=FRIDAY, end=FRIDAY)[1]


def test_the_feeds_own_supplements_are_kept_in_the_exports(planned, export, recurring, monkeypatch):
    monkeypatch.setattr(archive, "TABLES", (*archive.TABLES, "trips_supplement", "stops_supplement"))
    (recurring / "trips_supplement.txt").write_text("trip_id,block_id,TODS_trip_type\n1,A,pull-out\n4,C,\n")
    (recurring / "stops_supplement.txt").write_text(stops := "stop_id,TODS_location_type\nyard,garage\n")
    made = two_buses(planned, "source_block_id,trip_ids,marks", "A.1,A,1,split", "B,B,3,")
    tables, _ = export(made, start=FRIDAY, end=FRIDAY, gtfs=recurring)
    assert lines(tables["trips_supplement"]) == ["1,A.1,pull-out", "4,C,"]
    assert tables["stops_supplement"].to_csv(index=False, lineterminator="\n") == stops


def test_parts_of_a_block_that_list_no_trips_cannot_both_have_its_id(planned, export, recurring):
    tables, _ = export(
        two_buses(planned, "source_block_id,service_ids", "A1,A,wk", "A2,A,wk"), start=FRIDAY, end=FRIDAY
    )
    assert not broken_rules(tables, recurring)
    assert "its part A2 is planned for V2" in tables["unassigned_blocks"].reason[0]


def test_days_with_the_same_block_ids_must_be_placed_by_the_user(planned, export, recurring):
    made = planned(
        "day,days_per_year\na,300\nb,65",
        "day,block_id,start,end,distance_km\na,A,06:00,07:00,10\nb,A,08:00,09:00,10",
        *("a,bev-1,10,bev-1\nb,bev-1,10,bev-1", "a,A,bev-1,10\nb,A,bev-1,10"),
        "a,1,bev-1,dc-1,12:00,13:00,10\nb,1,bev-1,dc-1,12:00,13:00,10",
    )
    with pytest.raises(InputError, match="which day runs on 2025-03-07"):
        export(made, start=FRIDAY, gtfs=recurring)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": FRIDAY, "end": THURSDAY}, "Give from 1 to 731"),
        ({"end": date(1, 1, 2)}, "--end 0001-01-02 is too far away. Check the year"),
        ({"end": date.max}, "--end 9999-12-31 is too far away"),
        ({"start": date.max}, "--start 9999-12-31 is too far away"),
        ({"days": [(None, "2025-03-09..2025-03-03")]}, "ends before it begins"),
        ({"days": [("saterday", "sun")]}, "Did you mean 'saturday'"),
        ({"days": [("saturday", "xmas")]}, "'xmas' is no date or weekday"),
    ],
)
def test_bad_dates_are_refused(week, export, options, message):
    with pytest.raises(InputError, match=message):
        export(week, **options)
