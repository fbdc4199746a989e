"""From a pooled solution to buses: plan one depot, and check a plan."""

import importlib
from typing import TYPE_CHECKING, Any

from disaggregate.plan import Outcome, Plan

if TYPE_CHECKING:
    from disaggregate.planner import plan_depot
    from disaggregate.verify import verify_plan, verify_roadmap

__all__ = ["Outcome", "Plan", "plan_depot", "verify_plan", "verify_roadmap"]


def __getattr__(name: str) -> Any:
    # Reading a result should not have to load the solvers.
    home = {"plan_depot": "planner", "verify_plan": "verify", "verify_roadmap": "verify"}.get(name)
    if home is None:
        raise AttributeError(f"module 'disaggregate' has no attribute {name!r}")
    return getattr(importlib.import_module(f"disaggregate.{home}"), name)
