"""A roadmap's export folder: its case, its purchases and an export folder for each year."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from disaggregate.exports.bundle import Bundle, save
from disaggregate.exports.dated_folder import read_dates
from disaggregate.exports.folder import (
    CASE,
    case_files,
    plan_folder,
    read_plan,
    refuse_unsolved,
    require_files,
    usual_figures,
    year_folders,
)
from disaggregate.exports.ledger import FOLDER, with_summary
from disaggregate.exports.money_tables import price_cells
from disaggregate.plans.funding import roadmap_outlays
from disaggregate.plans.plan import Plan
from disaggregate.plans.roadmap_plan import Purchase, Roadmap, RoadmapOutcome, YearAccount
from disaggregate.verify.accounts import check_bound, check_headline
from disaggregate.verify.buying import buses_in
from disaggregate.verify.dated import verify_dates
from disaggregate.verify.files import (
    FORMAT_VERSION,
    PURCHASES_TABLE,
    SUMMARY,
    RoadmapHeadline,
    Summary,
    read_purchases,
    read_summary,
)
from disaggregate.verify.holdings import amounts
from disaggregate.verify.roadmap import check_figures, check_stated, planned_years, replay_roadmap
from disaggregate.verify.year_case import check_year_case
from model import Case, InputError, load_case
from model.inputs.saving import table_text

BY_YEAR, FUNDING = "years.csv", "funding.csv"


class _Contents(NamedTuple):
    case: Case
    summary: RoadmapHeadline
    purchases: list[Purchase]
    plans: dict[int, Plan]
    year_summaries: dict[int, Summary]

    def stated(self) -> Roadmap | None:
        """None without accounts, which other programs need not give."""
        if self.summary.accounts is None:
            return None
        accounts = {one.year: YearAccount(**one.model_dump()) for one in self.summary.accounts}
        return Roadmap(self.purchases, accounts, self.plans)


def write_roadmap_export(folder: str | Path, case: Case, outcome: RoadmapOutcome) -> None:
    """Write the roadmap and its case. Only the unchanged files of an earlier export are ever replaced or removed."""
    save(FOLDER, roadmap_folder(case, outcome), Path(folder))


def roadmap_folder(case: Case, outcome: RoadmapOutcome) -> Bundle:
    if (roadmap := outcome.roadmap) is None:
        refuse_unsolved(outcome)
    summary = {
        "format_version": FORMAT_VERSION,
        "currency": case.config.finance.currency,
        "total_cost": roadmap.total_cost,
        "lower_bound": outcome.lower_bound,
        "gap": outcome.gap,
        "emissions_tonnes": roadmap.emissions_tonnes,
        "costs": roadmap.costs,
        "accounts": [asdict(account) for account in roadmap.accounts.values()],
        "solver": outcome.solver,
        "message": outcome.message,
    } | usual_figures(outcome.usual)
    files = case_files(case)
    files[PURCHASES_TABLE] = table_text(_purchases_table(roadmap)).encode()
    files[BY_YEAR] = table_text(_years_table(case, roadmap)).encode()
    files[FUNDING] = table_text(_funding_table(case, roadmap)).encode()
    for year in planned_years(case):
        own = plan_folder(roadmap.case_in(case, year), roadmap.outcome_in(year))
        files |= {f"{year}/{name}": content for name, content in own.files.items()}
    return Bundle(with_summary(files, summary))


def read_roadmap_export(folder: str | Path) -> tuple[Case, RoadmapOutcome]:
    """The case and the outcome in a roadmap's export folder, not verified. Missing accounts are worked out."""
    found = _read(Path(folder))
    if (roadmap := found.stated()) is None:
        faults, roadmap = replay_roadmap(found.case, found.purchases, found.plans)
        if roadmap is None:
            raise InputError(f"{folder}: states no accounts, and they cannot be worked out: {faults[0]}.")
        for year, summary in found.year_summaries.items():
            if summary.lower_bound is not None:
                roadmap.accounts[year] = replace(roadmap.accounts[year], plan_bound=summary.lower_bound)
    stated = found.summary
    return found.case, RoadmapOutcome("solved", stated.message, roadmap, stated.lower_bound, stated.solver)


