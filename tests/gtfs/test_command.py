import pandas as pd
import pytest

from model import load_case
from sweep.cli.main import main


@pytest.fixture
def run(feed, tmp_path):
    feed.trip("t1", "007", "06:00", "07:00")
    feed.trip("t2", "NA", "06:30", "08:00")
    return lambda *words: main(["import-gtfs", str(feed.zip()), "--out", str(tmp_path / "blocks.csv"), *words])


def test_the_command_writes_both_tables_and_prints_the_totals(run, tmp_path, capsys):
    assert run("--day", "tue=2025-03-04", "--stop-detour", "1") == 0
    assert capsys.readouterr().out.splitlines()[1].split() == ["tue", "2025-03-04", "260.7", "2", "2", "2", "22", "11"]
    assert (tmp_path / "blocks.csv").read_text().splitlines()[1].startswith("tue,007,06:00,07:00,11.12,")
    assert (tmp_path / "days.csv").read_text().splitlines()[1].startswith("tue,260.71,2025-03-04,")


def test_earlier_tables_are_never_lost(run, tmp_path):
    for name in ("blocks.csv", "days.csv"):
        (tmp_path / name).write_text("mine")
    assert run() == run() == 0
    assert (tmp_path / "days.csv").read_text() == "mine"
    assert [path.read_text() for path in tmp_path.glob("*.bak")] == ["mine"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--day", "a=03/04/2025"], "is no date"),
        (["--day", "a=2025-03-04", "--day", "A=2025-03-05"], "used twice"),
        (["--depot", "Main Street"], "LAT,LON"),
        (["--depot", "-42,-71"], "km from the nearest terminal"),
        (["--deadhead-kmh", "nan"], "--deadhead-kmh is nan"),
    ],
)
def test_bad_options_exit_with_2_and_write_nothing(run, tmp_path, capsys, words, message):
    assert run(*words) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "blocks.csv").exists()


def test_a_case_made_from_a_feed_keeps_its_ids(feed, run, tmp_path):
    assert main(["init", str(tmp_path / "case"), "--gtfs", str(feed.zip()), "--seasons"]) == 0
    case = load_case(tmp_path / "case" / "case.yaml")
    assert case.days.day.tolist() == [f"{season}_weekday" for season in ("dec_feb", "mar_may", "jun_aug", "sep_nov")]
    assert case.blocks[["block_id", "trip_ids", "service_ids"]].to_numpy().tolist()[:2] == [
        ["007", "t1", "wk"],
        ["NA", "t2", "wk"],
    ]


def test_the_days_of_init_are_recognised_and_keep_their_demand_group(feed, run, tmp_path, capsys):
    assert main(["init", str(tmp_path), "--gtfs", str(feed.zip())]) == 0
    days = tmp_path / "days.csv"
    before = days.read_bytes()
    assert run("--days-out", str(days)) == 0
    assert "it has these days already" in capsys.readouterr().out
    assert days.read_bytes() == before
    assert run("--days-out", str(days), "--seasons") == 0
    assert pd.read_csv(days).demand_group.tolist() == ["all_year"] * 4


def test_columns_of_the_users_own_follow_their_days(run, tmp_path, capsys):
    days = tmp_path / "days.csv"
    days.write_text("Day;Days per year;Demand group;Remark\nTUE;250,5;winter;007\nsat;52;summer;NA\n")
    (tmp_path / "blocks.csv").write_text("day,block_id,start,end,distance_km,vehicle_types\ntue,1,6:00,7:00,9,long\n")
    assert run("--days-out", str(days), "--day", "tue=2025-03-04", "july=2025-07-01") == 0
    table = pd.read_csv(days, dtype=str, keep_default_na=False)
    assert table[["day", "demand_group", "Remark"]].to_numpy().tolist() == [["tue", "winter", "007"], ["july", "", ""]]
    said = capsys.readouterr().out
    for words in ("Fill it in for july", "days_per_year of tue is '250,5'", "file has the column vehicle_types"):
        assert words in said
