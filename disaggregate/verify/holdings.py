"""What a roadmap owns in each year, and pays for it: the roster and the purchases, as lots."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from disaggregate.plans.roadmap_plan import Purchase
from disaggregate.verify.price_list import price_list
from model.case import Case
from model.config import Config
from model.settings.years import values_in


class Lot(NamedTuple):
    """Units of one item that came together."""

    item: str
    amount: float
    year_bought: int
    last_year: float  # in which they serve; infinite for the site's equipment
    payments: Mapping[str, float]  # for all of them, in each year of service, by cost item

    def serves(self, year: int) -> bool:
        return self.year_bought <= year <= self.last_year


def roster_lots(case: Case) -> Iterator[Lot]:
    listings = price_list(case.config)
    rows = [] if case.roster is None else case.roster.to_dict("records")
    for row in rows:
        item, year, last_year = row["item"], int(row["year_bought"]), row["last_year"]
        if math.isnan(last_year):
            last_year = _last_year(
                year, values_in(case.config, year).get(f"{item}.life_years", listings[item].life_years)
            )
        yield Lot(item, row["count"], year, last_year, {})


def bought_lot(config: Config, purchase: Purchase) -> Lot:
    """`config` is that of the purchase's year."""
    year, item, amount = purchase
    one = price_list(config, [item])[item]
    return Lot(item, amount, year, _last_year(year, one.life_years), {one.counts_towards: amount * one.yearly_price})


def amounts(lots: Iterable[Lot | Purchase]) -> dict[str, float]:
    return added_up({lot.item: lot.amount} for lot in lots)


def added_up(parts: Iterable[Mapping[str, float]]) -> dict[str, float]:
    total: Counter[str] = Counter()
    for part in parts:
        total.update(part)
    return dict(total)


def _last_year(year_bought: int, life_years: float) -> float:
    """The last one with year - year_bought < life_years."""
    return life_years if math.isinf(life_years) else year_bought + math.ceil(life_years) - 1
