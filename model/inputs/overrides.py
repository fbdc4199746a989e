"""`--set dotted.key=VALUE`."""

from collections.abc import Iterable
from typing import Any

from model.errors import InputError, shown
from model.inputs.yaml_text import parse_yaml


def parse_overrides(items: Iterable[str] | None) -> dict[str, Any]:
    """Dotted keys and their YAML values, for `load_case`. Of two values for a key, the later one counts."""
    overrides: dict[str, Any] = {}
    faults: list[str] = []
    for item in items or ():
        key, _, text = (part.strip() for part in item.partition("="))
        if not text or not all(key.split(".")):
            faults.append(f"--set {shown(item)}: write dotted.key=VALUE, such as grid.limit_kw=500 or solar=null.")
            continue
        try:
            document = parse_yaml(text, f"--set {key}")
        except InputError as error:
            faults += error.faults
            continue
        faults += document.faults
        overrides.pop(key, None)
        overrides[key] = document.value
    if faults:
        raise InputError(*faults)
    return overrides
