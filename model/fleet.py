"""What a roadmap starts with, and the least fleet that it needs."""

from typing import NamedTuple

import pandas as pd

from model.case import Case
from model.depot import build_depot, spares_for
from model.settings.years import last_years

_COLUMNS = ["item", "count", "year_bought", "last_year"]


def dated_roster(case: Case) -> pd.DataFrame:
    """With every row's last year of service. Empty if the case has no roster."""
    if case.roster is None:
        return pd.DataFrame(columns=_COLUMNS)
    return case.roster.assign(last_year=last_years(case.config, case.roster))[_COLUMNS]


class FleetYear(NamedTuple):
    """A year before anything is bought. `least_buses` are those away at the peak with their spares."""

    roster: dict[str, int]
    peak_buses: int
    least_buses: int

    def of_roster(self, section: str) -> int:
        return sum(count for item, count in self.roster.items() if item.startswith(f"{section}."))


def fleet_years(case: Case) -> dict[int, FleetYear]:
    assert case.config.roadmap
    roster, peaks, fleet = dated_roster(case), {}, {}
    for year in case.config.roadmap.years:
        config = case.in_year(year).config
        if (timing := (config.time, config.operations.turnaround_minutes)) not in peaks:
            peaks[timing] = round(build_depot(case.in_year(year)).least_away().max())
        serving = roster[(roster.year_bought <= year) & (year <= roster.last_year)]
        least = peaks[timing] + int(spares_for(peaks[timing], config.operations.spare_fraction))
        fleet[year] = FleetYear(serving.groupby("item")["count"].sum().to_dict(), peaks[timing], least)
    return fleet
