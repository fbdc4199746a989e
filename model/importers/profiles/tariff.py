"""A tariff of OpenEI's Utility Rate Database, and what of it the model cannot express."""

import json
from calendar import monthrange
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from model.errors import InputError, listed, shown
from model.importers.profiles.periods import MONTHS, spans
from model.importers.profiles.samples import Samples
from model.inputs.sheets import MAX_TABLE_BYTES
from model.inputs.text import decode, read_bytes

MONTH_DAYS = np.array([monthrange(2023, month)[1] for month in range(1, 13)])
KW_PER_HP = 0.7457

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


@dataclass(frozen=True, eq=False)
class Tariff:
    price_per_kwh: Samples
    demand_price_per_kw_month: np.ndarray  # by month


def read_tariff(path: Path, label: str | None, notes: list[str]) -> Tariff:
    """Each part that is left out or approximated adds a note."""
    rate = _Rate(path, _choose(path, label), notes)
    notes.append(f"Tariff: {rate.get('name') or 'unnamed'}, of {rate.get('utility') or 'an unnamed utility'}.")
    energy = rate.by_hour("energy") + rate.monthly("fueladjustmentsmonthly")[:, None, None]
    month, weekday, hour = np.indices((12, 7, 24)).reshape(3, -1).repeat(np.repeat(MONTH_DAYS, 7 * 24), axis=1)
    samples = Samples(str(path), month, weekday, hour, energy[month, (weekday >= 5).astype(int), hour])
    demand = _demand_prices(rate)
    _name_the_rest(rate)
    return Tariff(samples, demand)


@dataclass(frozen=True)
class _Rate:
    path: Path
    fields: dict[str, Any]
    notes: list[str]

    def get(self, key: str) -> Any:
        return self.fields.get(key)

    def damaged(self, key: str, needs: str) -> InputError:
        return InputError(f"{self.path}: {key} is {shown(self.get(key))}, but needs {needs}. Download it again.")

    def array(self, key: str, shape: tuple[int, ...], needs: str) -> np.ndarray:
        try:
            values = np.array(self.get(key), float)
        except (TypeError, ValueError, OverflowError):
            raise self.damaged(key, needs) from None
        if values.shape != shape or not np.isfinite(values).all():
            raise self.damaged(key, needs)
        return values

    def monthly(self, key: str) -> np.ndarray:
        return self.array(key, (12,), "12 numbers") if self.get(key) else np.zeros(12)

    def scheduled(self, key: str, prices: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        needs = f"{' x '.join(map(str, shape))} period numbers from 0 to {len(prices) - 1}"
        periods = self.array(key, shape, needs)
        if not np.isin(periods, np.arange(len(prices))).all():
            raise self.damaged(key, needs)
        return prices[periods.astype(int)]

    def by_hour(self, kind: str) -> np.ndarray:
        """Prices by month, weekday or weekend, and hour."""
        prices = self.period_prices(f"{kind}ratestructure")
        parts = [self.scheduled(f"{kind}{part}schedule", prices, (12, 24)) for part in ("weekday", "weekend")]
        return np.stack(parts, axis=1)

    def period_prices(self, key: str) -> np.ndarray:
        """A depot is a large load, so each period's last tier is the one that prices a change in its use."""
        try:
            periods = self.fields[key]
            tiers = [[float(tier.get("rate", 0)) + float(tier.get("adj") or 0) for tier in p] for p in periods]
            prices = np.array([period[-1] for period in tiers])
            if not np.isfinite(prices).all():
                raise ValueError
        except (TypeError, ValueError, AttributeError, IndexError, OverflowError):
            raise self.damaged(key, "a list of periods, each a list of tiers with a rate") from None
        if tiered := [f"{n} ({' then '.join(f'{p:g}' for p in ps)})" for n, ps in enumerate(tiers) if len(set(ps)) > 1]:
            self.notes.append(f"Not modelled: tiers in {key}, period {listed(tiered)}. The last tier's price is used.")
        if any(tier.get("sell") for period in periods for tier in period):
            self.notes.append(f"Not modelled: sell rates in {key}. The model exports no power.")
        return prices

    def per_kw_month(self, *unit_keys: str) -> np.ndarray:
        """By month, what turns a demand price in the tariff's unit into one for a kW and a month."""
        key = next((key for key in unit_keys if self.get(key)), unit_keys[0])
        unit, *daily = str(self.get(key) or "kW").lower().split() or ["kw"]
        if unit not in ("kw", "kva", "hp") or daily not in ([], ["daily"]):
            raise self.damaged(key, "kW, kVA or hp, perhaps daily")
        if unit == "kva":
            self.notes.append(f"Not modelled: {key} is kVA. It is taken as kW, a power factor of 1.")
        return (MONTH_DAYS if daily else np.ones(12)) / (KW_PER_HP if unit == "hp" else 1)


def _choose(path: Path, label: str | None) -> dict[str, Any]:
    try:
        content = json.loads(decode(read_bytes(path, MAX_TABLE_BYTES), path)[0])
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not JSON ({error}). Download the tariff from OpenEI as JSON.") from None
    items = content.get("items", [content]) if isinstance(content, dict) else content
    items = items if isinstance(items, list) else []
    rates = [{key.lower(): value for key, value in item.items()} for item in items if isinstance(item, dict)]
    chosen = [rate for rate in rates if label in (None, rate.get("label"))]
    if rates and len(chosen) != 1:
        labels = listed(f"{rate.get('label')} ({rate.get('name')})" for rate in rates)
        raise InputError(f"{path}: give --tariff-label with one of its tariffs: {labels}.")
    if not chosen or not chosen[0].get("energyratestructure"):
        raise InputError(f"{path}: has no energyratestructure. Give a tariff from OpenEI's API, with detail=full.")
    return chosen[0]


def _demand_prices(rate: _Rate) -> np.ndarray:
    prices = np.zeros(12)
    if rate.get("flatdemandstructure"):
        flat = rate.scheduled("flatdemandmonths", rate.period_prices("flatdemandstructure"), (12,))
        prices += flat * rate.per_kw_month("flatdemandunit", "demandunits")
    if rate.get("demandratestructure"):
        timed = rate.by_hour("demand") * rate.per_kw_month("demandrateunit", "demandunits")[:, None, None]
        # A charge that holds round the clock for a whole month is a flat one.
        steady = np.ptp(timed, axis=(1, 2)) == 0
        prices += np.where(steady, timed[:, 0, 0], 0)
        if not steady.all():
            amounts = listed(f"{price:g}" for price in np.unique(timed[~steady]) if price)
            rate.notes.append(
                f"Not modelled: time-of-use demand charges (demandratestructure) of {amounts} a kW in "
                f"{spans(np.flatnonzero(~steady).tolist(), MONTHS)}. The model bills one peak over all hours, so "
                "the bill is too low if buses charge in those periods. To be safe, add them to grid.demand_charges."
            )
    if (prices < 0).any():
        rate.notes.append("Not modelled: a negative demand charge. It is taken as 0.")
    return prices.clip(0)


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
