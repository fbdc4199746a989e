"""Results folders whose figures follow a formula, so that what a report says of them is known."""

import os
import shutil
from dataclasses import replace

import pytest

from model import load_case
from sweep.points.grid import Grid
from sweep.points.records import Result, Solve
from sweep.running.enrolment import enrol
from sweep.store.folder import Folder
from sweep.store.plans import SCHEDULES, pack
from sweep.store.writer import open_store
from tests.verify.mixed_depot import make_plan, write_case
from tests.verify.tiny_yard import read_yard


def by_formula(config, plan):
    """Each tonne under 100 costs $200. A cap under 50% takes one fuel-cell bus, and $3/kg or less brings two more."""
    cap, price = config.carbon.cap_fraction, config.hydrogen.price_per_kg
    if cap == 0:
        return Result(status="infeasible", message="The carbon cap is 0 t, but 12 t is the least reachable.")
    tonnes = 100 * (1 if cap is None else cap)
    fuel_cell = (tonnes < 50) + 2 * (price <= 3 and tonnes < 100)
    figures = {
        "vehicles": {"bev": 2, "fcev": fuel_cell, "diesel": 4 - fuel_cell},
        "costs": {"vehicles": 50_000 + 200 * (100 - tonnes), "hydrogen": 1000 * price},
        "emissions_tonnes": tonnes,
    }
    plan = plan.model_copy(update=figures)
    return Result(status="solved", plan=plan, lower_bound=0.99 * plan.total_cost)


def on_days(plan, days):
    return replace(plan, **{name: getattr(plan, name).loc[lambda rows: rows.day.isin(days)] for name in SCHEDULES})


@pytest.fixture(scope="session")
def make_results(tmp_path_factory):
    def make(sweep, answer=by_formula, edit=None, currency="$", **settings):
        home = tmp_path_factory.mktemp("sweep")
        case, plan = load_case(write_case(home), {"sweep": sweep, "finance.currency": currency} | settings), make_plan()
        if edit:
            case, plan = edit(case, plan)
        grid, summaries = Grid(case), {}
        with open_store(Folder(home / "results")) as store:
            point_ids = enrol(store, grid, reuse=False, tracking_uri=None).point_ids
            for point_id, own in zip(point_ids, map(case.at, grid), strict=True):
                if (days := tuple(own.days.day)) not in summaries:
                    summaries[days], packed = pack(on_days(plan, days))
                    store.keep_solve(point_id, Solve(status="solved", plan=summaries[days]), packed)
                store.keep_result(point_id, answer(own.config, summaries[days]))
            store.close(wait=False)
        return home / "results"

    return make


@pytest.fixture(scope="session")
def three_axes(make_results):
    return make_results(
        {
            "hydrogen.price_per_kg": [8, 2, 3, 5],
            "carbon.cap_fraction": [None, 0.6, 0.3, 0],
            "grid.upgrade_cost_per_kw_year": [100, None],
        }
    )


def as_planned(config, plan):
    return Result(status="solved", plan=plan, lower_bound=0)


@pytest.fixture(scope="session")
def make_yard_results(make_results, tmp_path_factory):
    """Every point has the tiny yard's hand-made plan."""

    def make(values):
        case, plan = read_yard(tmp_path_factory.mktemp("yard"))
        return make_results({}, as_planned, lambda *_: (case.with_values(values), plan))

    return make


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND", "--disable-quic", "--disable-gpu"]
        browser = playwright.chromium.launch(executable_path=program, args=offline)
        yield browser
        browser.close()


@pytest.fixture
def open_page(browser):
    """Whatever the test does, the page must raise no error and ask for nothing but itself."""
    page, trouble, opened = browser.new_page(viewport={"width": 1300, "height": 900}), [], []
    page.on("pageerror", lambda error: trouble.append(error.stack))
    page.on("console", lambda message: trouble.append(message.text))
    page.on("request", lambda request: request.url in opened or trouble.append(request.url))

    def open_(path):
        opened.append(path.as_uri())
        page.goto(path.as_uri())
        assert page.get_attribute("body", "data-ready"), trouble
        return page

    yield open_
    page.close()
    assert trouble == []
