"""What a roadmap owns in each year, and pays for it: the roster and the purchases, as lots."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from disaggregate.plans.roadmap_plan import Purchase
from disaggregate.verify.accounts import annuity, equipment_costs
from disaggregate.verify.references import CAPACITIES
from model.case import Case
from model.config import Asset, Config
from model.settings.years import values_in

STATION, UPGRADE = "hydrogen_station", "grid_upgrade"


class Lot(NamedTuple):
    """Units of one item that came together."""

    item: str
    amount: float
    year_bought: int
    last_year: float  # in which they serve; infinite for the site's equipment
    payments: Mapping[str, float]  # for all of them, in each year of service, by cost item

    def serves(self, year: int) -> bool:
        return self.year_bought <= year <= self.last_year


def items_of(config: Config) -> list[str]:
    """All that a purchase can name, on offer or not."""
    groups: dict[str, Iterable[str]]
    groups = {"vehicles": config.vehicles, "chargers": config.chargers, "capacity": CAPACITIES}
    return [*(f"{group}.{name}" for group, names in groups.items() for name in names), STATION, UPGRADE]


def asset_of(config: Config, item: str) -> Asset | None:
    """None for the site's equipment."""
    group, _, name = item.partition(".")
    return getattr(config, group)[name] if group in ("vehicles", "chargers") else None


def roster_lots(case: Case) -> Iterator[Lot]:
    rows = [] if case.roster is None else case.roster.to_dict("records")
    for row in rows:
        item, year, last_year = row["item"], int(row["year_bought"]), row["last_year"]
        if math.isnan(last_year) and (asset := asset_of(case.config, item)):
            last_year = _last_year(year, values_in(case.config, year).get(f"{item}.life_years", asset.life_years))
        yield Lot(item, row["count"], year, last_year, {})


def bought_lot(config: Config, purchase: Purchase) -> Lot:
    """`config` is that of the purchase's year."""
    year, item, amount = purchase
    group, _, name = item.partition(".")
    if asset := asset_of(config, item):
        payments = {group: amount * annuity(asset, config.finance.discount_rate)}
        return Lot(item, amount, year, _last_year(year, asset.life_years), payments)
    if item == STATION:
        payments = {"hydrogen_plant": amount * fixed_cost(config, item)}
    elif item == UPGRADE:
        payments = {"grid_upgrade": amount * fixed_cost(config, item)}
    else:
        payments = equipment_costs(config, dict.fromkeys(CAPACITIES, 0.0) | {name: amount})
    return Lot(item, amount, year, math.inf, payments)


def fixed_cost(config: Config, item: str) -> float:
    """Of the station or the upgrade, for a year."""
    if item == UPGRADE:
        return config.grid.upgrade_fixed_cost_per_year
    return config.hydrogen.station_cost_per_year if config.hydrogen else 0.0


def amounts(lots: Iterable[Lot | Purchase]) -> dict[str, float]:
    return added_up({lot.item: lot.amount} for lot in lots)


def added_up(parts: Iterable[Mapping[str, float]]) -> dict[str, float]:
    total: Counter[str] = Counter()
    for part in parts:
        total.update(part)
    return dict(total)


def _last_year(year_bought: int, life_years: float) -> int:
    """The last one with year - year_bought < life_years."""
    return year_bought + math.ceil(life_years) - 1
