"""A simulation: the wall time of a recorded sweep on more cores, for several values of solve.round_width.

python benchmarks/sweep_reuse.py --out results/reuse --sample 0
python benchmarks/sweep_width.py results/reuse/sweep

The sweep's own rules choose the rounds, and each solve goes to the core that is free first. A solve that the record
lacks gives the plan and the bound that its point ended with, and takes as long as the nearest recorded solve; or, with
no plan to start from, as long as those recorded without one, if that is longer. Starting workers, the driver's work
and the sharing of idle cores are left out.
"""

import argparse
import heapq
from pathlib import Path
from statistics import fmean

from model.bound import Bound
from sweep import open_results
from sweep.points.grid import Grid
from sweep.points.records import Solve
from sweep.reuse.axes import reusable_axes
from sweep.reuse.group import Group
from sweep.store.folder import Folder


class Record:
    """A finished sweep whose axes are all prices and limits."""

    def __init__(self, path: Path) -> None:
        folder, grid = Folder(path), Grid(open_results(path).base_case)
        stored = {point.point_id: point for *_, point in folder.points.read()}
        self.points = {point_id: stored[point_id] for point_id in folder.manifest().point_ids}
        if grid.sampled or len({p.group for p in self.points.values()}) > 1 or not folder.manifest().complete:
            raise SystemExit(f"{path}: is not a finished sweep over a grid of prices and limits.")
        files = {point_id: folder.store / f"solves/{point.key}.json" for point_id, point in self.points.items()}
        self.solves = {p: Solve.model_validate_json(file.read_bytes()) for p, file in files.items() if file.is_file()}
        self._case, self._axes = grid.case_at(next(iter(grid))), reusable_axes(grid.varied)
        self._cold_seconds = fmean(_seconds(self.solves[point_id]) for point_id in self.group(1).next_round()[0])
        self._all_known = self.group(1)
        self._all_known.add(self.solves)

    def group(self, width: int) -> Group:
        values = {point_id: point.values for point_id, point in self.points.items()}
        return Group(self._case, self._axes, values, len(values), width=width)

    def solve(self, point_id: str) -> Solve:
        if point_id in self.solves:
            return self.solves[point_id]
        result = self.points[point_id].result
        if not result.plan_from or result.lower_bound is None:
            return Solve(status=result.status)
        return self.solves[result.plan_from].model_copy(
            update={"plan": result.plan, "bound": Bound(result.lower_bound)}
        )

    def seconds(self, point_id: str, *, cold: bool) -> float:
        nearest = self.solves.get(point_id) or self._all_known.neighbour(point_id)
        assert nearest
        return max(_seconds(nearest), self._cold_seconds * cold * (point_id not in self.solves))


def _seconds(solve: Solve) -> float:
    return solve.seconds - solve.stage_seconds.get("compile", 0)


def replay(record: Record, width: int) -> list[dict[str, float]]:
    """The seconds of each round's solves."""
    group, rounds = record.group(width), []
    while chosen := group.next_round()[0]:
        rounds.append({p: record.seconds(p, cold=group.neighbour(p) is None) for p in chosen})
        group.add({point_id: record.solve(point_id) for point_id in chosen})
    return rounds


def wall_seconds(solves: dict[str, float], cores: int) -> float:
    free_at = [0.0] * cores
    for seconds in solves.values():
        heapq.heapreplace(free_at, free_at[0] + seconds)
    return max(free_at)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cores", type=int, nargs="+", default=[8, 64, 1000])
    parser.add_argument("--widths", type=int, nargs="+", default=[1, 8, 64, 256, 1000])
    args = parser.parse_args()
    record = Record(args.folder)
    print(f"Simulated from {len(record.solves)} recorded solves for {len(record.points)} points. Times are seconds.")
    headings = ["Width", "Rounds", "Solves", "Not recorded", "1 core", *(f"{cores:,} cores" for cores in args.cores)]
    print("|", " | ".join(headings), "|")
    for width in args.widths:
        rounds = replay(record, width)
        solved = [point_id for solves in rounds for point_id in solves]
        walls = [sum(wall_seconds(solves, cores) for solves in rounds) for cores in [1, *args.cores]]
        row = [width, len(rounds), len(solved), len(set(solved) - set(record.solves)), *walls]
        print("|", " | ".join(f"{value:,.0f}" for value in row), "|")


if __name__ == "__main__":
    main()
