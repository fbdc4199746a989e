"""Gap, CPU time and memory for points and roadmaps, beside the MILPs handed whole to HiGHS. One thread throughout.

python benchmarks/point.py                  # everything
python benchmarks/point.py cabot yard       # some groups
python benchmarks/point.py --case my/case.yaml
"""

import argparse
import math
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
from depots import one_day, scaled, shipped

from disaggregate import Plan, plan_depot, plan_roadmap
from disaggregate.search.warm_up import warm_up
from model import Case, load_case
from model.depot import build_depot
from model.equations.individual import IndividualModel
from model.equations.pooled import PooledModel
from model.lp.highs import solve_highs_milp

NO_DIESEL: dict[str, object] = {"vehicles.diesel.max_count": 0}
GROUPS = ("cabot", "effort", "yard", "long", "roadmap", "depots", "tenfold", "milp", "individual")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("groups", nargs="*", help=f"any of {', '.join(GROUPS)}")
    parser.add_argument("--case", action="append", default=[], help="a case of your own, without and with caps")
    parser.add_argument("--milp-seconds", type=float, default=120, help="for each MILP that is not the baseline")
    args = parser.parse_args()
    if unknown := set(args.groups) - set(GROUPS):
        parser.error(f"no group {', '.join(sorted(unknown))}")
    groups = args.groups or (() if args.case else GROUPS)
    baseline_s, text = alone(pooled_milp, cabot(NO_DIESEL), math.inf)
    print(f"Baseline, the pooled MILP of Cabot without diesel at a 0.5% gap: {baseline_s:.1f} s, {text}\n")
    print("| Case | Buses | Cost | Gap | Seconds | Ratio | Bound, counts, duties, charging (s) | MB | Plug-ins |")
    print("|---" * 9 + "|")
    for name, case in [*points(groups), *own_points(args.case)]:
        print(f"| {name} | {alone(planned, case, baseline_s)} |", flush=True)
    if "roadmap" in groups:
        print("\n| Roadmap | Years | Present cost | Gap | Seconds | Ratio | Choosing purchases (s) | MB |")
        print("|---" * 8 + "|")
        for name, case in roadmaps():
            print(f"| {name} | {alone(planned_roadmap, case, baseline_s)} |", flush=True)
    if "milp" in groups:
        seconds, text = alone(pooled_milp, cabot(capped(0.4)), args.milp_seconds)
        print(f"\nThe pooled MILP of Cabot at cap 0.4: {seconds:.0f} s, {text}")
    if "individual" in groups:
        print("\n| Blocks | Individual MILP | depotsweep |\n|---|---|---|")
        for blocks in (5, 10, 20, 40):
            case = one_day(cabot(NO_DIESEL | {"time.step_minutes": 30}), "fall_weekday", blocks)
            print(f"| {blocks} | {alone(both_methods, case, args.milp_seconds)} |", flush=True)


def cabot(values: dict[str, object]) -> Case:
    return shipped("cabot/case.yaml", values)


def capped(fraction: float | None) -> dict[str, object]:
    return {"carbon.cap_fraction": fraction}


def points(groups: tuple[str, ...]) -> list[tuple[str, Case]]:
    found = []
    if "cabot" in groups:
        found += [("Cabot, no diesel", cabot(NO_DIESEL))]
        found += [(f"Cabot, cap {cap}", cabot(capped(cap))) for cap in (0.8, 0.6, 0.4, 0.2)]
    if "effort" in groups:
        found += [(f"Cabot, cap {cap}, effort 10", cabot(capped(cap) | {"solve.effort": 10})) for cap in (0.6, 0.4)]
    if "yard" in groups:
        found += [("Real yard, no diesel", shipped("real-yard/case.yaml", NO_DIESEL))]
        found += [(f"Real yard, cap {cap}", shipped("real-yard/case.yaml", capped(cap))) for cap in (0.6, 0.3)]
        found += [("Sherbrooke as a real yard, cap 0.5", shipped("real-yard/sherbrooke.yaml", capped(0.5)))]
    if "long" in groups:
        dear: dict[str, object] = {"operations.deadhead_cost_per_hour": 300}
        ways: dict[str, dict[str, object]] = {
            "cuts only": {"terminals": None},
            "with terminals": {},
            "empty running at 300 an hour": dear,
        }
        found += [(f"Long blocks, {name}", shipped("long-blocks/case.yaml", values)) for name, values in ways.items()]
    if "depots" in groups:
        found += [(f"Sherbrooke, cap {cap}", shipped("sherbrooke/case.yaml", capped(cap))) for cap in (0.8, 0.5, 0.25)]
        for factor in (0.1, 3):
            found += [(f"Cabot x {factor}, no diesel", scaled(cabot(NO_DIESEL), factor))]
            found += [(f"Cabot x {factor}, cap 0.4", scaled(cabot(capped(0.4)), factor))]
    if "tenfold" in groups:
        found += [("Cabot x 10, no diesel", scaled(cabot(NO_DIESEL), 10))]
        found += [("Cabot x 10, cap 0.4", scaled(cabot(capped(0.4)), 10))]
    return found


