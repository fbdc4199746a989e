"""A format's files, and writing them without losing anyone's edits."""

import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from disaggregate.exports.ledger import DATED, FOLDER, LEDGER, read_ledger, summarised_files
from disaggregate.exports.replacing import digest, file_digest, holding, replace_files, settle
from model.errors import InputError, listed

YEAR_FOLDER = "[0-9]" * 4
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


@dataclass(frozen=True)
class Bundle:
    """File contents by path within the export folder, and what the user should know about them."""

    files: dict[str, bytes]
    notes: list[str] = field(default_factory=list)


def file_name(text: str) -> str:
    """A user's name as one harmless part of a path. Different names stay different."""
    name = quote(text, safe="").replace(".", "%2E")
    if _WINDOWS_DEVICE.fullmatch(name):
        name = f"%{ord(name[0]):X}{name[1:]}"
    return name if len(name) <= 100 else f"{name[:80]}-{digest(text.encode())[:16]}"


def save(format_name: str, bundle: Bundle, folder: Path) -> list[Path]:
    return save_together({format_name: bundle}, folder, [])[format_name]


def save_together(bundles: Mapping[str, Bundle], folder: Path, marks: list[str]) -> dict[str, list[Path]]:
    """Replace these formats' earlier files, all or none. A file that no export wrote as it is stays untouched.

    `marks` tell whose plan they are. Returns each format's paths.
    """
    files = {
        name: dict(zip(_distinct_in_any_case(bundle.files), bundle.files.values(), strict=True))
        for name, bundle in bundles.items()
    }
    with holding(folder):
        settle(folder)
        change = _Replacement(folder)
        others = {name: own for name, own in files.items() if name != FOLDER}
        if FOLDER in files:
            change.add_tables(files[FOLDER])
            others.setdefault(DATED, {})  # the dates of an earlier plan would not fit a new one
        change.add_formats("", others, marks)
        change.make()
    return {format_name: [folder / name for name in own] for format_name, own in files.items()}


class _Replacement:
    """The files that go from a folder, those that come, and those that must not be touched but would be."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.old: dict[str, None] = {}
        self.new: dict[str, bytes] = {}
        self.in_the_way: list[str] = []

    def add_tables(self, files: dict[str, bytes]) -> None:
        """The `folder` format. An edited file cannot stay, since `verify` might take it for the new plan's."""
        earlier = summarised_files(self.folder)
        years = {Path(name).parent for name in (*earlier, *files)}
        for year in sorted(year for year in years if year.match(YEAR_FOLDER) and len(year.parts) == 1):
            settle(self.folder / year)
            self.add_formats(f"{year}/", {DATED: {}}, [])
        self.in_the_way += self._add(earlier, files)

    def add_formats(self, place: str, files: Mapping[str, dict[str, bytes]], marks: list[str]) -> None:
        """Formats that the ledger lists. `place` is a year's folder with its slash, or nothing."""
        ledger = read_ledger(self.folder / place)
        before = ledger.content()
        for format_name, own in files.items():
            earlier = {place + name: written for name, written in ledger.sha256.pop(format_name, {}).items()}
            stay = self._add(earlier, own)
            ledger.kept = [name for name in ledger.kept if name not in own]
            ledger.kept += [name.removeprefix(place) for name in stay]
            ledger.plans.pop(format_name, None)
            if own:
                ledger.sha256[format_name] = {name: digest(content) for name, content in own.items()}
                ledger.plans[format_name] = marks
        if ledger.content() != before:
            self.old |= {place + LEDGER: None} if (self.folder / place / LEDGER).is_file() else {}
            self.new |= {place + LEDGER: ledger.content()} if ledger.sha256 or ledger.kept else {}

    def make(self) -> None:
        folders = {parent for name in self.new for parent in Path(name).parents}
        blocked = [path.as_posix() for path in sorted(folders) if (self.folder / path).is_file()]
        blocked += [name for name in self.new if (self.folder / name).is_dir()]
        if in_the_way := self.in_the_way + blocked:
            raise InputError(
                f"{self.folder}: an export would replace {listed(in_the_way)}, which it did not write or which changed "
                "since. Nothing was written. Export to another folder, or move these away."
            )
        _refuse_open_files(self.folder, self.old)
        replace_files(self.folder, list(self.old), self.new)

    def _add(self, earlier: dict[str, str], files: dict[str, bytes]) -> list[str]:
        """One format's files for its earlier ones. Returns those of the earlier that have to stay."""
        ours = {(name.lower(), written) for name, written in earlier.items()}
        ours |= {(name.lower(), digest(content)) for name, content in files.items()}
        inside, stay = self.folder.resolve(), list[str]()
        for name in dict.fromkeys([*files, *earlier]):
            path = self.folder / name
            if Path(name).anchor or ".." in Path(name).parts or not path.is_file():
                continue
            # An empty file is what a full disk left of an earlier release's export, and holds nothing to lose.
            is_ours = (name.lower(), file_digest(path)) in ours or not path.stat().st_size
            if is_ours and (name in files or path.parent.resolve().is_relative_to(inside)):
                self.old[name] = None
            else:
                (self.in_the_way if name in files else stay).append(name)
        self.new |= files
        return stay


def _refuse_open_files(folder: Path, names: Iterable[str]) -> None:
    """On Windows a file that is open in Excel cannot be replaced."""
    for path in (folder / name for name in names):
        if path.is_file() and os.access(path, os.W_OK):
            try:
                path.open("r+b").close()
            except PermissionError:
                raise InputError(
                    f"{path}: is open in another program. Nothing was written. Close it, and export again."
                ) from None


@contextmanager
def staging_in(folder: Path) -> Iterator[Path]:
    """A scratch folder. On Windows, a file moved out of one of `tempfile`'s would stay private to its owner."""
    staging = folder / f".staging-{uuid.uuid4().hex[:8]}"
    staging.mkdir()
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def _distinct_in_any_case(paths: Iterable[str]) -> Iterator[str]:
    """Windows and macOS take Sat.html and sat.html for one file, so the second becomes `sat (2).html`."""
    spellings: dict[tuple[str, str], list[str]] = {}
    for path in paths:
        done = ""
        for part in path.split("/"):
            met = spellings.setdefault((done, part.lower()), [])
            if part not in met:
                met.append(part)
            stem, dot, ending = part.partition(".")
            done += f"/{stem} ({met.index(part) + 1}){dot}{ending}" if part != met[0] else f"/{part}"
        yield done[1:]
