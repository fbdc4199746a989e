"""Replays a plan from the case alone. It shares no code with the optimiser, so that neither hides the other's fault."""

from disaggregate.verify.replay import verify_plan
from disaggregate.verify.roadmap import verify_roadmap

__all__ = ["verify_plan", "verify_roadmap"]
