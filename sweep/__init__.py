"""Many points: run a case's sweep, and read its results."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from sweep.designs.driver import decide
    from sweep.running.driver import run_sweep
    from sweep.store.results import Results, open_results

__all__ = ["Results", "decide", "open_results", "run_sweep"]

_HOMES = {
    "decide": "sweep.designs.driver",
    "Results": "sweep.store.results",
    "open_results": "sweep.store.results",
    "run_sweep": "sweep.running.driver",
}


def __getattr__(name: str) -> Any:
    # Every command imports this package, and most need none of what these names import.
    if name not in _HOMES:
        raise AttributeError(f"module 'sweep' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)
