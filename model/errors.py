"""The one error that bad input raises, and help with wording it."""

import difflib
from collections.abc import Iterable


class InputError(Exception):
    """Bad input. Each fault names the file, the row or key, the value and the remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


def shown(value: object) -> str:
    """A user's value for a message: short, and with control characters escaped."""
    text = "null" if value is None else str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def printable(text: str) -> str:
    """The text with whatever a terminal would act on escaped."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def closest(word: str, choices: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The choice that `word` is probably a misspelling of."""
    by_folded = {choice.casefold(): choice for choice in choices}
    matches = difflib.get_close_matches(word.casefold()[:100], by_folded, n=1, cutoff=cutoff)
    # Keys carry their units, which people leave off.
    longer = [choice for choice in by_folded if choice.startswith(f"{word.casefold()}_")]
    return by_folded[(matches or longer)[0]] if matches or len(longer) == 1 else None


def listed(names: Iterable[str], most: int = 12) -> str:
    """Names joined by commas, cut short if there are many."""
    names = [printable(str(name)[:60]) for name in names]
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the closest choice, or else all of them."""
    choices = list(choices)
    if match := closest(word, choices):
        return f"Did you mean {shown(match)}?"
    return f"Choose from: {listed(choices, 20)}." if choices else "There is none."
