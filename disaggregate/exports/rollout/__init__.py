"""A roadmap as an xlsx workbook, with the tables of an agency's rollout plan."""

from disaggregate.exports.bundle import Bundle
from disaggregate.exports.range_sheet import add_range_sheet
from disaggregate.exports.rollout import fleet, money
from disaggregate.exports.rollout.book import Rollout
from disaggregate.exports.rollout.summary import assumptions, summary
from disaggregate.exports.spreadsheet import book_bytes
from disaggregate.plans.roadmap_plan import Roadmap, RoadmapOutcome
from model import Case

_SHEETS = (
    *(summary, money.against_usual, money.sources_and_uses),
    *(fleet.fleet, fleet.roster, money.bus_purchases, fleet.purchase_shares, fleet.retirements),
    *(fleet.equipment, money.equipment_purchases, money.spending, money.costs, fleet.energy, fleet.emissions),
    assumptions,
)


def rollout_workbook(case: Case, outcome: RoadmapOutcome, roadmap: Roadmap) -> Bundle:
    rollout = Rollout(case, outcome, roadmap)
    for add_sheet in _SHEETS:
        add_sheet(rollout)
    add_range_sheet(rollout.book, case)
    return Bundle({"rollout.xlsx": book_bytes(rollout.book)})
