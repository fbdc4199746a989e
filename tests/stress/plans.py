"""Plans written out by hand, or drawn at random. Everything is free, and a km takes a kWh. Each plan is verified."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import yaml

from disaggregate import Plan, verify_plan
from disaggregate.verify.references import CAPACITIES
from disaggregate.verify.rows import SiteRow
from model import load_case
from model.clock import DAY_S, to_clock, to_seconds

FREE = {"capital_cost": 0, "life_years": 1}
FUELS = {"bev": ("dc", "electricity"), "fcev": ("h2", "hydrogen"), "diesel": ("pump", "diesel")}


class Drive(NamedTuple):
    start_s: int
    end_s: int
    kwh: float


class Plug(NamedTuple):
    start_s: int
    end_s: int
    kwh: float
    charger: str  # its type, a dash and a number
    dispenser: int


class Bus(NamedTuple):
    start_kwh: float
    tasks: list  # in order
    type: str = "bev"
    next: int | None = None  # the place of the duty that it takes over, among its day's
    day: str = "all"


def drive(start, end, kwh):
    return Drive(to_seconds(start), to_seconds(end), kwh)


def plug(start, end, kwh, charger="dc-1", dispenser=1):
    return Plug(to_seconds(start), to_seconds(end), kwh, charger, dispenser)


def build(folder, buses, values=None, days=None, standby=0, cooling_kg_h=None):
    """Buses of 100 kWh, chargers of 100 kW and hourly steps from midnight, but for the dotted keys in `values`."""
    case = _case(folder, buses, values or {}, days or {"all": 365})
    duties, assignments, sessions, places = [], [], [], Counter()
    for bus in buses:
        place, held_kwh = places[bus.day], bus.start_kwh
        places[bus.day] += 1
        duties.append((bus.day, f"b{place}", bus.type, held_kwh, f"b{place if bus.next is None else bus.next}"))
        for before, task in zip([None, *bus.tasks], bus.tasks, strict=False):
            times = [to_clock(time_s, always_seconds=True) for time_s in task[:2]]
            if isinstance(task, Drive):
                assignments.append((bus.day, f"B{len(assignments)}", f"b{place}", *times, task.kwh, held_kwh))
                held_kwh -= task.kwh
            else:
                goes_on = isinstance(before, Plug) and (before.end_s, before[3:]) == (task.start_s, task[3:])
                session_id = sessions[-1][1] if goes_on else f"s{len(sessions)}"
                sessions.append((bus.day, session_id, f"b{place}", *task[3:], *times, task.kwh))
                held_kwh += task.kwh
    sessions = _frame(sessions, "session_id bus_id charger_id dispenser start end energy_kwh")
    sessions["charger_type"] = [name.split("-")[0] for name in sessions.charger_id]
    site = _site(case, buses)
    peak_kg_h = site.h2_dispensed_kg.max() * 60 / case.config.time.step_minutes
    plan = Plan(
        vehicles=Counter(bus.type for bus in buses if bus.day == buses[0].day),
        chargers={name: used + standby for name, used in sessions.groupby("charger_type").charger_id.nunique().items()},
        capacity=dict.fromkeys(CAPACITIES, 0)
        | {"compressor_kg_h": peak_kg_h, "cooling_kg_h": cooling_kg_h or peak_kg_h},
        costs={},
        emissions_tonnes=0,
        buses=_frame(duties, "bus_id vehicle_type start_kwh next_bus_id"),
        assignments=_frame(assignments, "block_id bus_id start end energy_kwh depart_kwh"),
        sessions=sessions,
        site=site,
    )
    assert verify_plan(case, plan) == []
    return case, plan


def _frame(rows, columns):
    return pd.DataFrame(rows, columns=["day", *columns.split()])


def _case(folder, buses, values, days):
    drives = [(bus.day, task) for bus in buses for task in bus.tasks if isinstance(task, Drive)]
    blocks = [
        (day, f"B{n}", to_clock(one.start_s), to_clock(one.end_s), one.kwh) for n, (day, one) in enumerate(drives)
    ]
    tables = {
        "blocks": _frame(blocks, "block_id start end distance_km"),
        "days": _frame(days.items(), "days_per_year"),
        "profiles": _frame([(day, "00:00", 0) for day in days], "time price_per_kwh"),
    }
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    vehicle = FREE | {"capacity_kwh": 100, "kwh_per_km": 1, "maintenance_per_km": 0}
    settings = {
        "tables": {name: f"{name}.csv" for name in tables},
        "time": {"step_minutes": 60, "day_start": "00:00"},
        "vehicles": {name: vehicle | {"fuel": fuel} for name, (_, fuel) in FUELS.items()},
        "chargers": {name: FREE | {"fuel": fuel, "power_kw": 100} for name, fuel in FUELS.values()},
        "hydrogen": {"price_per_kg": 0, "kwh_per_kg": 20, "delivery_times": list(map(to_clock, range(0, DAY_S, 1800)))},
        "diesel": {"price_per_kwh": 0},
    }
    (folder / "case.yaml").write_text(yaml.safe_dump(settings))
    return load_case(folder / "case.yaml", values)


def _site(case, buses):
    config = case.config
    step_s = config.time.step_minutes * 60
    starts_s = to_seconds(config.time.day_start) + np.arange(0, DAY_S, step_s)
    kwh = defaultdict(lambda: np.zeros(len(starts_s)))
    for bus in buses:
        for task in (task for task in bus.tasks if isinstance(task, Plug)):
            charger = config.chargers[task.charger.split("-")[0]]
            during_s = np.maximum(np.minimum(task.end_s, starts_s + step_s) - np.maximum(task.start_s, starts_s), 0)
            kwh[bus.day, charger.fuel] += task.kwh * during_s / (task.end_s - task.start_s) / charger.efficiency
    frames = []
    for day in case.days.day:
        columns = dict.fromkeys(SiteRow._fields, 0.0) | {"day": day, "time": list(map(to_clock, starts_s))}
        columns["grid_kw"] = kwh[day, "electricity"] * 3600 / step_s
        for flow in ("delivered", "compressed", "dispensed"):
            columns[f"h2_{flow}_kg"] = kwh[day, "hydrogen"] / config.hydrogen.kwh_per_kg
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


_STEP_S = 1800
_DAY_START_S = 3 * 3600


def random_plan(folder, seed, whole_steps):
    """Buses that swap duties, are away or plugged in over the day's end, and share cabinets.

    With `whole_steps`, plug-ins keep to the steps, and the grid and the cooling leave little more than is planned.
    """
    random = np.random.default_rng(seed)
    days, buses = {"weekday": 250, "weekend": 115}, []
    for day in days:
        booked, first = defaultdict(list), len(buses)
        for kind, length in [("bev", 3), ("bev", 1), ("fcev", 2), ("diesel", 1)]:
            duties = _cut(_rota(random, length, whole_steps), length, FUELS[kind][0], booked, random.uniform(70, 100))
            place = len(buses) - first
            buses += [Bus(*duty, kind, place + (n + 1) % length, day) for n, duty in enumerate(duties)]
    values = {"time.step_minutes": _STEP_S // 60, "time.day_start": to_clock(_DAY_START_S)}
    values |= {"vehicles.bev.max_charge_kw": 35, "chargers.dc.efficiency": 0.9}
    for vehicle, (charger, _) in FUELS.items():
        values[f"vehicles.{vehicle}.reserve_fraction"] = 0.1
        values |= {f"chargers.{charger}.dispensers": 2, f"chargers.{charger}.power_kw": 40}
    case, plan = build(folder, buses, values, days, cooling_kg_h=None if whole_steps else 1000)
    return case.with_values({"grid.limit_kw": plan.site.grid_kw.max() if whole_steps else None}), plan


def _rota(random, days, whole_steps):
    """One bus's blocks over some days, each with the rows of the plug-in that gives its energy back."""
    step = int(random.integers(DAY_S // _STEP_S))
    last_step = step + days * DAY_S // _STEP_S
    while last_step - step >= 8:
        back = step + int(random.integers(2, 5))
        leaves = min(back + int(random.integers(2, 9)), last_step)
        grain_s = _STEP_S if whole_steps else 60
        choices_s = np.arange(back * _STEP_S, leaves * _STEP_S + 1, grain_s)
        times_s = sorted(random.choice(choices_s, 3, replace=False).tolist())
        powers_kw = random.permutation([20, random.choice([0, 7, 20])]).tolist()
        rows = [(a, b, kw * (b - a) / 3600) for (a, b), kw in zip(pairwise(times_s), powers_kw, strict=True)]
        scale = min(60 / sum(row[2] for row in rows), 1)
        rows = [(a, b, kwh * scale) for a, b, kwh in rows]
        start_s, end_s = step * _STEP_S + 60 * int(random.integers(10)), back * _STEP_S - 60 * int(random.integers(10))
        yield Drive(start_s, end_s, sum(row[2] for row in rows)), rows
        step = leaves


def _cut(rota, days, charger_type, booked, top_kwh):
    """The rota as a start_kwh and tasks for each of its days. A plug-in takes the first dispenser that is free."""
    timeline = []
    for block, rows in rota:
        minutes = {time_s % DAY_S for time_s in range(rows[0][0], rows[-1][1], 60)}
        places = ((f"{charger_type}-{n // 2 + 1}", n % 2 + 1) for n in range(100))
        place = next(place for place in places if minutes.isdisjoint(booked[place]))
        booked[place] += minutes
        timeline.append(block)
        for start_s, end_s, kwh in rows:
            times_s = sorted({start_s, min((start_s // DAY_S + 1) * DAY_S, end_s), end_s})
            timeline += [Plug(a, b, kwh * (b - a) / (end_s - start_s), *place) for a, b in pairwise(times_s)]
    tasks, start_kwh = [[] for _ in range(days)], []
    for task in timeline:
        day = task.start_s // DAY_S
        shift_s = _DAY_START_S - day * DAY_S
        tasks[day % days].append(task._replace(start_s=task.start_s + shift_s, end_s=task.end_s + shift_s))
    for day in (days, *range(1, days)):
        before = [task for task in timeline if task.start_s < day * DAY_S]
        start_kwh.append(top_kwh + sum(task.kwh if isinstance(task, Plug) else -task.kwh for task in before))
    return [(kwh, sorted(duty, key=lambda task: task.start_s)) for kwh, duty in zip(start_kwh, tasks, strict=True)]
