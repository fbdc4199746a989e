import json
import re
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.image import imread

from disaggregate.verify.price_list import price_list
from model import load_case
from model.catalogue import CAPACITIES
from model.currency import money
from model.settings.keys import all_keys, kind_of
from sweep import open_results
from sweep.cli.main import main
from sweep.points.records import Result
from sweep.report import choice, page, write_charts, write_report
from sweep.report.findings import abatement, hydrogen_entry
from sweep.report.inputs import describe_axis
from sweep.report.overview import read_overview
from sweep.report.schedule import draw_plan
from tests.report.pages import COLOURS, in_currency
from tests.verify.mixed_depot import make_plan, write_case
from tests.verify.tiny_yard import read_yard

HOUR = 3600


def embedded_data(path):
    return json.loads(re.search(r'id="data">(.*?)</script>', path.read_text())[1])


@pytest.fixture(scope="module")
def overview(three_axes):
    return read_overview(open_results(three_axes))


def point_at(overview, *values):
    at = tuple(axis.values.index(value) for axis, value in zip(overview.axes, values, strict=True))
    return next(point for point in overview.points if point.at == at)


def test_cost_per_tonne_is_against_the_loosest_cap_at_the_same_prices(overview):
    found = abatement(overview)
    assert len(found) == 16
    assert [one.against.per_tonne for one in found.values()] == pytest.approx([200] * 16)
    assert found[point_at(overview, 8, 0.3, None).point_id].baseline_id == point_at(overview, 8, None, None).point_id


def test_a_price_axis_alone_gives_no_cost_per_tonne(make_results):
    def dirtier_when_dear(config, plan):
        plan = plan.model_copy(update={"emissions_tonnes": config.hydrogen.price_per_kg})
        return Result(status="solved", plan=plan, lower_bound=0)

    assert not abatement(
        read_overview(open_results(make_results({"hydrogen.price_per_kg": [1, 9]}, dirtier_when_dear)))
    )


@pytest.mark.parametrize(
    ("cap", "sentence"),
    [
        (None, "No fuel-cell bus is chosen, even with hydrogen at $2/kg."),
        (0.6, "Hydrogen at $3/kg brings in 2 fuel-cell buses; at $5/kg there are none."),
        (0.3, "Even with hydrogen at $8/kg the fleet has 1 fuel-cell bus. At $3/kg it has 3."),
        (0, "No plan at any hydrogen price."),
    ],
)
def test_the_hydrogen_entry_price_is_named(overview, cap, sentence):
    assert hydrogen_entry(overview)[point_at(overview, 5, cap, 100).point_id] == sentence


def test_the_report_opens_on_the_cases_own_prices_and_the_tightest_solved_cap(overview):
    assert choice.opening_point(overview) == point_at(overview, 5, 0.3, 100)


def test_every_numeric_key_has_a_name_and_a_unit():
    config = in_currency(None)
    keys = [key.replace("*", "solar_kw" if key.startswith("site_") else "x") for key in all_keys()]
    keys = [key for key in keys if kind_of(tuple(key.split("."))) in (int, float)]
    axes = [
        describe_axis(key, [1], config)
        for key in keys
        if not key.startswith(("format_", "solve.", "sample.", "position."))
    ]
    assert len(axes) > 80
    assert [axis.key for axis in axes if axis.unit == "number" or {*"_."} & {*axis.name}] == []


def test_close_axis_values_keep_distinct_labels():
    assert describe_axis("carbon.cap_fraction", [None, 0.500001, 0.5], in_currency(None)).ticks == [
        "50",
        "50.0001",
        "no cap",
    ]


@pytest.mark.parametrize(
    ("currency", "amount", "title", "label", "fixed"),
    [
        ("C$", "-C$1,200", "Hydrogen price (C$/kg)", "C$8/kg", "C$8 a year"),
        ("CHF", "-1,200 CHF", "Hydrogen price (CHF/kg)", "8 CHF/kg", "8 CHF a year"),
        ("%", "-1,200 %", "Hydrogen price (%/kg)", "8 %/kg", "8 % a year"),
        (None, "-1,200", "Hydrogen price (per kg)", "8 per kg", "8 a year"),
    ],
)
def test_money_is_written_in_the_cases_currency_or_in_none(currency, amount, title, label, fixed):
    axis = describe_axis("hydrogen.price_per_kg", [8], in_currency(currency))
    assert (money(-1200.4, currency), axis.title, axis.labels) == (amount, title, [label])
    assert describe_axis("hydrogen.station_cost_per_year", [8], in_currency(currency)).labels == [fixed]
    assert "-" not in money(-0.4, currency)


def test_each_capacity_is_shown_at_the_price_that_the_plan_pays(overview):
    shown = {item.key: overview.setting(overview.points[0], item.price_key) for item in CAPACITIES}
    paid = {key: price_list(overview.config)[key].yearly_price for key in shown}
    assert shown == paid | {"capacity.grid_upgrade_kw": 100}


def test_fixed_costs_are_items_of_their_own_where_they_are_paid(make_results):
    def station_only_when_cheap(config, plan):
        station, upgrade = config.hydrogen.station_cost_per_year, config.grid.upgrade_fixed_cost_per_year
        plant = 294 + 20 * config.hydrogen.tank.cost_per_kg_year + station * (station < 100)
        costs = {"hydrogen_plant": plant, "grid_upgrade": 4 + upgrade}
        return Result(status="solved", plan=plan.model_copy(update={"costs": costs}), lower_bound=0)

    sweep = {"hydrogen.station_cost_per_year": [0, 50, 200], "hydrogen.tank.cost_per_kg_year": [30]}
    results = make_results(sweep | {"grid.upgrade_fixed_cost_per_year": [7]}, station_only_when_cheap)
    always = {"hydrogen_plant": 894, "grid_upgrade": 4, "grid_upgrade_fixed": 7}
    costs = [point.costs for point in read_overview(open_results(results)).points]
    assert costs == [always, always | {"hydrogen_station": 50}, always]


