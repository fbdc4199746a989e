"""From a pooled solution to buses: plan one depot or its roadmap, and check a plan."""

import importlib
from typing import TYPE_CHECKING, Any

from disaggregate.plans.plan import Outcome, Plan

if TYPE_CHECKING:
    from disaggregate.roadmap.planner import plan_roadmap
    from disaggregate.search.planner import plan_depot
    from disaggregate.verify import verify_plan, verify_roadmap

__all__ = ["Outcome", "Plan", "plan_depot", "plan_roadmap", "verify_plan", "verify_roadmap"]

_HOMES = {
    "plan_depot": "search.planner",
    "plan_roadmap": "roadmap.planner",
    "verify_plan": "verify",
    "verify_roadmap": "verify",
}


def __getattr__(name: str) -> Any:
    # Reading a result should not have to load the solvers.
    if name not in _HOMES:
        raise AttributeError(f"module 'disaggregate' has no attribute {name!r}")
    return getattr(importlib.import_module(f"disaggregate.{_HOMES[name]}"), name)
