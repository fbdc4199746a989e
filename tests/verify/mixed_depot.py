"""A made-up depot that uses every piece of equipment, with a plan worked out by arithmetic."""

import pandas as pd
import yaml

from disaggregate.plans.plan import Plan

LIFE = {"life_years": 10}
SETTINGS = {
    "name": "mixed",
    "tables": {"blocks": "blocks.csv", "days": "days.csv", "profiles": "profiles.csv"},
    "time": {"step_minutes": 60, "day_start": "03:00"},
    "weather": {"comfort_c": 20},
    "vehicles": {
        name: {"fuel": fuel, "capacity_kwh": kwh, "kwh_per_km": use, "capital_cost": cost, "maintenance_per_km": 0.5}
        | LIFE
        | more
        for name, fuel, kwh, use, cost, more in [
            ("bev", "electricity", 200, 1, 1000, {"cold_percent_per_c": 1, "hot_percent_per_c": 2}),
            ("fcev", "hydrogen", 400, 2, 2000, {}),
            ("diesel", "diesel", 1000, 4, 3000, {"existing_count": 1}),
        ]
    },
    "chargers": {
        "dc": {"fuel": "electricity", "power_kw": 50, "capital_cost": 100, "efficiency": 0.8, "changeover_minutes": 10}
        | LIFE,
        "h2": {"fuel": "hydrogen", "power_kw": 1000, "capital_cost": 200} | LIFE,
        "pump": {"fuel": "diesel", "power_kw": 2000, "capital_cost": 300} | LIFE,
    },
    "grid": {
        "limit_kw": 100,
        "upgrade_cost_per_kw_year": 2,
        "demand_charges": {"all": {"price_per_kw_month": 1, "months": 12}},
    },
    "solar": {"cost_per_kw_year": 3, "max_kw": 50},
    "battery": {
        "cost_per_kwh_year": 1,
        "cost_per_kw_year": 2,
        "charge_efficiency": 0.8,
        "discharge_efficiency": 0.5,
        "min_fraction": 0.1,
        "max_fraction": 0.9,
    },
    "hydrogen": {
        "price_per_kg": 5,
        "kwh_per_kg": 20,
        "co2_kg_per_kg": 1,
        "delivery_times": ["06:30"],
        "max_delivery_kg": 8,
        "electrolyser": {"kwh_per_kg": 50, "cost_per_kw_year": 1},
        "low_compressor": {"kwh_per_kg": 1, "cost_per_kg_h_year": 2},
        "compressor": {"kwh_per_kg": 3, "cost_per_kg_h_year": 3},
        "cooling": {"kwh_per_kg": 0.5, "cost_per_kg_h_year": 4},
        "tank": {"cost_per_kg_year": 5, "min_fraction": 0.5},
        "buffer": {"cost_per_kg_year": 6, "min_fraction": 0.5},
    },
    "diesel": {"price_per_kwh": 0.1, "co2_kg_per_kwh": 0.25},
}
TABLES = {
    "days": "day,days_per_year,demand_group\nall,100,all\n",
    # A is away for one step at 10 degrees and one at 30: 80 km x (1.1 + 1.2) / 2 = 92 kWh.
    "blocks": "day,block_id,start,end,distance_km\n"
    "all,A,06:10,07:50,80\nall,007,23:00,28:00,40\nall,NA,08:00,12:00,100\nall,=1+1,02:00,02:30,25\n",
    "profiles": "day,time,price_per_kwh,co2_kg_per_kwh,solar_factor,temperature_c\n"
    "all,05:30,0.1,0.5,0,10\nall,07:00,0.1,0.5,0,30\nall,08:00,0.2,0.5,0.5,20\nall,16:00,0.1,0.5,0,20\n",
}


def write_case(folder):
    for name, text in TABLES.items():
        (folder / f"{name}.csv").write_text(text)
    (folder / "case.yaml").write_text(yaml.safe_dump(SETTINGS, sort_keys=False))
    return folder / "case.yaml"


def frame(columns, *rows):
    return pd.DataFrame([("all", *row) for row in rows], columns=["day", *columns.split()])


