"""The real driver with many stand-in workers, on a clock of their own, in a made-up depot."""

import contextlib
import heapq
import random
from unittest import mock

import pytest

from model import load_case
from sweep.cluster.task import Delivery
from sweep.points.grid import Grid
from sweep.points.records import Afresh, Solve, Start
from sweep.running.agenda import Agenda
from sweep.running.ahead import AHEAD
from sweep.running.enrolment import enrol
from sweep.running.progress import Progress
from sweep.running.solving import solve_all
from sweep.store.folder import Folder
from sweep.store.writer import open_store
from tests.sweep.made_up import CAP, PRICES, Depot
from tests.sweep.rig import MIXED, UNSHARED, solve_files

HYDROGEN, DIESEL = list(PRICES)[:2]
AXES = {key: {"from": PRICES[key][0], "to": PRICES[key][1], "steps": 8} for key in (HYDROGEN, DIESEL)}
SWEEPS = {
    "grid": {"sweep": AXES | {CAP: [90, 60, 40]}},
    "groups": {"sweep": AXES | {UNSHARED: [10, 12]}},
    "samples": {"sample": {"points": 48, "vary": {key: {"uniform": list(PRICES[key])} for key in AXES}}},
}


class Killed(Exception):
    pass


class StandIns:
    """Each solve takes a random time. Its bound depends on its start, so a guess with the wrong one would show."""

    waiting_for = ""

    def __init__(self, cores, *, guesses_fail=False, most_answers=-1):
        self.cores, self._guesses_fail, self._answers_left = cores, guesses_fail, most_answers
        self.now, self.tasks, self._waiting, self._running = 0, [], [], []
        self._depot, self._random = Depot(5), random.Random(cores)

    spare = property(lambda self: self.cores - len(self._waiting) - len(self._running))
    room = property(lambda self: self.spare + self.cores)

    def start(self, tasks, **_):
        guesses = sum(task.point_id.endswith(AHEAD) for task in tasks)
        assert not guesses or len(tasks) <= self.spare, "a guess took a core that was not idle"
        self.tasks += tasks
        self._waiting += tasks
        while self._waiting and len(self._running) < self.cores:
            task = self._waiting.pop(0)
            heapq.heappush(self._running, (self.now + self._random.uniform(1, 2), task.point_id, self._solve(task)))

    def _solve(self, task):
        if self._guesses_fail and task.point_id.endswith(AHEAD):
            return Solve(status="failed", message="The node ran out of memory.")
        solve = self._depot.solve(task.values)
        if solve.bound and isinstance(task.start, Start):
            return solve.model_copy(update={"bound": solve.bound.times(1 - task.start.solve.plan.total_cost % 1 / 1e6)})
        return solve

    def finished(self):
        if not self._answers_left:
            raise Killed
        if not self._running:
            return []
        self._answers_left -= 1
        self.now, name, solve = heapq.heappop(self._running)
        return [(name, Delivery(solve, b"schedules"))]

    def close(self):
        pass


def run(folder, pool, kind="grid"):
    grid = Grid(load_case(MIXED, SWEEPS[kind]))
    with (
        open_store(Folder(folder)) as store,
        mock.patch("sweep.cluster.pool.Pool", return_value=pool),
        mock.patch("sweep.cluster.connection.connected", return_value=contextlib.nullcontext()),
    ):
        manifest = enrol(store, grid, reuse=True, tracking_uri=None)
        solve_all(Agenda(store, grid, manifest), store, grid, Progress(shown=False), None, None)
        return {point_id: store.point(point_id).result for point_id in manifest.point_ids}, set(solve_files(folder))


@pytest.mark.parametrize("kind", SWEEPS)
def test_results_and_stored_solves_are_the_same_on_any_number_of_cores(tmp_path, kind):
    pools = [StandIns(cores) for cores in (1, 3, 64, 1000)]
    found = [run(tmp_path / str(pool.cores), pool, kind) for pool in pools]
    assert all(one == found[0] for one in found)
    assert all(result.final and result.plan for result in found[0][0].values())
    assert len(pools[0].tasks) == len(found[0][1]) < len(pools[2].tasks)


def test_with_a_core_for_every_point_a_grid_takes_as_long_as_one_solve(tmp_path):
    run(tmp_path / "one", one := StandIns(1))
    run(tmp_path / "many", many := StandIns(1000))
    assert many.now <= 2 and one.now > 20
    assert all(isinstance(task.start, Afresh) for task in many.tasks)


def test_guesses_are_good_enough_that_a_few_cores_are_seldom_idle(tmp_path):
    run(tmp_path / "ahead", ahead := StandIns(24))
    with mock.patch.object(Agenda, "take_ahead", return_value=[]):
        run(tmp_path / "in rounds", in_rounds := StandIns(24))
    assert ahead.now < 0.7 * in_rounds.now


def test_a_guess_that_failed_is_solved_again(tmp_path):
    assert run(tmp_path / "many", StandIns(64, guesses_fail=True)) == run(tmp_path / "one", StandIns(1))


@pytest.mark.parametrize("answers", [3, 40])
def test_a_killed_sweep_resumes_on_other_cores_and_repeats_no_stored_solve(tmp_path, answers):
    with pytest.raises(Killed):
        run(tmp_path / "killed", StandIns(16, most_answers=answers))
    stored = solve_files(tmp_path / "killed")
    assert run(tmp_path / "killed", StandIns(64)) == run(tmp_path / "whole", StandIns(1))
    assert stored.items() <= solve_files(tmp_path / "killed").items()
