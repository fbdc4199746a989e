"""What to solve next, and what each solve means for the points' results."""

from collections import defaultdict, deque
from dataclasses import dataclass, field

from disaggregate.plans.plan import Plan
from disaggregate.roadmap.tasks import RoadmapTask
from model.depot import build_depot
from sweep.points.grid import Grid, Values, digest
from sweep.points.records import AUXILIARY, FINISHED, Afresh, Manifest, PlanSummary, Result, Solve, Start
from sweep.reuse.auxiliary import auxiliaries
from sweep.reuse.axes import cost_slopes, price_axes, shared_axes
from sweep.reuse.estimate import likely_solves
from sweep.reuse.group import Group, own_result
from sweep.reuse.roadmaps import with_slopes
from sweep.running.ahead import AHEAD, Ahead, Guess
from sweep.running.enrolment import enrol_auxiliary
from sweep.store.plans import unpack
from sweep.store.writer import Store


@dataclass
class _Round:
    group: Group
    size: int
    solves: dict[str, Solve] = field(default_factory=dict)


class Agenda:
    """Groups are opened as workers need them, and dropped when done. A stored solve is never run again."""

    def __init__(self, store: Store, grid: Grid, manifest: Manifest) -> None:
        self._store, self._grid = store, grid
        self._axes = shared_axes(grid) if manifest.reuse else []
        self._earlier = frozenset(manifest.earlier)
        self.auxiliaries_solved = 0
        self._asked: deque[str] = deque()  # points that a round wants solved
        self._ready: deque[str] = deque()  # their tasks
        self._rounds: dict[str, _Round] = {}
        self._ahead = Ahead()
        self._unopened: deque[list[str]] = deque()
        self._sources: dict[str, list[str]] = defaultdict(list)
        wanted = [*manifest.point_ids, *manifest.usual_ids]
        pending = (point_id for point_id in wanted if store.entries[point_id].status not in FINISHED)
        self._solves_done = 0
        self._likely_solves = (
            likely_solves(((store.entries[p].group, self.values(p)) for p in pending), self._axes)
            if self._axes
            else len(list(pending))
        )
        if not self._axes:
            self._unopened.extend([point_id] for point_id in wanted)
            return
        members = defaultdict(list)
        for point_id in wanted:
            members[store.entries[point_id].group].append(point_id)
        self._unopened.extend(members.values())
        groups = {store.entries[point_id].group for point_id in manifest.point_ids}
        self._width = -(-grid.case.config.solve.round_width // (len(groups) or 1))  # they run side by side
        for point_id in sorted(self._earlier - set(wanted)):
            if entry := store.entries.get(point_id):
                self._sources[entry.group].append(point_id)

    @property
    def share_done(self) -> float:
        """Of the solves that this run is likely to make."""
        done = self._solves_done
        left = max(min(self._likely_solves - done, self._store.tally["pending"]), len(self._rounds), 1)
        return (done + self._partly_done()) / (done + left)

    def _partly_done(self) -> float:
        return 0.0

    @property
    def detail(self) -> str:
        """How far the points in hand are, where there is more to say than their number."""
        return ""

    def has_ready(self) -> bool:
        while self._asked or (self._unopened and not self._ready):
            if self._asked:
                self._begin(self._asked.popleft())
            else:
                self._open(self._unopened.popleft())
        return bool(self._ready)

    def take(self, most: int) -> list[str]:
        taken: list[str] = []
        while len(taken) < most and self.has_ready():
            taken.append(self._ready.popleft())
        return taken

    def take_ahead(self, most: int) -> list[str]:
        """For cores that have nothing else to do. These names end in AHEAD, and their solves go to `done_ahead`."""
        taken: list[str] = []
        while len(taken) < most and (found := self._ahead.next_guess(most + len(self._rounds))):
            point_id, group = found
            if point_id not in self._rounds and not (point_id in self._store.entries and self._store.solve(point_id)):
                values = group.points[point_id] if point_id.startswith(AUXILIARY) else self.values(point_id)
                self._ahead.guesses[point_id] = Guess(group, values, self._start(point_id, group))
                taken.append(point_id + AHEAD)
        return taken

    @property
    def awaits_guess(self) -> bool:
        return any(guess.asked for guess in self._ahead.guesses.values())

    def done_ahead(self, name: str, solve: Solve, packed: bytes | None) -> None:
        if guess := self._ahead.named(name):
            guess.answer = solve, packed
            if guess.asked:
                self._asked.append(name.removesuffix(AHEAD))

    def values(self, name: str) -> Values:
        return guess.values if (guess := self._ahead.named(name)) else self._store.point(name).values

    def time_limit_seconds(self, name: str) -> float | None:
        guess = self._ahead.named(name)
        return self._grid.time_limit_seconds(guess.values if guess else self._store.point(name).parameters)

    def start_from(self, name: str) -> Start | Afresh | RoadmapTask | None:
        if guess := self._ahead.named(name):
            return guess.start
        return self._start(name, self._rounds[name].group if name in self._rounds else None)

    def _start(self, point_id: str, group: Group | None) -> Start | Afresh | None:
        """A neighbour is from an earlier round, so it does not depend on timing."""
        if not isinstance(start := group.start(point_id) if group else None, Solve):
            return start
        if start.plan and self._store.has_plan(start.plan.plan_id):
            return Start(start, self._store.plan(start.plan.plan_id))
        return None

    def done(self, point_id: str, solve: Solve, packed: bytes | None) -> None:
        self._store.keep_solve(point_id, solve, packed)
        self._solves_done += 1
        self.auxiliaries_solved += point_id.startswith(AUXILIARY)
        self._keep_own(point_id, own_result(point_id, solve, self._cap_tonnes(point_id), final=not self._axes))
        if current := self._rounds.pop(point_id, None):
            current.solves[point_id] = solve
            if len(current.solves) == current.size:
                current.group.add(current.solves)
                self._advance(current.group)

    def _open(self, point_ids: list[str]) -> None:
        store, first = self._store, point_ids[0]
        if not self._axes:
            if solve := self._stored(first):
                store.keep_result(first, own_result(first, solve, self._cap_tonnes(first), final=True))
            else:
                self._begin(first)
            return
        everyone = point_ids + self._sources[store.entries[first].group]
        # A source's scenarios may be gone or changed, so only its prices and limits are its own.
        shared, owns = store.point(first).parameters, (store.point(point_id).values for point_id in everyone)
        values = {p: shared | {key: own[key] for key in self._axes} for p, own in zip(everyone, owns, strict=True)}
        group = self._group(point_ids, values)
        earlier = [point_id for point_id in everyone if point_id in self._earlier]
        group.add({point_id: solve for point_id in earlier if (solve := self._stored(point_id, values[point_id]))})
        group.keep({point_id: store.point(point_id).result for point_id in earlier})
        self._advance(group)

    def _begin(self, point_id: str) -> None:
        guess = self._ahead.guesses.pop(point_id, None)
        if guess is None or guess.is_lost or guess.start != self.start_from(point_id):
            self._ready.append(point_id)
        elif guess.answer:
            self.done(point_id, *guess.answer)
        else:
            guess.asked, self._ahead.guesses[point_id] = True, guess

    def _group(self, point_ids: list[str], values: dict[str, Values]) -> Group:
        """`values` are those of the sweep's `point_ids` and of their sources."""
        points, name = {p: values[p] for p in point_ids}, self._store.entries[point_ids[0]].group
        keys = [key for key in self._axes if key in self._grid.sampled]
        sampled = any(len({point[key] for point in points.values()}) > 1 for key in keys)
        # An id comes from the place, since a running number would depend on which group got there first.
        around = {
            AUXILIARY + digest(name, sorted((key, place[key]) for key in self._axes))[:12]: place
            for place in (auxiliaries(list(points.values()), self._axes) if sampled else [])
        }
        points |= sorted(item for item in (values | around).items() if item[0] not in points)
        case = self._grid.case_at(values[point_ids[0]])
        return Group(case, self._axes, points, len(point_ids), sampled=sampled, auxiliaries=around, width=self._width)

    def _keep_own(self, point_id: str, result: Result) -> None:
        if point_id.startswith(AUXILIARY):  # it has no part in the sweep's tally, and borrows nothing later
            final = result.model_copy(update={"final": True})
            self._store.keep_point(self._store.point(point_id).model_copy(update={"result": final}))
        else:
            self._store.keep_result(point_id, result)

    def _advance(self, group: Group) -> None:
        """Go on to the group's next round that needs a worker, or to its end."""
        store = self._store
        while True:
            chosen, borrowers = group.next_round()
            if not chosen:
                break
            for point_id in borrowers:
                self._ahead.guesses.pop(point_id, None)
                if store.entries[point_id].status not in FINISHED:
                    store.keep_result(point_id, group.result(point_id))
            current = _Round(group, len(chosen))
            for point_id in chosen:
                if point_id.startswith(AUXILIARY) and not (point_id in store.entries and self._stored(point_id)):
                    enrol_auxiliary(
                        store, self._grid, point_id, group.points[point_id], store.point(group.point_ids[0])
                    )
                if solve := self._stored(point_id):
                    current.solves[point_id] = solve
                    if store.entries[point_id].status not in FINISHED:
                        self._keep_own(point_id, own_result(point_id, solve, group.cap_tonnes(point_id), final=False))
                else:
                    self._rounds[point_id] = current
                    self._asked.append(point_id)
            if len(current.solves) < current.size:
                self._ahead.begin_round(group)
                return
            group.add(current.solves)
        self._ahead.end(group)
        # Solves that an interrupted run made on another path, because a point that failed then has now succeeded.
        group.add({point_id: solve for point_id in group.untried() if (solve := self._stored(point_id))})
        for point_id, result in group.final_results():
            store.keep_result(point_id, result)

    def _stored(self, point_id: str, values: Values | None = None) -> Solve | None:
        solve = self._store.solve(point_id)
        if solve is None or not solve.stands(self.time_limit_seconds(point_id)):
            return None
        if (sloped := self._with_slopes(point_id, solve, values)) is not solve:
            self._store.keep_solve(point_id, sloped, None)
        return sloped

    def _with_slopes(self, point_id: str, solve: Solve, values: Values | None = None) -> Solve:
        """For all of this sweep's prices."""
        missing = [key for key in (self._axes if solve.roadmap else price_axes(self._axes)) if key not in solve.slopes]
        if not (solve.plan and missing):
            return solve
        case = self._grid.case_at(values or self._store.point(point_id).parameters)
        if solve.roadmap:
            return with_slopes(solve, case, missing, self._opened)
        return solve.model_copy(update={"slopes": solve.slopes | cost_slopes(case, self._opened(solve.plan), missing)})

    def _opened(self, plan: PlanSummary) -> Plan:
        return unpack(plan, self._store.plan(plan.plan_id))

    def _cap_tonnes(self, point_id: str) -> float | None:
        if point_id in self._rounds:
            return self._rounds[point_id].group.cap_tonnes(point_id)
        case = self._grid.case_at(self._store.point(point_id).parameters)
        carbon = case.config.carbon
        return carbon.cap_tonnes if carbon.cap_fraction is None else build_depot(case).cap_tonnes
