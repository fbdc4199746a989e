"""Files that must not be lost, even while their disk is full."""

import contextlib
import os
import shutil
from pathlib import Path


def write_whole(path: Path, content: bytes) -> None:
    """After a crash, the file has all of its old content or all of the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(path.name + ".partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError:
        with contextlib.suppress(OSError):
            partial.unlink()
        raise


class Shelf:
    """A file goes under `home`; failing that under `spare`, where a later run finds it; failing that into memory."""

    def __init__(self, home: Path, spare: Path) -> None:
        self.home, self.spare = home, spare
        found = sorted(path for path in spare.glob("*/*") if path.suffix != ".partial")
        # In the order of writing, so that a plan reaches home before the solve that names it. None: it is in `spare`.
        self._astray: dict[str, bytes | None] = {path.relative_to(spare).as_posix(): None for path in found}

    @property
    def only_in_memory(self) -> bool:
        return any(content is not None for content in self._astray.values())

    def write(self, name: str, content: bytes) -> None:
        if not self._astray:
            with contextlib.suppress(OSError):
                return write_whole(self.home / name, content)
        self._astray[name] = content
        with contextlib.suppress(OSError):
            write_whole(self.spare / name, content)
            self._astray[name] = None
        return None

    def has(self, name: str) -> bool:
        return name in self._astray or (self.home / name).is_file()

    def read(self, name: str) -> bytes:
        return self._astray.get(name) or ((self.spare if name in self._astray else self.home) / name).read_bytes()

    def bring_home(self) -> None:
        """Raises OSError while there is no room."""
        if not self._astray:
            return
        for name in list(self._astray):
            write_whole(self.home / name, self.read(name))
            del self._astray[name]
        shutil.rmtree(self.spare, ignore_errors=True)