def site():
    def by_hour(values):
        return [float(values.get(hour, 0)) for hour in range(3, 27)]

    def held(base, level, hours):
        return by_hour({hour: level if hour in hours else base for hour in range(3, 27)})

    return pd.DataFrame(
        {
            "day": "all",
            "time": [f"{hour:02d}:00" for hour in range(3, 27)],
            "grid_kw": by_hour({3: 25, 4: 20, 6: 102, 7: 30, 9: 22, 10: 30, 13: 5, 20: 15, 21: 10, 26: 15}),
            "solar_kw": by_hour({9: 20, 10: 20}),
            "battery_charge_kw": by_hour({4: 20}),
            "battery_discharge_kw": by_hour({9: 8}),
            "battery_kwh": held(2, 18, range(5, 10)),
            "h2_delivered_kg": by_hour({6: 8}),
            "h2_produced_kg": by_hour({6: 2}),
            "h2_compressed_kg": by_hour({7: 10}),
            "h2_dispensed_kg": by_hour({13: 10}),
            "tank_kg": held(10, 20, [7]),
            "buffer_kg": held(10, 20, range(8, 14)),
        }
    )


def make_plan():
    """The battery buses swap duties each night, one on the road and one plugged in."""
    return Plan(
        vehicles={"bev": 2, "fcev": 1, "diesel": 1},
        chargers={"dc": 1, "h2": 1, "pump": 1},
        capacity={
            "solar_kw": 40,
            "battery_kwh": 20,
            "battery_kw": 20,
            "electrolyser_kw": 100,
            "low_compressor_kg_h": 2,
            "compressor_kg_h": 10,
            "cooling_kg_h": 10,
            "tank_kg": 20,
            "buffer_kg": 20,
            "grid_upgrade_kw": 2,
        },
        costs={
            "vehicles": 400,
            "chargers": 60,
            "maintenance": 245 * 0.5 * 100,
            "electricity": (217 * 0.1 + 57 * 0.2) * 100,
            "demand_charges": 102 * 12,
            "hydrogen": 8 * 5 * 100,
            "diesel": 100 * 0.1 * 100,
            "solar": 120,
            "battery": 60,
            "hydrogen_plant": 100 + 4 + 30 + 40 + 100 + 120,
            "grid_upgrade": 4,
        },
        emissions_tonnes=(274 * 0.5 + 8 + 100 * 0.25) * 100 / 1000,
        buses=frame(
            "bus_id vehicle_type start_kwh next_bus_id",
            ("bev-1", "bev", 100.0, "bev-2"),
            ("bev-2", "bev", 68.0, "bev-1"),
            ("fcev-1", "fcev", 400.0, "fcev-1"),
            ("diesel-1", "diesel", 500.0, "diesel-1"),
        ),
        assignments=frame(
            "block_id bus_id start end energy_kwh depart_kwh",
            ("A", "bev-1", "06:10", "07:50", 92.0, 120.0),
            ("007", "bev-1", "23:00", "28:00", 40.0, 108.0),
            ("NA", "fcev-1", "08:00", "12:00", 200.0, 400.0),
            ("=1+1", "diesel-1", "02:00", "02:30", 100.0, 600.0),
        ),
        sessions=frame(
            "session_id bus_id charger_id charger_type start end energy_kwh",
            ("1", "bev-1", "dc-1", "dc", "03:00:00", "04:00:00", 20.0),
            ("2", "bev-1", "dc-1", "dc", "09:00:00", "10:00:00", 40.0),
            ("2", "bev-1", "dc-1", "dc", "10:00:00", "11:00:00", 40.0),
            ("3", "bev-2", "dc-1", "dc", "20:24:00", "21:24:00", 20.0),
            ("4", "bev-2", "dc-1", "dc", "26:00:00", "27:00:00", 12.0),
            ("5", "fcev-1", "h2-1", "h2", "13:00:00", "13:12:00", 200.0),
            ("6", "diesel-1", "pump-1", "pump", "15:00:00", "15:03:00", 100.0),
        ),
        site=site(),
    )
