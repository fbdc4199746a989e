"""Reading a results folder from Python."""

import json
import math
import re
from contextlib import ExitStack, closing, suppress
from copy import deepcopy
from functools import cached_property
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

from disaggregate.plans.comparison import Totals, Usual, UsualYear
from disaggregate.plans.plan import Outcome, Status
from disaggregate.plans.roadmap_plan import Roadmap, RoadmapOutcome
from model import Case, InputError, load_case
from model.bound import Bound
from sweep.points.records import AUXILIARY, Point, Result
from sweep.store import database, tables
from sweep.store.decision import OPERATED_FOLDER, read_decision
from sweep.store.folder import FORMAT_VERSION, Folder
from sweep.store.mlflow_database import follow_move
from sweep.store.plans import SCHEDULES, StoredPlans, unpack


def open_results(folder: str | Path) -> Results:
    """The results in a folder as they are now. A running sweep is not held up; open them again to see more."""
    return Results(folder)


class Results:
    """The current sweep of a results folder. Frames are in the order of the sweep's points."""

    def __init__(self, folder: str | Path) -> None:
        self._folder = Folder(folder)
        self._manifest = self._folder.manifest()
        self._concluded: set[str] = set()
        self._cases: dict[str, Case] = {}
        self._db = tables.connect(":memory:")
        database.create(self._db)
        self._stamp = database.load_points(self._db, self._folder, self._manifest)
        follow_move(self._folder)

    def __repr__(self) -> str:
        return f"<Results of {self._manifest.name!r} in {self.folder}: {len(self._manifest.point_ids)} points>"

    @property
    def folder(self) -> Path:
        return self._folder.path

    @property
    def axes(self) -> dict[str, list[Any]]:
        """Each swept key with its values, and each scenario axis with its scenarios' names, in the case's order."""
        return {key: list(values) for key, values in self._manifest.axes.items()}

    @property
    def sampled(self) -> dict[str, dict[str, list[float]]]:
        """Each sampled key with its distribution, such as {"uniform": [3, 12]}."""
        return deepcopy(self._manifest.sampled)

    @property
    def base_case(self) -> Case:
        """The case that was swept, with its axes."""
        return self._case(self._manifest.case_id)

    @cached_property
    def years(self) -> list[int]:
        """Those that the first point's roadmap plans. Empty if the case has no roadmap."""
        roadmap = self.case(self._manifest.point_ids[0]).config.roadmap
        return list(roadmap.years) if roadmap else []

    def points(self) -> pd.DataFrame:
        """The `points` table, and a column for each axis and each sampled key (NaN for null; a scenario's name)."""
        points = self._frame("points")
        kinds = {key: str if isinstance(values[0], str) else float for key, values in self.axes.items()}
        kinds |= dict.fromkeys(self.sampled, float)
        parameters = pd.DataFrame(map(json.loads, points.parameters), columns=list(kinds), dtype=object)
        return points.join(parameters.astype(kinds))

    def fleet(self) -> pd.DataFrame:
        """point_id, vehicle_type, count (in service), pooled_count, spares."""
        return self._frame("fleet")

    def chargers(self) -> pd.DataFrame:
        """point_id, charger_type, count, pooled_count."""
        return self._frame("chargers")

    def costs(self) -> pd.DataFrame:
        """point_id, item, cost. A point's items add up to its total cost."""
        return self._frame("costs")

    def capacities(self) -> pd.DataFrame:
        """point_id, item, capacity. The item's name ends in its unit."""
        return self._frame("capacities")

    def sensitivity(self) -> pd.DataFrame:
        """output, input, variance_share (first order), share_low, share_high, swing, within_gaps, points, note."""
        return self.sql("FROM history.sensitivity")

    def regret(self) -> pd.DataFrame:
        """design_id, point_id, status, total_cost, regret, message. Empty until this sweep has been decided on."""
        return self.sql("FROM history.regret")

    def designs(self) -> pd.DataFrame:
        """design_id, item, amount. An item is a key under `purchases`, such as vehicles.bev."""
        return self.sql("FROM history.designs")

    def case(self, point_id: str, year: int | None = None) -> Case:
        """The point's own case, with its scenarios' tables and without sweep or sample.

        With a `year` of its roadmap, that year's case, with what is owned as its `purchases`.
        """
        point = self._point(point_id)
        case = self._case(point.case_id).at(point.parameters)
        return case if year is None else self._solved_roadmap(point_id).case_in(case, year)

    def roadmap(self, point_id: str) -> RoadmapOutcome:
        """The point's status and, if it is solved, its purchases, accounts and plans by year."""
        (status, result), roadmap = self._finished(point_id), None
        if not self.years:
            raise InputError(f"{self.folder}: its case has no roadmap, so it has no years. Leave the year out.")
        if kept := result.roadmap:
            accounts = {account.year: account for account in kept.accounts}
            plans = StoredPlans(dict(zip(accounts, kept.plans, strict=True)), self._folder.plan)
            roadmap = Roadmap(list(kept.purchases), accounts, plans)
        seconds, usual = dict(result.stage_seconds), self.usual(point_id)
        return RoadmapOutcome(status, result.message, roadmap, result.lower_bound, result.solver, seconds, usual)

    def outcome(self, point_id: str, year: int | None = None) -> Outcome:
        """The point's status and, if it is solved, its plan with all schedules, priced for this point.

        A roadmap has a plan for each `year`.
        """
        status, result = self._finished(point_id)
        if year is not None:
            return self._solved_roadmap(point_id).outcome_in(year)
        if result.roadmap:
            first, last = (result.roadmap.accounts[n].year for n in (0, -1))
            raise InputError(f"{self.folder}: point {point_id} is a roadmap. Name a year from {first} to {last}.")
        return Outcome(
            status,
            result.message,
            unpack(result.plan, self._folder.plan(result.plan.plan_id)) if result.plan else None,
            None if result.lower_bound is None else Bound(result.lower_bound),
            result.pooled,
            result.solver,
            dict(result.stage_seconds),
            self.usual(point_id),
        )

    def usual(self, point_id: str) -> Usual | None:
        """The point's business as usual, if the case has one. Its plans are under the point's `usual_id`."""
        if (usual_id := self._point(point_id).usual_id) is None:
            return None
        result, overrides = self._point(usual_id).result, deepcopy(self.base_case.config.business_as_usual or {})
        if result.plan is None:
            return Usual(None, overrides, result.message or "It has not been planned yet.")
        bound = -math.inf if result.lower_bound is None else result.lower_bound
        accounts = result.roadmap.accounts if result.roadmap else []
        years = {one.year: UsualYear(one.cost, one.emissions_tonnes, one.spent) for one in accounts}
        totals = Totals(result.plan.total_cost, bound, result.plan.emissions_tonnes)
        return Usual(totals, overrides, result.message, years)

    def sql(self, query: str, parameters: list[Any] | None = None) -> pd.DataFrame:
        """Query the tables of results.duckdb, whoever has that file open. `parameters` fill the query's `?`s."""
        conclusions = {name for name in tables.CONCLUSIONS if name in query.lower()}
        self._conclude(conclusions - self._concluded)
        if any(name in query.lower() for name in SCHEDULES):
            # Schedules take long to load, so the file answers if it is free and holds the same.
            if not conclusions and (db := self._current_file()):
                with closing(db):
                    return db.execute(query, parameters).df()
            database.load_plans(self._db, self._folder)
        with closing(self._db.cursor()) as db:
            for name in database.LATER_VIEWS:
                if re.search(rf"(?i)(?<![\w.]){name}\b", query) and name in self._users_tables:
                    db.register(name, self._users_tables[name])
            return db.execute(query, parameters).df()

    def _finished(self, point_id: str) -> tuple[Status, Result]:
        result = self._point(point_id).result
        if result.status == "pending":
            raise InputError(f"{self.folder}: point {point_id} is pending. Let the sweep finish, or run it again.")
        return result.status, result

    def _solved_roadmap(self, point_id: str) -> Roadmap:
        outcome = self.roadmap(point_id)
        if outcome.roadmap is None:
            raise InputError(
                f"{self.folder}: point {point_id} is {outcome.status}, and has no plans. {outcome.message}"
            )
        return outcome.roadmap

    def _conclude(self, names: set[str]) -> None:
        """These views take time to fill, and most readers need none of them."""
        if "sensitivity" in names:
            tables.put_sensitivity(self._db, self._manifest)
        if names - {"sensitivity"}:
            tables.put_decision(self._db, read_decision(self.folder, self._manifest.point_ids))
            names = names | {"designs", "regret"}
        self._concluded |= names

    def _current_file(self) -> tables.Connection | None:
        with suppress(duckdb.Error), ExitStack() as stack:
            db = stack.enter_context(tables.connect(str(self._folder.database), read_only=True))
            if database.database_format(db) == FORMAT_VERSION and database.database_stamp(db) == self._stamp:
                stack.pop_all()
                return db
        return None

    def _frame(self, table: str) -> pd.DataFrame:
        return self._db.execute(f"FROM {table}").df()

    def _case(self, case_id: str) -> Case:
        if case_id not in self._cases:
            self._cases[case_id] = load_case(self._folder.case_file(case_id))
        return self._cases[case_id]

    @cached_property
    def _users_tables(self) -> dict[str, pa.Table]:
        return database.users_tables(self._folder)

    @cached_property
    def _offsets(self) -> dict[str, int]:
        records = self._folder.points.read()
        return {point.point_id: start for start, end, point in records if end <= self._stamp.points_bytes}

    @cached_property
    def _current(self) -> frozenset[str]:
        return frozenset([*self._manifest.point_ids, *self._manifest.usual_ids])

    @cached_property
    def _is_dropped_decision(self) -> bool:
        """True for the folder in which `decide` operated its designs, once the sweep above it has other points."""
        place = self.folder.resolve()
        if place.name != OPERATED_FOLDER or not (home := Folder(place.parent)).has_sweep():
            return False
        if (sweep := home.manifest()).case_id == self._manifest.case_id:
            return False
        decision = read_decision(home.path, sweep.point_ids)
        return decision is None or {one.plan_point for one in decision.operations} - {None} != self._current

    def _point(self, point_id: str) -> Point:
        if point_id not in self._offsets:
            raise InputError(
                f"{self.folder}: has no point {point_id!r}. Ids look like {self._manifest.point_ids[0]}; "
                "`depotsweep points` lists them."
            )
        point = self._folder.points.at(self._offsets[point_id])
        if point_id.startswith(AUXILIARY):
            raise InputError(
                f"{self.folder}: {point_id} is no point of the sweep, and was solved only to lend to its samples. "
                f"Name a point whose plan_from is {point_id}."
            )
        if "purchases" in point.parameters and self._is_dropped_decision:
            raise InputError(
                f"{self.folder}: its designs belong to an earlier sweep. Run `depotsweep decide` on the folder above "
                "it again."
            )
        if point_id not in self._current:
            raise InputError(
                f"{self.folder}: point {point_id} belongs to an earlier sweep. To make that one current again, "
                f"run {self._folder.case_file(point.case_id)} into this folder."
            )
        return point
