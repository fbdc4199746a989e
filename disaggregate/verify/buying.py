"""A roadmap's purchases: their form, and each year's rules for them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from disaggregate.plans.roadmap_plan import Purchase
from disaggregate.verify.accounts import cents
from disaggregate.verify.price_list import STATION, UPGRADE, ZERO_EMISSION, is_whole_units, price_list
from disaggregate.verify.rows import is_number
from disaggregate.verify.tolerances import MONEY, ROUNDING, exceeds
from model.config import Config
from model.settings.years import PurchaseRules

Amounts = Mapping[str, float]  # by item


def check_form(configs: Mapping[int, Config], terminals: Iterable[str], purchases: Sequence[Purchase]) -> Iterator[str]:
    """Nothing can be added up unless all of these hold. `configs` are the planned years'."""
    at_terminals = [f"terminals.{name}" for name in terminals]
    for year, item, amount in purchases:
        if year not in configs:
            yield f"{year}: {item!r} is bought, but the roadmap runs from {min(configs)} to {max(configs)}"
        elif item not in price_list(configs[year], at_terminals):
            yield f"{year}: {item!r} is bought, but the case has no such item"
        elif not is_number(amount) or amount < 0:
            yield f"{year}: the amount of {item!r} is {amount}, not a finite number of 0 or more"
        elif amount != int(amount) and not item.startswith("capacity."):
            yield f"{year}: the amount of {item!r} is {amount}, not a whole number"


def check_offers(configs: Mapping[int, Config], purchases: Sequence[Purchase]) -> Iterator[str]:
    times = dict.fromkeys((STATION, UPGRADE), 0.0)
    for year, item, amount in sorted(purchase for purchase in purchases if purchase.amount):
        if not (listing := price_list(configs[year], [item])[item]).on_offer:
            yield f"{year}: {item!r} is bought, but it is not on offer"
        if not is_whole_units(listing, amount):
            yield f"{year}: {amount:g} of {item!r} is not a whole multiple of its unit_size of {listing.unit_size:g}"
        if item in times:
            times[item] += amount
            if times[item] > 1:
                yield f"{year}: {item!r} has now been bought {times[item]:g} times, but there is only one"


def check_rules(config: Config, rules: PurchaseRules, bought: Amounts, unspent: float) -> Iterator[str]:
    """One year's purchases, by item. `unspent` is what is carried over from earlier budgets."""
    buses, clean = buses_in(config, bought)
    if clean < rules.zero_emission_share * buses - ROUNDING:
        yield (
            f"{clean:g} of the {buses:g} buses bought are zero-emission, "
            f"below the zero_emission_purchase_share of {rules.zero_emission_share:g}"
        )
    if rules.max_buses is not None and buses > rules.max_buses:
        yield f"{buses:g} buses are bought, above the max_buses_per_year of {rules.max_buses}"
    if rules.budget is not None and exceeds(spent := spending(config, bought), rules.budget + unspent, MONEY):
        carried = f" and the {cents(unspent, config)} carried over" * bool(unspent)
        yield f"{cents(spent, config)} is spent, above the budget_per_year of {cents(rules.budget, config)}{carried}"


def check_fleet_size(config: Config, most: int | None, owned: Amounts, bought: Amounts) -> Iterator[str]:
    """`bought` is that part of what a year owns which the roadmap has bought."""
    buses = buses_in(config, owned)[0]
    if most is not None and buses > most and buses_in(config, bought)[0]:
        yield f"bought buses lift the fleet to {buses:g}, above the max_buses_owned of {most}"


def check_fuelling(config: Config, owned: Amounts, bought: Amounts) -> Iterator[str]:
    for fuel, lack in unfuelled(config, owned, bought).items():
        yield f"bought buses on {fuel} serve without {lack}, against fuel_before_buses"


def unfuelled(config: Config, owned: Amounts, bought: Amounts) -> dict[str, str]:
    """The fuels of bought buses that the depot cannot give, with what it lacks."""
    lacks = {}
    for fuel in (bus.fuel for name, bus in config.vehicles.items() if bought.get(f"vehicles.{name}")):
        if fuel == "hydrogen" and price_list(config)[STATION].has_price and not owned.get(STATION):
            lacks[fuel] = "the hydrogen station"
        elif not any(owned.get(f"chargers.{name}") for name, one in config.chargers.items() if one.fuel == fuel):
            lacks[fuel] = "a charger of their fuel"
    return lacks


def buses_in(config: Config, amounts: Amounts) -> tuple[float, float]:
    """All buses among these items, and those that are zero-emission."""
    counts = [(amounts.get(f"vehicles.{name}", 0), vehicle.fuel) for name, vehicle in config.vehicles.items()]
    return sum(count for count, _ in counts), sum(count for count, fuel in counts if fuel in ZERO_EMISSION)


def spending(config: Config, bought: Amounts) -> float:
    """The agency's own share."""
    listings = price_list(config, bought)
    return sum(amount * listings[item].own_price for item, amount in bought.items())


def grants(config: Config, bought: Amounts) -> float:
    listings = price_list(config, bought)
    return sum(amount * listings[item].grant for item, amount in bought.items())
