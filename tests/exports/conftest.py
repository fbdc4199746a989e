"""Plans small enough to follow by hand. Each is verified, so the exports are tested on what they will be given."""

from pathlib import Path

import pandas as pd
import pytest

from disaggregate.plans.plan import Outcome, Plan
from disaggregate.verify import verify_plan
from model import load_case
from model.bound import Bound
from model.clock import to_seconds

TINY = Path(__file__).parents[1] / "data" / "tiny"
CAPACITIES = (
    "solar_kw battery_kwh battery_kw electrolyser_kw low_compressor_kg_h compressor_kg_h cooling_kg_h tank_kg "
    "buffer_kg grid_upgrade_kw"
)


def rows(header, text):
    return pd.DataFrame([line.strip().split(",") for line in text.strip().splitlines()], columns=header.split())


@pytest.fixture
def planned(tmp_path):
    """The tiny depot (100 kWh buses, 1 kWh/km, 50 kW chargers, hourly steps from 03:00) with other days and blocks."""

    def build(days, blocks, buses, assignments, sessions):
        for name, text in (("days", days), ("blocks", blocks)):
            (tmp_path / f"{name}.csv").write_text("\n".join(line.strip() for line in text.strip().splitlines()))
        names = pd.read_csv(tmp_path / "days.csv").day
        pd.DataFrame({"day": names, "time": "00:00", "price_per_kwh": 0}).to_csv(tmp_path / "profiles.csv", index=False)
        tables = {f"tables.{name}": str(tmp_path / f"{name}.csv") for name in ("days", "blocks", "profiles")}
        case = load_case(TINY / "case.yaml", tables | {"vehicles.bev.maintenance_per_km": 0})
        buses = rows("day bus_id start_kwh next_bus_id", buses).astype({"start_kwh": float}).assign(vehicle_type="bev")
        given = rows("day block_id bus_id depart_kwh", assignments).astype({"depart_kwh": float})
        given = given.merge(pd.read_csv(tmp_path / "blocks.csv", dtype=str, keep_default_na=False).iloc[:, :5])
        given["energy_kwh"] = given.pop("distance_km").astype(float)
        sessions = rows("day session_id bus_id charger_id start end energy_kwh", sessions)
        sessions = sessions.astype({"energy_kwh": float, "session_id": int})
        sessions = sessions.assign(charger_type="dc", start=sessions.start + ":00", end=sessions.end + ":00")
        hours = pd.read_csv(TINY / "plan" / "site.csv").assign(grid_kw=0.0)
        site = pd.concat([hours.assign(day=name) for name in names], ignore_index=True)
        for row in sessions.itertuples():
            start_s, end_s = to_seconds(row.start), to_seconds(row.end)
            during = (site.day == row.day) & site.time.map(to_seconds).between(start_s, end_s - 1)
            site.loc[during, "grid_kw"] += row.energy_kwh / during.sum()
        fleet, chargers = buses.bus_id.nunique(), sessions.charger_id.nunique()
        costs = {"vehicles": 10_000.0 * fleet, "chargers": 1000.0 * chargers}
        capacity = dict.fromkeys(CAPACITIES.split(), 0.0)
        plan = Plan({"bev": fleet}, {"dc": chargers}, capacity, costs, 0.0, buses, given, sessions, site)
        assert verify_plan(case, plan) == []
        return case, Outcome("solved", plan=plan, bound=Bound(0.99 * plan.total_cost))

    return build


@pytest.fixture
def week(planned):
    """On weekdays the buses swap duties, and one stays plugged in over 03:00. Saturday wants a full bus at 03:00."""
    return planned(
        days="""day,days_per_year,date,weekdays,timezone
            weekday,261,2025-03-04,mon-fri,America/New_York
            saturday,52,2025-03-01,sat,America/New_York""",
        blocks="""day,block_id,start,end,distance_km,source_block_id,service_ids,trip_ids,marks,routes
            weekday,=1+1,06:10,09:00,80,=1+1,school|wk,t1|t2,,1|<b>X</b>
            weekday,7.1,23:00,28:00,30,7,wk,t3,split,1
            saturday,007,03:30,09:00,90,007,sa,t4,,1""",
        buses="""weekday,bev-1,40,bev-2
            weekday,bev-2,20,bev-1
            saturday,bev-1,10,bev-1
            saturday,bev-2,100,bev-2""",
        assignments="""weekday,=1+1,bev-1,90
            weekday,7.1,bev-1,50
            saturday,007,bev-2,100""",
        sessions="""weekday,1,bev-1,dc-1,03:00,04:00,50
            weekday,2,bev-1,dc-1,10:00,11:00,25
            weekday,2,bev-1,dc-1,11:00,12:00,0
            weekday,2,bev-1,dc-1,12:00,13:00,15
            weekday,3,bev-2,dc-1,25:00,27:00,20
            saturday,1,bev-2,dc-1,10:00,12:00,90""",
    )
