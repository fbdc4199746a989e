"""Sweeps on a real cluster, whose nodes come late, break and die."""

import platform
import re
import shutil
import socket
import tempfile
from importlib.metadata import version
from pathlib import Path

import pytest
import requests

from sweep import open_results
from tests.sweep import rig
from tests.sweep.holding import Hold
from tests.sweep.loopback import NODES, Cluster
from tests.sweep.rig import PRICE, TINY, query, set_lives, solve_files, until

DIE = "import os; os._exit(1)"

FIRST_CLIENT_SERVER_DIES = """
import os, sys, time
if "--mode=specific-server" in sys.orig_argv and not os.path.exists(mark := __file__ + ".died"):
    open(mark, "w").close()
    time.sleep(1)
    os._exit(1)
"""


@pytest.fixture(scope="module")
def head():
    cluster = Cluster(Path(tempfile.mkdtemp(prefix="ds-", dir="/tmp")))  # short, for Ray's socket paths
    try:
        cluster.start_head()
        yield cluster
    finally:
        cluster.end(*cluster.nodes)
        shutil.rmtree(cluster.home, ignore_errors=True)


@pytest.fixture
def cluster(head):
    head.mend(*NODES)
    head.join(*NODES)
    return head


@pytest.fixture
def run(head, start, tmp_path):
    def run(case, count, address=head.address, prelude=""):
        words = ["run", case, "--out", "out", "--no-mlflow", "--address", address, *set_lives(count)]
        return start(*words, prelude=prelude, env=head.environment, cwd=tmp_path)

    return run


def read_until(driver, text):
    said = ""
    while text not in said:
        assert (line := driver.stdout.readline()), said
        said += line
    return said


def ending(driver, status=0):
    said = driver.stdout.read()
    assert driver.wait() == status and "Traceback" not in said, said
    return said


def statuses(out):
    return dict(query(out, "SELECT status, count(*) FROM points GROUP BY 1"))


def test_a_sweep_waits_for_nodes_avoids_one_that_joins_broken_and_finishes_on_the_next(head, run, tmp_path):
    head.end(*NODES)
    driver = run(TINY, 4, prelude="from sweep.cluster import nodes; nodes.LAST_HOPE_SECONDS = 600")
    read_until(driver, "waiting for nodes: the cluster has no CPUs")
    head.shadow("second", "highspy", "raise ImportError('libhighs.so is missing')")
    head.join("second")
    said = read_until(driver, "waiting for nodes: the cluster has no usable CPUs")
    assert re.search(r"Avoiding node .*\(second, .*cannot import .*libhighs.so is missing", said)
    head.join("first")
    assert "Avoiding" not in ending(driver)
    assert statuses(tmp_path / "out") == {"solved": 4}


def test_with_no_usable_node_the_sweep_names_each_fault_and_resumes_through_ray_client(cluster, run, tmp_path):
    cluster.shadow("first", "disaggregate", DIE)
    with (shutil.copytree(rig.ROOT / "model", cluster.overlay("second") / "model") / "errors.py").open("a") as file:
        file.write("# another release with the same version number\n")
    said = ending(run(TINY, 6, prelude="from sweep.cluster import nodes; nodes.LAST_HOPE_SECONDS = 0"), status=2)
    assert re.search(r"error: Node .*\(first, .*workers keep dying there", said)
    releases = re.search(r"error: Node .*\(second, .*it has depotsweep (\S+), and the driver has (\S+)\.", said)
    assert releases[1] != releases[2] and "No usable node is left" in said
    assert set(open_results(tmp_path / "out").points().status) == {"pending"}

    cluster.mend("first")
    cluster.shadow("head", "sweep", "raise ImportError('the head needs no depotsweep for this')")
    cluster.shadow("head", "sitecustomize", FIRST_CLIENT_SERVER_DIES)
    try:
        prelude = "from sweep.cluster import ray_client; ray_client.PATIENCE_S = (2, 120)"
        said = ending(run(TINY, 6, cluster.client_address, prelude))
        assert (cluster.overlay("head") / "sitecustomize.py.died").exists()
    finally:
        cluster.mend("head")
    assert re.findall(r"Avoiding node .*\((\w+), id", said) == ["second"]
    assert statuses(tmp_path / "out") == {"solved": 6}


@pytest.mark.parametrize(
    ("kind", "prelude", "ours"),
    [
        ("address", "import ray; ray.__version__ = '2.0.1'", r"Ray 2\.0\.1 on Python 3\."),
        (
            "client_address",
            "import ray._private.utils as u; u.compute_version_info = lambda: ('2.0.1', '3.99.0')",
            r"Ray 2\.0\.1 on Python 3\.99\.0",
        ),
    ],
    ids=["node", "client"],
)
def test_another_ray_or_python_is_refused_with_both_versions(head, run, kind, prelude, ours):
    said = ending(run(TINY, 1, getattr(head, kind), prelude), status=2)
    theirs = re.escape(f"Ray {version('ray')} on Python {platform.python_version()}")
    assert re.search(f"the cluster has {theirs}, and this command has {ours}", said)


