"""What a roadmap starts with."""

import pandas as pd

from model.case import Case
from model.settings.years import last_years

_COLUMNS = ["item", "count", "year_bought", "last_year"]


def dated_roster(case: Case) -> pd.DataFrame:
    """With every row's last year of service. Empty if the case has no roster."""
    if case.roster is None:
        return pd.DataFrame(columns=_COLUMNS)
    return case.roster.assign(last_year=last_years(case.config, case.roster))[_COLUMNS]
