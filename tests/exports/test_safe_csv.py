from datetime import date
from types import SimpleNamespace

import pandas as pd
import pytest

from disaggregate.exports.formats import write_formats
from disaggregate.exports.safe_csv import safe_csv


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        *((text, f"'{text}") for text in ("=1+1", "@SUM(A1)", "+A1", "-1+A1", " =1")),
        *((text, text) for text in ("-5", "bev-1", "a=b")),
        ("a;=1", "a;'=1"),
    ],
)
def test_only_what_would_be_a_formula_is_marked_as_text(text, cell):
    assert safe_csv(pd.DataFrame({text: [text]})).splitlines() == [cell, cell]


def test_numbers_and_blanks_are_as_in_any_csv():
    table = pd.DataFrame({"a": [-1e-9, None], "b": pd.array([-1, None]), "c": pd.array([True, None]), "d": ["x", None]})
    assert safe_csv(table) == table.to_csv(index=False, lineterminator="\n")


def test_points_are_safe(command, monkeypatch):
    results = SimpleNamespace(points=lambda: pd.DataFrame({"winter": ["=1+1"], "gap": [-0.5]}))
    monkeypatch.setattr("sweep.cli.points.open_results", lambda _: results)
    assert command("points", "out", "--format", "csv") == (0, "winter,gap\n'=1+1,-0.5\n")


def test_files_for_programs_are_exact_and_those_for_people_safe(planned, tmp_path):
    made = planned(
        "day,days_per_year\n@day,365",
        "day,block_id,start,end,distance_km\n@day,=1+1,06:00,07:00,10",
        *("@day,bev-1,10,bev-1", "@day,=1+1,bev-1,10", "@day,1,bev-1,dc-1,08:00,09:00,10"),
    )
    write_formats(["folder", "tods"], out := tmp_path / "out", *made, {"start": date(2025, 6, 2)})
    assert "\n@day,=1+1," in (out / "assignments.csv").read_text()
    assert ",=1+1,V1" in (out / "tods/vehicle_assignments.txt").read_text()
    assert "2025-06-02,'@day,V1" in (out / "tods/vehicle_duties.csv").read_text()
