"""A plan's schedule tables as one small file, named for its content."""

import gzip
import hashlib
import json
import zlib
from collections.abc import Callable, Iterator, Mapping

import pandas as pd

from disaggregate.plans.plan import Plan
from model import InputError
from sweep.points.records import PlanSummary

SCHEDULES = ("buses", "assignments", "sessions", "site", "terminal_sessions")


def plan_file(plan_id: str) -> str:
    return f"plans/{plan_id}.json.gz"


def pack(plan: Plan) -> tuple[PlanSummary, bytes]:
    names = SCHEDULES if len(plan.terminal_sessions) else SCHEDULES[:-1]
    text = json.dumps({name: getattr(plan, name).to_dict("list") for name in names}, separators=(",", ":")).encode()
    summary = PlanSummary.model_validate(vars(plan) | {"plan_id": hashlib.sha256(text).hexdigest()[:16]})
    return summary, gzip.compress(text, 6, mtime=0)


def columns(plan_id: str, packed: bytes) -> dict[str, dict[str, list]]:
    """Each table's columns by name."""
    try:
        tables = json.loads(gzip.decompress(packed))
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise InputError(
            f"store/{plan_file(plan_id)}: is damaged ({error}). Delete it and run the sweep again."
        ) from None
    sessions = tables["sessions"]
    sessions.setdefault("dispenser", [1] * len(sessions["day"]))  # format 1 has none
    return tables


def unpack(summary: PlanSummary, packed: bytes) -> Plan:
    tables = {name: pd.DataFrame(table) for name, table in columns(summary.plan_id, packed).items()}
    return Plan(**summary.model_dump(exclude={"plan_id"}), **tables)


class StoredPlans(Mapping[int, Plan]):
    """A roadmap's plans by year. Each is read when it is asked for."""

    def __init__(self, summaries: dict[int, PlanSummary], read: Callable[[str], bytes]) -> None:
        self._summaries, self._read = summaries, read

    def __getitem__(self, year: int) -> Plan:
        return unpack(self._summaries[year], self._read(self._summaries[year].plan_id))

    def __iter__(self) -> Iterator[int]:
        return iter(self._summaries)

    def __len__(self) -> int:
        return len(self._summaries)
