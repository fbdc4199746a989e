"""Every limit that the schema and the docs state is enforced, and a refusal names it."""

import re

import pytest

from model.inputs import columns, sheets
from model.settings.keys import all_keys, annotation_of, kind_of, limits_in
from model.settings.schema_faults import validate, value_checker
from tests.inputs.conftest import ROOT
from tests.inputs.test_tables import HEADER

NUMERIC = [key for key in (tuple(dotted.split(".")) for dotted in all_keys()) if kind_of(key) in (int, float)]
NUMERIC += [("purchases", "vehicles", "*"), ("purchases", "chargers", "*")]
SIGNS = {"≥": "ge", ">": "gt", "≤": "le", "<": "lt"}


def faults_at(key, value):
    settings = value
    for part in reversed(key):
        settings = {part: settings}
    return [text for place, text in validate(settings)[1] if place == key]


def documented_limits(key):
    """Those of the key table, and else the general ones of docs/tables.md."""
    text = (ROOT / "docs/inputs.md").read_text(encoding="utf-8")
    row = re.search(rf"^\| `{re.escape('.'.join(key))}` \|[^|]*\|([^|]*)", text, re.MULTILINE)
    limits = {SIGNS[sign]: float(limit) for sign, limit in re.findall(r"([≥>≤<]) ([\d.-]+)", row[1] if row else "≥ 0")}
    if key != ("sample", "seed") and limits.keys().isdisjoint(("le", "lt")):
        limits["le"] = 1e6 if kind_of(key) is int else 1e12
    return limits


def test_each_number_is_taken_up_to_its_documented_limits_and_no_further():
    for key in NUMERIC:
        limits, step = documented_limits(key), 1 if kind_of(key) is int else 0.001
        assert sorted(limits_in(annotation_of(key))) == sorted(limits.items()), key
        for name, limit in limits.items():
            outward = -1 if name[0] == "g" else 1
            last = limit if name[1] == "e" else limit - outward * step
            assert faults_at(key, last) == [] and value_checker(key)(last) == last, key
            for value in (limit + outward * step * (name[1] == "e"), outward * 1e15):
                (fault,) = faults_at(key, value)
                assert re.search(rf" {re.escape(f'{limit:.15g}')}\b(?!\.?\d)", fault.replace(",", "")), (key, fault)
                with pytest.raises(ValueError, match="out of range|is not a year"):
                    value_checker(key)(value)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("chargers.dc.dispensers=101", "at most 100."),
        ("chargers.dc.dispensers=1e9", "at most 100."),
        ("sweep.chargers.dc.dispensers=[1, 101]", "at most 100."),
        ("roadmap={first_year: 2027, last_year: 2028, by_year: {chargers.dc.dispensers: {2028: 101}}}", "at most 100."),
        ("sample={points: 1e9, vary: {vehicles.bev.capital_cost: {uniform: [1, 2]}}}", "at most 100,000."),
        ("time.step_minutes=2880", "at most 1,440."),
        ("roadmap={first_year: 2027, last_year: 2087}", "the limit is 60"),
        ("roadmap={first_year: 2027, last_year: 2028, zero_emission_purchase_share: {2027: 1.1}}", "at most 1."),
    ],
)
def test_a_limit_holds_wherever_the_value_is_given(tiny, setting, words):
    (fault,) = tiny.faults(setting).splitlines()
    assert words in fault


@pytest.mark.parametrize("section", ["vehicles", "chargers"])
def test_a_case_has_up_to_100_types(tiny, section):
    settings = tiny.load().config.model_dump()
    (entry,) = settings[section].values()
    faults = [validate(settings | {section: {f"t{n}": entry for n in range(count)}})[1] for count in (100, 101)]
    assert faults == [[], [((section,), "has 101 entries, and the limit is 100. Remove some")]]


def test_a_case_file_has_up_to_1_mb_and_a_chain_up_to_20_files(tiny):
    text = tiny.case.read_text()
    tiny.write("case.yaml", (text + "#").ljust(1_000_001))
    assert "limit of 1 MB" in tiny.faults()
    for number in range(1, 21):
        tiny.write(f"{number}.yaml", f"extends: {number - 1}.yaml" if number > 1 else text)
    tiny.write("case.yaml", "extends: 19.yaml")
    assert tiny.load().config.name == "tiny"
    tiny.write("case.yaml", "extends: 20.yaml")
    assert "longer than 20 files" in tiny.faults()


@pytest.mark.parametrize(
    ("table", "content", "words"),
    [
        ("days", "day,days_per_year\nall,366.1", "from 0.001 to 366"),
        ("days", "day,days_per_year\nall,0.0009", "from 0.001 to 366"),
        ("days", "day,days_per_year\nall,1\n" + "".join(f"d{n},1\n" for n in range(366)), "Give 1 to 366"),
        ("blocks", HEADER.strip() + ",x" * 496, "limit of 500 columns"),
        ("blocks", HEADER + "all,A,6:00,30:01,80", "over 24 hours"),
        ("blocks", HEADER + "all,A,12:59,5:00,80", "ends before it starts"),
        ("blocks", HEADER + "all,A,6:00,9:00,1e13", "out of range"),
        ("profiles", "day,time,price_per_kwh\nall,0:00,1e13", "out of range"),
    ],
    ids=range(8),
)
def test_a_table_keeps_to_its_limits(tiny, table, content, words):
    tiny.write(f"{table}.csv", content)
    assert words in tiny.faults()


def test_the_row_limit_is_exact(tiny, monkeypatch):
    for module in (columns, sheets):
        monkeypatch.setattr(module, "MAX_ROWS", 4)
    assert len(tiny.load().blocks) == 4
    tiny.write("blocks.csv", HEADER + "".join(f"all,{n},6:00,9:00,80\n" for n in range(5)))
    assert "limit of 4 rows" in tiny.faults()
