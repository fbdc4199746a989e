"""The replay against a slow, plain one, and what must hold for any plan."""

from collections import defaultdict
from itertools import pairwise, product

import numpy as np
import pytest

from disaggregate import plan_depot
from disaggregate.stress import Conditions, stress_plan, stress_shares
from disaggregate.stress.outage import PlacedRow, stretches_without
from disaggregate.stress.replay import Draw, drive
from disaggregate.stress.routine import Routine
from disaggregate.verify.case_view import CaseView
from disaggregate.verify.rows import read_rows
from model.clock import DAY_S, to_seconds
from tests.optimiser.depots import random_case
from tests.stress import plans


class SlowYard:
    """One run of one kind of day, event by event and bus by bus, by the rules of docs/stress.md."""

    def __init__(self, case, plan, day, stretches, health, catch_up):
        self.config, self.capacity, self.catch_up = case.config, plan.capacity, catch_up
        self.step_s, self.day_start_s = 60 * self.config.time.step_minutes, to_seconds(self.config.time.day_start)
        self.site = plan.site[plan.site.day == day].to_dict("records")
        self.buses = {bus.bus_id: bus for bus in plan.buses.itertuples() if bus.day == day}
        self.types = {name: self.config.vehicles[bus.vehicle_type] for name, bus in self.buses.items()}
        self.full = {
            name: v.capacity_kwh * (health if v.fuel == "electricity" else 1) for name, v in self.types.items()
        }
        self.held = {name: min(bus.start_kwh, self.full[name]) for name, bus in self.buses.items()}
        self.back_s = dict.fromkeys(self.buses, 0)
        self.events = defaultdict(list)
        for number, block in enumerate(plan.assignments.itertuples()):
            if block.day == day:
                start_s = (to_seconds(block.start) - self.day_start_s) % DAY_S
                self.events[start_s - start_s % self.step_s, 0].append((number, block, start_s))
        today = [stretch for stretch in stretches if stretch.row.day == day]
        for stretch in today:
            mates = [other.row for other in today if other.charger == stretch.charger]
            changes_s = {time_s - self.day_start_s for row in mates for time_s in (row.start, row.end)}
            for from_s, until_s in pairwise(sorted(changes_s | set(range(0, DAY_S, self.step_s)))):
                if stretch.row.start <= from_s + self.day_start_s < stretch.row.end:
                    self.events[from_s, until_s].append(stretch)

    def day(self, delay_s, extra_fraction):
        """For each block: its number, whether it left late, the charge that it left, and the reserve."""
        self.planned = {name: bus.start_kwh for name, bus in self.buses.items()}
        for (from_s, until_s), event in sorted(self.events.items()):
            if until_s:
                self.charge(from_s, until_s, event)
                continue
            for number, block, start_s in event:
                bus = block.bus_id
                leaves_s = max(start_s, self.back_s[bus])
                self.back_s[bus] = leaves_s + to_seconds(block.end) - to_seconds(block.start) + delay_s[number]
                left = self.held[bus] - block.energy_kwh * (1 + extra_fraction[number])
                self.held[bus], self.planned[bus] = max(left, 0), self.planned[bus] - block.energy_kwh
                yield number, leaves_s > start_s, left, self.types[bus].reserve_fraction * self.full[bus]
        self.held = {bus.next_bus_id: self.held[name] for name, bus in self.buses.items()}
        self.back_s = {bus.next_bus_id: self.back_s[name] - DAY_S for name, bus in self.buses.items()}

    def charge(self, from_s, until_s, stretches):
        site, step_h, chargers = self.site[from_s // self.step_s], self.step_s / 3600, self.config.chargers
        free_kwh = dict.fromkeys(("electricity", "hydrogen", "diesel"), np.inf)
        if self.config.grid.limit_kw is not None:
            limit_kw = self.config.grid.limit_kw + self.capacity["grid_upgrade_kw"]
            free_kwh["electricity"] = max(limit_kw - site["grid_kw"], 0) * step_h
        if hydrogen := self.config.hydrogen:
            free_kg = self.capacity["cooling_kg_h"] * step_h - site["h2_dispensed_kg"]
            free_kwh["hydrogen"] = max(free_kg, 0) * hydrogen.kwh_per_kg
        kw, hours, wishes = {}, {}, {}
        for stretch in stretches:
            row, bus, charger = stretch.row, stretch.row.bus_id, chargers[stretch.row.charger_type]
            planned_kw = row.energy_kwh * 3600 / (row.end - row.start)
            self.planned[bus] += planned_kw * (until_s - from_s) / 3600
            free_kwh[charger.fuel] += planned_kw * (until_s - from_s) / 3600 / charger.efficiency
            if stretch.charger is None or self.back_s[bus] >= until_s:
                continue
            hours[stretch] = (until_s - max(from_s, self.back_s[bus])) / 3600
            to_full_kw = max(self.full[bus] - self.held[bus], 0) / hours[stretch]
            to_plan_kw = min(max(self.planned[bus] - self.held[bus], 0) / hours[stretch], to_full_kw)
            most_kw = min(charger.power_kw, self.types[bus].max_charge_kw or np.inf)
            kw[stretch] = min(planned_kw, to_plan_kw if self.catch_up else to_full_kw) if stretch.as_planned else 0
            free_kwh[charger.fuel] -= kw[stretch] * hours[stretch] / charger.efficiency
            wishes[stretch] = min(to_plan_kw, most_kw) * self.catch_up, min(to_full_kw, planned_kw, most_kw)
        for turn in range(2):
            more_kw = {stretch: max(wishes[stretch][turn] - kw[stretch], 0) for stretch in kw}
            for name in {stretch.charger for stretch in kw}:
                mates = [stretch for stretch in kw if stretch.charger == name]
                free_kw = chargers[mates[0].row.charger_type].power_kw - sum(kw[mate] for mate in mates)
                cut(more_kw, mates, sum(more_kw[mate] for mate in mates), free_kw)
            for fuel in free_kwh:
                drawn = {
                    stretch: hours[stretch] / charger.efficiency
                    for stretch in kw
                    if (charger := chargers[stretch.row.charger_type]).fuel == fuel
                }
                cut(more_kw, drawn, sum(more_kw[mate] * drawn[mate] for mate in drawn), free_kwh[fuel])
                free_kwh[fuel] -= sum(more_kw[mate] * drawn[mate] for mate in drawn)
            kw = {stretch: kw[stretch] + more_kw[stretch] for stretch in kw}
        for stretch in kw:
            self.held[stretch.row.bus_id] += kw[stretch] * hours[stretch]


def cut(more_kw, mates, wished, free):
    for mate in mates if wished > max(free, 0) else ():
        more_kw[mate] *= max(free, 0) / wished


def replay_both_ways(case, plan, seed, health, catch_up, charger_out):
    """How often blocks left late, went below the reserve and ran out."""
    random, rows = np.random.default_rng(seed), read_rows(plan)[0]
    shape = len(rows.assignments), 2
    draws = [
        Draw(random.exponential(1500, shape).round().astype("f4"), random.uniform(-0.5, 0.7, shape).astype("f4"))
        for _ in range(3)
    ]
    routine = Routine(CaseView(case), plan, rows, health, charger_out)
    fast = list(drive(routine, draws, slice(0, 2), catch_up))
    stretches = [PlacedRow(row, row.charger_id, True) for row in rows.sessions]
    if charger_out:
        stretches = stretches_without(CaseView(case), plan.chargers, rows, charger_out)
    for name, run in product(case.days.day, range(2)):
        yard = SlowYard(case, plan, name, stretches, health, catch_up)
        for draw, day in zip(draws, fast, strict=True):
            for block, late, left_kwh, reserve_kwh in yard.day(*(array[:, run].tolist() for array in draw)):
                assert routine.left_kwh[block, 0] - day.short_kwh[block, run] == pytest.approx(left_kwh, abs=0.01)
                assert day.troubles[:, block, run].tolist() == [late, left_kwh < reserve_kwh - 0.01, left_kwh < -0.01]
    return sum(day.troubles.sum(axis=(1, 2)) for day in fast)


@pytest.mark.parametrize("seed", range(4))
def test_every_block_fares_as_in_a_plain_replay(tmp_path, seed):
    case, plan = plans.random_plan(tmp_path, seed, whole_steps=seed % 2)
    for conditions in [(1, True, ""), (0.8, True, "dc-1"), (0.9, False, "h2-1" if seed < 2 else "")]:
        assert replay_both_ways(case, plan, seed, *conditions).all()


@pytest.mark.parametrize(
    ("kind", "values", "short_kwh"),
    [
        ("bev", {}, 0),
        ("bev", {"chargers.dc.power_kw": 25}, 15),
        ("bev", {"vehicles.bev.max_charge_kw": 26}, 14),
        ("bev", {"grid.limit_kw": 54, "chargers.dc.efficiency": 0.5}, 13),
        ("fcev", {}, 10),  # 1.5 kg of 20 kWh
    ],
)
def test_making_up_keeps_to_each_limit(build, kind, values, short_kwh):
    """The bus comes back 20 kWh short, for an hour at a planned 20 kW."""
    hour = plans.plug("08:00", "09:00", 20, f"{plans.FUELS[kind][0]}-1")
    tasks = [plans.drive("06:00", "08:00", 20), hour, plans.drive("10:00", "11:00", 20)]
    bus = plans.Bus(100, [*tasks, plans.plug("20:00", "21:00", 20, hour.charger)], kind)
    case, plan = build([bus], values, cooling_kg_h=1.5)
    routine = Routine(CaseView(case), plan, read_rows(plan)[0], 1, "")
    (day,) = drive(routine, [Draw(np.zeros((2, 1)), np.array([[1], [0]]))], slice(0, 1), catch_up=True)
    assert day.short_kwh[:, 0] == pytest.approx([20, short_kwh], abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_moved_plug_ins_never_crowd_a_charger_and_a_standby_takes_them_all(tmp_path, seed):
    case, plan = plans.random_plan(tmp_path, seed, whole_steps=False)
    rows = read_rows(plan)[0]
    moved = stretches_without(CaseView(case), plan.chargers, rows, "dc-1")
    assert sorted(stretch.row for stretch in moved) == sorted(rows.sessions)
    placed = [(row, charger) for row, charger, _ in moved if charger is not None]
    for row, charger in placed:
        assert charger != "dc-1"
        assert sum(at == charger and r.day == row.day and r.start <= row.start < r.end for r, at in placed) <= 2
    with_standby = stretches_without(CaseView(case), plan.chargers | {"dc": plan.chargers["dc"] + 1}, rows, "dc-1")
    assert None not in {stretch.charger for stretch in with_standby}


@pytest.mark.parametrize("seed", range(4))
def test_a_solved_plan_has_no_trouble_until_something_goes_wrong(tmp_path, seed):
    case = random_case(tmp_path, seed, blocks=(5, 8), steps=(30, 60), changeover=seed % 2, two_days=True)
    case = case.with_values({"solve.target_gap": 0.05, "solve.effort": 0.1})
    if seed % 2 == 0:
        yard = {"operations.turnaround_minutes": 20, "chargers.dc.dispensers": 2, "chargers.dc.stay_plugged": True}
        case = case.with_values(yard | {"chargers.dc.max_count": None, "vehicles.bev.max_count": None})
    plan = plan_depot(case).plan
    for catch_up in (True, False):
        calm = stress_plan(case, plan, Conditions(late_minutes=0, energy_uncertainty=0, days=1, catch_up=catch_up))
        assert [share.value for share in vars(calm.shares).values()] == [0, 0, 0]
        assert calm.weakest_duties == calm.advice == []
    assert replay_both_ways(case, plan, seed, health=0.9, catch_up=False, charger_out="").any()


def test_the_seed_decides_the_figures(tmp_path):
    planned = plans.random_plan(tmp_path, 0, whole_steps=True)
    first, again, other = (stress_plan(*planned, Conditions(days=1, days_in_a_row=2, seed=seed)) for seed in (1, 1, 2))
    assert first == again
    assert first.shares != other.shares
    assert stress_shares(*planned, Conditions(days=1, days_in_a_row=2, seed=1)) == first.shares


def test_runs_in_batches_all_count(build, monkeypatch):
    monkeypatch.setattr("disaggregate.stress.replay._BLOCKS_AT_ONCE", 8)
    planned = build([plans.Bus(100, [plans.drive("06:00", "12:00", 80), plans.plug("18:00", "22:00", 80)])])
    stress = stress_plan(*planned, Conditions(energy_uncertainty=0, battery_health=0.5, days=60, days_in_a_row=2))
    assert (stress.blocks_replayed, stress.shares.ran_out.value, stress.weakest_duties[0].ran_out) == (60, 1, 1)
