"""How long a report of 1,000 points takes to write, and to open in headless Chromium.

    python benchmarks/report_open.py RESULTS_DIR

Solving 1,000 points is not what is measured, so the folder's real plans are repeated over a 10 x 10 x 10 grid in a
scratch folder. The folder itself is only read.
"""

import argparse
import itertools
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

from disaggregate.verify import verify_plan
from sweep import Results, open_results
from sweep.points.grid import Grid
from sweep.points.records import Result, Solve
from sweep.report import write_report
from sweep.running.enrolment import enrol
from sweep.store.folder import Folder
from sweep.store.plans import pack
from sweep.store.writer import open_store

AXES = {
    "hydrogen.price_per_kg": {"from": 1, "to": 10, "steps": 10},
    "carbon.cap_fraction": {"from": 1, "to": 0.19, "steps": 10},
    "grid.upgrade_cost_per_kw_year": {"from": 50, "to": 500, "steps": 10},
}
ROUNDS = 5
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))"


def repeat_plans(results: Results, folder: Path) -> None:
    """The plan with the most sessions goes to every point, with costs that keep the points apart on the charts."""
    solved = results.points().query("status == 'solved'").drop_duplicates("plan_id").point_id
    plans = {point_id: plan for point_id in solved if (plan := results.outcome(point_id).plan)}
    point_id = max(plans, key=lambda point_id: len(plans[point_id].sessions))
    plan, case = plans[point_id], results.case(point_id)
    began = time.process_time()
    violations = verify_plan(case, plan)
    print(f"plan: {len(plan.assignments):,} blocks, {len(plan.sessions):,} session rows")
    print(f"verify: {time.process_time() - began:.2f} s of CPU, {len(violations)} violations")
    summary, packed = pack(plan)
    grid = Grid(case.with_values({"sweep": AXES}))
    with open_store(Folder(folder)) as store:
        point_ids = enrol(store, grid, reuse=False, tracking_uri=None).point_ids
        store.keep_solve(point_ids[0], Solve(status="solved", plan=summary), packed)
        for point_id, (price, cap, upgrade) in zip(point_ids, itertools.product(range(10), repeat=3), strict=True):
            costs = {item: cost * (1 + cap / 10 + price / 100 + upgrade / 1000) for item, cost in plan.costs.items()}
            tonnes = plan.emissions_tonnes * (1 - cap / 11)
            varied = summary.model_copy(update={"costs": costs, "emissions_tonnes": tonnes})
            store.keep_result(point_id, Result(status="solved", plan=varied, lower_bound=0.995 * varied.total_cost))
        store.close(wait=False)


def time_opening(report: Path, program: str) -> None:
    opening_s, choosing_s = [], []
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-quic", "--disable-gpu"]
    with sync_playwright() as playwright:
        for _ in range(ROUNDS):  # a new browser each time, so that nothing is cached
            browser = playwright.chromium.launch(executable_path=program, args=offline)
            page = browser.new_page(viewport={"width": 1300, "height": 900})
            page.goto(report.as_uri())
            opening_s.append(page.evaluate(PAINTED) / 1000)
            if not page.get_attribute("body", "data-ready"):
                raise SystemExit("The page did not finish drawing.")
            switch = "const began = performance.now(); choose(pointsById.get(data.embedded[1]));"
            choosing_s.append(page.evaluate(f"async () => {{ {switch} return await {PAINTED} - began; }}") / 1000)
            browser.close()
    for name, times_s in (("open, every chart drawn", opening_s), ("choose another scenario", choosing_s)):
        print(f"{name}: median {statistics.median(times_s):.2f} s, slowest {max(times_s):.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "results", type=Path, help="a results folder with a solved point, of a case with all three fuels"
    )
    results = open_results(parser.parse_args().results)
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        parser.error("Chromium is not on PATH")
    with tempfile.TemporaryDirectory() as scratch:
        repeat_plans(results, Path(scratch))
        began = time.process_time()
        report = write_report(scratch)
        print(f"write: {time.process_time() - began:.1f} s of CPU, {report.stat().st_size / 1e6:.1f} MB")
        time_opening(report, program)


if __name__ == "__main__":
    main()
