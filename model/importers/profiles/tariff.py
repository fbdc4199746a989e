"""A tariff of OpenEI's Utility Rate Database, and what of it the model cannot express."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from model.errors import InputError, shown
from model.importers.profiles.demand import DemandRates
from model.importers.profiles.samples import Samples
from model.importers.profiles.tiers import KW_PER_HP, Tier, depends_on_peak, depot_price, read_tiers
from model.importers.profiles.urdb import read_rate

MONTH_DAYS = np.array([monthrange(2023, month)[1] for month in range(1, 13)])

# Keys that are read, and keys that only describe the tariff. Any other that has a value is named to the user.
_SILENT = """energyratestructure energyweekdayschedule energyweekendschedule flatdemandstructure flatdemandmonths
demandratestructure demandweekdayschedule demandweekendschedule coincidentrateschedule label uri name utility eiaid
country sector servicetype description source sourceparent approved is_default startdate enddate revisions supercedes
supersedes latest_update phasewiring voltagecategory voltageminimum voltagemaximum peakkwcapacitymin peakkwcapacitymax
peakkwcapacityhistory peakkwhusagehistory"""
_MEANINGS = {
    ("fixedmonthlycharge", "fixedchargefirstmeter", "fixedchargeeaaddl"): "a fixed charge, the same for every plan",
    ("mincharge", "minmonthlycharge", "annualmincharge"): "a minimum charge",
    ("demandratchetpercentage", "lookbackpercent", "lookbackrange", "lookbackmonths"): "a demand ratchet",
    ("coincidentratestructure",): "a charge on demand at the system's peak",
    ("demandreactivepowercharge",): "a reactive power charge",
    ("demandwindow",): "the minutes over which demand is metered; the model uses one step",
    ("dgrules", "usenetmetering"): "rules for exported power; the model exports none",
    ("energyattrs", "demandattrs", "fixedattrs"): "riders and discounts given as text",
    ("energycomments", "demandcomments", "basicinformationcomments"): "comments, which may hold further terms",
    ("peakkwhusagemin", "peakkwhusagemax"): "a limit on who may take the tariff",
}
_PART_SERVICES = {
    "delivery": ("delivery", "supply"),
    "energy": ("supply", "delivery"),
    "supply": ("supply", "delivery"),
}


@dataclass(frozen=True, eq=False)
class Tariff:
    price_per_kwh: Samples
    demand: DemandRates


def read_tariff(path: Path, label: str | None, kwh_per_kw: float, notes: list[str], *, other_prices: bool) -> Tariff:
    """Each part that is left out or approximated adds a note. `other_prices` are added to the tariff's."""
    rate = _Rate(path, read_rate(path, label), kwh_per_kw, notes)
    notes.append(f"Tariff: {rate.get('name') or 'unnamed'}, of {rate.get('utility') or 'an unnamed utility'}.")
    _check_service(rate, other_prices=other_prices)
    prices, schedule = rate.time_of_use("energy")
    energy = prices[schedule] + rate.monthly("fueladjustmentsmonthly")[:, None, None]
    month, weekday, hour = np.indices((12, 7, 24)).reshape(3, -1)
    samples = Samples(str(path), month, weekday, hour, energy[month, weekday // 5, hour], MONTH_DAYS[month])
    demand = _demand_rates(rate)
    _name_the_rest(rate)
    return Tariff(samples, demand)


@dataclass(frozen=True)
class _Rate:
    path: Path
    fields: dict[str, Any]
    kwh_per_kw: float
    notes: list[str]

    def get(self, key: str) -> Any:
        return self.fields.get(key)

    def damaged(self, key: str, needs: str) -> InputError:
        return InputError(f"{self.path}: {key} is {shown(self.get(key))}, but needs {needs}. Download it again.")

    def array(self, key: str, shape: tuple[int, ...], needs: str) -> np.ndarray:
        try:
            values = np.array(self.get(key), float)
        except TypeError, ValueError, OverflowError:
            raise self.damaged(key, needs) from None
        if values.shape != shape or not np.isfinite(values).all():
            raise self.damaged(key, needs)
        return values

    def monthly(self, key: str) -> np.ndarray:
        return self.array(key, (12,), "12 numbers") if self.get(key) else np.zeros(12)

    def schedule(self, key: str, count: int, shape: tuple[int, ...]) -> np.ndarray:
        needs = f"{' x '.join(map(str, shape))} period numbers from 0 to {count - 1}"
        periods = self.array(key, shape, needs)
        if not np.isin(periods, np.arange(count)).all():
            raise self.damaged(key, needs)
        return periods.astype(int)

    def time_of_use(self, kind: str) -> tuple[np.ndarray, np.ndarray]:
        """Each period's price, and the period by month, weekday or weekend, and hour."""
        if not self.get(f"{kind}ratestructure"):
            return np.zeros(1), np.zeros((12, 2, 24), int)
        prices = self.period_prices(f"{kind}ratestructure")
        parts = [self.schedule(f"{kind}{part}schedule", len(prices), (12, 24)) for part in ("weekday", "weekend")]
        return prices, np.stack(parts, axis=1)

    def period_prices(self, key: str) -> np.ndarray:
        try:
            periods = self.fields[key]
            tiers = [read_tiers(period) for period in periods]
        except TypeError, ValueError, AttributeError, OverflowError:
            raise self.damaged(key, "a list of periods, each a list of tiers with a rate") from None
        for tier in (tier for period in tiers for tier in period):
            if key == "energyratestructure" and not tier.understood_as_energy:
                raise InputError(
                    f"{self.path}: the unit {shown(tier.unit)} in {key} is not understood. "
                    "Write kWh, kWh/kW, kWh/kVA or kWh/hp, perhaps followed by daily."
                )
        self.name_tiers(key, tiers)
        if any(tier.get("sell") for period in periods for tier in period):
            self.notes.append(f"Not modelled: sell rates in {key}. The model exports no power.")
        return np.array([depot_price(period, self.kwh_per_kw) for period in tiers])

    def name_tiers(self, key: str, periods: list[list[Tier]]) -> None:
        averaged = f"Their mean at {self.kwh_per_kw:g} kWh/kW a month is used; --tariff-kwh-per-kw gives your depot's"
        for by_peak, used in ((False, "The last tier's price is used"), (True, averaged)):
            if tiered := [
                f"{n} ({', then '.join(map(str, tiers))})"
                for n, tiers in enumerate(periods)
                if len({tier.price for tier in tiers}) > 1 and depends_on_peak(tiers) == by_peak
            ]:
                self.notes.append(f"Not modelled: tiers in {key}, period {'; '.join(tiered):.600}. {used}.")

    def per_kw_month(self, *unit_keys: str) -> np.ndarray:
        """By month, what turns a demand price in the tariff's unit into one for a kW and a month."""
        key = next((key for key in unit_keys if self.get(key)), unit_keys[0])
        unit, *daily = str(self.get(key) or "kW").lower().split() or ["kw"]
        if unit not in ("kw", "kva", "hp") or daily not in ([], ["daily"]):
            raise self.damaged(key, "kW, kVA or hp, perhaps daily")
        if unit == "kva":
            self.notes.append(f"Not modelled: {key} is kVA. It is taken as kW, a power factor of 1.")
        return (MONTH_DAYS if daily else np.ones(12)) / (KW_PER_HP if unit == "hp" else 1)


def _check_service(rate: _Rate, *, other_prices: bool) -> None:
    """Where supply is sold apart from delivery, a rate holds only its own part of the price."""
    service = str(rate.get("servicetype") or "").strip()
    remedy = "Add it with --flat-price or --prices."
    if other_prices:
        if service.lower() in ("bundled", "delivery with standard offer"):
            rate.notes.append(f"The tariff's servicetype is {service}: it includes supply. Do not add that again.")
    elif not rate.get("energyratestructure"):
        raise InputError(f"{rate.path}: has no energyratestructure, and so no supply price. {remedy}")
    elif service.lower() in _PART_SERVICES:
        own, lacking = _PART_SERVICES[service.lower()]
        rate.notes.append(
            f"Warning: The {lacking} price is missing: the tariff is for {own} only (servicetype {service}). {remedy}"
        )


def _demand_rates(rate: _Rate) -> DemandRates:
    flat = np.zeros(12)
    if rate.get("flatdemandstructure"):
        prices = rate.period_prices("flatdemandstructure")
        flat = prices[rate.schedule("flatdemandmonths", len(prices), (12,))]
        flat *= rate.per_kw_month("flatdemandunit", "demandunits")
    prices, schedule = rate.time_of_use("demand")
    factors = rate.per_kw_month("demandrateunit", "demandunits") if prices.any() else np.ones(12)
    return DemandRates(flat, np.outer(factors, prices), schedule)


def _name_the_rest(rate: _Rate) -> None:
    meanings = {key: meaning for keys, meaning in _MEANINGS.items() for key in keys}
    silent = {*_SILENT.split(), "fueladjustmentsmonthly"}
    for key, value in rate.fields.items():
        if (
            key not in silent
            and not key.endswith(("unit", "units"))
            and any(value if isinstance(value, list) else [value])
        ):
            meaning = meanings.get(key, "a part that is not understood")
            rate.notes.append(f"Not modelled: {meaning} ({key} = {value!r:.400}).")
    for key, words in (("peakkwcapacitymin", "at least"), ("peakkwcapacitymax", "at most")):
        if rate.get(key):
            rate.notes.append(f"Not modelled: {key}. The tariff is for peaks of {words} {shown(rate.get(key))} kW.")
    end = rate.get("enddate")
    if isinstance(end, int | float) and 0 < end < datetime.now(UTC).timestamp():
        rate.notes.append(f"The tariff ended on {datetime.fromtimestamp(end, UTC).date()}.")
