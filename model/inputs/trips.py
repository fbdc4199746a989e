"""Blocks tables that have a row for each trip, as scheduling systems export them."""

import math
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

import pandas as pd

from model.clock import DAY_S, to_clock
from model.errors import listed, shown
from model.inputs.columns import ENERGY_PREFIX, Columns, folded, squeezed

FASTEST_KMH = 120
LAYOVER_S = 30 * 60  # a bus that leaves again within this has only paused between trips
RELIEF_S = 10 * 60  # too short for a run to the depot and back, so only the driver can have changed
DEPOT_STAY_S = 3600  # a shorter halt at a place called "depot" may be a call at a station of that name
LONG_WAIT_S = 3 * 3600  # longer than buses wait in the street

# Headers and cells, without spaces and signs.
_PLACE = "(place|stop|station|terminal|location|loc|point|name)(name|id|code)?"
_FROM = re.compile(rf"(from|origin)({_PLACE})?|(start|departure|first){_PLACE}")
_TO = re.compile(rf"(to|destination)({_PLACE})?|(end|arrival|last){_PLACE}")
_TRIP = re.compile(r"trip(id|no|number)?")
_BUS = re.compile(r"(bus|vehicle)(id|no|number)?")
_PULL_OUT = re.compile(r"(depot|garage)?pullout(trip)?|einsetzfahrt")
_PULL_IN = re.compile(r"(depot|garage)?pullin(trip)?|aussetzfahrt")
_EVENT = re.compile(rf"{_PULL_OUT.pattern}|{_PULL_IN.pattern}|deadhead|(service|revenue)?trip")
_STANDING = re.compile(r"(depot)?idle|layover|recovery|wait|(meal)?break|sign(on|off)|park(ed|ing)|charg(e|ing)")
_DEPOT = re.compile(r"garage|d[eé]p[oô]t|\byard\b|\bbarn\b|betriebshof")
_PIECE = re.compile(r"(?<=\d)([-_./ ]\w{1,3}|[a-z]|[ap]m)$", re.IGNORECASE)  # the end of an id such as 101-2 or 101b


class TripRow(NamedTuple):
    """A row, by its position in the table. Text is empty where the table does not give it."""

    position: int
    start_s: int
    end_s: int
    origin: str
    destination: str
    event: str


def drop_standing_rows(table: Columns, id_header: str, distance_header: str) -> None:
    """Layovers and the like are no driving, and often have no distance."""
    ids, distances = (table.cells.get(header, []) for header in (id_header, distance_header))
    if distances and len(set(ids)) < len(ids):
        standing = [bool(_STANDING.fullmatch(event)) for event in _events(table)]
        table.keep([not stands or bool(cell.strip("0.,-")) for stands, cell in zip(standing, distances, strict=True)])


def has_row_per_trip(
    table: Columns, keys: Sequence[Any], start_s: Sequence[int | None], end_s: Sequence[int | None]
) -> bool:
    """False where a repeated key, which is a day and a block's id, could as well be a slip in a table of blocks."""
    times = defaultdict(list)
    for key, start, end in zip(keys, start_s, end_s, strict=True):
        if key and start is not None and end is not None:
            times[key].append((start, end))
    repeated = [sorted(spans) for spans in times.values() if spans[1:]]
    if not repeated:
        return False
    if any(_cells(table, _TRIP)) or any(_events(table)):
        return True
    moves = any(a and b and a != b for a, b in zip(_cells(table, _FROM), _cells(table, _TO), strict=True))
    if moves and 2 * sum(map(len, repeated)) > len(keys):
        return True
    chains = [spans for spans in repeated if spans[2:]]
    waits_s = [later[0] - earlier[1] for spans in chains for earlier, later in pairwise(spans)]
    return 2 * sum(map(len, chains)) > len(keys) and 0 <= median(waits_s) <= LAYOVER_S


def join_trips(table: Columns, rows: pd.DataFrame) -> pd.DataFrame:
    """The blocks of a table without faulty rows. A block whose bus comes home in between is several."""
    _refuse_totals(table, rows)
    trips, taken = _trip_rows(table, rows), set(zip(rows.day, rows.block_id, strict=True))
    cells: dict[Any, Any] = rows.to_dict("list")
    blocks, doubts = [], defaultdict(list)
    for (day, block_id), own in _grouped(zip(rows.day, rows.block_id, strict=True), trips).items():
        own = _in_order(own)
        _refuse_overlaps(table, own, f"{shown(block_id)} of {shown(day)}")
        outings = _outings(own)
        for number, outing in enumerate(outings, 1):
            own_id = f"{block_id}-{number}" if outings[1:] else block_id
            while outings[1:] and (day, own_id) in taken:
                own_id += "'"
            blocks.append({"source_block_id": block_id} | _block(table, cells, outing) | {"block_id": own_id})
        for text in _doubts(outings):
            doubts[text].append(f"{block_id} ({day})")
    for text, names in doubts.items():
        table.notes.append(f"{table.source}: has a row for each trip, and in block {listed(names, 3)} {text}.")
    # Of the other columns, only those that describe whole blocks can stay.
    kept = [name for name in rows if all(block[name] is not None for block in blocks)]
    kept += ["source_block_id"] * (len(blocks) > len(taken) and "source_block_id" not in kept)
    return pd.DataFrame(blocks)[kept].astype({name: rows.dtypes.get(name, str) for name in kept})


