"""Wording shared by the importer's messages."""

from collections.abc import Iterable

from model.errors import listed


def some(values: Iterable[object], limit: int = 5) -> str:
    """The first few distinct values, and how many more there are."""
    return listed(map(str, dict.fromkeys(values)), limit)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
