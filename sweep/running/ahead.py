"""Solves that idle cores make before a round asks for them.

One counts only if it is asked for, and with the same start, so results do not depend on the cores. The rest are never
stored.
"""

from dataclasses import dataclass, field

from sweep.points.grid import Values
from sweep.points.records import FINISHED, Afresh, Solve, Start
from sweep.reuse.group import Group

AHEAD = " ahead"  # after a point's id, the name of such a task


@dataclass(eq=False)
class Guess:
    group: Group
    values: Values
    start: Start | Afresh | None
    answer: tuple[Solve, bytes | None] | None = None
    asked: bool = False

    @property
    def is_lost(self) -> bool:
        """A failure or a timeout may be the fault of the crowd, so such a point gets a try of its own."""
        return self.answer is not None and (self.answer[0].status not in FINISHED or self.answer[0].timed_out)


@dataclass(eq=False)
class Ahead:
    guesses: dict[str, Guess] = field(default_factory=dict)  # by point
    _likely: dict[Group, list[str] | None] = field(default_factory=dict)  # by open group, the likeliest last

    def named(self, name: str) -> Guess | None:
        return self.guesses.get(name.removesuffix(AHEAD)) if name.endswith(AHEAD) else None

    def begin_round(self, group: Group) -> None:
        self._likely[group] = None

    def end(self, group: Group) -> None:
        self._likely.pop(group, None)
        self.guesses = {point_id: guess for point_id, guess in self.guesses.items() if guess.group is not group}

    def next_guess(self, cores: int) -> tuple[str, Group] | None:
        """From each group in turn."""
        for group in list(self._likely):
            likely = self._likely.pop(group)
            likely = self._likely[group] = group.likely_later(cores)[::-1] if likely is None else likely
            while likely:
                if (point_id := likely.pop()) not in self.guesses:
                    return point_id, group
        return None