def verify_roadmap_export(folder: str | Path) -> list[str]:
    """Every rule that the exported roadmap breaks; empty if it is valid. Raises InputError if it cannot be read."""
    folder = Path(folder)
    found = _read(folder)
    case, summary = found.case, found.summary
    faults, replayed = replay_roadmap(case, found.purchases, found.plans)
    for year in found.plans:
        faults += (f"{year}: {fault}" for fault in _check_year(folder / str(year), found, year, bool(replayed)))
    for year in year_folders(folder):
        if year not in found.plans:
            faults.append(f"{year}: has a folder with a plan, but is no year of this roadmap")
    if replayed is None:
        return faults
    if stated := found.stated():
        faults += check_stated(case, stated, replayed)
    for name in ("costs", "emissions_tonnes"):
        if (value := getattr(summary, name)) is not None:
            faults += check_figures(name, value, getattr(replayed, name))
    faults += check_headline(case.config, replayed.total_cost, summary.total_cost, summary.lower_bound, summary.gap)
    if summary.lower_bound is not None:
        faults += check_bound(case.config, replayed.total_cost, summary.lower_bound)
    return faults


def _check_year(folder: Path, found: _Contents, year: int, plans_are_valid: bool) -> Iterator[str]:
    """What a year's folder states beside its plan."""
    case, plan, summary = found.case.in_year(year), found.plans[year], found.year_summaries[year]
    yield from check_headline(case.config, plan.total_cost, summary.total_cost, summary.lower_bound, summary.gap)
    if summary.lower_bound is not None:
        yield from check_bound(case.config, plan.total_cost, summary.lower_bound)
    if (folder / CASE).is_file():
        own = load_case(folder / CASE)
        yield from check_year_case(own.in_year(year) if own.config.roadmap else own, case, plan)
    if (dates := read_dates(folder, plan)) is not None and plans_are_valid:
        yield from verify_dates(case, plan, dates)


def _read(folder: Path) -> _Contents:
    # The summary comes first: a newer format may have other files.
    require_files(folder, [SUMMARY])
    summary = read_summary(folder / SUMMARY, RoadmapHeadline)
    require_files(folder, [PURCHASES_TABLE, CASE])
    case = load_case(folder / CASE)
    if case.config.roadmap is None:
        raise InputError(f"{folder / CASE}: has no roadmap section. Put the case that was planned in its place.")
    found = _Contents(case, summary, read_purchases(folder / PURCHASES_TABLE), {}, {})
    faults: list[str] = []
    for year in case.config.roadmap.years:
        try:
            found.plans[year], found.year_summaries[year] = read_plan(folder / str(year))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*faults)
    return found


def _purchases_table(roadmap: Roadmap) -> pd.DataFrame:
    rows = [(int(year), item, _plain(amount)) for year, item, amount in roadmap.purchases]
    return pd.DataFrame(sorted(rows, key=lambda row: row[0]), columns=Purchase._fields, dtype=object)


def _funding_table(case: Case, roadmap: Roadmap) -> pd.DataFrame:
    rows = [
        (year, one.item.key, _plain(one.amount), *(_rounded(money, 2) for money in price_cells(one)[1:]))
        for year, outlays in roadmap_outlays(case, roadmap).items()
        for one in outlays
    ]
    return pd.DataFrame(rows, columns=[*Purchase._fields, "price", "grant", "agency_share"], dtype=object)


def _years_table(case: Case, roadmap: Roadmap) -> pd.DataFrame:
    rows, config = [], case.config
    for year, account in roadmap.accounts.items():
        bought = amounts(purchase for purchase in roadmap.purchases if purchase.year == year)
        buses, clean = buses_in(config, account.owned)
        row = {"year": year, "buses": buses, "zero_emission_share": clean / buses if buses else None}
        for verb, counts in (("owned", account.owned), ("bought", bought), ("retired", account.retired)):
            row |= {f"{verb}_{name}": counts.get(f"vehicles.{name}", 0) for name in config.vehicles}
        row |= {"spent": account.spent, "budget": account.budget}
        row |= {"cost": account.cost, "discounted_cost": account.cost * account.discount}
        row |= {"emissions_tonnes": account.emissions_tonnes, "cap_tonnes": account.cap_tonnes}
        row |= {"grants": account.grants}
        rows.append({name: _rounded(value, 4 if name == "zero_emission_share" else 2) for name, value in row.items()})
    return pd.DataFrame(rows, dtype=object)


def _rounded(value: float | None, decimals: int) -> float | str:
    return "" if value is None else _plain(round(value, decimals))


def _plain(number: float) -> float:
    return int(number) if number == int(number) else float(number)
