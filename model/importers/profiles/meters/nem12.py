"""The channels of an Australian NEM12 file: a record 200 names a channel, and each 300 after it holds a day."""

import math
import re
from datetime import UTC, datetime
from pathlib import Path

from model.clock import DAY_S
from model.errors import InputError
from model.importers.profiles.cells import LARGEST_VALUE, is_missing
from model.importers.profiles.meters.channels import DRAWN, EXPORTED, Channel, MeterValue
from model.inputs.sheets import open_sheets

_START = re.compile(rb"(?m)^\W*(100\W+NEM12\W|200\W.*\n\W*300\W+\d{8}\W)")
_KINDS = {"E": DRAWN, "B": EXPORTED}  # by the first letter of a channel's suffix


def read_nem12(data: bytes, path: Path) -> list[Channel]:
    """Empty if the file is of another format."""
    if not _START.search(data[:1000]):
        return []
    sheet = max(open_sheets(path), key=lambda sheet: sum(len(cells) for _, cells in sheet.head))
    channels: dict[tuple[str, str], Channel] = {}
    channel, length_s = None, 0
    for line, cells in sheet.rows():
        try:
            if cells[0] == "200":
                meter, suffix, unit, length_s = cells[1], cells[4], cells[7].lower(), int(cells[8]) * 60
                kind = _KINDS.get(suffix[0], "other")
                channel = channels.setdefault((meter + suffix, unit), Channel(f"{meter} {suffix}", kind, unit, "NEM"))
            elif cells[0] == "300":
                if channel is None:
                    raise ValueError
                channel.values += _day(cells, length_s, line)
        except ValueError, IndexError:
            needs = "a unit and an interval's minutes" if cells[0] == "200" else "a date and a number for each interval"
            raise InputError(
                f"{path}, line {line}: a NEM12 record {cells[0]} needs {needs}. Download the file again."
            ) from None
    if not any(channel.values for channel in channels.values()):
        raise InputError(f"{path}: is a NEM12 file without readings. Download it again.")
    return [channel for channel in channels.values() if channel.values]


def _day(cells: list[str], length_s: int, line: int) -> list[MeterValue]:
    if length_s <= 0 or DAY_S % length_s or not re.fullmatch(r"(19|20)\d{6}", cells[1]):
        raise ValueError
    midnight_s = int(datetime.strptime(cells[1], "%Y%m%d").replace(tzinfo=UTC).timestamp())
    count = DAY_S // length_s
    values = [math.nan if not cell or is_missing(cell) else float(cell) for cell in cells[2 : 2 + count]]
    quality = cells[2 + count]
    if not quality[:1].isalpha() or any(abs(value) > LARGEST_VALUE for value in values):
        raise ValueError
    # A day without data is written as zeros of the quality N.
    return [
        MeterValue(midnight_s + n * length_s, length_s, math.nan if quality == "N" else value, line)
        for n, value in enumerate(values)
    ]
