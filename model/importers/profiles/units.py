"""The unit that a header or a title states for prices, emission rates or loads."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise

from model.errors import InputError, shown

KG_PER_LB = 0.45359237
# No price or emission rate is typically this small in any unit but the one for a kWh.
LARGEST_UNSTATED = 1.5
# Rp is both Rappen and rupiah. No kWh costs this many Rappen.
MOST_RAPPEN_PER_KWH = 200

_KWH_IN = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3, "gwh": 1e6}
_ENERGY = re.compile(r"(?i)(?:per)?(?:(kilo|mega|giga)watt(?:[-_ ]?hours?)?|([kmg])w[-·_ ]?h(?:rs?)?(?![a-z]))")
_POWER = re.compile(
    r"((?:kilo|mega|(?<![a-z])[km])[-_ ]?|[km]|(?<![a-z]))w(?:atts?)?"
    r"(?:[-·_ ]?(h)(?:rs?|ours?)?)?(?![a-z])(?: ?(?:/|per\b) ?(\w+))?"
)
_OTHER_BASES = re.compile(r"(?:/|\bper) (?:\d+ )?[kmg]w\b|\b(?:[kmgt]j|(?:mm)?btu|therms?|dth|twh|kvah|m3)\b")
_SCALES = re.compile(r"k|m|x?10+|0+1|thousands?|millions?|hundreds?|milli")
# Words before "per kWh" that leave the unit at its plainest.
_PLAIN_WORDS = {"price", "cost", "rate", "tariff", "value", "lmp", "energy", "emission", "emissions", "intensity", "in"}
_LINKS = ("/", "per", "pro", "par", "por")


@dataclass(frozen=True)
class Quantity:
    """`units` are the option's choices, and `amounts` the words for what a kWh costs or emits, with their factors."""

    flag: str
    units: Mapping[str, float]
    amounts: Mapping[str, float]
    header: str
    if_negative: str  # the remedy; empty where values may be negative


def _factors(by_factor: Mapping[float, str]) -> dict[str, float]:
    return {word: factor for factor, words in by_factor.items() for word in words.split()}


PRICE = Quantity(
    "--price",
    {"per-kwh": 1, "per-mwh": 1e-3, "cents-per-kwh": 0.01},
    _factors(
        {
            1: """$ € £ ¥ ₹ ₩ ₺ ₪ ₱ ₴ ₽ dollar dollars euro euros pound pounds franc francs fr kr kroner kronor zł zl
            kč ft lei yen yuan won rs rupees r usd eur gbp chf cad aud nzd sek nok dkk isk pln czk huf ron bgn rsd uah
            try rub ils aed sar zar inr pkr cny rmb hkd twd jpy krw sgd myr thb php idr vnd mxn brl clp cop ars pen""",
            0.01: """¢ c ct cts cnt cent cents ceur eurct eurocent eurocents usc centime centimes centavos céntimos
            centimos centesimi snt senti sent sen p pence penny gbx öre øre ore oere rp rappen gr grosz groszy grosze
            hal bani paisa paise kuruş agorot""",
            0.001: "mill mills",
        }
    ),
    r"price|preis|prix|precio|prezzo|pris|lmp|lbmp|rrp|cost|mwh|kwh|megawatt|kilowatt",
    "",
)
EMISSION = Quantity(
    "--emission",
    {
        "kg-per-kwh": 1,
        "kg-per-mwh": 1e-3,
        "g-per-kwh": 1e-3,
        "lb-per-mwh": KG_PER_LB / 1000,
        "lb-per-kwh": KG_PER_LB,
        "t-per-mwh": 1,
    },
    _factors(
        {
            1: "kg kgs kilogram kilograms",
            1e-3: "g gr gram grams grammes",
            1e3: "t tonne tonnes metricton",
            KG_PER_LB: "lb lbs pound pounds",
            2000 * KG_PER_LB: "shortton",
        }
    ),
    r"co2|carbon|emission|moer|lrmer|intensity",
    "Give rates of 0 or more.",
)
# A unit of energy is what a meter counted in one interval.
LOAD = Quantity(
    "--base-load",
    {"kw": 1, "w": 1e-3, "mw": 1e3, "kwh": 1, "wh": 1e-3, "mwh": 1e3},
    {},
    r"load|demand|power|usage|consumption|last|leistung|verbrauch|[km]w",
    "A meter that runs backwards is net of solar. Give the building's own load, and put solar output in solar_factor.",
)


