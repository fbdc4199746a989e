"""Blocks as parts, and a plan read back into each bus's runs and plug-ins."""

from dataclasses import replace

import pandas as pd
import pytest

from disaggregate.exports.itinerary import itineraries_by_day
from disaggregate.plans.schedule import PlugIn, read_schedule
from model import InputError
from model.depot import build_depot
from model.parts import Part
from sweep.report.schedule import draw_plan
from tests.dated.depots import Bus, depot

H = 3600


@pytest.fixture
def made(tmp_path):
    """One bus, out from 07:00 to 12:00. It charges in two sessions back to back, and the second has two rows."""
    fills = [(13, 14, 10, 1, 2), (14, 15, 5, 1, 2), (15, 17, 15, 1, 2)]
    case, plan = depot(
        tmp_path, {"a": [Bus(50, [(7, 12, 30)], fills)]}, {"dispensers": 2}, operations={"turnaround_minutes": 20}
    )
    return case, replace(plan, sessions=plan.sessions.assign(session_id=["1", "2", "2"])[::-1])


def test_a_run_has_its_part_on_the_clock_and_on_the_grid(made):
    case, plan = made
    (duty,) = read_schedule(build_depot(case), plan).days["a"].duties.values()
    assert [(run.part, run.kwh) for run in duty.runs] == [
        (Part("a1", 1, "", 30, 4 * H, 9 * H, 4 * H, 9 * H, 10 * H), 30)
    ]


def test_every_reader_joins_rows_by_their_session(made):
    case, plan = made
    dispensers, days = read_schedule(build_depot(case), plan)
    (duty,) = days["a"].duties.values()
    assert {plug_in: len(rows) for plug_in, rows in duty.charging.items()} == {
        PlugIn(10 * H, 11 * H, 1): 1,
        PlugIn(11 * H, 14 * H, 1): 2,
    }
    assert (dispensers[1].charger_id, dispensers[1].number, duty.levels_kwh) == ("dc-1", 2, [50, 20, 30, 35, 50])
    assert [one.energy_kwh for one in draw_plan(case, plan).days[0].plug_ins] == [10, 20]
    assert [one.change_kwh for one in itineraries_by_day(case, plan)["a"][duty.bus_id].activities] == [-30, 10, 20]


def test_idle_chargers_get_names_of_their_own_only_when_asked_for(made):
    case, plan = made[0], replace(made[1], chargers={"dc": 2})
    listed = (read_schedule(build_depot(case), plan, idle_chargers=idle).dispensers for idle in (False, True))
    assert [[one.charger_id for one in dispensers] for dispensers in listed] == [
        ["dc-1"] * 2,
        ["dc-1"] * 2 + ["dc-2"] * 2,
    ]


def test_a_block_that_the_case_lacks_is_never_taken_for_another(made):
    case, plan = made
    asked = pd.DataFrame({"day": ["a", "b", "a"], "block_id": ["a2", "a1", "a1"]})
    assert build_depot(case).parts.find(asked).tolist() == [-1, -1, 0]
    with pytest.raises(InputError, match="On a, bus bus-1 runs a block that the case lacks"):
        read_schedule(build_depot(case), replace(plan, assignments=plan.assignments.assign(block_id="a2")))
