"""One sweep that is solved and logged for real, for the tests that then need no solve of their own."""

import shutil

from model import load_case
from sweep import open_results, run_sweep
from tests.sweep.in_process import solving_here
from tests.sweep.rig import MIXED

AXES = {"hydrogen.price_per_kg": [8, 9, 10], "carbon.cap_fraction": [1.0, 0.3]}
POINT_IDS = [f"p000{n}" for n in range(1, 7)]


def mixed(axes=AXES, **settings):
    return load_case(MIXED, {"sweep": axes} | settings)


def logged_sweep(home):
    """Its folder was moved after the run."""
    with solving_here():
        run_sweep(mixed(), home / "first 50% [é]")
    return open_results((home / "first 50% [é]").rename(home / "second #2"))


def copy_of(results, tmp_path):
    return shutil.copytree(results.folder, tmp_path / "copy")


def client_for(folder):
    """Through a link, since a database URL cannot hold every character of the folder's name."""
    from mlflow import MlflowClient

    (link := folder.with_name(f"link-{folder.stat().st_ino}")).is_symlink() or link.symlink_to(folder)
    return MlflowClient(f"sqlite:///{link}/mlflow.db")
