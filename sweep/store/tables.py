"""The tables of results.duckdb, and filling them from records."""

import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import duckdb
import pyarrow as pa

from disaggregate.plans.plan import by_item
from sweep.points.records import Manifest, Point, RoadmapSummary
from sweep.sensitivity.table import sensitivity_rows
from sweep.store.decision import Decision
from sweep.store.plans import SCHEDULES

HEADLINE = ("h2_price_per_kg", "carbon_cap_fraction", "grid_limit_kw", "grid_upgrade_cost_per_kw_year")
_SITE = (
    "grid_kw solar_kw battery_charge_kw battery_discharge_kw battery_kwh "
    "h2_delivered_kg h2_produced_kg h2_compressed_kg h2_dispensed_kg tank_kg buffer_kg"
)
_ARROW = {"VARCHAR": pa.string(), "JSON": pa.string(), "DOUBLE": pa.float64(), "BIGINT": pa.int64()}
_ARROW |= {"BOOLEAN": pa.bool_()}


def _typed(kind: str, names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), kind)


BY_POINT = {
    "points": _typed("VARCHAR", "point_id status message")
    | _typed("DOUBLE", "total_cost lower_bound gap emissions_tonnes carbon_cap_tonnes " + " ".join(HEADLINE))
    | {"parameters": "JSON", "plan_id": "VARCHAR", "plan_from": "VARCHAR", "reused": "BOOLEAN", "seconds": "DOUBLE"}
    | {"pooled_cost": "DOUBLE", "solver": "VARCHAR", "case_id": "VARCHAR", "currency": "VARCHAR"}
    | {"usual_id": "VARCHAR"},
    "fleet": _typed("VARCHAR", "point_id vehicle_type") | _typed("BIGINT", "count pooled_count spares"),
    "chargers": _typed("VARCHAR", "point_id charger_type") | _typed("BIGINT", "count pooled_count"),
    "terminals": _typed("VARCHAR", "point_id terminal") | {"count": "BIGINT"},
    "costs": _typed("VARCHAR", "point_id item") | {"cost": "DOUBLE"},
    "capacities": _typed("VARCHAR", "point_id item") | {"capacity": "DOUBLE"},
    "timings": _typed("VARCHAR", "point_id stage") | {"seconds": "DOUBLE"},
}
BY_YEAR = {
    name: {"point_id": "VARCHAR", "year": "BIGINT"} | columns
    for name, columns in {
        "years": _typed("DOUBLE", "cost discount spent budget emissions_tonnes carbon_cap_tonnes")
        | {"plan_id": "VARCHAR", "grants": "DOUBLE"},
        "purchases": {"item": "VARCHAR", "amount": "DOUBLE"},
        "owned": {"item": "VARCHAR"} | _typed("DOUBLE", "amount retired"),
        "fleet_by_year": {"vehicle_type": "VARCHAR"} | _typed("BIGINT", "owned in_service bought retired"),
        "costs_by_year": {"item": "VARCHAR"} | _typed("DOUBLE", "cost present_cost"),
    }.items()
}
BY_POINT |= BY_YEAR
BY_PLAN = {
    "buses": _typed("VARCHAR", "plan_id day bus_id vehicle_type") | {"start_kwh": "DOUBLE", "next_bus_id": "VARCHAR"},
    "assignments": _typed("VARCHAR", "plan_id day block_id bus_id start end")
    | _typed("DOUBLE", "energy_kwh depart_kwh")
    | {"part": "BIGINT", "cut_at": "VARCHAR"},
    "sessions": _typed("VARCHAR", "plan_id day session_id bus_id charger_id charger_type start end")
    | {"energy_kwh": "DOUBLE", "dispenser": "BIGINT"},
    "site": _typed("VARCHAR", "plan_id day time") | _typed("DOUBLE", _SITE),
    "terminal_sessions": _typed("VARCHAR", "plan_id day block_id terminal charger_id start end")
    | {"energy_kwh": "DOUBLE"},
}
_TABLES = BY_POINT | BY_PLAN
_TABLES |= {
    "plans": {"plan_id": "VARCHAR"},
    "current": {"point_id": "VARCHAR", "position": "BIGINT"},
    "mlflow_runs": _typed("VARCHAR", "point_id mlflow_run_id"),
}
# These are of the current sweep as a whole, so they are made afresh, and hold no history.
CONCLUSIONS = {
    "sensitivity": _typed("VARCHAR", "output input")
    | _typed("DOUBLE", "variance_share share_low share_high swing")
    | {"within_gaps": "BOOLEAN", "points": "BIGINT", "note": "VARCHAR"},
    "designs": _typed("VARCHAR", "design_id item") | {"amount": "DOUBLE"},
    "regret": _typed("VARCHAR", "design_id point_id status")
    | _typed("DOUBLE", "total_cost regret")
    | {"message": "VARCHAR"},
}
# By format: the columns that it added at their tables' ends, with what they hold in older rows.
_ADDED = {
    2: [("points", "currency", "NULL"), ("fleet", "spares", "0"), ("sessions", "dispenser", "1")],
    4: [
        ("points", "usual_id", "NULL"),
        ("years", "grants", "0"),
        ("assignments", "part", "1"),
        ("assignments", "cut_at", "''"),
    ],
}
_UNCUT = {"part": 1, "cut_at": ""}  # for the plans of a case without layovers
# The format that added a table, where that is not the first.
SINCE = dict.fromkeys(BY_YEAR, 3) | {"terminals": 4, "terminal_sessions": 4}
_PLANS = (
    "SELECT point_id, year, coalesce(y.plan_id, p.plan_id) AS plan_id "
    "FROM history.points p LEFT JOIN history.years y USING (point_id)"
)
_USERS_OWN = (
    "SELECT lower(table_name) FROM duckdb_tables() WHERE schema_name = 'main' UNION SELECT lower(view_name) "
    "FROM duckdb_views() WHERE schema_name = 'main' AND NOT contains(sql, 'history.' || lower(view_name)) "
    "AND NOT contains(sql, 'history.\"' || lower(view_name))"
)

