"""A format's files, and writing them without losing anyone's edits."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

from model.errors import InputError, listed

LEDGER = ".depotsweep-export.json"
LEDGER_VERSION = 1


@dataclass(frozen=True)
class Bundle:
    """File contents by path within the export folder, and what the user should know about them."""

    files: dict[str, bytes]
    notes: list[str] = field(default_factory=list)


def file_name(text: str) -> str:
    """A user's name as one harmless part of a path. Different names stay different."""
    name = quote(text, safe="").replace(".", "%2E")
    return name if len(name) <= 100 else f"{name[:80]}-{_digest(text.encode())[:16]}"


def save(format_name: str, bundle: Bundle, folder: Path) -> list[Path]:
    """Replace this format's earlier files, so that none is left from another plan. Others' files are never touched."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file. Name a folder for the export.")
    ledger = _read_ledger(folder)
    earlier = ledger.get(format_name, {})
    new = {name: _digest(content) for name, content in bundle.files.items()}
    found = {name: _digest((folder / name).read_bytes()) for name in earlier | new if (folder / name).is_file()}
    in_the_way = [name for name in new if name in found and found[name] not in (new[name], earlier.get(name))]
    if in_the_way:
        raise InputError(
            f"{folder}: {listed(in_the_way)} would be replaced, but did not come from an export or changed since. "
            "Export to another folder, or move these away."
        )
    for name, content in bundle.files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    for name, digest in earlier.items():
        if name not in new and found.get(name) == digest and (folder / name).resolve().is_relative_to(folder.resolve()):
            (folder / name).unlink()
    record = {"format_version": LEDGER_VERSION, "sha256": ledger | {format_name: new}}
    folder.mkdir(parents=True, exist_ok=True)
    (folder / LEDGER).write_text(json.dumps(record, indent=1), encoding="utf-8")
    return [folder / name for name in new]


def _read_ledger(folder: Path) -> dict[str, dict[str, str]]:
    try:
        record = json.loads((folder / LEDGER).read_bytes())
        if record["format_version"] > LEDGER_VERSION:
            raise InputError(f"{folder}: a newer depotsweep exported here. Upgrade, or export to another folder.")
        return {name: dict(digests) for name, digests in record["sha256"].items()}
    except (FileNotFoundError, ValueError, TypeError, KeyError, AttributeError):
        return {}  # then no file counts as ours, which loses nothing


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
