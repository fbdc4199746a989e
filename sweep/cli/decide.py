"""`depotsweep decide`."""

import argparse
from pathlib import Path

from disaggregate.plans.plan import GAVE_UP_WORDS
from model.currency import money
from model.errors import printable
from sweep.cli.columns import aligned
from sweep.cli.hints import quoted
from sweep.cli.interrupts import interruptible
from sweep.designs.driver import DESIGNS, decide
from sweep.points.grid import label
from sweep.report.page import has_current_report
from sweep.reuse.axes import LIMITS
from sweep.store.decision import OPERATED_FOLDER, Decision, read_decision
from sweep.store.folder import Folder
from sweep.store.ranking import Ranking, Standing, rankings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="the results folder of a finished sweep")
    parser.add_argument(
        "--by",
        action="append",
        default=[],
        metavar="AXIS",
        help="an axis that you choose yourself: decide for each value",
    )
    parser.add_argument(
        "--designs", type=int, default=DESIGNS, metavar="N", help=f"how many to try (default: {DESIGNS})"
    )
    parser.add_argument("--workers", type=int, metavar="N", help="the most cores to use (default: all)")
    parser.add_argument("--address", metavar="RAY_ADDRESS", help="join this Ray cluster (default: a private Ray)")


def main(args: argparse.Namespace) -> int:
    with interruptible("Finished solves are kept, and the same command resumes."):
        results = decide(
            args.folder, designs=args.designs, by=args.by, workers=args.workers, address=args.address, progress=True
        )
    points, currency = results.points(), results.base_case.config.finance.currency
    decision = read_decision(results.folder, list(points.point_id))
    assert decision
    for ranking in rankings(decision, points):
        _print_ranking(ranking, decision, currency)
    print("A design's regret at a point is its verified cost a year there, less the least that any plan could cost.")
    print("Each choice is the best of the designs tried, not of all; --designs tries more.")
    if limits := [key for key in LIMITS if len(results.axes.get(key, ())) > 1 and key not in decision.by]:
        print(f"Each design had to keep every {limits[0]}. If that is your own choice, add --by {limits[0]}.")
    if has_current_report(Folder(args.folder)):
        print(f"\nThe report is {Path(args.folder) / 'report.html'}")
    if operated := [operation.plan_point for operation in decision.operations if operation.total_cost is not None]:
        folder = quoted(str(Path(args.folder) / OPERATED_FOLDER))
        print(
            f"The operated plans export like any others:\n  depotsweep export {folder} --point {operated[0]} --to plan"
        )
    faults = (o for o in decision.operations if o.plan_point and o.status in ("failed", "timeout"))
    return int(any(GAVE_UP_WORDS not in operation.message for operation in faults))


def _print_ranking(ranking: Ranking, decision: Decision, currency: str | None) -> None:
    if ranking.values:
        print(f"At {printable(label(ranking.values))}:")
    rows = [("design", "keeps its limits", "worst regret", "mean regret", "by mean", "buses and chargers")]
    for standing in ranking.by_worst:
        regrets = (
            "" if regret is None else money(regret, currency)
            for regret in (standing.worst_regret, standing.mean_regret)
        )
        kept = f"{standing.kept:,} of {standing.points:,} ({100 * standing.kept // standing.points}%)"
        mark = "" if standing.kept in (0, standing.points) else "*"
        worst, mean = (printable(regret) + mark for regret in regrets)
        rows.append(
            (standing.design.design_id, kept, worst, mean, str(ranking.by_mean.index(standing) + 1), _counts(standing))
        )
    for figures, (*_, counts) in zip(aligned([row[:-1] for row in rows], 1), rows, strict=True):
        print(figures, counts, sep="  ")
    if any(0 < standing.kept < standing.points for standing in ranking.by_worst):
        print("* Only over the points at which it has a plan.")
    if best := ranking.best:
        worst, unsure = (
            printable(money(amount or 0, currency)) for amount in (best.worst_regret, ranking.largest_gap_cost)
        )
        print(f"Buy {best.design.design_id}: at no point does it cost over {worst} a year more than the best plan.")
        print(f"Up to {unsure} of any regret is the bound's own gap.\n")
    else:
        nearest = ranking.by_worst[0].design.design_id
        failures = (o for o in decision.operations if o.design_id == nearest and o.plan_point and o.total_cost is None)
        failure = next(failures, None)
        why = f" {nearest} at {failure.point_id}: {printable(failure.message)}" if failure else ""
        print(f"No design that was tried keeps its limits at every point.{why}\n")


def _counts(standing: Standing) -> str:
    bought = (item for section in ("vehicles", "chargers") for item in standing.design.purchases[section].items())
    on_the_road = ((f"at {name}", count) for name, count in standing.design.purchases.get("terminals", {}).items())
    return printable(", ".join(f"{count} {name}" for name, count in (*bought, *on_the_road) if count))
