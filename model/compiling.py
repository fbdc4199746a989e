"""Numba for the inner loops, with their machine code kept wherever this user may write."""

import getpass
import hashlib
import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, cast

import numba


def compiled[Function: Callable[..., Any]](**options: Any) -> Callable[[Function], Function]:
    """`numba.njit`, cached and free of the GIL. Numba itself refuses to cache in a read-only install with no home."""

    def decorate(function: Function) -> Function:
        function.__qualname__ += _source_digest(Path(function.__code__.co_filename).parent)  # names its cache files
        dispatcher = numba.njit(nogil=True, **options)(function)
        try:
            dispatcher.enable_caching()
        except RuntimeError:
            usual = numba.config.CACHE_DIR  # type: ignore[attr-defined]
            with suppress(OSError, KeyError, RuntimeError):  # then each process compiles for itself
                numba.config.CACHE_DIR = str(_private_temp_folder())  # type: ignore[attr-defined]
                dispatcher.enable_caching()
            numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]
        return cast(Function, dispatcher)

    return decorate


@cache
def _source_digest(package: Path) -> str:
    """Numba looks only at a function's own file. It would miss a changed callee, and crash on a renamed class."""
    return "_" + hashlib.sha256(b"".join(map(Path.read_bytes, sorted(package.glob("*.py"))))).hexdigest()[:8]


def _private_temp_folder() -> Path:
    """What is found there gets run, so a folder that someone else could have filled is refused."""
    posix = hasattr(os, "getuid")
    folder = Path(tempfile.gettempdir()) / f"depotsweep-compiled-{os.getuid() if posix else getpass.getuser()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if posix and (status.st_uid != os.getuid() or status.st_mode != stat.S_IFDIR | 0o700):
        raise PermissionError(folder)
    return folder
