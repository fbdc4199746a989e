"""How many solves a 1,000-point sweep takes, and what borrowing costs against solving each point alone.

python benchmarks/sweep_reuse.py --out results/reuse --sample 30
"""

import argparse
import random
import time
from pathlib import Path

import pandas as pd

from disaggregate.verify import verify_plan
from model import load_case
from model.inputs.overrides import parse_overrides
from sweep import Results, run_sweep
from sweep.cluster.connection import connected

CASE = Path(__file__).parents[1] / "configs/sherbrooke/case.yaml"
SETTINGS = {
    "grid.limit_kw": 300,
    "sweep": {
        "hydrogen.price_per_kg": {"from": 1, "to": 10, "steps": 10},
        "carbon.cap_fraction": {"from": 1.0, "to": 0.19, "steps": 10},
        "grid.upgrade_cost_per_kw_year": {"from": 50, "to": 500, "steps": 10},
    },
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, required=True, help="results are kept here, and a second run resumes")
    parser.add_argument("--sample", type=int, default=30, help="borrowed points to verify and to solve alone")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--case", default=CASE)
    parser.add_argument("--set", action="append", metavar="KEY=VALUE")
    parser.add_argument("--no-mlflow", action="store_true")
    args = parser.parse_args()
    case = load_case(args.case, SETTINGS | parse_overrides(args.set))
    with connected(None, args.workers):
        began = time.perf_counter()
        results = run_sweep(case, args.out / "sweep", mlflow=not args.no_mlflow, progress=True)
        describe(results.points(), time.perf_counter() - began)
        borrowed = list(results.points().query("reused and status == 'solved'").point_id)
        sample = random.Random(args.seed).sample(borrowed, min(args.sample, len(borrowed)))
        if sample:
            compare(results, sample, args.out / "alone")


def describe(points: pd.DataFrame, seconds: float) -> None:
    solves = points[~points.reused]
    print(f"{len(points)} points in {seconds:.0f} s: {points.status.value_counts().to_dict()}")
    print(f"{len(solves)} solves, {solves.seconds.sum():.0f} s in all; {points.plan_id.nunique()} plans in use")
    print(f"gap: median {points.gap.median():.3%}, largest {points.gap.max():.3%}")
    by_cap = points.assign(solves=~points.reused).groupby("carbon_cap_fraction", dropna=False)
    print(by_cap.agg(solves=("solves", "sum"), median_gap=("gap", "median"), largest_gap=("gap", "max")).to_string())


def compare(results: Results, sample: list[str], out: Path) -> None:
    rows = []
    for point_id in sample:
        case, swept = results.case(point_id), results.outcome(point_id)
        alone = run_sweep(case, out, mlflow=False).points().iloc[0]
        assert swept.plan and swept.lower_bound is not None
        rows.append(
            {
                "point_id": point_id,
                "excess": swept.plan.total_cost / alone.total_cost - 1,
                "gap": swept.gap,
                "gap_alone": alone.gap,
                "violations": len(verify_plan(case, swept.plan, swept.lower_bound)),
                "false_bound": swept.lower_bound > alone.total_cost * (1 + 1e-9),
            }
        )
    table = results.points()[["point_id", *results.axes]].merge(pd.DataFrame(rows)).sort_values("excess")
    print(table.to_string(index=False, formatters=dict.fromkeys(("excess", "gap", "gap_alone"), "{:.3%}".format)))
    print(
        f"excess over solving alone, on {len(table)} borrowed points: mean {table.excess.mean():+.3%}, "
        f"largest {table.excess.max():+.3%}; {(table.excess > 0.001).sum()} above 0.1%"
    )
    print(f"{table.violations.sum()} violations; {table.false_bound.sum()} bounds above a plan's cost")


if __name__ == "__main__":
    main()
