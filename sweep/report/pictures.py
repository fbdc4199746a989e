"""The key charts as PNG files, for MLflow, slides and READMEs."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from model.catalogue import ELECTRICITY
from model.clock import DAY_S
from model.currency import money
from model.wording import money_unit
from sweep.report.choice import named_points, opening_point
from sweep.report.drawing import (
    DPI,
    GREY,
    INK,
    SLATE,
    add_legend,
    house_style,
    multiple_for,
    short,
    stack,
    titled_figure,
    type_looks,
    whole_ticks,
)
from sweep.report.findings import abatement, carbon_axis, hydrogen_axis
from sweep.report.labels import COLOURS, Kind, shade
from sweep.report.overview import Overview, ShownPoint, read_overview
from sweep.report.roadmap_picture import ROADMAP_PICTURE, write_roadmap_picture
from sweep.report.schedule import DrawnPlan, draw_plan
from sweep.store.results import open_results

IDLE, TURNAROUND, WINDOW = (COLOURS[name] for name in ("idle", "turnaround", "window"))
CUT_SHADE = 0.5


def write_pictures(results_dir: str | Path, folder: Path, point_id: str | None) -> list[Path]:
    results = open_results(results_dir)
    overview = read_overview(results)
    point = opening_point(overview) if point_id is None else named_points(results, overview, [point_id])[0]
    if not point.solved:
        return []
    year = point.course.years[-1] if point.course else None
    plan = results.outcome(point.point_id, year).plan
    assert plan is not None
    schedule = draw_plan(results.case(point.point_id, year), plan)
    folder.mkdir(parents=True, exist_ok=True)
    with house_style():
        figures = {
            folder / "sweep.png": _sample(overview, results.sensitivity())
            if overview.sampled
            else _sweep(overview, point),
            folder / "schedule.png": _schedule(overview, point, year, schedule),
        }
        for path, figure in figures.items():
            figure.savefig(path, dpi=DPI)
    if point.course and (roadmap := results.roadmap(point.point_id).roadmap):
        path, config = folder / ROADMAP_PICTURE, results.case(point.point_id).config
        write_roadmap_picture(path, config, roadmap, point.gap, overview.label(point))
        return [path, *figures]
    return list(figures)


def _cost_scale(overview: Overview) -> tuple[float, str]:
    """The divisor of a cost, and the title of an axis of such."""
    scale, multiple = multiple_for(max(point.cost for point in overview.solved))
    return scale, overview.cost_title(multiple)


def _sample(overview: Overview, sensitivity: pd.DataFrame) -> Figure:
    figure = titled_figure(f"{overview.config.name} · {len(overview.solved):,} scenarios with a plan", 4.6)
    ranking, spread, fleet = figure.subplots(1, 3)
    rows = sensitivity[sensitivity.output == "total_cost"].dropna(subset="variance_share")
    names, places = {one.key: short(one.name, 36) for one in overview.inputs}, range(len(rows))
    margins = 100 * np.array([rows.variance_share - rows.share_low, rows.share_high - rows.variance_share])
    colours = [GREY if level else SLATE for level in rows.within_gaps]
    ranking.barh(places, 100 * rows.variance_share, 0.7, xerr=margins, color=colours, ecolor=INK)
    marked = zip(rows.input, rows.within_gaps, strict=True)
    ranking.set_yticks(places, [names[key] + "\n(within the gaps)" * bool(level) for key, level in marked])
    ranking.set(title="What moves the cost", xlabel="Share of its variance (%)", xlim=(0, 100))
    ranking.invert_yaxis()
    if rows.empty:
        ranking.text(0.5, 0.5, "Too few samples to tell", ha="center", transform=ranking.transAxes)

    scale, cost_title = _cost_scale(overview)
    spread.hist([point.cost / scale for point in overview.solved], 24, color=SLATE, edgecolor="white")
    spread.set(title="The spread of cost", xlabel=cost_title, ylabel="Scenarios (number)")
    spread.xaxis.set_major_locator(MaxNLocator(5))

    looks = type_looks(overview.vehicles, overview.fuels)
    fleets = [overview.by_kind(point, "vehicles", point.vehicles) for point in overview.solved]
    for row, (kind, (_, colour)) in enumerate(looks.items()):
        counts = [counts.get(kind, 0) for counts in fleets]
        fewest, low, median, high, most = np.quantile(counts, [0, 0.05, 0.5, 0.95, 1], method="inverted_cdf")
        fleet.hlines([row, row], [fewest, low], [most, high], colour, linewidths=[1.5, 16])
        fleet.plot(median, row, "o", color=INK)
    fleet.set_yticks(range(len(looks)), [short(name, 30) for name, _ in looks.values()])
    fleet.set(
        title="The last year's fleet" if overview.is_roadmap else "The spread of the fleet",
        ylim=(len(looks) - 0.5, -0.5),
    )
    fleet.set_xlabel("Buses (median, middle 90% and all)")
    fleet.xaxis.set_major_locator(whole_ticks(6))
    return figure


def _sweep(overview: Overview, point: ShownPoint) -> Figure:
    swept = [carbon_axis(overview), hydrogen_axis(overview), *(overview.axis(a.key) for a in overview.axes)]
    axis = next((index for index in swept if index is not None), None)
    line = [point] if axis is None else next(line for line in overview.lines(axis) if point in line)
    figure = titled_figure(" · ".join(filter(None, [overview.config.name, overview.label(point, without=axis)])), 5.2)
    frontier, fleet, costs = figure.subplots(1, 3)
    scale, cost_title = _cost_scale(overview)
    joined = "" if axis is not None and overview.axes[axis].named else "-"

    planned, avoided = [other for other in line if other.solved], abatement(overview)
    for points, style, colour in ((overview.solved, "o", GREY), (planned, f"o{joined}", INK)):
        frontier.plot([p.tonnes for p in points], [p.cost / scale for p in points], style, markersize=4.5, color=colour)
    if len(planned) <= 12:
        for other in planned:
            if (found := avoided.get(other.point_id)) and not found.against.within_gaps:
                place, text = (other.tonnes, other.cost / scale), money(found.against.per_tonne or 0, overview.currency)
                frontier.annotate(f"{text}/t", place, (5, 4), textcoords="offset points")
    names = ["All scenarios", "Those on the right" + (", with the cost per tonne avoided" if avoided else "")]
    frontier.legend(names, loc="upper left", bbox_to_anchor=(-0.1, -0.15), handlelength=1)
    frontier.set(title="Cost against emissions", xlabel=overview.tonnes_title, ylabel=cost_title)
    frontier.margins(0.1)
    frontier.set_xlim(left=min(0, frontier.dataLim.x0))

    fleets = [overview.by_kind(other, "vehicles", other.vehicles) for other in line]
    add_legend(fleet, stack(fleet, type_looks(overview.vehicles, overview.fuels), fleets, 1), below=True)
    spares = ", with spares" * any(any(other.spares.values()) for other in line)
    fleet.set(title=f"Fleet{overview.wording.fleet_span}{spares}", ylabel="Fleet (buses)")
    fleet.yaxis.set_major_locator(whole_ticks(8))
    add_legend(costs, stack(costs, overview.cost_items, [other.costs for other in line], scale), below=True)
    costs.set(title="Cost items", ylabel=cost_title)
    ticks = ["the plan"] if axis is None else overview.axes[axis].ticks
    stride = -(-len(ticks) // (40 // max(4, *map(len, ticks))))
    for axes in (fleet, costs):
        axes.set_xticks(range(0, len(ticks), stride), ticks[::stride])
        axes.set(xlim=(-0.6, len(ticks) - 0.4), xlabel="" if axis is None else overview.axes[axis].title)
        for x, other in enumerate(line if len(line) <= 20 else []):
            if not other.solved:
                axes.text(x, 0.02, other.status, rotation=90, ha="center", transform=axes.get_xaxis_transform())
    return figure


def _schedule(overview: Overview, point: ShownPoint, year: int | None, schedule: DrawnPlan) -> Figure:
    day, types = schedule.days[schedule.busiest], overview.variants[point.variant].vehicles
    all_looks = type_looks(overview.vehicles, overview.fuels)
    looks = {name: all_looks[Kind(name, bus.fuel)] for name, bus in types.items()}
    title = [overview.config.name, year, day.name, overview.label(point)]
    figure = titled_figure(" · ".join(map(str, filter(None, title))), 8.5)
    buses, charge, power = figure.subplots(3, 1, sharex=True, height_ratios=[3.2, 1, 1.2])
    colours = [looks[vehicle_type][1] for _, vehicle_type in day.buses]
    used = [look for name, look in looks.items() if any(name == vehicle_type for _, vehicle_type in day.buses)]

    edges = {"edgecolors": "white", "linewidths": 0.4 if len(day.buses) <= 120 else 0}
    faces = [shade(colours[block.bus], CUT_SHADE) if block.is_cut else colours[block.bus] for block in day.blocks]
    buses.add_collection(_bars(day.blocks, 0.42, facecolors=faces, **edges))
    used += [("Part of a cut block", face) for face, block in zip(faces, day.blocks, strict=True) if block.is_cut][:1]
    for name, spans, half, colour in (
        ("Turnaround", day.turnarounds, 0.42, TURNAROUND),
        ("Charging at a terminal", day.top_ups, 0.42, COLOURS["top_up"]),
        ("Plugged in, idle", day.plug_ins if day.plug_ins != day.charging else [], 0.2, IDLE),
        ("Charging or filling", day.charging, 0.2, INK),
    ):
        if spans:
            buses.add_collection(_bars(spans, half, facecolors=colour, linewidths=0))
            used.append((name, colour))
    buses.set(title="What each bus does", ylabel="Bus (row)", ylim=(len(day.buses) + 0.7, 0.3))
    buses.yaxis.set_major_locator(whole_ticks(8))
    add_legend(buses, used)

    lines = [np.array(corners) for corners in day.charge]
    charge.add_collection(LineCollection(lines, colors=colours, linewidths=0.4 if len(lines) > 20 else 1.4, alpha=0.7))
    charge.set(title="Each bus's state of charge", ylabel="Charge (%)", ylim=(-3, 103))

    _power(power, schedule, overview.currency)
    ticks_s = range(-schedule.start_s % 7200, DAY_S + 1, 7200)
    power.set_xticks(ticks_s, [f"{(schedule.start_s + tick_s) // 3600 % 24:02d}:00" for tick_s in ticks_s])
    power.set(xlabel="Time of day (hh:mm)", xlim=(0, DAY_S))
    return figure


def _bars(spans: list[Any], half: float, **style: Any) -> PolyCollection:
    boxes = []
    for bus, from_s, until_s, *_ in spans:
        until_s, row = max(until_s, from_s + 120), bus + 1  # a fill of a few seconds is drawn long enough to see
        boxes.append([(from_s, row - half), (until_s, row - half), (until_s, row + half), (from_s, row + half)])
    return PolyCollection(boxes, **style)


def _power(axes: Axes, schedule: DrawnPlan, currency: str | None) -> None:
    day, edges_s = schedule.days[schedule.busiest], np.arange(0, DAY_S + 1, schedule.step_s)
    top_kw, entries = np.zeros(len(edges_s) - 1), []
    for column, name, colour in (
        ("grid_kw", "Grid", ELECTRICITY.colour),
        ("solar_kw", "Solar", COLOURS["solar"]),
        ("battery_discharge_kw", "From the site battery", COLOURS["battery"]),
    ):
        if any(day.site[column]):
            axes.stairs(top_kw + day.site[column], edges_s, baseline=top_kw, fill=True, color=colour, linewidth=0)
            top_kw = top_kw + day.site[column]
            entries.append((name, colour))
    if any(day.site["battery_charge_kw"]):
        entries.append(("Into the site battery", shade(COLOURS["battery"], 0.5)))
        axes.stairs(-np.array(day.site["battery_charge_kw"]), edges_s, fill=True, color=entries[-1][1], linewidth=0)
    if any(day.site["base_load_kw"]):
        entries.append(("The building's load", COLOURS["building"]))
        axes.stairs(day.site["base_load_kw"], edges_s, baseline=None, color=entries[-1][1], linewidth=1.4)
    windows = [span for charge in schedule.demand_charges if charge.hours for span in charge.windows[schedule.busiest]]
    for from_s, until_s in windows:
        axes.axvspan(from_s, until_s, color=WINDOW, linewidth=0, zorder=0)
    entries += [("Hours of a demand charge", WINDOW)] * bool(windows)
    axes.set(title="Site power against price", ylabel="Power (kW)")
    price = axes.twinx()
    price.stairs(day.site["price_per_kwh"], edges_s, baseline=None, color=INK, linewidth=1.4)
    price.set_ylabel(f"Price ({money_unit('/kWh', currency)})")
    price.set_ylim(bottom=min(0, *day.site["price_per_kwh"]) * 1.1)
    add_legend(axes, [*entries, ("Price (right axis)", INK)])
