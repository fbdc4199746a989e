"""What a reader of the source may rely on."""

import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[2]
SOURCE = [path for package in ("model", "disaggregate", "sweep") for path in (ROOT / package).rglob("*.py")]


def nodes(kind):
    for path in SOURCE:
        tree, name = ast.parse(path.read_text(encoding="utf-8")), path.relative_to(ROOT).as_posix()
        yield from ((name, node) for node in ast.walk(tree) if isinstance(node, kind))


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path, node in nodes(ast.ClassDef):
        homes[node.name].append(path)
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}


def test_only_the_schema_the_two_tables_and_the_starter_name_a_drawn_fuel():
    words = nodes((ast.Constant, ast.Attribute))
    naming = {path for path, node in words if getattr(node, "attr", node.value) == "diesel"}
    assert {path for path in naming if not path.startswith("model/starter/")} == {
        "model/config.py",
        "model/catalogue.py",
        "disaggregate/verify/price_list.py",
    }
