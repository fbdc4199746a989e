import datetime as dt
import io
import zipfile

import openpyxl
import pytest

from model.clock import parse_clock, to_clock
from model.depot import build_depot
from model.explain.advice import warnings_for

HEADER = "day,block_id,start,end,distance_km\n"
CLEAN = HEADER + "all,007,06:00,13:30,80.5\nall,Dépôt,23:00,28:00,40\n"
CLEAN_ROWS = [["all", "007", 21_600, 48_600, 80.5], ["all", "Dépôt", 82_800, 100_800, 40]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    return book


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r"),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t").replace(".", ",").encode("utf-16"),
        "Blocks, by day\n,,\n" + CLEAN.replace("\n", ",,\n,,,\n\n"),
        CLEAN.replace(HEADER, " Day ,Block ID,Start Time,END,Distance (km)\n").replace("all,", " ALL , "),
        CLEAN.replace("06:00", "6:00 AM").replace("13:30", "1:30 p.m.").replace("28:00", "04:00"),
        CLEAN.replace("28:00", "1/1/1900 4:00:00 AM").replace("80.5", '"80,5"'),
        "," + HEADER + "0,all,007,06:00,13:30,80.5\n1,all,Dépôt,23:00,28:00,40",
        CLEAN + ",007 Total,,,80.5\nGrand total,,,,120.5\n",
    ],
    ids=range(14),
)
def test_a_table_as_people_save_it_reads_as_the_clean_one(tiny, content):
    tiny.write("blocks.csv", content)
    assert tiny.load().blocks.values.tolist() == CLEAN_ROWS


@pytest.mark.parametrize("late", [dt.timedelta(hours=28), dt.time(4), dt.datetime(1900, 1, 1, 4), "28:00"])
def test_a_workbook_gives_its_time_cells_and_padded_ids(tiny, late):
    rows = [["Our blocks"], [], HEADER.strip().split(","), ["all", 7, dt.time(6), dt.time(13, 30), 80.5]]
    book = workbook(Notes=[["hello"]], Work=[*rows, ["all", "Dépôt", dt.time(23), late, 40]])
    book["Work"]["B4"].number_format = "000"
    book.save(tiny.path / "book.xlsx")
    assert tiny.load("tables.blocks=book.xlsx").blocks.values.tolist() == CLEAN_ROWS


def test_two_sheets_that_fit_need_a_name(tiny):
    sheets = {title: [["day", "days_per_year"], ["all", days]] for title, days in (("Old", 1), ("New", 1.234))}
    workbook(**sheets).save(tiny.path / "book.xlsx")
    assert "book.xlsx#Old" in tiny.faults("tables.days=book.xlsx")
    assert tiny.load("tables.days=book.xlsx#new").days.days_per_year.tolist() == [1.234]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("all,A,6:00,9:00,80,5", "row 2: '5' stands under no header"),
        ('all,A,6:00,9:00,"1,234"', "could be 1234 or 1.234"),
        ("all,A,6:00,9:00,nan", "'nan' is not a number"),
        ("all,A,6:00,9:00,-1", "'-1' is out of range"),
        ("all,A,6:00,9:00", "distance_km is empty"),
        ("all,A,6.5,9:00,1", "bare number"),
        ("all,A,6:75,9:00,1", "not a clock time"),
        ("all,A,13:00 PM,19:00,1", "mixes the 24-hour clock"),
        ("all,A,2024-01-01 06:00,9:00,1", "holds a date"),
        ("all,A,6:00,6:00,1", "no time at all"),
        ("all,A,9:00,6:00,1", "Swap the times, or write 30:00"),
        ("all,A,6:00,31:00,1", "over 24 hours"),
        ("all,A,6:00,9:00,1\n\nALL,A ,10:00,11:00,1", "row 4: the block 'A' of 'all' is already in row 2"),
        ("alll,A,6:00,9:00,1", "Did you mean 'all'?"),
        ('all,A,6:00,9:00,1\nall,"B,6:00,9:00,1\nall,C,6:00,9:00,1', "row 3: a quote"),
        ("all,\x1b[2J,6:00,9:00,1", r"'\x1b[2J' holds a line break or a control character"),
        ("", "has no blocks"),
        (
            "all,A,6:00,9:00,x\n" * 40,
            "is not a number. Write digits alone, in the column's unit. The same goes for rows 3,",
        ),
    ],
    ids=range(18),
)
def test_a_bad_or_ambiguous_block_is_refused_with_the_cause(tiny, rows, words):
    tiny.write("blocks.csv", HEADER + rows)
    assert words in tiny.faults()


