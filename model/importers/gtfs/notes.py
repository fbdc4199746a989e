"""Wording shared by the importer's messages."""

from collections.abc import Iterable


def some(values: Iterable[object], limit: int = 5) -> str:
    """The first few distinct values, and how many more there are."""
    names = [str(value) for value in dict.fromkeys(values)]
    more = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