def roadmaps() -> list[tuple[str, Case]]:
    found = [("Cabot", shipped("roadmap/case.yaml", {"roadmap.last_year": year})) for year in (2033, 2040, 2054)]
    found += [("Cabot, 13 million a year", shipped("roadmap/case.yaml", {"roadmap.budget_per_year": 13e6}))]
    return [*found, ("Cabot as a real yard", shipped("roadmap/real-yard.yaml", {}))]


def own_points(paths: list[str]) -> list[tuple[str, Case]]:
    cases = [load_case(path, {"solver": "open", "sweep": {}, "solve": {}}) for path in paths]
    return [
        (f"{case.config.name}, cap {cap}", case.with_values(capped(cap))) for case in cases for cap in (None, 0.6, 0.3)
    ]


def alone(task: Callable[..., Any], *arguments: object) -> Any:
    """In a process of its own, so that its peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(task, *arguments).result()


def planned(case: Case, baseline_s: float) -> str:
    warm_up()
    began = time.process_time()
    outcome = plan_depot(case)
    seconds = time.process_time() - began
    if outcome.plan is None:
        return f"{outcome.status}: {outcome.message}"
    stages = ", ".join(f"{outcome.seconds.get(stage, 0):.0f}" for stage in ("bound", "counts", "duties", "charging"))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return (
        f"{sum(outcome.plan.vehicles.values())} | {outcome.plan.total_cost:,.0f} | {outcome.gap:.2%} | {seconds:.0f} | "
        f"{seconds / baseline_s:.2f} | {stages} | {megabytes:.0f} | {plug_ins(case, outcome.plan):.1f}"
    )


def planned_roadmap(case: Case, baseline_s: float) -> str:
    warm_up()
    began = time.process_time()
    outcome = plan_roadmap(case)
    seconds, megabytes = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    if outcome.roadmap is None:
        return f"{outcome.status}: {outcome.message}"
    return (
        f"{len(outcome.roadmap.accounts)} | {outcome.roadmap.total_cost:,.0f} | {outcome.gap:.2%} | {seconds:.0f} | "
        f"{seconds / baseline_s:.1f} | {outcome.seconds['purchases']:.0f} | {megabytes:.0f}"
    )


def plug_ins(case: Case, plan: Plan) -> float:
    """For each working battery bus and day."""
    electric = [name for name, vehicle in case.config.vehicles.items() if vehicle.fuel == "electricity"]
    buses = plan.buses[plan.buses.vehicle_type.isin(electric)]
    working = plan.assignments.merge(buses).groupby(["day", "bus_id"]).ngroups
    return plan.sessions.merge(buses).groupby(["day", "session_id"]).ngroups / max(working, 1)


def pooled_milp(case: Case, seconds: float) -> tuple[float, str]:
    program = PooledModel(build_depot(case)).program
    began = time.process_time()
    solution = solve_highs_milp(program, 0.005, None, seconds)
    return time.process_time() - began, describe(solution.objective, solution.bound)


def both_methods(case: Case, seconds: float) -> str:
    warm_up()
    began = time.process_time()
    outcome = plan_depot(case)
    ours_s = time.process_time() - began
    assert outcome.plan and outcome.lower_bound is not None
    # The MILP is even told the fleet, to within one bus of each type.
    program = IndividualModel(build_depot(case), np.array(list(outcome.plan.vehicles.values())) + 1).program
    began = time.process_time()
    solution = solve_highs_milp(program, 0.001, None, seconds)
    return (
        f"{time.process_time() - began:.0f} s, {describe(solution.objective, solution.bound)} | "
        f"{ours_s:.0f} s, {describe(outcome.plan.total_cost, outcome.lower_bound)}"
    )


def describe(cost: float, bound: float) -> str:
    return f"cost {cost:,.0f}, gap {1 - bound / cost:.2%}" if math.isfinite(cost) else "no solution"


if __name__ == "__main__":
    main()
