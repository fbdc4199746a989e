"""Clock times as seconds after midnight. Hours may pass 24, as in GTFS."""

DAY_S = 86_400


def to_seconds(text: str) -> int:
    """Seconds after midnight of a clean `HH:MM` or `HH:MM:SS`."""
    hours, minutes, *rest = text.split(":")
    return int(hours) * 3600 + int(minutes) * 60 + (int(rest[0]) if rest else 0)


def to_clock(seconds: int, *, always_seconds: bool = False) -> str:
    """`HH:MM`, or `HH:MM:SS` where the seconds are not zero or are asked for."""
    minutes, rest = divmod(int(seconds), 60)
    text = f"{minutes // 60:02d}:{minutes % 60:02d}"
    return f"{text}:{rest:02d}" if rest or always_seconds else text
