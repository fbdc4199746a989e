"""Checks of `fuels`, labels and `site_prices`. Like the other rules they take raw settings."""

from collections.abc import Iterator

from model.config import BUILT_IN_FUELS, SITE_ITEMS, Capacities, fuel_name
from model.errors import shown, suggestion
from model.settings.keys import Fault, Settings, entries_at, number_at, value_at

# A fuel's cost is listed under its name, beside these.
COST_NAMES = (
    *BUILT_IN_FUELS,
    *("vehicles", "chargers", "maintenance", "demand_charges", "solar", "battery", "hydrogen_plant"),
    *("grid_upgrade", "grid_upgrade_fixed", "hydrogen_station", "terminal_chargers", "deadhead"),
)
# These have no default, since equipment must never be free by oversight.
_NEEDED_PRICES = {
    "solar_kw": ("solar", "cost_per_kw_year"),
    "battery_kwh": ("battery", "cost_per_kwh_year"),
    "electrolyser_kw": ("hydrogen", "electrolyser", "cost_per_kw_year"),
}
_ROUNDING = 1e-6  # of a unit


def drawn_fuel_names(settings: Settings) -> list[str]:
    """Those that are on offer."""
    return [*(name for name in BUILT_IN_FUELS[2:] if settings.get(name) is not None), *entries_at(settings, "fuels")]


def fuel_faults(settings: Settings) -> Iterator[Fault]:
    known = [*BUILT_IN_FUELS, *entries_at(settings, "fuels")]
    for name in entries_at(settings, "fuels"):
        if fuel_name(name) in BUILT_IN_FUELS:
            yield ("fuels", name), "is a built-in fuel, with a section of its own. Use that, or give another name"
        elif name in COST_NAMES:
            yield ("fuels", name), "is the name of another cost in the results. Give the fuel another name"
    for section in ("vehicles", "chargers"):
        for name, asset in entries_at(settings, section).items():
            if isinstance(fuel := fuel_name(value_at(asset, ("fuel",))), str | int) and str(fuel) not in known:
                remedy = "For a further fuel, give its price_per_kwh and co2_kg_per_kwh under fuels"
                yield (section, name, "fuel"), f"{shown(fuel)} is unknown. {suggestion(str(fuel), known)} {remedy}"


def label_faults(settings: Settings) -> Iterator[Fault]:
    """A reader must be able to tell all types apart, and all fuels."""
    for sections, taken in ((("vehicles", "chargers"), set[str]()), (("fuels",), set(COST_NAMES))):
        for section, name in ((one, name) for one in sections for name in entries_at(settings, one)):
            if (label := value_at(settings, (section, name, "label"))) is not None:
                if str(label).lower() in taken:
                    yield (section, name, "label"), f"{shown(label)} names something else already. Give another"
                taken.add(str(label).lower())


def site_price_faults(settings: Settings) -> Iterator[Fault]:
    prices = entries_at(settings, "site_prices")
    for name in prices:
        unit_size, size = number_at(prices, name, "unit_size"), number_at(settings, "purchases", "capacity", name)
        if name not in SITE_ITEMS:
            yield ("site_prices", name), f"is no item of the site. {suggestion(name, SITE_ITEMS)}"
        elif unit_size and name not in Capacities.model_fields:
            yield ("site_prices", name, "unit_size"), f"{unit_size} has no meaning, since there is only one. Remove it"
        elif unit_size and size and _ROUNDING < size / unit_size % 1 < 1 - _ROUNDING:
            text = f"{size} is no whole multiple of site_prices.{name}.unit_size, {unit_size}"
            yield ("purchases", "capacity", name), f"{text}. Give {(size // unit_size + 1) * unit_size:g}, say"
    for name, (*section, key) in _NEEDED_PRICES.items():
        given = value_at(settings, tuple(section))
        if isinstance(given, dict) and given.get(key) is None and name not in prices:
            yield tuple(section), f"lacks {key}. Add it, or give site_prices.{name} a purchase price"
