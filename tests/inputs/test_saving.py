import csv
import io
import pickle
import random
from dataclasses import replace

import pandas as pd
import pytest
import yaml

from model import load_case
from model.inputs.axes import sweep_axes
from model.inputs.saving import save_case

IDS = ["007", "NA", "=1+1", "1e3", 'a "b", c;d', "null", "1,5", "é 日本", "<b>", "18:00", "#1", "1.000"]


@pytest.mark.parametrize("seed", range(5))
def test_a_saved_case_reads_back_exactly(starter, tmp_path, seed):
    rng = random.Random(seed)
    rows = [["day", "block_id", "start", "end", "distance_km", "energy_kwh_battery_bus", "Trip list"]]
    for name in IDS:
        km, kwh = rng.choice([rng.random() * 10 ** rng.randint(-7, 3), 1.234]), rng.choice(["", rng.random()])
        rows.append(["winter", name, f"5:00:{rng.randrange(60):02d}", "26:10", km, kwh, "a|b;c\nd," * 300])
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    starter.write("blocks.csv", text.getvalue())
    case = starter.load().with_values({"name": rng.choice(IDS), "diesel.price_per_kwh": rng.random() / 1e9})
    again = load_case(save_case(case, tmp_path / "saved"))
    assert again.blocks.block_id.tolist() == IDS
    assert again.blocks.distance_km.tolist() == [row[4] for row in rows[1:]]
    assert (again.config, again.fingerprint(), sweep_axes(again)) == (case.config, case.fingerprint(), sweep_axes(case))
    for name in ("blocks", "days", "profiles"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(case, name), check_exact=True)


def test_a_saved_case_is_complete_plain_yaml(tiny, tmp_path):
    child = tiny.write("child.yaml", "extends: case.yaml\ntime: {day_start: 18:00}\nsolar: null\n")
    saved = yaml.safe_load(save_case(load_case(child), tmp_path).read_text())
    assert (saved["format_version"], saved["time"]) == (3, {"step_minutes": 60, "day_start": "18:00"})
    assert not {"extends", "solar", "battery", "hydrogen"} & saved.keys()
    assert "temperature_c" not in (tmp_path / "profiles.csv").read_text()


def test_the_fingerprint_follows_settings_and_contents_only(tiny):
    case = tiny.load()
    tiny.write("copy.csv", (tiny.path / "blocks.csv").read_text().replace(",", ";"))
    same = tiny.load("name=x", "tables.blocks=copy.csv", "sweep.grid.limit_kw=[1]", "finance.discount_rate=0")
    assert same.fingerprint() == case.fingerprint() == pickle.loads(pickle.dumps(case)).fingerprint()
    point = case.with_values({"grid.limit_kw": 5})
    assert point.fingerprint() == tiny.load("grid.limit_kw=5.0").fingerprint() != case.fingerprint()
    assert replace(point, days=case.days.assign(days_per_year=364.0)).fingerprint() != point.fingerprint()
