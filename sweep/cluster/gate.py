"""The task that Ray runs. It lets a point through only where depotsweep is whole and of the driver's release.

This module travels to the nodes by value, so that it also runs where depotsweep does not. At its top it may import
only Ray and the standard library, and it reports in built-in types.
"""

import hashlib
import importlib
import importlib.metadata
import importlib.util
import pickle
import socket
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import ray
from ray import cloudpickle

# What a task reports, in this order: the node's id; then why the node is unfit, or that it is ready; then the result.
ARRIVED, UNFIT, READY, DELIVERED = "arrived", "unfit", "ready", "delivered"

_PACKAGES = ("model", "disaggregate", "sweep")
_passed: list[dict[str, Any]] = []  # the needs that this worker has been found to meet

cloudpickle.register_pickle_by_value(sys.modules[__name__])


def solve_point(needs: dict[str, Any], pickled_case: bytes, order: tuple | None) -> Iterator[tuple[str, Any]]:
    """`order` holds the point's values, its threads and its pickled start. Without one, the node is only checked."""
    yield ARRIVED, ray.get_runtime_context().get_node_id()
    if needs not in _passed:
        if fault := unmet(needs):
            yield UNFIT, fault
            return
        _passed.append(needs)
    yield READY, None
    if order:
        from sweep.cluster.task import deliver

        yield DELIVERED, pickle.dumps(deliver(pickled_case, *order))


def needs_of_driver(*, gurobi: bool) -> dict[str, Any]:
    modules = ["sweep.cluster.task", "disaggregate.roadmap.planner"]
    if gurobi and importlib.util.find_spec("gurobipy"):
        modules.append("gurobipy")
    folders = _folders()
    return {"version": _version(), "digest": source_digest(folders), "place": _place(folders), "modules": modules}


def unmet(needs: dict[str, Any]) -> str:
    """Why this process cannot solve for the driver, if it cannot."""
    if fault := next(filter(None, map(_import_fault, _PACKAGES)), ""):
        return fault
    folders = _folders()
    # The driver's own files need no comparing, and editing them must not end a sweep on the same machine.
    digest = needs["digest"] if _place(folders) == needs["place"] else source_digest(folders)
    if (_version(), digest) != (needs["version"], needs["digest"]):
        return f"it has depotsweep {_version()}+{digest}, and the driver has {needs['version']}+{needs['digest']}"
    return next(filter(None, map(_import_fault, needs["modules"])), "")


def source_digest(folders: list[Path]) -> str:
    """Tells apart code that has the same version number. It is the same on every platform."""
    sources = {
        "/".join((folder.name, *parts)): path
        for folder in folders
        for path in folder.rglob("*.py")
        # Editors and macOS leave copies under names that Python could not import.
        if all(map(str.isidentifier, parts := path.relative_to(folder).with_suffix("").parts))
    }
    digest = hashlib.sha256()
    for name in sorted(sources):
        digest.update(b"\n".join([name.encode(), *sources[name].read_bytes().splitlines(), b"\0"]))
    return digest.hexdigest()[:8]


def _import_fault(module: str) -> str:
    try:
        importlib.import_module(module)
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        return f"it cannot import {module} ({type(error).__name__}: {' '.join(str(error).split())[:200]})"
    return ""


def _version() -> str:
    try:
        return importlib.metadata.version("depotsweep")
    except importlib.metadata.PackageNotFoundError:
        return "(not installed)"


def _folders() -> list[Path]:
    return [Path(folder) for name in _PACKAGES for folder in getattr(importlib.import_module(name), "__path__", [])]


def _place(folders: list[Path]) -> list[object]:
    return [socket.gethostname(), *((str(folder), folder.stat().st_dev, folder.stat().st_ino) for folder in folders)]