def test_a_node_where_solves_die_or_fail_is_avoided_and_costs_no_point_an_attempt(cluster, run, tmp_path):
    # Only a solve calls this. The first kills its worker, and the others raise.
    cluster.shadow(
        "second",
        "threadpoolctl",
        "import os, pathlib\n"
        "def threadpool_limits(count):\n"
        "    if (mark := pathlib.Path(__file__).with_name('died')).exists():\n"
        "        raise OSError('bad disk')\n"
        "    mark.touch()\n"
        "    os._exit(1)\n",
    )
    driver = run(TINY, 900, prelude="from sweep.cluster import attempts; attempts.ATTEMPTS = 1")
    said = read_until(driver, "that other nodes solved")
    driver.terminate()
    assert "the same command resumes" in ending(driver, status=130)
    assert re.findall(r"Avoiding node .*\((\w+), id", said) == ["second"]
    assert set(open_results(tmp_path / "out").points().status) == {"solved", "pending"}


def test_a_sweep_is_submitted_followed_and_fetched(cluster, tmp_path):
    laptop = shutil.copytree(TINY.parent, tmp_path / "laptop")
    (laptop / "model.py").write_text("raise SystemExit('not ours')")
    shutil.copy(laptop / "profiles.csv", tmp_path / "elsewhere.csv")
    prices = f"{{low: {{{PRICE}: 1e5}}, base: {{tables.profiles: ../elsewhere.csv}}, high: {{{PRICE}: 2e5}}}}"
    sample = "{points: 1, vary: {weather.comfort_c: {normal: [18, 1]}}}"
    sets = ["--set", f"sweep.prices={prices}", "--set", f"sample={sample}"]
    name = cluster.call("submit", "case.yaml", *sets, cwd=laptop).strip()
    (tmp_path / "elsewhere.csv").unlink()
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


def test_a_roadmap_is_submitted_with_its_roster_and_no_password_shows(cluster, tmp_path):
    laptop = shutil.copytree(TINY.parents[1] / "tiny-roadmap", tmp_path / "laptop")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        server = f"127.0.0.1:{closed.getsockname()[1]}"
        name = cluster.call("submit", "case.yaml", "--tracking-uri", f"http://me:hunter2@{server}", cwd=laptop).strip()
        shutil.rmtree(laptop)
        logs = cluster.call("logs", name, "--follow")
    token = {"Authorization": f"Bearer {cluster.environment['RAY_AUTH_TOKEN']}"}
    jobs = requests.get(f"{cluster.url}/api/jobs/", headers=token).text
    assert "142,500" in logs and name in jobs and "hunter2" not in logs + jobs
    assert "MLflow is behind" in logs and server in logs
    assert not list(cluster.home.rglob("tracking-uri.txt"))
    cluster.call("fetch", name, "--out", tmp_path / "out")
    assert query(tmp_path / "out", "SELECT count(DISTINCT year) FROM sessions") == [(3,)]


def test_a_wrong_token_and_an_unknown_name_are_refused_clearly(cluster):
    assert "token is missing or wrong" in cluster.call("submit", TINY, status=2, RAY_AUTH_TOKEN="wrong")
    assert "has no sweep named 'nothing'" in cluster.call("cancel", "nothing", status=2)


def test_a_job_names_a_broken_node_keeps_its_points_when_cancelled_and_resumes(cluster, tmp_path):
    cluster.shadow("second", "sweep", "raise ModuleNotFoundError('depotsweep is not installed')")
    words = ["submit", TINY, "--name", "long", "--no-mlflow"]
    remote = cluster.home / "depotsweep-results/long"
    cluster.call(*words, *set_lives(900))
    assert "long is still running" in cluster.call(*words, status=2)
    until(lambda: {"p0001", "p0002"} <= rig.finished(remote), pause=0.5)
    cluster.call("cancel", "long")
    assert re.search(r"long  cancelled.*\n  Avoiding node .*\(second, .*is not installed", cluster.call("status"))
    cluster.call("fetch", "long", "--out", tmp_path)
    assert set(open_results(tmp_path).points().status) == {"solved", "pending"}
    solves = solve_files(remote)
    cluster.call(*words, *set_lives(2))
    assert "2 of 2 points" in cluster.call("logs", "long", "--follow")
    assert solve_files(remote) == solves
    cluster.call("fetch", "long", "--out", tmp_path)
    assert query(tmp_path, "SELECT status FROM points") == [("solved",)] * 2


def test_a_wrong_token_is_refused_through_ray_client(head, run):
    prelude = "import os; os.environ['RAY_AUTH_TOKEN'] = 'wrong'"
    assert "the token is missing or wrong" in ending(run(TINY, 1, head.client_address, prelude), status=2)


def test_a_killed_nodes_points_are_retried_on_the_other(cluster, run, tmp_path):
    (tmp_path / "model.py").write_text("raise SystemExit('not ours')")
    driver = run(TINY, 4, prelude=(hold := Hold(tmp_path / "hold")).prelude)
    until(lambda: set(hold.workers()) & set(rig.family(cluster.nodes["second"].pid)))
    cluster.end("second")
    hold.release()
    ending(driver)
    assert statuses(tmp_path / "out") == {"solved": 4}


def test_a_client_that_loses_the_head_keeps_its_points(head, run, tmp_path):
    """This ends the cluster, so it comes last."""
    prelude = "import os; os.environ['RAY_CLIENT_RECONNECT_GRACE_PERIOD'] = '1'"
    head.join("first")
    driver = run(TINY, 3, head.client_address, f"{prelude}\n{Hold(tmp_path / 'hold', free=1).prelude}")
    until(lambda: rig.finished(tmp_path / "out"))
    assert rig.listening_hosts(rig.family(head.nodes["head"].pid)) == {"127.0.0.1"}
    head.end("head")
    assert "The connection to Ray failed" in ending(driver, status=2)
    assert set(open_results(tmp_path / "out").points().status) == {"solved", "pending"}
