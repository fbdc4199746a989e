"""Making a case's sweep the current one of a results folder."""

from collections import Counter

from model.config import USUAL, Config
from model.settings.scenarios import combinations
from sweep.points.grid import Grid, Values, digest, flatten
from sweep.points.records import AUXILIARY, FINISHED, USUAL_CASE, Manifest, Point, Result
from sweep.reuse.axes import shared_axes
from sweep.store.folder import FORMAT_VERSION
from sweep.store.tables import HEADLINE
from sweep.store.writer import Store


def enrol(store: Store, grid: Grid, *, reuse: bool, tracking_uri: str | None) -> Manifest:
    """Give each point an id, with its result if the folder has one. An id always stands for the same problem.

    `tracking_uri` is stored, so it must hold no password.
    """
    case, shared = grid.case, shared_axes(grid)
    case_id = _case_id(grid)
    store.keep_case(case, case_id)
    points = _points(store, grid, case_id, shared)
    usual = _usual_cases(grid, points, shared) if grid.compares else {}
    point_ids = [point.point_id for point in points]
    for point in [*points, *usual.values()]:
        old = store.point(point.point_id) if point.point_id in store.entries else None
        if old and _stands(store, old, grid.time_limit_seconds(point.parameters), reuse):
            point = point.model_copy(update={"result": old.result})
        if point != old:
            store.keep_point(point)
    manifest = Manifest(
        format_version=FORMAT_VERSION,
        folder_id=store.folder_id,
        name=case.config.name,
        case_id=case_id,
        study=grid.key(case.config, without=[*grid.axes, *grid.sampled]),
        axes=grid.axes,
        sampled=grid.sampled,
        reuse=reuse,
        point_ids=point_ids,
        usual_ids=list(usual),
        earlier=_earlier(store, point_ids, reuse),
        tracking_uri=tracking_uri,
    )
    store.begin(manifest)
    return manifest


def _points(store: Store, grid: Grid, case_id: str, shared: list[str]) -> list[Point]:
    numbered = [point_id for point_id in store.entries if not point_id.startswith((AUXILIARY, USUAL_CASE))]
    known = {store.entries[point_id].key: point_id for point_id in numbered}
    met: Counter[str] = Counter()
    last = max((int(point_id[1:]) for point_id in numbered), default=0)
    points = []
    for values in grid:
        config = grid.case_at(values).config
        problem = grid.key(config)
        # Samples of whole numbers can repeat. Each is a point, so that shares come out right.
        key = digest(problem, met[problem]) if met[problem] else problem
        met[problem] += 1
        if key not in known:
            last += 1
            known[key] = f"p{last:04d}"
        point = Point(
            point_id=known[key],
            key=key,
            group=grid.key(config, without=shared) if shared else key,
            case_id=case_id,
            parameters=values,
            implied={key: value for key, value in grid.implied(values).items() if key in shared},
            headline=_headline(config),
            currency=config.finance.currency,
        )
        points.append(point)
    return points


def _usual_cases(grid: Grid, points: list[Point], shared: list[str]) -> dict[str, Point]:
    """Give each of the points its `usual_id`, and return the cases that are no points, by id.

    Their keys and groups are their own, so that they lend nothing to a point.
    """
    own_ids, found = {point.key: point.point_id for point in points}, {}
    for n, point in enumerate(points):
        values = point.parameters | {USUAL: True}
        config = grid.case_at(values).config
        usual_id = own_ids.get(problem := grid.key(config), USUAL_CASE + problem[:12])
        if problem not in own_ids and usual_id not in found:
            settings = dict(flatten(config.model_dump()))
            own = {"point_id": usual_id, "key": digest(USUAL, problem), "parameters": values}
            own |= {"group": digest(USUAL, grid.key(config, without=shared)), "headline": _headline(config)}
            found[usual_id] = point.model_copy(update=own | {"implied": {key: settings.get(key) for key in shared}})
        points[n] = point.model_copy(update={"usual_id": usual_id})
    return found


def enrol_auxiliary(store: Store, grid: Grid, point_id: str, values: Values, beside: Point) -> None:
    """Store a point that is not the sweep's, and is solved only to lend to the group of `beside`."""
    config = grid.case_at(values).config
    key = digest(USUAL, grid.key(config)) if values.get(USUAL) else grid.key(config)
    own = {"point_id": point_id, "key": key, "parameters": values, "headline": _headline(config)}
    store.keep_point(beside.model_copy(update=own | {"implied": {}, "result": Result(), "usual_id": None}))


def _case_id(grid: Grid) -> str:
    """Changes with anything in the stored case that a point or a reader depends on."""
    config, first = grid.case.config, grid.first
    parts: list[object] = [grid.case.fingerprint(), *filter(None, (config.name, config.finance.currency)), grid.axes]
    for chosen in combinations(grid.scenarios) if grid.scenarios else ():
        own = grid.case_at(first | chosen).config
        parts.append([grid.key(own), own.name, own.solve.time_limit_seconds, *filter(None, [own.wording()])])
    if config.sample:
        parts.append([config.sample.points, config.sample.seed, grid.sampled])
    parts += filter(None, [config.wording()])
    if grid.compares:
        usual = (grid.case_at(first | chosen | {USUAL: True}).config for chosen in combinations(grid.scenarios))
        parts.append([repr(config.business_as_usual), *map(grid.key, usual)])
    return digest(*parts)[:8]


def _stands(store: Store, point: Point, time_limit_seconds: float | None, reuse: bool) -> bool:
    result = point.result
    if result.status not in FINISHED or not all(map(store.has_plan, result.plan_ids)):
        return False
    if result.reused:
        return reuse
    solve = store.solve(point.point_id)
    return solve is None or solve.stands(time_limit_seconds) or solve.status not in FINISHED


def _earlier(store: Store, point_ids: list[str], reuse: bool) -> list[str]:
    previous = store.previous
    if previous and not previous.complete and (previous.point_ids, previous.reuse) == (point_ids, reuse):
        return previous.earlier
    return [point_id for point_id, entry in store.entries.items() if entry.status in FINISHED]


def _headline(config: Config) -> dict[str, float | None]:
    price_per_kg = config.hydrogen.price_per_kg if config.hydrogen else None
    values = (price_per_kg, config.carbon.cap_fraction, config.grid.limit_kw, config.grid.upgrade_cost_per_kw_year)
    # What changes by year has no one value.
    by_year = config.roadmap.by_year if config.roadmap else {}
    keys = ("hydrogen.price_per_kg", "carbon.cap_fraction", "grid.limit_kw", "grid.upgrade_cost_per_kw_year")
    return {name: None if key in by_year else value for name, key, value in zip(HEADLINE, keys, values, strict=True)}