Connection = duckdb.DuckDBPyConnection


def connect(path: str, *, read_only: bool = False) -> Connection:
    """A connection that downloads nothing. A new file gets a storage format that DuckDB 1.0 can read."""
    config: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    if path != ":memory:" and not read_only:
        config |= {"storage_compatibility_version": "v1.0.0", "threads": 1}
    return duckdb.connect(path, read_only=read_only, config=config)


def create(db: Connection) -> None:
    """The schema `history` holds all that was ever planned here, and the views show the current sweep's part."""
    db.execute("CREATE SCHEMA history")
    for name, columns in _TABLES.items():
        _create_table(db, name, columns)
    _create_views(db)
    clear_conclusions(db)


def _create_table(db: Connection, name: str, columns: Mapping[str, str]) -> None:
    definitions = ", ".join(f'"{column}" {kind}' for column, kind in columns.items())
    db.execute(f"CREATE OR REPLACE TABLE history.{name} ({definitions})")


def upgrade(db: Connection, from_version: int) -> None:
    """In place, so that whatever a user added to the file stays."""
    for name in (name for name, since in SINCE.items() if from_version < since):
        _create_table(db, name, _TABLES[name])
    for version, added in _ADDED.items():
        for name, column, value in added if version > from_version else ():
            kind = _TABLES[name][column]
            db.execute(f"ALTER TABLE history.{name} ADD COLUMN IF NOT EXISTS {column} {kind} DEFAULT {value}")
    _create_views(db)


def users_names(db: Connection) -> set[str]:
    """Of the user's own tables and views, which may have had one of our newer names first."""
    return {name for (name,) in db.execute(_USERS_OWN).fetchall()}


