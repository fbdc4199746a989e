"""The paper's studies in its own accounting, and with annual maintenance and the real hydrogen use.

python benchmarks/paper.py
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from depots import CONFIGS

from disaggregate import plan_depot
from model import Case, load_case
from model.inputs.axes import sweep_axes

STUDIES = ("diesel", "nominal", "hydrogen_price", "grid_upgrade", "carbon_ladder", "restrictive")
ACCOUNTING: dict[str, dict[str, object]] = {
    "paper": {},
    "maintenance": {"finance.maintenance": "annual"},
    "hydrogen": {"hydrogen.kwh_per_kg": 18.67},
    "both": {"finance.maintenance": "annual", "hydrogen.kwh_per_kg": 18.67},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--study", nargs="+", choices=STUDIES, default=STUDIES)
    parser.add_argument(
        "--accounting", nargs="+", choices=ACCOUNTING, default=["paper", "both"], help="what to correct"
    )
    parser.add_argument("--workers", type=int)
    args = parser.parse_args()
    names, cases = [], []
    for accounting in args.accounting:
        for study in args.study:
            case = load_case(CONFIGS / f"paper/{study}.yaml", {"solver": "open"} | ACCOUNTING[accounting])
            for values in [{key: value} for key, axis in sweep_axes(case).items() for value in axis] or [{}]:
                names.append(f"{accounting} | {study} {' '.join(f'{value:g}' for value in values.values())}")
                cases.append(case.with_values(values))
    print("| Accounting | Study | Cost | Gap | Pooled | Tonnes | Buses | Chargers | Solar, electrolyser, upgrade kW |")
    print("|---" * 9 + "|")
    with ProcessPoolExecutor(args.workers, get_context("spawn")) as pool:
        for name, row in zip(names, pool.map(planned, cases), strict=True):
            print(f"| {name} | {row} |", flush=True)


def planned(case: Case) -> str:
    outcome = plan_depot(case)
    if (plan := outcome.plan) is None:
        return f"{outcome.status}: {outcome.message}"
    pooled = f"{outcome.pooled.cost:,.0f}" if outcome.pooled else ""
    counts = [" / ".join(map(str, bought.values())) for bought in (plan.vehicles, plan.chargers)]
    kw = ", ".join(f"{plan.capacity[name]:.0f}" for name in ("solar_kw", "electrolyser_kw", "grid_upgrade_kw"))
    figures = [f"{plan.total_cost:,.0f}", f"{outcome.gap:.2%}", pooled, f"{plan.emissions_tonnes:,.0f}"]
    return " | ".join([*figures, *counts, kw])


if __name__ == "__main__":
    main()
