"""Which points' details a report holds. All of them would make a large sweep's report too big to open."""

from collections.abc import Iterable

import numpy as np

from model import InputError
from model.catalogue import ELECTRICITY
from sweep.points.grid import flatten
from sweep.report.findings import carbon_axis
from sweep.report.overview import Overview, ShownPoint
from sweep.store.results import Results

MOST_SCHEDULES = 12
MOST_SCHEDULE_BYTES = 4_000_000
MOST_SCHEDULE_YEARS = 60  # of all roadmaps together, since each year's stress test takes as long as a point's
MOST_ROADMAP_BYTES = 1_000_000  # for the figures by year and the assumptions


def named_points(results: Results, overview: Overview, point_ids: Iterable[str]) -> list[ShownPoint]:
    points, named, faults = {point.point_id: point for point in overview.points}, [], []
    for point_id in dict.fromkeys(point_ids):
        if point_id not in points:
            faults.append(f"{results.folder}: has no point {point_id!r}. `depotsweep points` lists the ids.")
        elif not (point := points[point_id]).solved:
            faults.append(f"{results.folder}: point {point_id} has no plan ({point.status}). Name a solved point.")
        else:
            named.append(point)
    if faults:
        raise InputError(*faults)
    return named


def opening_point(overview: Overview) -> ShownPoint:
    """The solved point nearest to the case's own values; if the case has no carbon limit, under the tightest."""
    carbon, settings = carbon_axis(overview), dict(flatten(overview.config.model_dump()))
    wanted = []
    for index, axis in enumerate(overview.axes):
        own = settings.get(axis.key)
        numbers = [value for value in axis.values if value is not None]
        if axis.named:
            wanted.append(0)
        elif own is None or not numbers:
            wanted.append(0 if index == carbon else len(axis.values) - 1)
        else:
            wanted.append(numbers.index(min(numbers, key=lambda value: abs(value - own))))

    apart = _samples_apart(overview, [settings.get(one.key) for one in overview.sampled])

    def distance(point: ShownPoint) -> tuple[int, int, float]:
        steps = [abs(at - want) for at, want in zip(point.at, wanted, strict=True)]
        on_carbon = 0 if carbon is None else steps[carbon]
        return sum(steps) - on_carbon, on_carbon, apart[point.sample]

    return min(overview.solved or overview.points, key=distance)


def _samples_apart(overview: Overview, wanted: list[float | None]) -> list[float]:
    """How far each sample is from these values, in standard deviations. None stands for the median."""
    draws = np.array(list({point.sample: point.draws for point in overview.points}.values()), float)
    centre = [np.median(drawn) if value is None else value for drawn, value in zip(draws.T, wanted, strict=True)]
    spread = draws.std(axis=0)
    return np.linalg.norm((draws - centre) / np.where(spread > 0, spread, 1), axis=1).tolist()


def by_interest(overview: Overview) -> list[ShownPoint]:
    """Solved points: the opening one, the extremes, its line of carbon limits, and then the nearest to it."""
    solved, opening, carbon = overview.solved, opening_point(overview), carbon_axis(overview)
    if not solved:
        return []

    apart = _samples_apart(overview, list(opening.draws))

    def distance(point: ShownPoint) -> tuple[float, int, int]:
        steps = [abs(at - other) for at, other in zip(point.at, opening.at, strict=True)]
        return apart[point.sample], sum(step for index, step in enumerate(steps) if index != carbon), sum(steps)

    nearest = sorted(solved, key=distance)
    extremes = [
        min(nearest, key=lambda point: point.cost),
        *([max(nearest, key=lambda point: point.cost)] if overview.sampled else []),
        min(nearest, key=lambda point: point.tonnes),
        max(nearest, key=overview.fuel_cell_buses),
        max(nearest, key=lambda point: overview.buses(point, ELECTRICITY.name)),
    ]
    return list({point.point_id: point for point in (opening, *extremes, *nearest)}.values())