def _create_views(db: Connection) -> None:
    db.execute(
        "CREATE OR REPLACE VIEW points AS SELECT p.*, mlflow_run_id, u.total_cost AS usual_cost, "
        "u.emissions_tonnes AS usual_tonnes FROM history.current JOIN history.points p USING (point_id) "
        "LEFT JOIN history.mlflow_runs USING (point_id) LEFT JOIN history.points u ON u.point_id = p.usual_id "
        "ORDER BY position"
    )
    taken = users_names(db) & SINCE.keys()
    for name in (name for name in list(BY_POINT)[1:] if name not in taken):
        db.execute(
            f"CREATE OR REPLACE VIEW {name} AS SELECT t.* FROM history.current JOIN history.{name} t USING (point_id) "
            "ORDER BY position, t.rowid"
        )
    for name in (name for name in SCHEDULES if name not in taken):
        late = ", ".join(column for column in _UNCUT if column in BY_PLAN[name])  # so that `year` keeps its place
        columns = f"t.* EXCLUDE ({late}), year, {late}" if late else "t.*, year"
        db.execute(
            f"CREATE OR REPLACE VIEW {name} AS SELECT point_id, {columns} FROM history.current "
            f"JOIN ({_PLANS}) USING (point_id) JOIN history.{name} t USING (plan_id)"
        )


def put_sweep(db: Connection, manifest: Manifest) -> None:
    db.execute("DELETE FROM history.current")
    _insert(db, "current", [manifest.point_ids, range(len(manifest.point_ids))])


def put_points(db: Connection, points: Iterable[Point]) -> None:
    """Add or replace points. Of several records of one point, the last counts."""
    latest = {point.point_id: point for point in points}
    rows: dict[str, list[tuple]] = {name: [] for name in BY_POINT}
    for point in latest.values():
        for name, more in _rows(point).items():
            rows[name] += more
    _delete(db, BY_POINT, list(latest))
    for name, table in rows.items():
        _insert(db, name, list(zip(*table, strict=True)))


def put_run_ids(db: Connection, run_ids: Mapping[str, str]) -> None:
    _delete(db, ["mlflow_runs"], list(run_ids))
    _insert(db, "mlflow_runs", [list(run_ids), list(run_ids.values())])


def put_plans(db: Connection, plans: Mapping[str, dict[str, dict[str, list]]]) -> None:
    for name, kinds in BY_PLAN.items():
        joined: dict[str, list] = {column: [] for column in kinds}
        for plan_id, tables in (plan for plan in plans.items() if name in plan[1]):
            same = _UNCUT | {"plan_id": plan_id}
            table = {column: [value] * len(tables[name]["day"]) for column, value in same.items()} | tables[name]
            for column, kind in kinds.items():
                joined[column] += map(str, table[column]) if kind == "VARCHAR" else table[column]
        _insert(db, name, list(joined.values()))
    _insert(db, "plans", [list(plans)])


def clear_conclusions(db: Connection) -> None:
    for name in CONCLUSIONS:
        _conclude(db, name, [])


def put_sensitivity(db: Connection, manifest: Manifest) -> None:
    points = db.execute(
        "SELECT point_id, status, total_cost, lower_bound, emissions_tonnes, parameters FROM points"
    ).df()
    counts = db.execute(
        "SELECT point_id, 'vehicles.' || vehicle_type AS output, count + spares AS count FROM fleet "
        "UNION ALL SELECT point_id, 'chargers.' || charger_type, count FROM chargers"
    ).df()
    _conclude(db, "sensitivity", sensitivity_rows(points, counts, manifest.axes, list(manifest.sampled)))


def put_decision(db: Connection, decision: Decision | None) -> None:
    designs, operations = (decision.designs, decision.operations) if decision else ([], [])
    bounds = dict(db.execute("SELECT point_id, lower_bound FROM points").fetchall())
    regrets = []
    for one in operations:
        cost, bound = one.total_cost, bounds[one.point_id]
        regret = None if cost is None or bound is None else cost - bound
        regrets.append((one.design_id, one.point_id, one.status, cost, regret, one.message))
    _conclude(db, "regret", regrets)
    _conclude(db, "designs", [(one.design_id, *item) for one in designs for item in by_item(one.purchases).items()])


