"""A sweep's points, without their schedules."""

import json
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import pandas as pd

from disaggregate.plans.comparison import Totals, Usual
from model.catalogue import CAPACITIES, HYDROGEN, TERMINALS, Fuel, Item, annuity_factor, fuels_of, items_of
from model.config import Charger, Config, Vehicle
from model.wording import money_unit
from sweep.points.grid import flatten
from sweep.report.inputs import Axis, Input, Sampled, describe_axis, describe_sampled, describe_scenarios
from sweep.report.labels import ALL_YEARS, ONE_YEAR, SET_APART, SHOWN_CAPACITIES, Kind, Wording, cost_items
from sweep.report.years import Course, read_course, under
from sweep.store.results import Results

_SIZES = (
    "SELECT point_id, item, capacity FROM capacities "
    "UNION ALL SELECT point_id, 'terminals.' || terminal, count "
    "FROM history.current JOIN history.terminals USING (point_id)"
)


@dataclass(frozen=True)
class ShownPoint:
    """Only a solved point has figures: the others have NaN and empty dicts.

    A roadmap's costs are present values, its tonnes those of all years, and what it holds is the last year's.
    """

    point_id: str
    at: tuple[int, ...]  # on each axis, a position among its values
    sample: int  # from 0; a sweep without samples has only that one
    draws: tuple[float, ...]  # the sampled keys' values
    variant: int
    status: str
    message: str
    cost: float
    lower_bound: float
    gap: float
    tonnes: float
    vehicles: dict[str, int]  # the whole fleet, with its spares
    spares: dict[str, int]
    chargers: dict[str, int]
    capacity: dict[str, float]  # with the chargers at terminals, under their items' keys
    costs: dict[str, float]  # with the fixed costs as items of their own, except in a roadmap
    course: Course | None = field(default=None, kw_only=True)
    usual: Usual | None = field(default=None, kw_only=True)

    @property
    def totals(self) -> Totals:
        return Totals(self.cost, self.lower_bound, self.tonnes)

    @property
    def solved(self) -> bool:
        return self.status == "solved"


