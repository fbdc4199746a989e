"""A real Ray that is short of memory or of free cores."""

import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import ray
from ray.util import placement_group, remove_placement_group

from sweep import run_sweep
from sweep.cluster import gate, pool, throttle
from tests.sweep.holding import with_hook
from tests.sweep.rig import lives, tiny, until

pytestmark = pytest.mark.usefixtures("no_report")


@pytest.fixture
def instead_of_solving(monkeypatch):
    """Has the workers call `hook(values)` as each solve begins."""
    monkeypatch.setattr(throttle, "FIRST_PAUSE_SECONDS", 0.2)
    return lambda hook: monkeypatch.setattr(gate, "solve_point", with_hook(hook))


def test_after_memory_runs_out_fewer_tasks_run_and_no_attempt_is_lost(
    shared_ray, instead_of_solving, tmp_path, caplog, monkeypatch
):
    def need_the_whole_node(values):
        if ray.get_runtime_context().get_assigned_resources()["CPU"] < 2:
            (tmp_path / f"worker-{os.getpid()}").touch()
            while len(list(tmp_path.glob("worker-*"))) < 2:
                time.sleep(0.05)
            time.sleep(0.5)  # lets the driver hear that both have begun
            raise ray.exceptions.OutOfMemoryError("what Ray's memory monitor reports")

    instead_of_solving(need_the_whole_node)
    monkeypatch.setattr("sweep.cluster.attempts.ATTEMPTS", 1)
    assert list(run_sweep(tiny(lives(6)), tmp_path / "out", mlflow=False).points().status) == ["solved"] * 6
    assert "short of memory for 2 solves at once. After a pause it gets 1 at a time" in caplog.text


def test_a_point_too_large_for_a_node_of_its_own_fails_and_the_rest_go_on(shared_ray, instead_of_solving, tmp_path):
    def first_is_too_large(values):
        if 10 in values.values():
            raise MemoryError

    instead_of_solving(first_is_too_large)
    points = run_sweep(tiny(lives(2)), tmp_path, workers=1, mlflow=False).points()
    assert list(points.status) == ["failed", "solved"]
    assert "Given up after 4 attempts. The node ran out of memory." in points.message[0]


def test_pauses_grow_and_the_throttle_opens_again_after_calm(monkeypatch):
    now, brake = 0.0, throttle.Throttle()
    monkeypatch.setattr(throttle, "time", type("Clock", (), {"monotonic": lambda: now}))
    for seconds in (5, 10, 20, 40, 60, 60):
        brake.pause()
        now += seconds - 1
        brake.pause()
        assert brake.paused
        now += 1
        assert not brake.paused
    for tasks, cores in [(16, 2), (16, 2), (5, 8)]:
        brake.halve(throttle.Node("id", "name", cores=16), tasks)
        assert brake.cores == cores
    for _ in range(150):
        brake.count_solve()
    assert brake.cores == 1


def test_a_sweep_says_that_it_waits_while_others_hold_every_core(shared_ray, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(pool, "PATIENCE_SECONDS", 0.5)
    others = placement_group([{"CPU": 2}])
    assert others.wait(120)
    with ThreadPoolExecutor(1) as thread:
        sweep = thread.submit(run_sweep, tiny(lives(2)), tmp_path, mlflow=False)
        try:
            until(lambda: "waiting for nodes: other work holds the cluster's CPUs (2 in all)" in caplog.text)
        finally:
            remove_placement_group(others)
    assert list(sweep.result().points().status) == ["solved"] * 2
