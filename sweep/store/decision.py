"""The stored decision of a results folder."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from model import InputError
from sweep.points.grid import digest
from sweep.points.records import Record, Status

FORMAT_VERSION = 1
DECISION_FILE = "store/decision.json"
OPERATED_FOLDER = "decision"  # a results folder of its own, with a point for each design at each point


class Design(Record):
    """`purchases` are those of the plan at `from_point`, as in a case file."""

    design_id: str
    from_point: str
    purchases: dict[str, dict[str, int | float]]


class Operation(Record):
    """One design at one point of the sweep. `plan_point` is its point in the operated folder, if it has one."""

    design_id: str
    point_id: str
    status: Status
    total_cost: float | None = None
    message: str = ""
    plan_point: str | None = None


class Decision(Record):
    """`by` are the axes that the agency chooses itself: a design is operated only at the values that it was taken for.

    An operation's regret is its cost less its point's lower bound, which a later run of the sweep may still raise.
    """

    format_version: int = FORMAT_VERSION
    sweep: str  # stands for the sweep's points
    by: list[str]
    designs: list[Design]
    operations: list[Operation]


def sweep_digest(point_ids: Sequence[str]) -> str:
    return digest(list(point_ids))


def read_decision(folder: Path, point_ids: Sequence[str]) -> Decision | None:
    """None if there is none, or if it was made for another sweep than that of these points."""
    path = folder / DECISION_FILE
    try:
        content: dict[str, Any] = json.loads(path.read_bytes())
        if content["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path}: is from a newer release of depotsweep. Upgrade it, or delete that file.")
        decision = Decision.model_validate(content)
    except FileNotFoundError:
        return None
    except ValueError, KeyError, TypeError:
        raise InputError(f"{path}: is damaged. Delete it and run `depotsweep decide` again; solves are kept.") from None
    return decision if decision.sweep == sweep_digest(point_ids) else None
