"""Failures, gaps and CPU time over 200 seeded depots, and what each of the optimiser's tactics is worth.

python benchmarks/corpus.py --workers 2
python benchmarks/corpus.py --depots 90 --without all    # each tactic switched off in turn
python benchmarks/corpus.py --first 1000                 # other depots of the same kinds
python benchmarks/corpus.py --yard                       # the same kinds under the rules of a real yard
"""

import argparse
import pkgutil
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, nullcontext
from functools import partial
from multiprocessing import get_context
from typing import Any
from unittest import mock

import pandas as pd
from varied_depots import varied_depot

from disaggregate import plan_depot
from disaggregate.search.warm_up import warm_up


def nothing(*_: object) -> Any:
    return iter(())


# What is replaced to switch each tactic off, and by what.
TACTICS: dict[str, tuple[str, Callable[..., Any]]] = {
    "better-duties": ("disaggregate.search.tactics.better_duties", nothing),
    "second-tries": ("disaggregate.search.tactics.second_tries", nothing),
    "small-changes": ("disaggregate.search.tactics.small_changes", nothing),
    "other-fleets": ("disaggregate.search.tactics.other_fleets", nothing),
    "lift-bound": ("disaggregate.search.loop.Search._lift_bound", nothing),
    "finer-bound": ("disaggregate.search.loop.Search._refine_bound", nothing),
    "ruling-out": ("model.branching.CountTree._without_ruled_out", lambda tree, leaf, *_: leaf),
    "claims-first": ("disaggregate.duties.negotiation.Negotiation.run_within", nothing),
    "exact-method": ("disaggregate.search.loop.Search._solve_exactly", nothing),
    "handovers": ("disaggregate.search.loop.Search._move_handovers", nothing),
    "long-fills": ("disaggregate.search.trials.Trials.lengthen_fills", nothing),
    "sharing": ("disaggregate.search.loop.Search._share_chargers", nothing),
    "rationing": ("disaggregate.search.rescue._ration", nothing),
    "pressing": ("disaggregate.search.rescue._press", nothing),
    "leaving-room": ("disaggregate.search.rescue._leave_room", nothing),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--depots", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first depot's seed")
    parser.add_argument("--yard", action="store_true")
    parser.add_argument("--without", nargs="+", default=[], choices=["all", *TACTICS])
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--csv", help="write a row for each solve there")
    args = parser.parse_args()
    with ProcessPoolExecutor(args.workers, get_context("spawn")) as pool:
        solve = partial(solved, yard=args.yard)
        usual = pd.DataFrame(pool.map(solve, range(args.first, args.first + args.depots))).set_index("seed")
        describe(usual)
        tables = [usual]
        for tactic in TACTICS if "all" in args.without else args.without:
            # Solves repeat exactly, so only those that used the tactic can change.
            seeds = usual.index[[tactic in used for used in usual.used]]
            tables.append(pd.DataFrame(pool.map(partial(solve, without=tactic), seeds), columns=["seed", *usual]))
            compare(tactic, usual, tables[-1].set_index("seed"))
    if args.csv:
        pd.concat([usual.reset_index(), *tables[1:]]).to_csv(args.csv, index=False)


def solved(seed: int, yard: bool, without: str = "") -> dict[str, Any]:
    warm_up()
    case, used = varied_depot(seed, yard=yard), set[str]()
    spies = [mock.patch(target, _spy(name, target, used)) for name, (target, _) in TACTICS.items() if name != without]
    with ExitStack() as patches, mock.patch(*TACTICS[without]) if without else nullcontext():
        for spy in spies:
            patches.enter_context(spy)
        began = time.process_time()
        outcome = plan_depot(case)
        seconds = time.process_time() - began
    return {
        "seed": seed,
        "without": without,
        "kind": case.config.name,
        "blocks": len(case.blocks),
        "status": outcome.status,
        "cost": outcome.plan and outcome.plan.total_cost,
        "gap": outcome.gap,
        "seconds": seconds,
        "used": sorted(used),
    }


def _spy(name: str, target: str, used: set[str]) -> Callable[..., Any]:
    real = pkgutil.resolve_name(target)

    def call(*arguments: object) -> Any:
        used.add(name)
        return real(*arguments)

    return call


def describe(solves: pd.DataFrame) -> None:
    print(
        "| Kind | Depots | Infeasible | Failed | Gap under 1% | Gap: median, 95%, most | Seconds: median, 95%, most |"
    )
    print("|---" * 7 + "|")
    for kind, rows in [*solves.groupby("kind", sort=False), ("all", solves)]:
        gaps, statuses = rows.gap.dropna(), rows.status.value_counts()
        spreads = (
            ", ".join(f"{value:{form}}" for value in values.quantile([0.5, 0.95, 1]))
            for values, form in ((gaps, ".2%"), (rows.seconds, ".1f"))
        )
        counts = len(rows), statuses.get("infeasible", 0), statuses.get("failed", 0), f"{(gaps < 0.01).mean():.1%}"
        print("|", " | ".join(map(str, (kind, *counts, *spreads))), "|", flush=True)
    print("Failed, or 1% and above:", *solves.index[(solves.status == "failed") | (solves.gap >= 0.01)])


def compare(tactic: str, usual: pd.DataFrame, without: pd.DataFrame) -> None:
    usual = usual.loc[without.index]
    wider = (without.gap - usual.gap).dropna().astype(float)
    print(
        f"Without {tactic}, on the {len(usual)} depots that use it: "
        f"failed {(usual.status == 'failed').sum()} -> {(without.status == 'failed').sum()}, "
        f"gaps of 1% and above {(usual.gap >= 0.01).sum()} -> {(without.gap >= 0.01).sum()}, "
        f"mean gap {100 * wider.mean():+.3f} points, seconds {usual.seconds.sum():.0f} -> {without.seconds.sum():.0f}",
        flush=True,
    )


if __name__ == "__main__":
    main()
