"""The points of a sweep, and the keys by which their results are recognised later."""

import hashlib
import itertools
import json
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from model import Case, InputError
from model.case import Reading
from model.config import MAX_POINTS, Config
from model.errors import printable
from model.inputs.axes import variation_of
from model.settings.keys import DISTRIBUTIONS, is_path, kind_of, split_key, subject_of
from model.settings.scenarios import combinations, scenario_axes

Values = dict[str, Any]

# Results.points() puts a column for each axis beside these.
_POINT_COLUMNS = (
    "point_id status message total_cost lower_bound gap emissions_tonnes carbon_cap_tonnes h2_price_per_kg "
    "carbon_cap_fraction grid_limit_kw grid_upgrade_cost_per_kw_year parameters plan_id plan_from reused seconds "
    "pooled_cost case_id currency usual_id mlflow_run_id usual_cost usual_tonnes"
)
PRICE_FACTOR = "grid.price_factor"
_TIME_LIMIT = "solve.time_limit_seconds"
_NICKNAMES = {
    "hydrogen.price_per_kg": "h2_price",
    "carbon.cap_fraction": "cap",
    "carbon.cap_tonnes": "cap_tonnes",
    "grid.limit_kw": "limit_kw",
    "grid.upgrade_cost_per_kw_year": "upgrade_cost",
    "roadmap.budget_per_year": "budget",
    "roadmap.max_buses_per_year": "max_buses",
    "roadmap.zero_emission_purchase_share": "zero_emission_share",
}


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:24]