def note_pieces_of_blocks(table: Columns, rows: pd.DataFrame) -> None:
    """For a table of blocks without faulty rows: those that look like one bus's trips or shifts."""
    trips, ids = _trip_rows(table, rows), rows.block_id.tolist()
    days, stems = rows.day.tolist(), [_PIECE.sub("", name) for name in ids]
    buses = _cells(table, _BUS)
    if pairs := _street_handovers(days, trips) or _reliefs(days, buses, trips) or _reliefs(days, stems, trips):
        earlier, later = pairs[0]
        there = f" at {shown(earlier.destination)}" if earlier.destination else ""
        table.notes.append(
            f"{table.source}: {len({trip.position for pair in pairs for trip in pair}):,} blocks look like trips or "
            f"shifts of a bus that stays out: {ids[earlier.position]} ({days[earlier.position]}) ends{there} at "
            f"{to_clock(earlier.end_s)}, and {ids[later.position]} starts at {to_clock(later.start_s)}. Each is "
            "planned from depot to depot. If one bus drives them, give them one block_id and add a column trip_id."
        )


def _street_handovers(days: Sequence[str], trips: Sequence[TripRow]) -> list[tuple[TripRow, TripRow]]:
    """Blocks that end far from where they began, each with one that soon leaves from there."""
    leaving = _grouped(((day, trip.origin) for day, trip in zip(days, trips, strict=True)), trips)
    for waiting in leaving.values():
        waiting.sort(key=lambda trip: trip.start_s)
    pairs = []
    for day, trip in zip(days, trips, strict=True):
        if trip.destination not in ("", trip.origin) and not _DEPOT.search(trip.destination):
            waiting = leaving.get((day, trip.destination), [])
            n = bisect_left(waiting, trip.end_s, key=lambda other: other.start_s)
            pairs += [(trip, later) for later in waiting[n : n + 1] if later.start_s - trip.end_s <= LAYOVER_S]
    return pairs


def _reliefs(days: Sequence[str], buses: Sequence[str], trips: Sequence[TripRow]) -> list[tuple[TripRow, TripRow]]:
    """Blocks of one bus that follow each other at once. There are none if `buses` mostly names no single bus."""
    groups = [own for (_, bus), own in _grouped(zip(days, buses, strict=True), trips).items() if bus and own[1:]]
    pairs = [pair for own in groups for pair in pairwise(sorted(own, key=lambda trip: trip.start_s))]
    close = [(earlier, later) for earlier, later in pairs if 0 <= later.start_s - earlier.end_s <= RELIEF_S]
    return close if len(close) > sum(later.start_s < earlier.end_s for earlier, later in pairs) else []


def _cells(table: Columns, header: re.Pattern[str]) -> list[str]:
    """Those of the first column with such a header."""
    found = (cells for name, cells in table.cells.items() if header.fullmatch(squeezed(name)))
    return [folded(cell) for cell in next(found, [""] * len(table.rows))]


def _events(table: Columns) -> list[str]:
    """What each row is. The column has many names, so it is known by its words."""
    for name, cells in table.cells.items():
        words = (squeezed(cell[:40]) for cell in set(cells))
        if name not in ("day", "block_id") and any(map(_EVENT.fullmatch, words)):
            return [squeezed(cell) for cell in cells]
    return [""] * len(table.rows)


def _trip_rows(table: Columns, rows: pd.DataFrame) -> list[TripRow]:
    columns = rows.start_s.tolist(), rows.end_s.tolist(), _cells(table, _FROM), _cells(table, _TO), _events(table)
    return [TripRow(position, *values) for position, values in enumerate(zip(*columns, strict=True))]


def _grouped(keys: Iterable[tuple[str, str]], trips: Sequence[TripRow]) -> dict[tuple[str, str], list[TripRow]]:
    groups = defaultdict(list)
    for key, trip in zip(keys, trips, strict=True):
        groups[key].append(trip)
    return groups


