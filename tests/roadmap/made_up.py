"""Roadmaps so small that every way to buy can be listed."""

import itertools
import math
import random
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from tests.optimiser.depots import BEV, DC, DIESEL, DISPENSER, FCEV, PUMP, write_case

YEARS = (2027, 2028, 2029)
DIESEL_PER_KM, POWER_PER_KM, KG_PER_KM = 4 * 0.05, 0.1, 1 / 20


def write_roadmap(folder, blocks, roster=(), profile=("00:00,0.1,0,0",), roadmap=None, **settings):
    """As `write_case`, from 2027 to 2029. Rows of `roster` are `type,count,year_bought[,last_year]`."""
    folder.mkdir(exist_ok=True)
    (folder / "roster.csv").write_text("\n".join(["type,count,year_bought,last_year", *roster]) + "\n")
    roadmap = {"first_year": YEARS[0], "last_year": YEARS[-1], "roster": "roster.csv"} | (roadmap or {})
    return write_case(folder, blocks, profile, roadmap=roadmap, **settings)


@dataclass(frozen=True, eq=False)
class Drawn:
    """Blocks that all run at once, for a diesel and a clean type. One charger or dispenser is always enough."""

    km: tuple
    hydrogen: bool
    prices: dict  # by type and year
    lives: dict
    roster: tuple  # diesel buses' last years
    rate: float
    spare_fraction: float
    caps: tuple
    shares: tuple
    max_buses: int | None
    budget: float | None
    station: float
    grant: float = 0  # for clean buses
    station_price: float = 0  # to buy it, over 20 years
    carries_over: bool = False
    max_owned: int | None = None
    fuel_first: bool = False

    @classmethod
    def seeded(cls, seed):
        draws = np.random.default_rng(seed)

        def pick(*options):
            return options[draws.integers(len(options))]

        hydrogen, blocks = draws.random() < 0.3, pick(1, 2, 2, 3)
        clean = pick((120_000,) * 3, (150_000, 110_000, 70_000), (80_000, 100_000, 120_000))
        return cls(
            km=tuple(pick(30, 55, 80, 80, 130) for _ in range(blocks)),
            hydrogen=hydrogen,
            prices={"clean": clean, "diesel": (pick(40_000, 60_000),) * 3, "plug": (28_000,) * 3},
            lives={"clean": pick(2, 12, 12), "diesel": pick(1.5, 12, 12), "plug": 28},
            roster=tuple(pick(2026, 2027, 2028, 2035) for _ in range(draws.integers(blocks + 2))),
            rate=pick(0, 0.05),
            spare_fraction=pick(0, 0, 0.5) if blocks < 3 else 0,
            caps=pick((1, 1, 1), (1, 1, 1), (1, 0.7, 0.7), (1, 0.8, 0.5)),
            shares=pick((0, 0, 0), (0, 0.5, 1), (0.5, 0.5, 0.5)),
            max_buses=pick(None, None, 2, 3),
            budget=pick(None, None, 200_000, 330_000),
            station=pick(0, 5000) if hydrogen else 0,
        )

    @classmethod
    def with_money_rules(cls, seed):
        drawn, pick = cls.seeded(seed), random.Random(seed).choice
        fleet = len(drawn.km) + math.ceil(drawn.spare_fraction * len(drawn.km))
        return replace(
            drawn,
            grant=pick((0, 0.5)),
            station_price=pick((0, 90_000, 90_000)) * drawn.hydrogen,
            budget=pick((None, 130_000, 220_000)),
            carries_over=pick((False, True, True)),
            max_owned=pick((None, fleet, fleet + 1)),
            fuel_first=pick((False, True)),
        )

    def case(self, folder):
        clean, plug = (FCEV, DISPENSER) if self.hydrogen else (BEV, DC)
        by_year = {"vehicles.clean.capital_cost": self.prices["clean"], "carbon.cap_fraction": self.caps}
        roadmap = {
            "by_year": {key: dict(zip(YEARS, values, strict=True)) for key, values in by_year.items()},
            "zero_emission_purchase_share": dict(zip(YEARS, self.shares, strict=True)),
            "max_buses_per_year": self.max_buses,
            "budget_per_year": self.budget,
            "budget_carries_over": self.carries_over,
            "max_buses_owned": self.max_owned,
            "fuel_before_buses": self.fuel_first,
        }
        supply = {
            "price_per_kg": 3,
            "kwh_per_kg": 20,
            "delivery_times": ["06:00"],
            "station_cost_per_year": self.station,
        }
        return write_roadmap(
            folder,
            [f"06:00,18:00,{km}" for km in self.km],
            [f"diesel,1,2020,{last}" for last in self.roster],
            roadmap=roadmap,
            time={"step_minutes": 180, "day_start": "00:00"},
            finance={"discount_rate": self.rate},
            operations={"spare_fraction": self.spare_fraction},
            vehicles={
                "clean": clean | {"life_years": self.lives["clean"], "grant_fraction": self.grant},
                "diesel": DIESEL | {"capital_cost": self.prices["diesel"][0], "life_years": self.lives["diesel"]},
            },
            chargers={"plug": plug | {"capital_cost": self.prices["plug"][0]}, "pump": PUMP},
            diesel={"price_per_kwh": 0.05, "co2_kg_per_kwh": 0.25},
            site_prices={"hydrogen_station": {"capital_cost": self.station_price, "life_years": 20}},
            **({"hydrogen": supply} if self.hydrogen else {}),
        )

    def optimum(self, years=3):
        """The least present cost of the first `years`, from every way to buy; infinite if there is none."""
        most = len(self.km) + 2 * math.ceil(self.spare_fraction)
        options = list(itertools.product(range(most + 1), range(most + 1), (0, 1)))
        allowed = [[bought for bought in options if self._may_buy(y, *bought)] for y in range(years)]
        ways = (way for way in itertools.product(*allowed) if sum(plugs for *_, plugs in way) < 2)
        openings = range(years + 1) if self.station or self.station_price else [0]
        return min((self._cost(way, opening) for way in ways for opening in openings), default=math.inf)

    def _may_buy(self, y, clean, diesel, _):
        within = clean + diesel <= (math.inf if self.max_buses is None else self.max_buses)
        return within and clean >= self.shares[y] * (clean + diesel)

    def _price(self, name, y):
        return self.prices[name][y] * (1 - self.grant * (name == "clean"))

    def _annuity(self, life):
        return self.rate / (1 - (1 + self.rate) ** -life) if self.rate else 1 / life

    def _cost(self, way, opening):
        total = unspent = 0.0
        for y in range(len(way)):
            spent = sum(n * self._price(name, y) for name, n in zip(self.prices, way[y], strict=True))
            unspent = unspent * self.carries_over + (self.budget or 1e12) - spent - (y == opening) * self.station_price
            bought, paid = dict.fromkeys(self.prices, 0), 0.0
            for then in range(y + 1):
                for name, count in zip(self.prices, way[then], strict=True):
                    if count and y - then < (life := self.lives[name]):
                        bought[name] += count
                        paid += count * self._price(name, then) * self._annuity(life)
            diesel, is_fed = (
                bought["diesel"] + sum(last >= YEARS[y] for last in self.roster),
                bought["plug"] and y >= opening,
            )
            too_many = (bought["clean"] or bought["diesel"]) and bought["clean"] + diesel > (self.max_owned or math.inf)
            if unspent < 0 or too_many or (self.fuel_first and bought["clean"] and not is_fed):
                return math.inf
            paid += (y >= opening) * (self.station + self.station_price * self._annuity(20))
            total += (paid + self._running(y, bought["clean"] * is_fed, diesel)) / (1 + self.rate) ** y
        return total

    @cache  # noqa: B019
    def _running(self, y, clean_owned, diesel_owned):
        costs = [math.inf]
        for is_clean in itertools.product((True, False), repeat=len(self.km)):
            clean = [km for km, chosen in zip(self.km, is_clean, strict=True) if chosen]
            buses, diesel_km = (len(clean), len(self.km) - len(clean)), sum(self.km) - sum(clean)
            needed = [n + math.ceil(self.spare_fraction * n) for n in buses]
            in_range = self.hydrogen or all(km <= BEV["capacity_kwh"] for km in clean)
            if (
                in_range
                and needed[0] <= clean_owned
                and needed[1] <= diesel_owned
                and diesel_km <= self.caps[y] * sum(self.km) + 1e-9
            ):
                per_km = 3 * KG_PER_KM if self.hydrogen else POWER_PER_KM
                costs.append(365 * (per_km * sum(clean) + DIESEL_PER_KM * diesel_km))
        return min(costs)
