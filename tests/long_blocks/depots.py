"""Small depots with layovers."""

from pathlib import Path

import numpy as np

from model import load_case
from tests.optimiser.depots import random_case, write_case

TINY_LONG = Path(__file__).parents[1] / "data/tiny-long"
HEADER = "day,block_id,start,end,at_km,terminal,home_km,home_minutes"
PANTOGRAPH = {"power_kw": 150, "capital_cost": 60_000, "life_years": 15}  # 4,000 a year


def with_layovers(folder, rows, header=HEADER, **values):
    """The case in `folder`, with these rows."""
    (folder / "layovers.csv").write_text("\n".join([header, *rows]) + "\n")
    return load_case(folder / "case.yaml", {"tables.layovers": "layovers.csv"} | values)


def long_case(folder, blocks, layovers, **settings):
    write_case(folder, blocks, solve={"target_gap": 0}, **settings)
    return with_layovers(folder, [f"all,{row}" for row in layovers])


def clock(minute):
    return f"{minute // 60}:{minute % 60:02d}"


def random_long_case(folder, seed, **options):
    """Any random depot, with its blocks made longer and given layovers at two terminals."""
    random, rows = np.random.default_rng(seed), []
    blocks = random_case(folder, seed, steps=(60, 120), **options).blocks
    blocks = blocks.assign(distance_km=(blocks.distance_km * random.choice([1, 1.6], len(blocks))).round())
    for block in blocks.itertuples():
        minutes, pauses = (block.end_s - block.start_s) // 60, random.integers(1, 4)
        for n in range(pauses):
            share = (n + 1) / (pauses + 1)
            start = block.start_s // 60 + int(share * minutes)
            end, home = start + random.integers(minutes // 8), f"{random.integers(6)},{random.integers(20)}"
            terminal, home = random.choice(["", "North", "North", "South"]), random.choice([home, home, ","])
            at_km = share * block.distance_km
            rows.append(f"{block.day},{block.block_id},{clock(start)},{clock(end)},{at_km},{terminal},{home}")
    table = blocks.assign(start=(blocks.start_s // 60).map(clock), end=(blocks.end_s // 60).map(clock))
    table.drop(columns=["start_s", "end_s"]).to_csv(folder / "blocks.csv", index=False)
    charger = PANTOGRAPH | {
        "connect_minutes": int(random.choice([0, 3])),
        "max_fraction": random.choice([1, 0.8]).item(),
    }
    charger |= {"demand_price_per_kw_month": int(random.choice([0, 5])), "efficiency": random.choice([1, 0.9]).item()}
    values = {"operations.deadhead_cost_per_hour": int(random.choice([0, 60])), "terminals.charger": charger}
    return with_layovers(folder, rows, **values)