def _in_order(trips: list[TripRow]) -> list[TripRow]:
    """A trip at 00:10 that follows one of 23:50 is at 24:10: the block begins after its longest pause."""
    trips = sorted(trips, key=lambda trip: (trip.start_s, trip.end_s))
    pauses_s = [trips[0].start_s + DAY_S - trips[-1].end_s, *(b.start_s - a.end_s for a, b in pairwise(trips))]
    wraps = 0 <= pauses_s[0] < LONG_WAIT_S and trips[-1].start_s < DAY_S
    first = pauses_s.index(max(pauses_s)) if wraps else 0
    return trips[first:] + [t._replace(start_s=t.start_s + DAY_S, end_s=t.end_s + DAY_S) for t in trips[:first]]


def _outings(trips: list[TripRow]) -> list[list[TripRow]]:
    """A block's trips, parted wherever the bus is back at the depot."""
    outings, home = [[trips[0]]], trips[0].origin
    for earlier, later in pairwise(trips):
        stays = earlier.destination == home and _DEPOT.search(home) and later.start_s - earlier.end_s >= DEPOT_STAY_S
        if stays or _PULL_IN.fullmatch(earlier.event) or _PULL_OUT.fullmatch(later.event):
            outings.append([])
        outings[-1].append(later)
    return outings


def _doubts(outings: list[list[TripRow]]) -> Iterator[str]:
    first, last = outings[0][0], outings[-1][-1]
    pairs = [pair for outing in outings for pair in pairwise(outing)]
    leaves = _PULL_OUT.fullmatch(first.event) or _DEPOT.search(first.origin)
    if not (leaves and (_PULL_IN.fullmatch(last.event) or _DEPOT.search(last.destination))):
        yield "no pull-out or no pull-in is marked. Its rows are joined as they are; add any runs from and to the depot"
    if outings[1:]:
        yield "the bus comes back to the depot in between, so each outing is a block, numbered -1, -2 and so on"
    if any(later.start_s - earlier.end_s >= LONG_WAIT_S for earlier, later in pairs):
        yield f"the bus waits for {LONG_WAIT_S // 3600} hours or more. If it goes home, give the later trips a new id"
    if any(earlier.destination and later.origin not in ("", earlier.destination) for earlier, later in pairs):
        yield "a trip does not start where the last one ended. Add a row for any empty run between them"


def _block(table: Columns, cells: dict[str, list[Any]], trips: list[TripRow]) -> dict[str, Any]:
    """One row of blocks. A column in which its trips differ is None."""
    own = {name: [column[trip.position] for trip in trips] for name, column in cells.items()}
    block: dict[str, Any] = {name: values[0] if len(set(values)) == 1 else None for name, values in own.items()}
    block |= {"start_s": trips[0].start_s, "end_s": trips[-1].end_s}
    name = f"the block {shown(block['block_id'])} of {shown(block['day'])}"
    if not 0 < block["end_s"] - block["start_s"] <= DAY_S:
        times = f"from {to_clock(block['start_s'])} to {to_clock(block['end_s'])}"
        table.fault(trips[-1].position, f"{name} runs {times}: no time at all, or over 24 hours. Correct or split it")
    for column in (column for column in own if column == "distance_km" or column.startswith(ENERGY_PREFIX)):
        block[column] = round(math.fsum(own[column]), 9)
        blank = [trip.position for trip, value in zip(trips, own[column], strict=True) if math.isnan(value)]
        if 0 < len(blank) < len(trips):
            table.fault(blank[0], f"{column} is empty, unlike in other trips of {name}. Fill in all or none")
    if allowed := [cell.split("|") for cell in own.get("vehicle_types", ()) if cell]:
        block["vehicle_types"] = "|".join(one for one in allowed[0] if all(one in others for others in allowed))
        if not block["vehicle_types"]:
            table.fault(
                trips[0].position, f"the trips of {name} share no type in vehicle_types. Allow one, or split it"
            )
    return block


def _refuse_overlaps(table: Columns, trips: list[TripRow], name: str) -> None:
    for earlier, later in pairwise(trips):
        if later.start_s < earlier.end_s or later[1:] == earlier[1:]:
            text = f"the block {name} is already in row {table.rows[earlier.position]} at {to_clock(later.start_s)}"
            table.fault(later.position, f"{text}. Remove a row that stands twice, or give another bus another id")


def _refuse_totals(table: Columns, rows: pd.DataFrame) -> None:
    timed = rows[rows.end_s > rows.start_s]
    if (kmh := (3600 * timed.distance_km / (timed.end_s - timed.start_s)).median()) > FASTEST_KMH:
        table.row_fault(
            0,
            f"has a row for each trip, but a trip would typically average {kmh:,.0f} km/h. Give each trip's own "
            "distance, not its block's or a running total, and check the unit.",
        )
