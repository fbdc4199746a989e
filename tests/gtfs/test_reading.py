import zipfile

import pytest

from model import InputError
from model.importers.gtfs import archive
from model.importers.gtfs.lists import join_ids, split_ids


@pytest.fixture
def town(feed):
    feed.trip("t1", "NA", "6:00:00", "", "7:00:00", stops="ABC")
    feed.trip("t2", "007", "23:30:00", "32:00:00")
    feed.trip("té", "Dépôt", "09:00:00", "09:30:30")
    return feed


def assert_town(timetable):
    rows = timetable.blocks[["block_id", "start", "end", "distance_km", "trip_ids"]].to_numpy().tolist()
    assert rows == [
        ["NA", "06:00", "07:00", 22.239, "t1"],
        ["Dépôt", "09:00", "09:30:30", 11.12, "té"],
        ["007", "23:30", "32:00", 11.12, "t2"],
    ]


def body_reversed(text):
    header, *rows = text.splitlines()
    return "\n".join([header, *reversed(rows)])


SPELLINGS = {
    "clean": lambda text: text,
    "spaces": lambda text: text.replace(",", " , "),
    "quotes after spaces": lambda text: "\n".join(
        ", ".join(f'"{cell}"' for cell in line.split(",")) for line in text.splitlines()
    ),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "short rows": lambda text: "\n".join(line.rstrip(",") for line in text.splitlines()),
    "trailing commas": lambda text: text.replace("\n", ",,\n").replace(",,\n", "\n", 1),
    "empty rows": lambda text: text.replace("\n", "\n\n") + ",,\n",
    "title": lambda text: "Exported timetable\n\n" + text,
    "capital headers": lambda text: text.partition("\n")[0].upper() + "\n" + text.partition("\n")[2],
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "a line break in a note": lambda text: text.replace("\n", ',"two\nlines"\n').replace('"two\nlines"', "note", 1),
    "tabs": lambda text: text.replace(",", "\t"),
    "unsorted": body_reversed,
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_untidy_files_give_the_same_blocks(town, spelling):
    town.files = {name: SPELLINGS[spelling](text) for name, text in town.files.items()}
    assert_town(town.read())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_give_the_same_blocks_and_a_guess_is_reported(town, encoding):
    timetable = town.read(town.write(encoding))
    assert_town(timetable)
    assert any("Windows-1252" in note for note in timetable.notes) == (encoding == "cp1252")


@pytest.mark.parametrize("folders", [[""], ["export/gtfs/"], ["", "old/"], ["gtfs/", "__MACOSX/"]])
def test_the_feed_is_found_inside_a_zip(town, folders):
    assert_town(town.read(town.zip(*folders)))


def test_of_two_feeds_in_a_zip_one_must_be_named(town):
    path = town.zip("north/", "south/")
    with pytest.raises(InputError, match="several feeds .north, south"):
        town.read(path)
    assert_town(town.read(path / "south"))


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("stop_times", "7:00:00", "7h00", r"stop_times.txt, trip_id 't1': arrival_time is '7h00'"),
        ("stop_times", "7:00:00", "7:61:00", "'7:61:00'"),
        ("stop_times", "stop_sequence", "order", "no column stop_sequence"),
        ("stop_times", "C,11", "C,", "stop_sequence is blank"),
        ("stops", "42.1", "north", "stop_id 'B': stop_lat is 'north'"),
        ("calendar", "20251231", "31/12/2025", "end_date is '31/12/2025'"),
        ("calendar", "20251231", "20250231", "YYYYMMDD"),
        ("trips", "t2,r,wk", "t2,r,Main St, north,wk,x", "trips.txt, line 3: 8 cells"),
        ("trips", "007,", '007,"', "trips.txt, line 3: a quote is left open"),
        ("trips", "t2,", "t1,", "trip_id t1 names different trips"),
    ],
)
def test_a_faulty_cell_is_named(town, table, old, new, message):
    town.files[table] = town.files[table].replace(old, new)
    with pytest.raises(InputError, match=message):
        town.read()


def test_two_stops_with_one_number_are_remarked_on(town):
    town.files["stop_times"] = town.files["stop_times"].replace("C,11", "C,1.000")
    assert any("Two stops have one stop_sequence" in note for note in town.read().notes)


@pytest.mark.parametrize("table", ["trips", "routes", "stop_times", "calendar"])
def test_a_missing_file_is_named(town, table):
    del town.files[table]
    with pytest.raises(InputError, match=f"{table}.txt"):
        town.read()


def test_a_fault_in_a_trip_that_is_not_imported_does_no_harm(town):
    town.trip("other", "9", "noon", "later", service="sa")
    assert_town(town.read())


def test_a_cut_or_corrupt_zip_is_refused(town):
    path = town.zip()
    content = path.read_bytes()
    at = content.index(b"stop_times.txt") + 40
    path.write_bytes(content[:at] + bytes(20) + content[at + 20 :])
    with pytest.raises(InputError, match="damaged"):
        town.read(path)
    path.write_bytes(content[:200])
    with pytest.raises(InputError, match="cut short"):
        town.read(path)


def test_a_zip_bomb_is_refused_unread(town):
    path = town.zip()
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as zipped:
        zipped.writestr("shapes.txt", bytes(archive.RATIO_CHECKED_FROM_BYTES + 1))
    with pytest.raises(InputError, match="shapes.txt: unpacks to 32 MiB"):
        town.read(path)


def test_a_file_past_the_size_limit_is_refused(town, monkeypatch):
    monkeypatch.setattr(archive, "MAX_FILE_BYTES", 200)
    with pytest.raises(InputError, match="stop_times.txt.*the limit is"):
        town.read()


@pytest.mark.parametrize("ids", [[], ["a"], ["a|b", 'say "c"', "d e", "f,g"]])
def test_lists_of_ids_read_back(ids):
    assert split_ids(join_ids(ids)) == ids
