"""Reading and working an open report."""

import re

from model import load_case
from model.catalogue import DIESEL
from sweep.report import labels
from tests.sweep.rig import TINY

COLOURS = labels.COLOURS | {DIESEL.name: DIESEL.colour}
NONSENSE = re.compile(r"NaN|undefined|Infinity|\bnull\b|\bnan\b")


def in_currency(currency):
    return load_case(TINY, {"finance.currency": currency}).config


def charts(page):
    """Each visible chart's id, with its axis titles."""
    shown = page.locator("figure:has(.marks > *):visible")
    titles = """figure => [...figure.querySelectorAll(".x-title, .y-title")].map(title => title.textContent)"""
    return dict(shown.evaluate_all(f"all => all.map(figure => [figure.id, ({titles})(figure)])"))


def assert_sound(page):
    assert not NONSENSE.findall(page.inner_html("main"))


def choose(page, **labels):
    for name, label in labels.items():
        page.select_option(f'#scenario select[name^="{name}"]', label=label)


def middle(locator):
    locator.scroll_into_view_if_needed()
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
