"""What a header says about time, however its words are joined."""

import re
import unicodedata
from functools import cache
from itertools import pairwise

from model.importers.profiles.times.zones import ABBREVIATIONS, UTC, zone_names

HOUR_WORDS = frozenset({"hour", "hours", "hr", "he", "hb", "stunde", "heure", "hora", "ora", "uur"})
INTERVAL_WORDS = frozenset({"interval", "int", "period", "periodo", "quarter", "slot", "sp", "isp", "ptu", "mtu"})
MINUTE_WORDS = frozenset({"minute", "minutes", "min"})
DATE_WORDS = frozenset({"date", "dt", "day", "datum", "data", "fecha"})
STAMP_WORDS = frozenset({"time", "timestamp", "stamp", "epoch", "unix", "zeit", "uhrzeit"})
START_WORDS = frozenset({"start", "starting", "begin", "beginning", "from", "hb", "von", "debut", "début"})
END_WORDS = frozenset({"end", "ending", "ended", "to", "until", "he", "bis", "ende", "fin"})
# Times of the record itself, not of the interval that it describes.
RECORD_WORDS = frozenset(
    {"created", "updated", "modified", "changed", "lastchanged", "published", "publish", "issued", "generated", "run"}
    | {"revision", "revised", "edited", "processed", "posted", "exported", "extracted", "downloaded"}
)
# A date under one of these is the day on which the power flowed.
FLOW_WORDS = frozenset({"usage", "consumption", "delivery", "operating", "opr", "settlement", "interval", "start"})
# "Price per hour" and "real-time LMP" hold values, though they speak of time.
VALUE_WORDS = frozenset({"price", "lmp", "cost", "wh", "kwh", "mwh", "co", "emission", "emissions"})
_TIME_WORDS = HOUR_WORDS | INTERVAL_WORDS | STAMP_WORDS | {"date", "day", "month", "year", "minute", "index", "dst"}
_OTHER_WORDS = """local standard prevailing daylight eastern central mountain pacific zone delivery settlement trading
trade market operating opr valid number id of flag"""
_VOCABULARY = {*_TIME_WORDS, *START_WORDS, *END_WORDS, *_OTHER_WORDS.split(), "dt", *map(str.lower, ABBREVIATIONS)}

_SPELLINGS = {
    r"[−–]": "-",
    r"[ _]?plus[ _]?(?=\d)": "+",
    r"[ _]?minus[ _]?(?=\d)": "-",
    r"zulu|universal|\(z\)|_z$": " UTC ",
}
_OFFSET = re.compile(r"(?:UTC|GMT) ?[-+] ?\d\d?(?::?\d\d)?(?!\d)|(?<![\w:])[-+]\d\d:?\d\d(?!\d)")
# Zones spelled out, whose abbreviation is their initials.
_SPELLED = re.compile(
    r"\b(australian )?(eastern|central|western|mountain|pacific|british|greenwich|local(?= standard)|"
    r"(?:atlantic|india|japan|china|korea|new zealand)(?= standard| daylight))"
    r"( europe(?:an)?)?( standard| daylight| summer| prevailing| mean)?\b(?P<time> time)?"
)


@cache
def words(header: str) -> tuple[str, ...]:
    """`HourEnding`, `hour.ending` and `HOURENDING` as hour, ending."""
    text = unicodedata.normalize("NFKC", header)
    text = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text).casefold()
    tokens = re.findall(r"[^\W\d_]+", re.sub(r"utc|gmt", r" \g<0> ", text))
    return tuple(word for token in tokens for word in _known_words(token[:60]) or (token,))


@cache
def _known_words(token: str) -> tuple[str, ...]:
    """The known words that make up the whole token, if there are such."""
    if token in _VOCABULARY:
        return (token,)
    for cut in range(len(token) - 2, 1, -1):
        if token[:cut] in _VOCABULARY and (rest := _known_words(token[cut:])):
            return (token[:cut], *rest)
    return ()


def says(header: str, wanted: frozenset[str] | set[str]) -> bool:
    return not wanted.isdisjoint(words(header))


def is_time_header(header: str) -> bool:
    return says(header, _TIME_WORDS) and not says(header, VALUE_WORDS)


def marks_end(header: str) -> bool:
    return says(header, END_WORDS) and not says(header, START_WORDS)


def zone_in_header(header: str) -> str:
    """The zone of a time column, such as Europe/Oslo, CET/CEST or UTC+2. Empty if the header names none."""
    text = header
    for spelling, usual in _SPELLINGS.items():
        text = re.sub(spelling, usual, text, flags=re.IGNORECASE)
    offsets = list(dict.fromkeys(_OFFSET.findall(text.upper())))
    names = _abbreviations(_OFFSET.sub(" ", text.upper()) if offsets else text)
    if set(names) == {UTC, "GMT"}:
        return UTC
    if place := _place(text):
        return place
    if offsets and len(names) < 2:
        return "/".join(offsets)
    unknown = re.findall(r"[(\[]([A-Z]{2,4}T(?:/[A-Z]{2,4}T)?)[)\]]", text)
    return "/".join(names) or next((name for name in unknown if not says(name, _VOCABULARY)), "")


def _abbreviations(text: str) -> list[str]:
    found = [word.upper() for word in words(text)]
    # Two letters between other words are a word themselves, as in "date et heure".
    names = [
        word
        for n, word in enumerate(found)
        if word in ABBREVIATIONS and (len(word) > 2 or n in (0, len(found) - 1) or f"({word}" in text)
    ]
    if not names and (spelled := _SPELLED.search(" ".join(words(text)))):
        names = ["".join(word[0] for word in spelled[0].removesuffix(" time").split()).upper() + "T"]
    return list(dict.fromkeys(names))


def _place(text: str) -> str:
    """A zone by its full name, or by its city as in "Helsinki time"."""
    for name in re.findall(r"(?<![a-z])(?=([a-z]+/[\w/+-]+))", text.casefold()):
        if name in _places():
            return _places()[name]
    unknown = [word for word in words(text) if word not in _VOCABULARY]
    return next(filter(None, map(_places().get, [*map("_".join, pairwise(unknown)), *unknown])), "")


@cache
def _places() -> dict[str, str]:
    names = sorted(name for name in zone_names() if "/" in name)
    cities = (re.fullmatch(r"(?:Africa|America|Asia|Australia|Europe)/(\w{4,})", name) for name in names)
    return {city[1].casefold(): city[0] for city in cities if city} | {name.casefold(): name for name in names}


def zone_in_title(title: str) -> str:
    """As for a header, but free text has words that only look like zones, and the time at which it was written."""
    title = re.sub(r"\d:\d\d(:\d\d)? ?([AP]M )?\(?([A-Z]{3,4}\b|[-+]\d\d)\S*", " ", title)
    title = re.sub(r"(?i:\b(inc|ex|before|plus|with)\w*)\W+[GHP]ST\b", " ", title)  # sales taxes
    spelled = _SPELLED.search(" ".join(words(title)))
    written = re.findall(rf"{_OFFSET.pattern}|\b[A-Z][a-z]+/[A-Z][\w/+-]+|\b[A-Z]{{3,4}}\b", title)
    known = (ABBREVIATIONS | zone_names()) - {"WEST", "NEM"}  # these two also name markets
    zones = [word for word in written if word in known or _OFFSET.fullmatch(word)]
    return zone_in_header(" ".join([*zones, spelled[0] if spelled and spelled["time"] else ""]))