@dataclass(frozen=True)
class Overview:
    config: Config  # before any axis is applied
    axes: list[Axis]
    sampled: list[Sampled]
    variants: list[Config]  # for each combination of scenarios, the settings of its first point
    yearly_km: list[float]  # for each variant
    terminals: list[Item]  # those of any variant
    currency: str | None
    points: list[ShownPoint]

    @cached_property
    def solved(self) -> list[ShownPoint]:
        return [point for point in self.points if point.solved]

    @property
    def is_roadmap(self) -> bool:
        return self.variants[0].roadmap is not None

    @property
    def wording(self) -> Wording:
        return ALL_YEARS if self.is_roadmap else ONE_YEAR

    def cost_title(self, multiple: str = "") -> str:
        """Such as `Cost ($ million a year)`, from " million"."""
        unit = money_unit(multiple + self.wording.cost_unit, self.currency)
        return f"{self.wording.cost} ({unit})" if unit else self.wording.cost

    @property
    def tonnes_title(self) -> str:
        return f"Emissions (t CO₂{self.wording.tonnes_span})"

    @property
    def inputs(self) -> list[Input]:
        return [*self.axes, *self.sampled]

    @cached_property
    def fuels(self) -> dict[str, Fuel]:
        return {name: fuel for config in self.variants for name, fuel in fuels_of(config).items()}

    @cached_property
    def vehicles(self) -> dict[Kind, Vehicle]:
        """The types of all scenarios."""
        return {Kind(name, bus.fuel): bus for config in self.variants for name, bus in config.vehicles.items()}

    @cached_property
    def cost_items(self) -> dict[str, tuple[str, str]]:
        return cost_items(self.variants, (point.costs for point in self.solved))

    @cached_property
    def chargers(self) -> dict[Kind, Charger]:
        return {Kind(name, one.fuel): one for config in self.variants for name, one in config.chargers.items()}

    @cached_property
    def sized_items(self) -> list[Item]:
        """All that the page lists with a size: the site's capacities, and the chargers at each terminal."""
        return [*SHOWN_CAPACITIES, *(replace(item, unit="units") for item in self.terminals)]

    def by_kind(self, point: ShownPoint, section: str, counts: Mapping[str, Any]) -> dict[Kind, Any]:
        """Counts of `vehicles` or `chargers`, whose names mean what they do at this point."""
        types = getattr(self.variants[point.variant], section)
        return {Kind(name, types[name].fuel): count for name, count in counts.items()}

    def term(self, key: str) -> tuple[list[Any], int | None]:
        """A key's value in each variant (None if its section is left out), and its place if it is among the inputs."""
        return [settings.get(key) for settings in self._settings], self._places.get(key)

    def setting(self, point: ShownPoint, key: str) -> Any:
        if (place := self._places.get(key)) is None:
            return self._settings[point.variant].get(key)
        axes = len(self.axes)
        return self.axes[place].values[point.at[place]] if place < axes else point.draws[place - axes]

    def yearly_price(self, point: ShownPoint, item: Item) -> float:
        """Of one of the site's items, with the annuity of any purchase price."""
        keys = (f"{item.purchase_section}.{name}" for name in ("capital_cost", "grant_fraction", "life_years"))
        capital, grant, life_years = (self.setting(point, key) for key in keys)
        annuity = capital and capital * annuity_factor(self.setting(point, "finance.discount_rate"), life_years)
        return (self.setting(point, item.price_key) or 0) + (annuity * (1 - grant) if annuity else 0)

    @cached_property
    def _settings(self) -> list[dict[str, Any]]:
        return [dict(flatten(config.model_dump())) for config in self.variants]

    @cached_property
    def _places(self) -> dict[str, int]:
        return {one.key: place for place, one in enumerate(self.inputs)}

    def axis(self, *keys: str) -> int | None:
        """The position of the first of these keys that is swept over more than one value."""
        swept = {axis.key: index for index, axis in enumerate(self.axes) if len(axis.values) > 1}
        return next((swept[key] for key in keys if key in swept), None)

    def lines(self, axis: int) -> list[list[ShownPoint]]:
        """The points that differ on this axis alone, in its order."""
        lines = defaultdict(list)
        for point in sorted(self.points, key=lambda point: point.at[axis]):
            lines[point.sample, point.at[:axis] + point.at[axis + 1 :]].append(point)
        return list(lines.values())

    def label(self, point: ShownPoint, without: int | None = None) -> str:
        pairs = enumerate(zip(self.axes, point.at, strict=True))
        parts = [f"{axis.name}: {axis.labels[at]}" for index, (axis, at) in pairs if index != without]
        parts += [f"{one.name}: {one.label(value)}" for one, value in zip(self.sampled, point.draws, strict=True)]
        return " · ".join(parts)

    def buses(self, point: ShownPoint, fuel: str) -> int:
        return sum(n for kind, n in self.by_kind(point, "vehicles", point.vehicles).items() if kind.fuel == fuel)

    def fuel_cell_buses(self, point: ShownPoint) -> int:
        """For a roadmap, all that it buys: they may be gone by its last year."""
        return point.course.fuel_cell_bought if point.course else self.buses(point, HYDROGEN.name)


