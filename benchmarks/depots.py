"""Depots of other sizes, made from the shipped ones."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from model import Case, load_case

CONFIGS = Path(__file__).parents[1] / "configs"


def shipped(path: str, values: dict[str, object]) -> Case:
    return load_case(CONFIGS / path, {"solver": "open", "sweep": {}, **values})


def scaled(case: Case, factor: float, seed: int = 0) -> Case:
    """A random share of the blocks or, above 1, copies of them moved by up to 15 minutes. The roof scales too."""
    random = np.random.default_rng(seed)
    if factor <= 1:
        blocks = case.blocks.groupby("day", sort=False).sample(frac=factor, random_state=seed)
    else:
        blocks = pd.concat([case.blocks.assign(block_id=case.blocks.block_id + f"/{n}") for n in range(round(factor))])
        shift_s = 60 * random.integers(-15, 16, len(blocks))
        blocks = blocks.assign(start_s=blocks.start_s + shift_s, end_s=blocks.end_s + shift_s)
    roof_kw = case.config.solar.max_kw if case.config.solar else None
    case = case.with_values({"solar.max_kw": roof_kw * factor}) if roof_kw else case
    return replace(case, blocks=blocks.reset_index(drop=True))


def one_day(case: Case, day: str, blocks: int) -> Case:
    """Some blocks of one day, which stands for the whole year."""
    return replace(
        case,
        blocks=case.blocks[case.blocks.day == day].sample(blocks, random_state=0).reset_index(drop=True),
        days=case.days[case.days.day == day].assign(days_per_year=365.0).reset_index(drop=True),
    )