def test_the_other_numbers_decide_what_a_mark_before_three_digits_is(tiny):
    def table(*distances):
        rows = "".join(f"all;{n};6:00;9:00;{km}\n" for n, km in enumerate(distances))
        tiny.write("blocks.csv", HEADER.replace(",", ";") + rows)

    table("1,234", "1.200,5", "1 200,25")
    assert tiny.load().blocks.distance_km.tolist() == [1.234, 1200.5, 1200.25]
    table("1.234", "0.5")
    assert tiny.load().blocks.distance_km.tolist() == [1.234, 0.5]
    table("1.234", "7")
    assert "could be 1234 or 1.234" in tiny.faults()


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("all,0:00,1,5\nall,24:00,2,5", "other values for 00:00 in row 2"),
        ("all,0:00,1,5\nall,9:00,2,", "temperature_c is empty"),
        ("all,0:00,1,75", "name the column temperature_f"),
        ("other,0:00,1,5", "no rows for the day all"),
        ("all,0:00,1,5\nevery day,9:00,2,5", "'every day' is not in the days table"),
    ],
)
def test_a_bad_profile_is_refused_with_the_cause(tiny, rows, words):
    tiny.write("profiles.csv", "day,time,price_per_kwh,temperature_c\n" + rows)
    assert words in tiny.faults()


def test_profiles_are_sorted_round_the_clock_and_may_hold_other_days(tiny):
    tiny.write(
        "profiles.csv", "day,time,price_per_kwh,temperature_f\nall,9:00,-0.5,32\nall,25:00,$0.1,50\nx,9:00,9,0\n"
    )
    case = tiny.load()
    assert case.profiles.values.tolist() == [["all", 3600, 0.1, 0, 0, 10], ["all", 32_400, -0.5, 0, 0, 0]]
    assert "rows of x are unused" in case.notes[0]


def test_miles_become_km_and_must_agree_with_km(tiny):
    tiny.write("blocks.csv", "day,block_id,start,end,distance_miles\nall,A,6:00,9:00,10\n")
    assert tiny.load().blocks.distance_km.tolist() == pytest.approx([16.09344])
    tiny.write("blocks.csv", "day,block_id,start,end,distance_miles,distance_km\nall,A,6:00,9:00,10,10\n")
    assert "Keep one column" in tiny.faults()


def test_a_blocks_own_energy_replaces_the_computed_one(tiny):
    tiny.write("blocks.csv", HEADER.strip() + ",Energy kWh BEV\nall,A,6:00,9:00,10,33.5\nall,B,6:00,9:00,20,\n")
    assert build_depot(tiny.load()).parts.kwh[:, 0].tolist() == [33.5, 20]


def test_a_guessed_code_page_is_reported_and_can_be_named(tiny):
    tiny.write("blocks.csv", (HEADER + "all,Třebíč,6:00,9:00,50\n").encode("cp1250"))
    assert "was read as cp1252" in warnings_for(tiny.load())[0]
    case = tiny.load("tables.encoding=cp1250")
    assert (case.blocks.block_id[0], case.notes) == ("Třebíč", ())


def test_input_past_the_limits_is_refused(tiny):
    tiny.write("blocks.csv", HEADER + "a\n" * 300_000)
    assert "limit of 200,000 rows" in tiny.faults()
    with (tiny.path / "blocks.csv").open("wb") as file:
        file.truncate(50_000_001)
    assert "limit of 50 MB" in tiny.faults()
    for content, words in ((b" " * 100_000_001, "unpacks to more"), (b"<v></row>" * 300_000, "200,000 rows")):
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("xl/worksheets/sheet1.xml", content)
        tiny.write("blocks.csv", packed.getvalue())
        assert words in tiny.faults()


def test_every_time_reads_back_from_the_12_and_24_hour_clocks():
    for seconds in range(0, 86_400, 997):
        moment = dt.datetime.min + dt.timedelta(seconds=seconds)
        assert parse_clock(f"{moment:%I:%M:%S} {'AP'[moment.hour // 12]}M") == parse_clock(to_clock(seconds)) == seconds
