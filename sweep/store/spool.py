"""Files that must not be lost, even while their disk is full."""

import contextlib
import os
import shutil
from pathlib import Path

from sweep.store.files import write_whole


def spare_folder(folder_id: str) -> Path | None:
    """A place in the user's cache; None for a user without a home."""
    try:
        return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "depotsweep" / folder_id
    except RuntimeError:
        return None


class Spool:
    """A file goes under `home`; failing that under `spare`, where a later run finds it; failing that into memory."""

    def __init__(self, home: Path, spare: Path | None) -> None:
        self.home, self.spare = home, spare
        # In the order of writing, so that a plan reaches home before the solve that names it. None: it is in `spare`.
        self._astray: dict[str, bytes | None] = {}
        if spare:
            with contextlib.suppress(OSError):  # a home that this user may not enter
                found = sorted(path for path in spare.glob("*/*") if path.suffix != ".partial")
                self._astray = {path.relative_to(spare).as_posix(): None for path in found}

    @property
    def only_in_memory(self) -> bool:
        return any(content is not None for content in self._astray.values())

    def write(self, name: str, content: bytes) -> None:
        if not self._astray:
            with contextlib.suppress(OSError):
                return write_whole(self.home / name, content)
        self._astray[name] = content
        if self.spare:
            with contextlib.suppress(OSError):
                write_whole(self.spare / name, content)
                self._astray[name] = None
        return None

    def has(self, name: str) -> bool:
        return name in self._astray or (self.home / name).is_file()

    def read(self, name: str) -> bytes:
        place = self.spare if self.spare and name in self._astray else self.home
        return self._astray.get(name) or (place / name).read_bytes()

    def bring_home(self) -> None:
        """Raises OSError while there is no room."""
        if not self._astray:
            return
        for name in list(self._astray):
            write_whole(self.home / name, self.read(name))
            del self._astray[name]
        if self.spare:
            shutil.rmtree(self.spare, ignore_errors=True)
