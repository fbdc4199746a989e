"""The channels of a Green Button download: an Atom feed of ESPI entries that link to each other."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from model.errors import InputError, shown
from model.importers.profiles.cells import LARGEST_VALUE
from model.importers.profiles.meters.channels import DRAWN, EXPORTED, NET, Channel, MeterValue
from model.importers.profiles.meters.xml_files import xml_documents
from model.importers.profiles.times.timelines import LONGEST_RANGE_S
from model.importers.profiles.times.zones import UTC

LATEST_START_S = 2**32  # in 2106

# ESPI's codes.
_UNITS = {"": "", "72": "wh", "38": "w", "61": "va", "63": "var", "71": "vah", "73": "varh", "169": "therm"}
_FLOWS = {"": DRAWN, "0": DRAWN, "1": DRAWN, "4": NET, "19": EXPORTED}
_SERVICES = {"": "", "0": "", "1": "gas", "2": "water"}
_COMMODITIES = {"": "", "0": "", "1": "", "2": "", "7": "gas", "9": "water"}
_CUMULATIVE = ("1", "2", "3", "9")


@dataclass(frozen=True, eq=False)
class _Entry:
    content: Element
    position: int
    title: str
    own: str  # its address
    links: frozenset[str]  # the addresses of its collection and of what is related

    def text(self, path: str) -> str:
        return (self.content.findtext(path) or "").strip()

    def is_linked(self, other: _Entry) -> bool:
        """True if it lies under the other's address, or either names the other or the other's collection."""
        under = bool(other.own) and self.own.startswith(f"{other.own}/")
        return under or self.own in other.links or other.own in self.links or bool(self.links & other.links)


def read_green_button(data: bytes, path: Path) -> list[Channel]:
    """Empty if the file is no XML, nor a zip of it."""
    documents = 0
    channels: dict[tuple[str | bool, ...], Channel] = {}
    for source, root in xml_documents(data, path):
        documents += 1
        for address, channel in _blocks(source, root):
            key = (address, channel.meter, channel.kind, channel.unit, channel.cumulative)
            if channels.setdefault(key, channel) is not channel:
                channels[key].values += channel.values
    if documents and not channels:
        raise InputError(
            f"{path}: holds XML, but no Green Button interval readings. Download the meter's usage by interval, "
            "as Green Button XML or CSV."
        )
    return _joined(list(channels.values()))


def _joined(channels: list[Channel]) -> list[Channel]:
    """Some utilities start a new series for each month or tariff period."""
    joined: list[tuple[Channel, set[int]]] = []
    for channel in channels:
        starts = {value.start_s for value in channel.values}
        for other, taken in joined:
            alike = all(getattr(other, key) == getattr(channel, key) for key in ("meter", "kind", "unit", "cumulative"))
            if alike and taken.isdisjoint(starts) and (other.minutes > 60) == (channel.minutes > 60):
                other.values += channel.values
                taken |= starts
                break
        else:
            joined.append((channel, starts))
    return [channel for channel, _ in joined]


def _blocks(source: str, root: Element) -> Iterator[tuple[str, Channel]]:
    """A channel for each block of readings, and the address of the series that it is a part of."""
    points, series, types, blocks = (
        _entries(root, tag) for tag in ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock")
    )
    # Without links, a block has the type before it, provided that types and their blocks come in turns.
    in_turns = {_before(block, types) for block in blocks} == set(types)
    for block in blocks:
        owner = _linked(block, series)
        kind = _linked(block, types) or (owner and _linked(owner, types))
        if not kind and len(types) > 1 and not in_turns:
            raise InputError(
                f"{source}, line {block.content.get('line')}: nothing says which of {len(types)} reading types these "
                "readings have. Download one meter's usage, or CSV."
            )
        kind = kind or _before(block, types) or next(iter(types), _Entry(Element(""), 0, "", "", frozenset()))
        point = _linked(owner or block, points) or _before(block, points)
        service = point.text("ServiceCategory/kind") if point else ""
        what = (
            _SERVICES.get(service, f"service {service}")
            or _COMMODITIES.get(kind.text("commodity"), f"commodity {kind.text('commodity')}")
            or _FLOWS.get(kind.text("flowDirection"), f"flow {kind.text('flowDirection')}")
        )
        unit = _UNITS.get(kind.text("uom"), f"unit {kind.text('uom')}")
        meter = f"{point.title[:20]} {point.own.rpartition('/')[2] or points.index(point) + 1}".strip() if point else ""
        if values := list(_values(source, block, kind)):
            cumulative = kind.text("accumulationBehaviour") in _CUMULATIVE
            address = (owner and owner.own) or kind.own or str(kind.position)
            yield address, Channel(meter, what, unit, UTC, cumulative, values)


def _entries(root: Element, tag: str) -> list[_Entry]:
    found = []
    for position, entry in enumerate(list(root.iter("entry")) or [root]):
        links = [(link.get("rel"), link.get("href", "").strip().rstrip("/")) for link in entry.findall("link")]
        own = next((href for rel, href in links if rel == "self"), "")
        others = frozenset(href for rel, href in links if rel != "self" and href)
        title = (entry.findtext("title") or "").strip()
        found += [_Entry(content, position, title, own, others) for content in entry.iter(tag)]
    return found


def _linked(entry: _Entry, candidates: list[_Entry]) -> _Entry | None:
    """The one that is named outright goes before one whose whole collection is."""
    linked = [other for other in candidates if other.own in entry.links] or list(filter(entry.is_linked, candidates))
    # Some feeds repeat an entry before each use of it.
    return (_before(entry, linked) or linked[0]) if len({other.own for other in linked}) == 1 else None


def _before(entry: _Entry, candidates: list[_Entry]) -> _Entry | None:
    return next((other for other in reversed(candidates) if other.position <= entry.position), None)


def _values(source: str, block: _Entry, kind: _Entry) -> Iterator[MeterValue]:
    """A reading without a period of its own follows the one before it."""

    def number(name: str, text: str | None, low: float, high: float) -> float:
        try:
            if low <= (value := float(text or "")) <= high:
                return value
        except ValueError:
            pass
        raise InputError(
            f"{source}, line {line}: a reading's {name} is {shown(text or '')}, but needs a number from {low:,.0f} to "
            f"{high:,.0f}. Download it again."
        )

    line = int(block.content.get("line", 0))
    factor = 10 ** number("powerOfTenMultiplier", kind.text("powerOfTenMultiplier") or "0", -12, 12)
    following = block.text("interval/start")
    for reading in block.content.iter("IntervalReading"):
        line = int(reading.get("line", 0))
        start_s = int(number("start", reading.findtext("timePeriod/start") or following, 0, LATEST_START_S))
        length = (reading.findtext("timePeriod/duration") or "").strip().lstrip("0") or kind.text("intervalLength")
        length_s = int(number("duration", length, 1, LONGEST_RANGE_S))
        text = (reading.findtext("value") or "").strip()
        value = number("value", text, -LARGEST_VALUE, LARGEST_VALUE) * factor if text else math.nan
        following = str(start_s + length_s)
        yield MeterValue(start_s, length_s, value, line)
