"""A whole stress test: the replay, and what it says."""

from dataclasses import dataclass, replace

from disaggregate.plans.plan import Plan
from disaggregate.stress.advice import Advice, advise
from disaggregate.stress.conditions import Conditions
from disaggregate.stress.outage import charger_to_fail
from disaggregate.stress.replay import replay
from disaggregate.stress.routine import Routine
from disaggregate.stress.tally import RAN_OUT, Shares, Tally
from disaggregate.stress.weakest import WeakDuty, weakest_duties
from disaggregate.verify import verify_plan
from disaggregate.verify.case_view import CaseView
from disaggregate.verify.rows import read_rows
from model.case import Case
from model.errors import InputError

_BLOCKS_TO_REPLAY = 1_000_000  # a share of 0.05% is then 500 blocks
_LEAST_RUNS = 30  # their spread gives the confidence interval
_MOST_DAYS = 14_000  # a depot of a few blocks need not take longer than a large one


class InvalidPlan(InputError):
    """The plan breaks a rule even when nothing goes wrong."""


@dataclass(frozen=True)
class Stress:
    """`dataclasses.asdict` makes plain JSON data of it."""

    conditions: Conditions  # with the number of days and the charger that were chosen
    blocks_replayed: int
    shares: Shares
    ran_out_by_day_in_run: list[float]
    weakest_duties: list[WeakDuty]  # all that had any trouble, worst first
    advice: list[Advice]


def stress_plan(case: Case, plan: Plan, conditions: Conditions | None = None) -> Stress:
    """Verify the plan, replay it, and find its weakest duties and what to raise."""
    if violations := verify_plan(case, plan):
        raise InvalidPlan(
            f"The plan is invalid even when nothing goes wrong: {violations[0]}. "
            "`depotsweep verify` lists all that it breaks."
        )
    study = _Study(case, plan, conditions or Conditions())
    tally = study.tally(study.conditions)
    return Stress(
        study.conditions,
        len(tally.routine.duty) * study.runs * study.conditions.days_in_a_row,
        tally.shares(),
        tally.by_place[RAN_OUT].tolist(),
        weakest_duties(tally),
        advise(case.config, study.conditions, tally, study.tally),
    )


def stress_shares(case: Case, plan: Plan, conditions: Conditions | None = None) -> Shares:
    """Only the three shares of `stress_plan`, from one replay, for a plan that is known to be valid."""
    study = _Study(case, plan, conditions or Conditions())
    return study.tally(study.conditions).shares()


class _Study:
    def __init__(self, case: Case, plan: Plan, conditions: Conditions) -> None:
        self._view, self._plan = CaseView(case), plan
        self._rows, faults = read_rows(plan)
        if faults:
            raise InvalidPlan(*faults)
        self._routines: dict[str, Routine] = {}
        enough_days = min(_BLOCKS_TO_REPLAY / max(len(self._rows.assignments), 1), _MOST_DAYS)
        self.runs = max(int((conditions.days or enough_days) // conditions.days_in_a_row), _LEAST_RUNS)
        self.conditions = replace(conditions, days=self.runs * conditions.days_in_a_row)
        if conditions.charger_out:
            days_per_year = dict(zip(self._view.days, self._view.days_per_year, strict=True))
            failed = charger_to_fail(case.config, self._rows.sessions, days_per_year, conditions.charger_out)
            self.conditions = replace(self.conditions, charger_out=failed)

    def tally(self, conditions: Conditions) -> Tally:
        failed = str(conditions.charger_out or "")
        if failed not in self._routines:
            self._routines[failed] = Routine(self._view, self._plan, self._rows, conditions.battery_health, failed)
        routine = self._routines[failed]
        return Tally(routine, replay(routine, conditions, self.runs), self.runs, conditions.days_in_a_row)
