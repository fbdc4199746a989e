"""Plans written out by hand, in hours. Buses hold 100 kWh and use 1 kWh a km; steps are hours, from 03:00."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd
import yaml

from disaggregate.dated import plan_dates
from disaggregate.plans.plan import Plan
from disaggregate.plans.pricing import price_plan
from disaggregate.verify import verify_plan
from disaggregate.verify.dated import verify_dates
from disaggregate.verify.references import CAPACITIES
from disaggregate.verify.rows import SiteRow
from model import load_case
from model.clock import to_clock
from model.depot import build_depot

FRIDAY = date(2025, 3, 7)
HOURS = np.arange(3, 27)
ASSET = {"fuel": "electricity", "capital_cost": 1000, "life_years": 10}


@dataclass
class Bus:
    start_kwh: float
    blocks: list = field(default_factory=list)  # start, end, kWh
    plugs: list = field(default_factory=list)  # start, end, kWh, and perhaps the charger's and the dispenser's number
    next: int | None = None


def clock(hours):
    return to_clock(round(hours * 3600), always_seconds=True)


def depot(folder, days, charger=(), *, base_kw=0, capacity=(), stocks=(), bus=(), **settings):
    """The verified case and plan. `days` has each day's buses, `stocks` each day's battery or tank at its start."""
    fuel = {"fuel": "hydrogen"} if "hydrogen" in settings else {}
    settings |= {
        "tables": {name: f"{name}.csv" for name in ("blocks", "days", "profiles")},
        "time": {"step_minutes": 60},
        "vehicles": {"bus": ASSET | fuel | {"capacity_kwh": 100, "kwh_per_km": 1, "maintenance_per_km": 0} | dict(bus)},
        "chargers": {"dc": ASSET | fuel | {"power_kw": 50} | dict(charger)},
    }
    (folder / "case.yaml").write_text(yaml.safe_dump(settings))
    buses, runs, sessions, site = [], [], [], []
    for day, duties in days.items():
        drawn_kwh = np.zeros(24)
        for number, duty in enumerate(duties, 1):
            buses.append((day, f"bus-{number}", "bus", float(duty.start_kwh), f"bus-{duty.next or number}"))
            for start, end, kwh in duty.blocks:
                held = duty.start_kwh + sum(plug[2] for plug in duty.plugs if plug[0] < start)
                held -= sum(block[2] for block in duty.blocks if block[0] < start)
                runs.append((day, f"{day}{len(runs) + 1}", f"bus-{number}", clock(start), clock(end), kwh, held))
            for start, end, kwh, *place in duty.plugs:
                unit, dispenser = (*place, 1, 1)[:2]
                row = (f"bus-{number}", f"dc-{unit}", dispenser, "dc", clock(start), clock(end), float(kwh))
                sessions.append((day, str(len(sessions)), *row))
                drawn_kwh += kwh * (np.minimum(HOURS + 1, end) - np.maximum(HOURS, start)).clip(0) / (end - start)
        flows = dict.fromkeys(SiteRow._fields[2:], 0.0) | {"grid_kw": base_kw + drawn_kwh * (not fuel)}
        flows["tank_kg" if fuel else "battery_kwh"] = float(dict(stocks).get(day, 0))
        if fuel:  # a kg holds a kWh, and the truck comes at 03:00
            flows["h2_delivered_kg"] = drawn_kwh.sum() * (HOURS == 3)
            flows["h2_compressed_kg"] = flows["h2_dispensed_kg"] = drawn_kwh
            flows["tank_kg"] += np.append(0, (flows["h2_delivered_kg"] - drawn_kwh).cumsum()[:-1])
        site.append(pd.DataFrame({"day": day, "time": [f"{hour:02d}:00" for hour in HOURS], **flows}))
    runs = pd.DataFrame(runs, columns=["day", "block_id", "bus_id", "start", "end", "energy_kwh", "depart_kwh"])
    blocks = runs[["day", "block_id", "start", "end"]].assign(distance_km=runs.energy_kwh)
    blocks.to_csv(folder / "blocks.csv", index=False)
    pd.DataFrame({"day": list(days), "days_per_year": 365 / len(days)}).to_csv(folder / "days.csv", index=False)
    profiles = pd.DataFrame({"day": list(days), "time": "00:00", "price_per_kwh": 0.1, "base_load_kw": base_kw})
    profiles.to_csv(folder / "profiles.csv", index=False)
    columns = ["day", "session_id", "bus_id", "charger_id", "dispenser", "charger_type", "start", "end", "energy_kwh"]
    sessions = pd.DataFrame(sessions, columns=columns)
    plan = Plan(
        *({"bus": len(duties)}, {"dc": sessions.charger_id.nunique()}),
        *(dict.fromkeys(CAPACITIES, 0.0) | dict(capacity), {}, 0.0),
        pd.DataFrame(buses, columns=["day", "bus_id", "vehicle_type", "start_kwh", "next_bus_id"]),
        *(runs, sessions, pd.concat(site, ignore_index=True)),
    )
    case = load_case(folder / "case.yaml")
    if share := case.config.operations.spare_fraction:
        plan = replace(plan, spares={"bus": int(np.ceil(share * len(duties)))})
    plan = price_plan(build_depot(case), plan)
    faults = verify_plan(case, plan)
    assert not faults, faults
    return case, plan


def run(made, names):
    """The verified dates from a Friday on. A letter names a day, and a dash is no service."""
    dates = list(plan_dates(*made, FRIDAY, [None if name == "-" else name for name in names]))
    faults = verify_dates(*made, dates)
    assert not faults, faults
    return dates


def short_kwh(dates):
    return [round(sum(lack.short_kwh for lack in one.shortfalls), 2) for one in dates]