def read_overview(results: Results) -> Overview:
    config, fleet, rows = results.base_case.config, results.fleet(), results.points().to_dict("records")
    parameters = [json.loads(row["parameters"]) for row in rows]
    named = [key for key, values in results.axes.items() if isinstance(values[0], str)]
    combinations = [tuple(values[key] for key in named) for values in parameters]
    numbers: dict[tuple[str, ...], int] = {}
    variants: list[Config] = []
    yearly_km = []
    terminals: dict[str, Item] = {}
    for combination, row in zip(combinations, rows, strict=True):
        if combination not in numbers:
            numbers[combination] = len(variants)
            variants.append((case := results.case(row["point_id"])).config)
            terminals |= items_of(case.config, case.terminal_names)
            days_per_year = case.blocks.day.map(case.days.set_index("day").days_per_year)
            yearly_km.append(float(case.blocks.distance_km @ days_per_year))
    currencies = {variant.finance.currency for variant in variants}
    currency = currencies.pop() if len(currencies) == 1 else None
    axes = [
        describe_scenarios(key, values, config) if key in named else describe_axis(key, values, config)
        for key, values in results.axes.items()
    ]
    sampled = [describe_sampled(key, distribution, config) for key, distribution in results.sampled.items()]
    per_sample = math.prod(len(axis.values) for axis in axes)
    positions = [{value: position for position, value in enumerate(axis.values)} for axis in axes]
    details = [
        _by_point(fleet.assign(owned=fleet["count"] + fleet.spares), "vehicle_type", "owned"),
        _by_point(fleet, "vehicle_type", "spares"),
        _by_point(results.chargers(), "charger_type", "count"),
        _by_point(results.sql(_SIZES), "item", "capacity"),
        _by_point(results.costs(), "item", "cost"),
    ]
    points = []
    for index, (row, values, combination) in enumerate(zip(rows, parameters, combinations, strict=True)):
        at = tuple(position[values[axis.key]] for axis, position in zip(axes, positions, strict=True))
        place = at, index // per_sample, tuple(values[one.key] for one in sampled), numbers[combination]
        solved = row["status"] == "solved"
        cost, bound, gap, tonnes = (
            row[name] if solved else math.nan for name in ("total_cost", "lower_bound", "gap", "emissions_tonnes")
        )
        parts = (detail[row["point_id"]] for detail in details)
        usual = results.usual(row["point_id"]) if config.business_as_usual is not None else None
        figures: tuple[Any, ...] = cost, bound, gap, tonnes, *parts
        points.append(ShownPoint(row["point_id"], *place, row["status"], row["message"], *figures, usual=usual))
    overview = Overview(
        config,
        axes,
        sampled,
        variants,
        yearly_km,
        [item for item in terminals.values() if item.kind == TERMINALS],
        currency,
        points,
    )
    if overview.is_roadmap:
        return replace(overview, points=[_with_course(results, variants[point.variant], point) for point in points])
    return replace(overview, points=[_with_fixed_costs(overview, point) for point in points])


def _with_course(results: Results, config: Config, point: ShownPoint) -> ShownPoint:
    roadmap = results.roadmap(point.point_id).roadmap if point.solved else None
    if roadmap is None:
        return point
    # The last year's plan holds less than is owned where a limit keeps buses out of it.
    owned = under("vehicles", roadmap.accounts[max(roadmap.accounts)].owned)
    return replace(point, vehicles={name: round(n) for name, n in owned.items()}, course=read_course(config, roadmap))


def _with_fixed_costs(overview: Overview, point: ShownPoint) -> ShownPoint:
    """A plan's cost item holds its capacities at their prices, and the whole fixed cost or none of it."""
    costs = dict(point.costs)
    for apart, (fixed, *_) in SET_APART.items():
        if (group := fixed.cost_group) in costs and (price := overview.yearly_price(point, fixed)):
            sizes = (item for item in CAPACITIES if item.cost_group == group)
            by_size = sum(point.capacity[item.name] * overview.yearly_price(point, item) for item in sizes)
            if costs[group] - by_size > price / 2:
                costs |= {group: costs[group] - price, apart: price}
    return replace(point, costs=costs)


def _by_point(table: pd.DataFrame, name: str, value: str) -> dict[str, dict[str, Any]]:
    by_point: dict[str, dict[str, Any]] = defaultdict(dict)
    for point_id, key, amount in zip(*(table[column].tolist() for column in ("point_id", name, value)), strict=True):
        by_point[point_id][key] = amount
    return by_point