def _conclude(db: Connection, name: str, rows: Sequence[tuple]) -> None:
    _create_table(db, name, CONCLUSIONS[name])
    _insert(db, name, list(zip(*rows, strict=True)))
    # A table or view of the user's own may have had this name first.
    db.execute(f"CREATE VIEW IF NOT EXISTS {name} AS FROM history.{name}")


def missing_plans(db: Connection) -> list[str]:
    query = f"SELECT plan_id FROM ({_PLANS}) WHERE plan_id IS NOT NULL EXCEPT FROM history.plans ORDER BY 1"
    return [plan_id for (plan_id,) in db.execute(query).fetchall()]


def _rows(point: Point) -> dict[str, list[tuple]]:
    point_id, result = point.point_id, point.result
    plan, pooled = result.plan, result.pooled
    rows: dict[str, list[tuple]] = {
        "points": [
            (point_id, result.status, result.message, plan and plan.total_cost, result.lower_bound, result.gap)
            + (plan and plan.emissions_tonnes, result.carbon_cap_tonnes, *(point.headline[name] for name in HEADLINE))
            + (json.dumps(point.parameters), plan and plan.plan_id, result.plan_from, result.reused, result.seconds)
            + (pooled and pooled.cost, result.solver, point.case_id, point.currency, point.usual_id)
        ],
        "timings": [(point_id, *stage) for stage in result.stage_seconds.items()],
    }
    if plan:
        vehicles, chargers = (pooled.vehicles, pooled.chargers) if pooled else ({}, {})
        rows["fleet"] = [
            (point_id, name, count, vehicles.get(name), plan.spares.get(name, 0))
            for name, count in plan.vehicles.items()
        ]
        rows["chargers"] = [(point_id, name, count, chargers.get(name)) for name, count in plan.chargers.items()]
        rows["terminals"] = [(point_id, *item) for item in plan.terminals.items()]
        rows["costs"] = [(point_id, *item) for item in plan.costs.items()]
        rows["capacities"] = [(point_id, *item) for item in plan.capacity.items()]
    return rows | (_rows_by_year(point_id, result.roadmap) if result.roadmap else {})


def _rows_by_year(point_id: str, roadmap: RoadmapSummary) -> dict[str, list[tuple]]:
    bought = {(year, item): amount for year, item, amount in roadmap.purchases}
    rows: dict[str, list[tuple]] = {name: [] for name in BY_YEAR}
    rows["purchases"] = [(point_id, *purchase) for purchase in roadmap.purchases]
    for one, plan in zip(roadmap.accounts, roadmap.plans, strict=True):
        at = point_id, one.year
        figures = one.cost, one.discount, one.spent, one.budget, one.emissions_tonnes, one.cap_tonnes
        rows["years"].append((*at, *figures, plan.plan_id, one.grants))
        rows["owned"] += [(*at, item, amount, one.retired.get(item, 0)) for item, amount in one.owned.items()]
        rows["costs_by_year"] += [(*at, item, cost, one.discount * cost) for item, cost in one.costs.items()]
        for name, in_service in plan.vehicles.items():
            item = f"vehicles.{name}"
            counts = one.owned[item], in_service, bought.get((one.year, item), 0), one.retired.get(item, 0)
            rows["fleet_by_year"].append((*at, name, *map(int, counts)))
    return rows


def _delete(db: Connection, names: Iterable[str], point_ids: list[str]) -> None:
    db.register("outdated", pa.table({"point_id": pa.array(point_ids, pa.string())}))
    for name in names:
        db.execute(f"DELETE FROM history.{name} WHERE point_id IN (FROM outdated)")
    db.unregister("outdated")


def _insert(db: Connection, name: str, columns: Sequence[Iterable]) -> None:
    if columns:
        kinds = (_TABLES | CONCLUSIONS)[name]
        arrays = [pa.array(values, _ARROW[kind]) for values, kind in zip(columns, kinds.values(), strict=True)]
        db.register("incoming", pa.table(arrays, names=list(kinds)))
        db.execute(f"INSERT INTO history.{name} FROM incoming")
        db.unregister("incoming")
