"""Where things are in a results folder, and reading them. Readers take no lock."""

import json
import re
from pathlib import Path

from model import InputError
from sweep.points.records import Logged, Manifest, Point
from sweep.store.journal import Journal
from sweep.store.plans import plan_file

FORMAT_VERSION = 4
MANIFEST = "sweeps/current.json"


def plain_path(path: str) -> str:
    """Without Windows's prefix for long paths, whose question mark neither DuckDB nor a URI can take."""
    return re.sub(r"^\\\\\?\\(UNC\\)?", lambda prefix: "\\\\" if prefix[1] else "", path)


class Folder:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(plain_path(str(Path(path).resolve())))
        self.store = self.path / "store"
        self.database = self.path / "results.duckdb"
        self.mlflow_database = self.path / "mlflow.db"
        self.artifacts = self.path / "mlflow-artifacts"
        self.report = self.path / "report.html"
        self.points = Journal(self.store / "points.jsonl", Point)
        self.logged = Journal(self.store / "mlflow.jsonl", Logged)

    def has_sweep(self) -> bool:
        return (self.store / MANIFEST).is_file()

    def manifest(self) -> Manifest:
        path = self.store / MANIFEST
        if not self.has_sweep():
            raise InputError(
                f"{self.path}: holds no results. Name the folder that `depotsweep run` was given as --out."
            )
        try:
            content = json.loads(path.read_bytes())
            if content["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{self.path}: has results format {content['format_version']}, and this release reads formats up "
                    f"to {FORMAT_VERSION}. Upgrade depotsweep."
                )
            return Manifest.model_validate(content)
        except ValueError, KeyError, TypeError:
            raise InputError(f"{path}: is damaged. Delete it and run the sweep again; solves are kept.") from None

    def case_file(self, case_id: str) -> Path:
        return self.store / "cases" / case_id / "case.yaml"

    def plan(self, plan_id: str) -> bytes:
        return (self.store / plan_file(plan_id)).read_bytes()
