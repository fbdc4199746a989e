"""The plan's blocks under the ids that TODS gives them, where a trip has one block_id on all its dates."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count, pairwise
from typing import Any

from disaggregate.exports.dates import feed_trips
from disaggregate.exports.itinerary import day_start_s
from disaggregate.plans.plan import Plan
from model import Case
from model.clock import DAY_S, to_seconds
from model.importers.gtfs.lists import split_ids
from model.parts import rounded_up


@dataclass(frozen=True)
class TodsBlock:
    block_id: str
    source_id: str
    service_ids: list[str]
    trip_ids: list[str]
    unknown_repeats: list[str]  # from frequencies.txt; without the feed's times they cannot become trips
    marks: list[str]
    days_later: int  # the plan's day that drives it, from its service date: -1 if it starts before day_start
    planned_as: tuple[str, int]  # the block_id and the part in the plan
    joins_at: dict[str, Any] | None = None  # the layovers at which it is cut
    cut_at: dict[str, Any] | None = None

    @property
    def is_remade(self) -> bool:
        """The feed has no such block, so its trips have to be moved into it."""
        return not {"split", "chained", "linked"}.isdisjoint(self.marks)

    @property
    def is_bare(self) -> bool:
        """The table lists no trips for it, so the feed knows it by its id alone."""
        return not self.trip_ids and not self.unknown_repeats

    @property
    def published_id(self) -> str:
        return self.block_id if self.is_remade else self.source_id or self.block_id


def blocks_by_day(case: Case, plan: Plan, known_repeats: Container[str] = ()) -> dict[str, list[TodsBlock]]:
    """A block that the plan cuts gives way to its parts."""
    blocks: dict[str, list[TodsBlock]] = defaultdict(list)
    origin_s, cuts = day_start_s(case), _cuts(case, plan)
    taken = {*case.blocks.block_id, *case.blocks.get("source_block_id", ())}
    for row in case.blocks.to_dict("records"):
        marks = row.get("marks", "").split()
        trips = dict(zip(split_ids(row.get("trip_ids", "")), feed_trips(row), strict=True))
        unknown = [name for name, trip in trips.items() if name != trip and name not in known_repeats]
        whole = TodsBlock(
            row["block_id"],
            row.get("source_block_id", row["block_id"]),
            split_ids(row.get("service_ids", row.get("service_id", ""))) or [""],
            [name for name in trips if name not in unknown],
            unknown,
            marks,
            (row["start_s"] - origin_s) // DAY_S - ("eve" in marks),
            (row["block_id"], 1),
        )
        own = cuts.get((row["day"], row["block_id"]))
        blocks[row["day"]] += _parts(whole, own, list(trips), taken, origin_s) if own else [whole]
    return blocks


def _cuts(case: Case, plan: Plan) -> dict[tuple[str, str], list[dict[str, Any]]]:
    """By day and block, the layovers at which it is cut."""
    rows, cuts = plan.assignments, defaultdict(list)
    if case.layovers is not None and "cut_at" in rows:
        made = {(row.day, row.block_id, to_seconds(row.cut_at)) for row in rows.itertuples() if row.cut_at}
        for row in case.layovers.to_dict("records"):
            if (row["day"], row["block_id"], row["start_s"]) in made:
                cuts[row["day"], row["block_id"]].append(row)
    return cuts


def _parts(
    whole: TodsBlock, cuts: list[dict[str, Any]], trips: list[str], taken: set[str], origin_s: int
) -> Iterator[TodsBlock]:
    """Unless each cut names the trip that it follows, the parts have no trips but their runs home and out."""
    is_known = all(cut.get("trip_id") in trips for cut in cuts)
    edges = [0, *(trips.index(cut["trip_id"]) + 1 for cut in cuts), len(trips)] if is_known else [0] * (len(cuts) + 2)
    for number, (first, last) in enumerate(pairwise([None, *cuts, None]), 1):
        name, own = f"{whole.block_id}.{number}", set(trips[edges[number - 1] : edges[number]])
        while name in taken:
            name += "a"
        later = (run_out_s(first) - origin_s) // DAY_S - ("eve" in whole.marks) if first else whole.days_later
        yield replace(
            whole,
            block_id=name,
            trip_ids=[trip for trip in whole.trip_ids if trip in own],
            unknown_repeats=[trip for trip in whole.unknown_repeats if trip in own],
            marks=[*whole.marks, "split"],
            days_later=later,
            planned_as=(whole.block_id, number),
            joins_at=first,
            cut_at=last,
        )


def home_s(cut: Mapping[str, Any]) -> int:
    return int(rounded_up(60 * cut["home_minutes"]))


def run_out_s(cut: Mapping[str, Any]) -> int:
    return int(cut["end_s"]) - home_s(cut)


class TripHomes:
    """The block_id of each trip over some days. Trips that those days put into different blocks, as when only
    Friday's is cut, form blocks of their own: one for each set of trips that always stay together."""

    def __init__(self, blocks: Mapping[str, list[TodsBlock]]) -> None:
        self.homes: dict[str, dict[str, TodsBlock]] = defaultdict(dict)
        self.service_days: dict[str, set[str]] = defaultdict(set)
        for day, own in blocks.items():
            for block in own:
                for trip in block.trip_ids:
                    self.homes[trip][day] = block
                for service in block.service_ids:
                    self.service_days[service].add(day)
        taken = {block.published_id for own in blocks.values() for block in own}
        fresh_ids = (name for number in count(1) if (name := f"shared-{number}") not in taken)
        groups: dict[tuple[tuple[str, str], ...], str] = defaultdict(lambda: next(fresh_ids))
        self.shared_ids = {
            trip: groups[tuple((day, block.published_id) for day, block in homes.items())]
            for trip, homes in sorted(self.homes.items())
            if len({block.published_id for block in homes.values()}) > 1
        }

    def block_id(self, trip: str, block: TodsBlock) -> str:
        return self.shared_ids.get(trip, block.published_id)

    def assignments(self, block: TodsBlock, running: Mapping[str, tuple[str, str]] | None) -> list[tuple[str, str]]:
        """The service_id and block_id pairs that the block's bus drives. `running` is as in ServiceDates."""
        if running is not None and block.is_bare:
            pairs = {pair for pair in running.values() if pair[1] == block.published_id}
        elif running is not None:
            pairs = {(running[trip][0], self.block_id(trip, block)) for trip in block.trip_ids if trip in running}
        elif block.unknown_repeats and not block.trip_ids:
            return []
        elif self.shared_ids.keys().isdisjoint(block.trip_ids):
            return [(service, block.published_id) for service in block.service_ids]
        else:
            pairs = {
                (own, self.block_id(trip, block)) for trip in block.trip_ids for own in self._services(trip, block)
            }
        return sorted(pairs)

    def moves(self, blocks: list[TodsBlock], in_feed: Mapping[str, str]) -> dict[str, str]:
        """The new block_id of each of these blocks' trips that the feed has elsewhere. `in_feed` may be empty."""
        return {
            trip: self.block_id(trip, block)
            for block in blocks
            for trip in block.trip_ids
            if block.is_remade or trip in self.shared_ids or in_feed.get(trip, block.published_id) != block.published_id
        }

    def _services(self, trip: str, block: TodsBlock) -> list[str]:
        """The table lists only a block's services. A trip's own is one that runs on the same days as the trip."""
        homes = self.homes.get(trip, {})
        alike = [service for service in block.service_ids if self.service_days[service] == homes.keys()]
        return [own for own in alike if all(own in home.service_ids for home in homes.values())] or block.service_ids
