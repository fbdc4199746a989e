import datetime as dt
import re

from model import load_case
from model.explain.advice import warnings_for
from model.explain.roadmap_advice import fleet_years
from model.importers.profiles import Sources
from model.starter import write_starter
from sweep.points.grid import Grid
from tests.inputs.conftest import ROOT
from tests.roadmap.edited import PRICE, SHARES, tiny_roadmap


def test_check_shows_each_year(tmp_path, command):
    sets = [f"{SHARES}.2028=0.5", "roadmap.budget_per_year=2e5", f"{PRICE}={{2027: 0.1, 2029: 0.2}}"]
    status, text = command("check", tiny_roadmap(tmp_path).case, "--strict", *(f"--set={one}" for one in sets))
    # All-diesel emissions are 2 blocks x 80 km x 3 kWh x 0.25 kg x 365 days = 43.8 t.
    assert status == 0 and [line.split() for line in text.splitlines() if re.match(r" (year|20\d\d) ", line)] == [
        ["year", "buses", "spares", "purchases", "budget", "tonnes", "cap_fraction", "price_per_kwh"],
        ["2027", "1", "2", "-", "200,000", "43.8", "1", "0.1"],
        ["2028", "1", "2", "50%", "200,000", "21.9", "0.5", "0.15"],
        ["2029", "1", "2", "50%", "200,000", "21.9", "0.5", "0.2"],
    ]


def test_init_writes_a_roster_that_fits_and_examples_that_load(tmp_path, command):
    assert command("init", tmp_path, "--roadmap")[0] == 0
    case = load_case(tmp_path)
    first, *later = fleet_years(case).values()
    assert case.config.roadmap.first_year == dt.date.today().year + 1 and warnings_for(case) == []
    assert first.of_roster("vehicles") == first.least_buses == 14
    assert len({year.of_roster("vehicles") for year in later}) == 6
    file = tmp_path / "case.yaml"
    file.write_text(re.sub(r"# (sweep:|  roadmap\.|carbon\.cap|roadmap\.budget)", r"\1", file.read_text()))
    assert Grid(load_case(file)).size == 6 and len(load_case(file).config.roadmap.by_year) == 4


def test_init_leaves_a_roster_alone(tmp_path, command):
    (tmp_path / "roster.csv").write_text("mine")
    status, text = command("init", tmp_path, "--roadmap")
    assert status == 2 and "already holds roster.csv" in text and (tmp_path / "roster.csv").read_text() == "mine"


def test_the_starter_keeps_diesel_buses_for_blocks_that_no_other_can_drive(tmp_path):
    blocks = "".join(f"all,{n},05:00,23:00,{600 if n < 6 else 100}\n" for n in range(10))
    (tmp_path / "blocks.csv").write_text(f"day,block_id,start,end,distance_km\n{blocks}")
    (tmp_path / "days.csv").write_text("day,days_per_year\nall,365\n")
    write_starter(tmp_path, Sources(), tmp_path / "feed.zip", first_year=2030)
    buses = [year.of_roster("vehicles") for year in fleet_years(load_case(tmp_path)).values()]
    assert (buses[0], buses[-1]) == (10 + 2, 6 + 1)


def test_the_shipped_roadmaps_differ_only_in_the_yard_and_the_pace():
    plain, yard = (load_case(ROOT / "configs/roadmap" / name) for name in ("case.yaml", "real-yard.yaml"))
    assert yard.with_values({"roadmap.max_buses_per_year": 30}).config.roadmap == plain.config.roadmap
    assert yard.blocks.equals(plain.blocks) and yard.roster.equals(plain.roster)