class Grid:
    """For each sample, the full product of a case's axes, the last changing fastest. A plain case has one point.

    Whatever a sweep is refused for from its case alone is raised here, so every command refuses the same.

    axes: their values; a scenario axis has its scenarios' names.
    sampled: each sampled key's distribution, such as {"uniform": [3, 12]}.
    varied: the numeric keys that axes, samples or scenarios set, and that every point has. Where electricity can have
        a negative price its factor is not among them, since more of it need not be dearer.
    """

    def __init__(self, case: Case) -> None:
        self.case = case
        variation = variation_of(case)
        self.axes, self.scenarios = variation.axes, scenario_axes(case.config.sweep)
        self.sampled = {key: {given.shape: given.numbers} for key, given in variation.distributions.items()}
        self.samples = variation.samples(case.config)
        sizes = [*([case.config.sample.points] if case.config.sample else []), *map(len, self.axes.values())]
        self.size = math.prod(sizes)
        if self.size > MAX_POINTS:
            shape, part = " x ".join(f"{size:,}" for size in sizes), "sample and sweep" if self.sampled else "sweep"
            raise InputError(
                f"{part}: {shape} values make {self.size:,} points, and the limit is {MAX_POINTS:,}. "
                "Use fewer values, or split the sweep over several folders."
            )
        if taken := [axis for axis in self.scenarios if axis in _POINT_COLUMNS.split()]:
            raise InputError(*(f"sweep.{axis}: is a column of the results. Call it {axis}_scenario." for axis in taken))
        self.first = next(iter(self))
        self._tables: dict[Reading, str] = {}
        self._refuse_repeated_points()
        entries = [entry for axis in self.scenarios.values() for entry in axis.values()]
        keys = [key for entry in entries for key in entry if kind_of(split_key(key, {})) in (int, float)]
        # Samples of whole numbers repeat. Points borrow only along a price or a limit, even one that never changes.
        if self.sampled and all(given.whole for given in variation.distributions.values()):
            keys += {"grid.limit_kw"} - self.axes.keys()
        self._by_scenario = self._read_scenarios(keys)
        common = [key for key in self.implied(self.first) if all(key in v for v in self._by_scenario.values())]
        self.varied = [*(key for key in self.axes if key not in self.scenarios), *self.sampled, *common]
        profiles = [case.profiles, *(one["profiles"] for one in case.scenario_tables.values() if "profiles" in one)]
        if any((table.price_per_kwh < 0).any() for table in profiles):
            self.varied = [key for key in self.varied if PRICE_FACTOR not in key]
        self.compares = case.config.business_as_usual is not None

    def __iter__(self) -> Iterator[Values]:
        for sample in zip(*self.samples.values(), strict=True) if self.samples else [()]:
            for values in itertools.product(*self.axes.values()):
                yield dict(zip([*self.axes, *self.samples], [*values, *sample], strict=True))

    def case_at(self, values: Values) -> Case:
        return self.case.at(values)

    def implied(self, values: Values) -> Values:
        """What the numeric keys that any scenario sets are at a point."""
        return self._by_scenario[tuple(values[axis] for axis in self.scenarios)]

    def keys_behind(self, name: str) -> set[str]:
        """What an axis or a sampled key sets."""
        return {dotted for entry in self.scenarios.get(name, {}).values() for dotted in entry} or {name}

    def time_limit_seconds(self, values: Values) -> float | None:
        """A point of an earlier sweep, whose scenarios may be gone, has the case's."""
        implied = self._by_scenario.get(tuple(values.get(axis) for axis in self.scenarios), {})
        given = values if _TIME_LIMIT in self.axes else implied
        return given.get(_TIME_LIMIT, self.case.config.solve.time_limit_seconds)

    def key(self, config: Config, without: Iterable[str] = ()) -> str:
        """Equal for two points only if they pose the same problem, the settings in `without` aside."""
        # How long a solve may take and when it may start are no part of the problem.
        patience = {_TIME_LIMIT, "solve.gurobi_licences"} - set(self.axes) | {"solve.round_width"}
        without = sorted(without)
        ignored = {*without, *patience}
        kept = sorted((key, value) for key, value in flatten(config.problem_settings()) if key not in ignored)
        # The order of types counts: a cap fraction refers to the first type of its fuel.
        return digest(self._tables_digest(config), kept, without, list(config.vehicles), list(config.chargers))

    def _tables_digest(self, config: Config) -> str:
        if (reading := Reading.of(config)) not in self._tables:
            tables = self.case.tables_for(config)
            assert tables, "the settings are those of a point"
            self._tables[reading] = digest(*(t.to_csv(index=False, lineterminator="\n") for t in tables.values()))
        return self._tables[reading]

    def _read_scenarios(self, keys: list[str]) -> dict[tuple[Any, ...], Values]:
        """The values of those of the keys that it has, for each combination of scenarios."""
        keys = list(dict.fromkeys(keys))
        first, found = self.first, {}
        for chosen in combinations(self.scenarios):
            settings = dict(flatten(self.case_at(first | chosen).config.model_dump()))
            found[tuple(chosen.values())] = {key: settings[key] for key in keys if key in settings}
        return found

    def _refuse_repeated_points(self) -> None:
        """Each axis has keys of its own, so one line along each tells, where the whole product could take a minute."""
        first = self.first
        for axis, values in self.axes.items():
            seen: dict[str, Any] = {}
            for value in values:
                other = seen.setdefault(self.key(self.case_at(first | {axis: value}).config), value)
                if other != value:
                    raise InputError(
                        printable(f"sweep.{axis}: {number(other)} and {number(value)} give points with the same ")
                        + "settings. Remove one of the values, or the axis."
                    )


def flatten(settings: Values, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested settings as dotted keys and their values."""
    for name, value in settings.items():
        if isinstance(value, dict):
            yield from flatten(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def label(values: Values) -> str:
    """A point's axis values in a short line."""
    names = short_names(values)
    return " ".join(f"{names[key]}={number(value)}" for key, value in values.items())


def short_names(keys: Iterable[str]) -> dict[str, str]:
    names = {key: _short_name(key) for key in keys}
    return names if len(set(names.values())) == len(names) else {key: key for key in names}


def _short_name(dotted: str) -> str:
    if is_path((key := split_key(dotted, {}))[:-1]):
        return f"{_short_name(subject_of('.'.join(key[:-1])))}.{key[-1]}"
    return _NICKNAMES.get(dotted, re.sub(r"^(vehicles|chargers|roadmap)\.", "", dotted))


def distribution_text(given: dict[str, list[float]]) -> str:
    ((shape, numbers),) = given.items()
    return f"{shape}, " + ", ".join(
        f"{name} {number(n)}" for name, n in zip(DISTRIBUTIONS[shape], numbers, strict=True)
    )


def number(value: float | str | None) -> str:
    """An axis's value as text. A scenario's name is that already."""
    return value if isinstance(value, str) else "null" if value is None else f"{value:.10g}"
