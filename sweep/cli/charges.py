"""A demand charge in words, as `check` and the importers print it."""

from model.config import DemandCharge
from model.currency import money
from model.errors import listed


def describe_charge(charge: DemandCharge, currency: str | None = None) -> str:
    price = money(charge.price_per_kw_month, currency, decimals=2)
    text = f"{price} a kW and month, for {charge.months:g} month{'' if charge.months == 1 else 's'}"
    if isinstance(charge.hours, dict):
        return f"{text}, " + "; ".join(f"on {day}, {listed(windows)}" for day, windows in charge.hours.items())
    if charge.days:
        text += f", on {listed(charge.days)}"
    return f"{text}, {listed(charge.hours)}" if charge.hours else text
