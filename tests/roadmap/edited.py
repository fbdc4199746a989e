"""The tiny roadmap in a folder that a test may edit."""

import shutil
from pathlib import Path

from model.explain.advice import warnings_for
from tests.inputs.conftest import ROOT, Folder

HEADER = "type,count,year_bought"
PATHS = "roadmap.by_year"
CAP = f"{PATHS}.carbon.cap_fraction"
PRICE = f"{PATHS}.diesel.price_per_kwh"
SHARES = "roadmap.zero_emission_purchase_share"


def tiny_roadmap(tmp_path):
    """With no warning: its roster has no retired bus, and its grid power emits."""
    folder = Folder(Path(shutil.copytree(ROOT / "tests/data/tiny-roadmap", tmp_path / "tiny")))
    folder.write("roster.csv", f"{HEADER}\ndiesel,1,2020\n")
    folder.write("profiles.csv", "day,time,price_per_kwh,co2_kg_per_kwh\nall,00:00,0.1,0.01\n")
    return folder


def warnings(folder, *sets):
    return "\n".join(warnings_for(folder.load(*sets)))