def test_a_yards_day_has_its_dispensers_turnarounds_idle_time_and_demand_windows(tmp_path):
    case, plan = read_yard(tmp_path)
    schedule = draw_plan(case.with_values({"grid.demand_charges.evening.hours": ["22:30-04:00"]}), plan)
    day = schedule.days[0]
    assert schedule.dispensers == ["dc-1 / 1", "dc-1 / 2", "dc-2 / 1", "dc-2 / 2"]
    assert (day.blocks[1][:3], day.turnarounds[1]) == ((1, 3 * HOUR, 15 * HOUR), (1, 15 * HOUR, 16 * HOUR))
    assert day.plug_ins[2:4] == [(1, 0, 3 * HOUR, 1, 0), (1, 16 * HOUR, 24 * HOUR, 1, 80)]
    assert day.charging == [(bus, 20 * HOUR, 24 * HOUR, bus, 80) for bus in range(3)]
    assert day.site["base_load_kw"] == [10] * 24
    assert schedule.demand_charges == [("evening", ("22:30-04:00",), 70, 8400, [[(0, HOUR), (20 * HOUR, 24 * HOUR)]])]


def test_a_turnaround_past_the_days_end_is_drawn_in_the_next_duty(tmp_path):
    case, plan = load_case(write_case(tmp_path), {"operations.turnaround_minutes": 31}), make_plan()
    day = draw_plan(case, replace(plan, sessions=plan.sessions.iloc[:0])).days[0]
    assert [span for span in day.turnarounds if span.from_s < 2 * HOUR] == [(1, HOUR, 2 * HOUR), (3, 0, HOUR)]


def test_a_bus_that_is_out_overnight_is_drawn_on_into_its_next_duty(tmp_path):
    day = draw_plan(load_case(write_case(tmp_path)), make_plan()).days[0]
    assert [bus_id for bus_id, _ in day.buses] == ["bev-1", "bev-2", "fcev-1", "diesel-1"]
    assert [block[:3] for block in day.blocks if block.block_id == "007"] == [(0, 20 * HOUR, 24 * HOUR), (1, 0, HOUR)]
    # It leaves with 108 of 200 kWh, and has used four fifths of the block's 40 kWh at the day's end.
    assert day.charge[0][-2:] == [(20 * HOUR, 54), (24 * HOUR, 38)]
    assert day.charge[1][:2] == [(0, 38), (HOUR, 34)]
    assert (0, 6 * HOUR, 8 * HOUR, 0, 80) in day.plug_ins
    assert day.extra_percent == [pytest.approx(100 * 12 / 245, abs=0.01), 0, 0]


def test_named_points_are_embedded_beyond_the_limit_and_opened_on(three_axes, overview):
    usual = embedded_data(write_report(three_axes))["embedded"]
    assert len(usual) == choice.MOST_SCHEDULES
    others = [point.point_id for point in overview.solved if point.point_id not in usual][:2]
    assert main(["report", str(three_axes), "--point", others[1], "--point", others[0]]) == 0
    data = embedded_data(three_axes / "report.html")
    assert (data["opening"], set(data["embedded"])) == (others[1], {*usual, *others})


def test_large_schedules_are_embedded_only_up_to_a_size(three_axes, monkeypatch):
    monkeypatch.setattr(page, "MOST_SCHEDULE_BYTES", 100)
    data = embedded_data(write_report(three_axes))
    assert data["embedded"] == [data["opening"]]


def test_a_bad_point_or_folder_is_refused_and_the_old_report_kept(three_axes, overview, tmp_path, capsys):
    before = write_report(three_axes).read_bytes()
    infeasible = point_at(overview, 5, 0, 100).point_id
    assert main(["report", str(three_axes), "--point", "nonesuch", "--point", infeasible]) == 2
    assert main(["report", str(tmp_path)]) == 2
    errors = capsys.readouterr().err
    assert all(words in errors for words in ("no point 'nonesuch'", "no plan (infeasible)", "holds no results"))
    assert (three_axes / "report.html").read_bytes() == before


@pytest.mark.parametrize("sweep", [{}, {"carbon.cap_fraction": [0, 0.3, None], "hydrogen.price_per_kg": [2, 9]}])
def test_both_pictures_show_each_technology_in_its_colour(make_results, tmp_path, sweep):
    def formula_like_name(case, plan):
        return case.with_values({"name": r"$\frac{$ 車庫", "carbon.cap_fraction": 0.3}).with_values(
            {"sweep": sweep}
        ), plan

    paths = write_charts(make_results(sweep, edit=formula_like_name), tmp_path / "charts")
    assert [path.name for path in paths] == ["sweep.png", "schedule.png"]
    for path in paths:
        pixels = (imread(path)[..., :3] * 255).round()
        for fuel in ("electricity", "hydrogen", "diesel"):
            assert np.all(pixels == list(bytes.fromhex(COLOURS[fuel][1:])), axis=2).sum() > 1000, (path.name, fuel)


def test_no_picture_is_made_without_a_plan(make_results, tmp_path):
    assert write_charts(make_results({"carbon.cap_fraction": [0]}), tmp_path) == []
