"""What the MLflow runs of a point and of a sweep hold."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from model.config import Config
from model.settings.scenarios import scenario_axes
from sweep.points.grid import label, number
from sweep.points.records import Manifest, Point

_LONGEST_KEY = 250
_LONGEST_VALUE = 5000


class Content(NamedTuple):
    name: str
    params: dict[str, str]
    tags: dict[str, str]
    metrics: dict[str, float]


def point_content(point: Point, case_name: str) -> Content:
    result, plan, pooled = point.result, point.result.plan, point.result.pooled
    metrics: dict[str, Any] = {
        "total_cost": plan and plan.total_cost,
        "lower_bound": result.lower_bound,
        "gap": result.gap and round(result.gap, 6),  # or the UI shows 2.2e-08 as "2.2000..."
        "emissions_tonnes": plan and plan.emissions_tonnes,
        "carbon_cap_tonnes": result.carbon_cap_tonnes,
        "pooled_cost": pooled and pooled.cost,
        "seconds": result.seconds,
    }
    families: dict[str, Any] = {"seconds": result.stage_seconds}
    if plan:
        families |= {
            "cost": plan.costs,
            "vehicles": plan.vehicles,
            "spares": plan.spares,
            "chargers": plan.chargers,
            "terminals": plan.terminals,
            "capacity": plan.capacity,
        }
    if pooled:
        families |= {"pooled_vehicles": pooled.vehicles, "pooled_chargers": pooled.chargers}
    metrics |= {f"{family}.{name}": value for family, items in families.items() for name, value in items.items()}
    tags = {
        "point_id": point.point_id,
        "status": result.status,
        "reused": str(result.reused).lower(),
        "currency": point.currency or "",
        "solver": result.solver,
        "plan_id": plan.plan_id if plan else "",
        "plan_from": result.plan_from or "",
        "message": result.message[:_LONGEST_VALUE],
    }
    # Also as tags: a parameter cannot change, and a scenario may be renamed.
    tags |= safe_keys({f"scenario.{axis}": name for axis, name in point.parameters.items() if isinstance(name, str)})
    return Content(
        f"{point.point_id} {label(point.parameters) or case_name}"[:_LONGEST_KEY],
        safe_keys({key: number(value) for key, value in point.parameters.items()}),
        tags,
        safe_keys({key: float(value) for key, value in metrics.items() if value is not None and math.isfinite(value)}),
    )


def year_metrics(point: Point) -> list[tuple[str, int, float]]:
    """A roadmap's figures as series: the key, the year as the step, and the value."""
    series = []
    for one in point.result.roadmap.accounts if point.result.roadmap else ():
        metrics = {"cost": one.cost, "spent": one.spent, "budget": one.budget}
        metrics |= {"emissions_tonnes": one.emissions_tonnes, "carbon_cap_tonnes": one.cap_tonnes}
        named = safe_keys({f"by_year.{key}": value for key, value in (metrics | one.owned).items()})
        series += [(key, one.year, value) for key, value in named.items() if value is not None]
    return series


def sweep_content(points: pd.DataFrame) -> Content:
    totals = {"points": len(points), "solves": (~points.reused).sum(), "solve_seconds": points.seconds.sum()}
    for status in ("solved", "infeasible", "timeout", "failed"):
        totals[f"points.{status}"] = (points.status == status).sum()
    if points.gap.notna().any():
        totals["largest_gap"] = points.gap.max()
    return Content("", {}, {}, {key: float(value) for key, value in totals.items()})


def variation_tags(config: Config, manifest: Manifest) -> dict[str, Any]:
    """The axes' values, the scenarios' overrides and the sample's distributions."""
    tags: dict[str, Any] = {
        f"sweep.{key}": values for key, values in (manifest.axes | scenario_axes(config.sweep)).items()
    }
    if config.sample:
        tags |= {"sample.points": config.sample.points, "sample.seed": config.sample.seed}
    return tags | {f"sample.vary.{key}": given for key, given in manifest.sampled.items()}


def saved_view(varied: Mapping[str, Any], parent_run_id: str) -> str:
    """The sweep's points as a flat table in the UI, which would otherwise fold them and hide these columns."""
    columns = [
        f"tags.`scenario.{key}`" if isinstance(values, list) and isinstance(values[0], str) else f"params.`{key}`"
        for key, values in list(safe_keys(dict(varied)).items())[:10]
    ]
    columns += [f"metrics.`{name}`" for name in ("total_cost", "gap", "emissions_tonnes")]
    view = {
        "selectedColumns": [*columns, "tags.`status`"],
        "searchFilter": f"tags.`mlflow.parentRunId` = '{parent_run_id}'",
        "orderByKey": "tags.`point_id`",
        "orderByAsc": True,
        "runsHiddenMode": "SHOW_ALL",
    }
    return json.dumps(view)


def safe_keys(items: dict[str, Any]) -> dict[str, Any]:
    """MLflow refuses a whole batch over one key with a character such as `(` or `%`, which a type's name may have.

    A colon is refused only by MLflow on Windows, but the server may run there, or the folder be taken there.
    """
    safe: dict[str, Any] = {}
    for key, value in items.items():
        key = re.sub(r"[^\w .-]", "_", key)[: _LONGEST_KEY - 10]
        while key in safe:
            key += "_"
        safe[key] = value
    return safe


def setting_params(settings: dict[str, Any]) -> dict[str, str]:
    return safe_keys({key: str(value)[:_LONGEST_VALUE] for key, value in settings.items() if value is not None})