def read_unit(source: str, quantity: Quantity, texts: Iterable[str], title: str, typical: float) -> tuple[float, str]:
    """The factor to the unit for a kWh, and the unit's name: from the column's own texts, the title, or its size."""
    remedy = f"Give {quantity.flag}-unit with one of: {', '.join(quantity.units)}."
    if quantity is LOAD:
        stated_units = [*map(_load_units, texts), _load_units(title) - {"w"}]  # a title's W may be a street's
        found = next(filter(None, stated_units), set())
        if len(found) != 1 or not found <= LOAD.units.keys():
            raise InputError(f"{source}: does not state one unit of power or energy. {remedy}")
        return LOAD.units[min(found)], min(found)
    doubt = None
    for text, own in (*((text, True) for text in texts), (title, False)):
        tokens = _tokens(text)
        try:
            stated = {_ratio(tokens, n, quantity, typical) for n, token in enumerate(tokens) if token in _KWH_IN}
            if len({unit and unit[0] for unit in stated}) > 1 or _OTHER_BASES.search(" ".join(tokens)):
                raise ValueError
        except ValueError:
            raise InputError(f"{source}: the unit in {shown(text)} is not understood. {remedy}") from None
        if unit := min(filter(None, stated), default=None):
            return unit
        # Part of a unit, as in "CO2 (lb)", rules out the plainest one.
        spelled = [token for before, token in pairwise(["", *tokens]) if len(token) > 2 or before in ("(", "[")]
        partial = any(quantity.amounts.get(token, 1) != 1 for token in spelled)
        if partial or (own and not stated and {"/", "per", "%", "percent"} & set(tokens)):
            doubt = doubt or text
    if doubt:
        raise InputError(f"{source}: the unit in {shown(doubt)} is not understood. {remedy}")
    if typical >= LARGEST_UNSTATED:
        raise InputError(f"{source}: does not state its unit, and values near {typical:.4g} fit several. {remedy}")
    return 1, f"{next(iter(quantity.units))} (by their size, as the file states no unit)"


def _load_units(text: str) -> set[str]:
    """kWh/h is a power. Any other ratio keeps its slash, and so is no known unit."""
    units = set()
    for prefix, hours, per in _POWER.findall(unicodedata.normalize("NFKC", text).casefold()):
        is_power = hours and per in ("h", "hr", "hour")
        units.add(f"{prefix[:1]}w" + ("" if is_power else hours + "/" * bool(per)))
    return units


def _tokens(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text).replace("GBp", "GBX")
    text = _ENERGY.sub(lambda found: f" {'per ' * (found[0][0] in 'pP')}{(found[1] or found[2])[0].lower()}wh ", text)
    text = re.sub(r"(?i)co2[-_ ]?(?:eq(?:uiv(?:alent)?)?\.?|e(?![a-z]))?(?:[-_ ]?äq\.?)?", " ", text)
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold()
    text = re.sub(r"(metric|short)[-_ ]ton(?:ne)?s?", r"\1ton", re.sub(r"prices?", " price ", text))
    text = re.sub(r"\bc(?=[$€£])|(?<=[$€£])c\b", " cent ", text)
    return [token for token in re.findall(r"[^\W_]+|[^\w\s.,:;'\"*-]", text) if token not in ("of", "eq")]


def _ratio(tokens: list[str], position: int, quantity: Quantity, typical: float) -> tuple[float, str] | None:
    """The unit whose energy is at this position. None if it lacks a mass; a ValueError if it is not understood."""
    energy, before = tokens[position], tokens[:position]
    link = before.pop() if before and before[-1] in _LINKS else ""
    earlier, word = ["", "", *before][-2:]
    if _SCALES.fullmatch(word) or (word in quantity.amounts and _SCALES.fullmatch(earlier)):
        raise ValueError
    amount = _amount(tokens, earlier, word, energy, quantity.amounts)
    if amount == "rp" and typical / _KWH_IN[energy] > MOST_RAPPEN_PER_KWH:
        raise ValueError
    if amount:
        plain = quantity is PRICE and quantity.amounts[amount] == 1
        return quantity.amounts[amount] / _KWH_IN[energy], f"per-{energy}" if plain else f"{amount}-per-{energy}"
    if word and word not in _PLAIN_WORDS and word not in "()[]":
        # In "buy_per_kwh" the word only names the price. In "(fils per kWh)" or "price_fils_per_kwh" it is a unit.
        placed_as_unit = link == "/" or earlier in ("(", "[") or bool(link and earlier in _PLAIN_WORDS)
        if quantity is EMISSION or placed_as_unit or typical / _KWH_IN[energy] >= LARGEST_UNSTATED:
            raise ValueError
    return None if quantity is EMISSION else (1 / _KWH_IN[energy], f"per-{energy}")


def _amount(tokens: list[str], earlier: str, word: str, energy: str, amounts: Mapping[str, float]) -> str | None:
    """The word before the energy, unless a small unit stands apart, as in "ct EUR/kWh" or "kWh price in pence"."""
    if amounts.get(word, 1) != 1:
        return word
    shortest = 2 if energy == "kwh" else 3  # in "CT $/MWh" it is Connecticut
    nearby = [earlier] if word in amounts else tokens
    apart = (token for token in nearby if len(token) >= shortest and amounts.get(token, 1) != 1)
    return next(apart, word if word in amounts else None)
