import pytest

from model import InputError


@pytest.fixture
def public(feed):
    feed.trip("t1", "b", "07:00", "07:20", "07:40", stops="ACB")
    feed.trip("t2", "b", "07:50", "08:30", stops="BA")
    return feed


def test_supplements_add_a_pull_out_and_a_pull_in_on_a_route_of_their_own(public):
    public.files |= {
        "stops_supplement": "stop_id,stop_lat,stop_lon,TODS_location_type\nY,41.9,-71,garage\n",
        "routes_supplement": "route_id,route_long_name\nempty,Deadheads\n",
        "trips_supplement": "route_id,service_id,trip_id,block_id,TODS_trip_type\n"
        "empty,wk,out,b,pull-out\nempty,wk,in,b,pull-back\n",
        "stop_times_supplement": "trip_id,arrival_time,stop_id,stop_sequence\n"
        "out,06:25,Y,1\nout,06:55,A,2\nin,08:30,A,1\nin,09:00,Y,2\n",
    }
    timetable = public.read(public.zip(), routes=["1"])
    assert timetable.blocks[["start", "end", "distance_km", "deadhead_km", "marks"]].to_numpy().tolist() == [
        ["06:25", "09:00", 66.717, 22.239, "garage estimated_km"]
    ]
    assert timetable.notes[0] == "Applied: the TODS supplements to routes, trips, stops, stop_times."


def test_supplements_update_only_the_cells_that_they_fill_and_delete_rows(public):
    public.files["routes"] += "gone,T,2,3\n"
    public.trip("cancelled", "c", "10:00", "11:00")
    public.trip("routeless", "d", "11:00", "12:00", route="gone")
    public.trip("rerouted", "e", "12:00", "13:00", route="gone")
    public.trip("saturday", "f", "13:00", "14:00", service="sa")
    public.files |= {
        "routes_supplement": "route_id,TODS_delete\ngone,1\n",
        "stops_supplement": "stop_id,TODS_delete\nC,1\nunknown,1\n",
        "trips_supplement": "trip_id,block_id,route_id,TODS_delete\ncancelled,x,,1\nrerouted,,r,\nt1,n,,\nt2,n,,0\n",
        "stop_times_supplement": "stop_sequence,trip_id,arrival_time\n06,t2,08:45\n",
        "calendar_supplement": "service_id,tuesday\nsa,1\n",
    }
    assert public.read().blocks[["block_id", "start", "end", "distance_km"]].to_numpy().tolist() == [
        ["n", "07:00", "08:45", 22.239],
        ["e", "12:00", "13:00", 11.12],
        ["f", "13:00", "14:00", 11.12],
    ]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("trips", "trip_id,TODS_delete\nt1,1\nt1,\n", "trips_supplement.txt, trip_id 't1': different rows"),
        ("trips", "trip_id,TODS_delete\nt1,yes\n", "tods_delete is 'yes'"),
        ("stop_times", "trip_id,stop_sequence,stop_id\nt2,,A\n", "trip_id 't2': a row lacks its"),
        ("calendar", "service_id,monday\nnew,1\n", "service_id 'new': start_date or end_date is blank"),
    ],
)
def test_unclear_supplements_are_refused(public, name, text, message):
    public.files[f"{name}_supplement"] = text
    with pytest.raises(InputError, match=message):
        public.read()


def test_operational_files_that_are_not_applied_are_named(public):
    public.files |= {"deadheads": "deadhead_id\n", "transfers_supplement": "from_stop_id\n"}
    public.files |= {"trips_supplement": "trip_id,block_id\nlast_year,b\n", "calendar_dates_supplement": ""}
    notes = " ".join(public.read().notes)
    assert "Not read: deadheads.txt, transfers_supplement.txt." in notes
    assert "1 trip that trips.txt lacks (last_year)" in notes
