"""Which files of a folder came from which format, and of which plan.

The `folder` format lists its files in its own summary, and the other formats list theirs in a hidden file.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from disaggregate.exports.replacing import digest
from disaggregate.verify.files import SUMMARY
from model.errors import InputError

FOLDER, DATED = "folder", "dated"
LEDGER = ".depotsweep-export.json"
LEDGER_VERSION = 1
_UNREADABLE = (
    FileNotFoundError,
    NotADirectoryError,
    IsADirectoryError,
    ValueError,
    TypeError,
    KeyError,
    AttributeError,
)


@dataclass
class ExportLedger:
    sha256: dict[str, dict[str, str]] = field(default_factory=dict)  # by format and path
    plans: dict[str, list[str]] = field(default_factory=dict)  # by format, as `plan_marks` gives them
    kept: list[str] = field(default_factory=list)  # an earlier export's files that had to stay, such as edited ones

    def content(self) -> bytes:
        return json.dumps({"format_version": LEDGER_VERSION, **vars(self)}, indent=1).encode()


def read_ledger(folder: Path) -> ExportLedger:
    try:
        record = json.loads((folder / LEDGER).read_bytes())
        if record["format_version"] > LEDGER_VERSION:
            raise InputError(f"{folder}: a newer depotsweep exported here. Upgrade, or export to another folder.")
        return ExportLedger(
            {name: dict(digests) for name, digests in record["sha256"].items()},
            {name: list(map(str, marks)) for name, marks in record.get("plans", {}).items()},
            [name for name in record.get("kept", []) if (folder / name).is_file()],
        )
    except _UNREADABLE:
        return ExportLedger()  # then no file counts as ours, which loses nothing


def with_summary(files: Mapping[str, bytes], summary: dict[str, Any]) -> dict[str, bytes]:
    """The files, and the summary with their digests and its own."""
    summary = json.loads(json.dumps(summary, default=lambda number: number.item()))  # NumPy's numbers become plain
    digests = {name: digest(files[name]) for name in sorted(files)} | {SUMMARY: _summary_digest(summary)}
    text = json.dumps(summary | {"sha256": digests}, indent=2, ensure_ascii=False, allow_nan=False)
    return {**files, SUMMARY: f"{text}\n".encode()}


def summarised_files(folder: Path) -> dict[str, str]:
    """The digests that the summary lists. Its own is that of its bytes, unless one of its values has changed."""
    try:
        summary = json.loads(content := (folder / SUMMARY).read_bytes())
        digests = dict(summary.pop("sha256").items())
    except _UNREADABLE:
        return {}
    return digests | {SUMMARY: digest(content) if digests.get(SUMMARY) == _summary_digest(summary) else ""}


def _summary_digest(summary: dict[str, Any]) -> str:
    return digest(json.dumps(summary, sort_keys=True).encode())
