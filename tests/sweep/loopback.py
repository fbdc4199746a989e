"""A real cluster on loopback, with token authentication: a head without CPUs, and two nodes that can be broken."""

import os
import secrets
import shutil
import subprocess
import sys

import psutil

from tests.sweep import rig
from tests.sweep.rig import free_port, until

RAY = "from ray.scripts.scripts import main; main()"
# Ray lets a node join only in cluster mode, where it would trade 127.0.0.1 for the machine's routed address.
RAY_ON_LOOPBACK = (
    "from ray._private import ray_constants, services; ray_constants.ENABLE_RAY_CLUSTER = True; "
    f"services.get_node_ip_address = lambda *_: '127.0.0.1'; {RAY}"
)
NODES = ("first", "second")


class Cluster:
    def __init__(self, home):
        self.home, self.nodes = home, {}
        self.ports = {"port": free_port(), "dashboard-port": free_port(), "ray-client-server-port": free_port()}
        self.address, self.url, self.client_address = (
            f"{scheme}127.0.0.1:{port}"
            for scheme, port in zip(("", "http://", "ray://"), self.ports.values(), strict=True)
        )
        # With this file in the home folder, Ray does not ask cloud metadata addresses where it runs.
        (home / "ray_bootstrap_config.yaml").write_text("{}")
        # Every process of a node inherits these, the servers that the head starts for Ray Client too.
        self.environment = os.environ | {
            # With it, the server that the head forks for a client often dies at once. One test kills it on purpose.
            "GRPC_ENABLE_FORK_SUPPORT": "0",
            "RAY_CLIENT_SERVER_CHECK_CHANNEL_TIMEOUT_S": "3600",  # a client that waits for Ray to notice never gets in
            "HOME": str(home),
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(16),
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "disabled",
        }

    def start_head(self):
        ports = [f"--{flag}={port}" for flag, port in self.ports.items()]
        options = ["--dashboard-host=127.0.0.1", f"--temp-dir={self.home}/ray", "--disable-usage-stats"]
        self._start("head", RAY, "--head", "--num-cpus=0", *ports, *options)

    def join(self, *names):
        for name in names:
            if name not in self.nodes:
                self._start(name, RAY_ON_LOOPBACK, "--num-cpus=1", f"--address={self.address}")

    def end(self, *names):
        for name in names:
            if node := self.nodes.pop(name, None):
                if node.poll() is None:
                    rig.kill([*rig.family(node.pid), psutil.Process(node.pid)])
                node.wait()

    def overlay(self, name):
        """A folder that comes first on this node's Python path."""
        (folder := self.home / f"overlay-{name}").mkdir(exist_ok=True)
        return folder

    def shadow(self, name, module, source):
        (self.overlay(name) / f"{module}.py").write_text(source)

    def mend(self, *names):
        for name in names:
            for path in self.overlay(name).iterdir():
                shutil.rmtree(path) if path.is_dir() else path.unlink()

    def call(self, *words, status=0, cwd=None, **variables):
        command = [*rig.COMMAND, *map(str, words), "--address", self.url]
        done = subprocess.run(command, env=self.environment | variables, cwd=cwd, capture_output=True, text=True)
        assert done.returncode == status, done.stdout + done.stderr
        return done.stderr if status else done.stdout

    def _start(self, name, code, *options):
        common = ["--node-ip-address=127.0.0.1", f"--node-name={name}", '--resources={"TPU": 0}', "--block"]
        common.append("--include-log-monitor=false")  # it polls without rest, for drivers that print workers' logs
        ports = ["--dashboard-agent-listen-port=0", "--min-worker-port=0", "--max-worker-port=0"]
        path = os.pathsep.join(filter(None, [str(self.overlay(name)), os.environ.get("PYTHONPATH")]))
        log, environment = self.home / f"{name}.log", self.environment | {"PYTHONPATH": path}
        with log.open("w") as file:
            command = [sys.executable, "-u", "-c", code, "start", *common, *ports, *options]
            node = self.nodes[name] = subprocess.Popen(
                command, env=environment, cwd=self.home, stdout=file, stderr=file
            )
        until(lambda: "--block" in log.read_text() or node.poll() is not None, pause=0.2)
        assert node.poll() is None, log.read_text()
