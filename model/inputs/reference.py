"""The table of keys in docs/inputs.md. Print it with `python -m model.inputs.reference`."""

from collections.abc import Iterator
from typing import Any, get_args

from model.config import USUAL
from model.errors import shown
from model.settings.keys import Key, bare, is_named, is_section, kind_of, limits_in

_SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def key_table() -> str:
    """Every key of the case file, as Markdown."""
    return "\n".join(["| Key | Default | Values | Meaning |", "|---|---|---|---|", *_rows(())])


def _rows(parent: Key) -> Iterator[str]:
    for name, field in kind_of(parent).model_fields.items():
        key, kind = (*parent, name), bare(field.annotation)
        if is_section(kind) or is_named(kind):
            absent = "none" if name in ("roadmap", "sample", USUAL) else "off offer"
            default = "required" if field.is_required() else absent if field.default is None else ""
            yield f"| **`{'.'.join(key)}`** | {default} | | {field.description} |"
            inner = (*key, "*") if is_named(kind) else key
            if is_section(kind_of(inner)):
                yield from _rows(inner)
        else:
            default = "required" if field.is_required() else _plain(field.default)
            values = _values(kind, field.rebuild_annotation())
            yield f"| `{'.'.join(key)}` | {default} | {values} | {field.description} |"


def _plain(value: Any) -> str:
    if value is None or isinstance(value, bool):
        return shown(value)
    return f"{value:g}" if isinstance(value, float) else "none" if value == () else str(value)


def _values(kind: Any, annotation: Any) -> str:
    if kind in (int, float):
        return ", ".join(["whole"] * (kind is int) + sorted(_bounds(annotation), key=lambda text: text[0] in "≤<"))
    if kind is bool:
        return "true, false"
    return "text" if kind is str else ", ".join(get_args(kind)) if isinstance(get_args(kind)[0], str) else "list"


def _bounds(annotation: Any) -> Iterator[str]:
    """The limits inside an annotation, but for those that only keep numbers within reason."""
    return (f"{_SIGNS[name]} {limit:g}" for name, limit in limits_in(annotation) if limit < 1e6)


if __name__ == "__main__":
    print(key_table())
