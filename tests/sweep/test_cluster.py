"""A real head and a second node on loopback, with token authentication."""

import os
import secrets
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from sweep import open_results
from tests.sweep import rig
from tests.sweep.rig import MIXED, PRICE, TINY, free_port, query, set_lives, solve_files, until

RAY = "from ray.scripts.scripts import main; main()"
# Ray lets a node join only in cluster mode, where it would trade 127.0.0.1 for the machine's routed address.
RAY_ON_LOOPBACK = (
    "from ray._private import ray_constants, services; ray_constants.ENABLE_RAY_CLUSTER = True; "
    f"services.get_node_ip_address = lambda *_: '127.0.0.1'; {RAY}"
)


class Cluster:
    def __init__(self, home):
        self.home, self.nodes = home, []
        self.address, self.url = f"127.0.0.1:{free_port()}", f"http://127.0.0.1:{free_port()}"
        # With this file in the home folder, Ray does not ask cloud metadata addresses where it runs.
        (home / "ray_bootstrap_config.yaml").write_text("{}")
        self.environment = os.environ | {
            "HOME": str(home),
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(16),
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "disabled",
        }

    def start_node(self, code, *options):
        common = ["--node-ip-address=127.0.0.1", "--num-cpus=1", '--resources={"TPU": 0}', "--block"]
        ports = ["--dashboard-agent-listen-port=0", "--min-worker-port=0", "--max-worker-port=0"]
        log = self.home / f"node-{len(self.nodes)}.log"
        with log.open("w") as file:
            command = [sys.executable, "-u", "-c", code, "start", *common, *ports, *options]
            self.nodes.append(subprocess.Popen(command, env=self.environment, cwd=self.home, stdout=file, stderr=file))
        until(lambda: "--block" in log.read_text() or self.nodes[-1].poll() is not None, pause=0.2)
        assert self.nodes[-1].poll() is None, log.read_text()
        return self.nodes[-1]

    def call(self, *words, status=0, cwd=None, **variables):
        command = [*rig.COMMAND, *map(str, words), "--address", self.url]
        done = subprocess.run(command, env=self.environment | variables, cwd=cwd, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stderr if status else done.stdout


@pytest.fixture(scope="module")
def cluster():
    cluster = Cluster(Path(tempfile.mkdtemp(prefix="ds-", dir="/tmp")))  # short, for Ray's socket paths
    try:
        cluster.start_node(
            RAY,
            "--head",
            f"--port={cluster.address.rpartition(':')[2]}",
            "--dashboard-host=127.0.0.1",
            f"--dashboard-port={cluster.url.rpartition(':')[2]}",
            f"--ray-client-server-port={free_port()}",
            f"--temp-dir={cluster.home}/ray",
            "--disable-usage-stats",
        )
        cluster.start_node(RAY_ON_LOOPBACK, f"--address={cluster.address}")
        yield cluster
    finally:
        for node in cluster.nodes:
            if node.poll() is None:
                rig.kill(rig.family(node.pid))
                node.kill()
            node.wait()
        shutil.rmtree(cluster.home, ignore_errors=True)


def test_a_sweep_is_submitted_followed_and_fetched(cluster, tmp_path):
    laptop = shutil.copytree(TINY.parent, tmp_path / "laptop")
    (laptop / "model.py").write_text("raise SystemExit('not ours')")
    name = cluster.call("submit", "case.yaml", "--set", f"sweep={{{PRICE}: [1e5, 1.2e5, 2e5]}}", cwd=laptop).strip()
    shutil.rmtree(laptop)
    assert "75,750" in cluster.call("logs", name, "--follow")
    assert cluster.call("status", name) == f"{name}  finished  3 of 3 points: 2 solved, 1 reused\n"
    assert "3 of 3 points" in cluster.call("fetch", name, "--out", tmp_path / "out")
    shutil.rmtree(cluster.home / "depotsweep-results" / name)
    assert query(tmp_path / "out", "SELECT count(total_cost), count(mlflow_run_id) FROM points") == [(3, 3)]
    assert open_results(tmp_path / "out").outcome("p0002").plan.total_cost == pytest.approx(75_750)
    for (uri,) in rig.mlflow_rows(tmp_path / "out/mlflow.db", "SELECT artifact_uri FROM runs"):
        assert uri.startswith(tmp_path.as_uri()) and any(Path(uri.removeprefix("file://")).rglob("*.csv"))
    assert not list(cluster.home.glob("ray/session_latest/logs/*.tar.gz"))
    assert "the head has no results" in cluster.call("fetch", name, "--out", tmp_path / "other", status=2)


def test_a_wrong_token_and_an_unknown_name_are_refused_clearly(cluster):
    assert "token is missing or wrong" in cluster.call("submit", TINY, status=2, RAY_AUTH_TOKEN="wrong")
    assert "has no sweep named 'nothing'" in cluster.call("cancel", "nothing", status=2)


def test_a_cancelled_sweep_keeps_its_points_and_submitting_again_resumes(cluster, tmp_path):
    words = ["submit", MIXED, "--name", "long", "--no-mlflow"]
    remote = cluster.home / "depotsweep-results/long"
    cluster.call(*words, *set_lives(900))
    assert "long is still running" in cluster.call(*words, status=2)
    until(lambda: {"p0001", "p0002"} <= rig.finished(remote), pause=0.5)
    cluster.call("cancel", "long")
    assert "long  cancelled" in cluster.call("status")
    cluster.call("fetch", "long", "--out", tmp_path)
    assert set(open_results(tmp_path).points().status) == {"solved", "pending"}
    solves = solve_files(remote)
    cluster.call(*words, *set_lives(2))
    assert "2 of 2 points" in cluster.call("logs", "long", "--follow")
    assert solve_files(remote) == solves
    cluster.call("fetch", "long", "--out", tmp_path)
    assert query(tmp_path, "SELECT status FROM points") == [("solved",)] * 2


def test_a_killed_nodes_points_are_retried_on_the_other(cluster, start, tmp_path):
    (tmp_path / "model.py").write_text("raise SystemExit('not ours')")
    words = ["run", MIXED, "--out", "out", "--no-mlflow", "--address", cluster.address, *set_lives(8)]
    driver, node = start(*words, env=cluster.environment, cwd=tmp_path), cluster.nodes[1]
    until(lambda: rig.solving(rig.family(node.pid)), pause=0.01)
    rig.kill([*rig.family(node.pid), rig.psutil.Process(node.pid)])
    said = driver.communicate()[0]
    assert driver.returncode == 0, said
    assert query(tmp_path / "out", "SELECT status, count(*) FROM points GROUP BY 1") == [("solved", 8)]
