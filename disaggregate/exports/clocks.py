"""When each date begins and ends in the depot's time zone."""

from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from disaggregate.exports.itinerary import day_start_s
from model import Case
from model.clock import DAY_S
from model.errors import InputError, shown


class DepotClock:
    """The zone is the one that is named, or else the feed's, or else this computer's."""

    def __init__(self, case: Case, name: str | None) -> None:
        self._origin_s, name = day_start_s(case), name or next(iter(case.days.get("timezone", [])), "")
        self.label = f"the time zone {name}" if name else "this computer's time zone (name the depot's with --timezone)"
        try:
            self._zone = ZoneInfo(name) if name else None
        except (ZoneInfoNotFoundError, ValueError, OSError) as error:
            raise InputError(f"{shown(name)} is no time zone. Give one such as --timezone America/New_York.") from error

    def span(self, when: date) -> tuple[datetime, datetime]:
        """In UTC. As in GTFS, clock times count from noon less 12 hours, which keeps them right when clocks change."""
        begins, ends = (
            datetime.combine(one, time(12), self._zone).astimezone(UTC) + timedelta(seconds=self._origin_s - DAY_S // 2)
            for one in (when, when + timedelta(1))
        )
        return begins, ends

    def length_s(self, when: date) -> int:
        begins, ends = self.span(when)
        return int((ends - begins).total_seconds())
