"""YAML as people mean it: 18:00 is a time and not 1080, `no` is a word, 1e6 is a number, and a key stands once."""

import re
from dataclasses import dataclass, field
from typing import Any

import yaml

from model.errors import InputError, printable, shown
from model.fields import as_number
from model.settings.keys import Key

MAX_VALUES = 200_000
MAX_DEPTH = 20

_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_CORE_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "null", "bool", "map", "seq")}
_CURLY_QUOTES = re.compile(r"[“„‘](.*)[”“’]")


@dataclass
class Document:
    """A parsed text, the line of each key, and faults that did not stop the parsing."""

    source: str
    value: Any = None
    lines: dict[Key, int] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    count: int = 0

    def place(self, node: yaml.Node) -> str:
        return f"{self.source}, line {node.start_mark.line + 1}"


def parse_yaml(text: str, source: str) -> Document:
    """Parse one YAML document into plain values. `source` names it in messages."""
    document = Document(printable(source))
    if not re.search(r"^\t* +[^\s#]", text, re.MULTILINE):  # tabs are clear where no line is indented with spaces
        text = re.sub(r"^\t+", lambda tabs: "  " * len(tabs[0]), text, flags=re.MULTILINE)
    text = "\n".join(map(_plain_spaces, text.split("\n")))
    try:
        nodes = [node for node in yaml.compose_all(text, yaml.BaseLoader) if node.value]
    except yaml.MarkedYAMLError as error:
        marks = sorted({mark.line + 1 for mark in (error.context_mark, error.problem_mark) if mark})
        where = f", line {' to '.join(map(str, marks))}" if "\n" in text else ""
        remedy = (
            "Indent with spaces, not tabs" if r"'\t'" in str(error.problem) else "Check indents, brackets and quotes"
        )
        if "escape" in str(error.problem):
            remedy = "Write a Windows path with forward slashes or in single quotes"
        raise InputError(f"{document.source}{where}: not valid YAML: {error.problem}. {remedy}.") from None
    except yaml.YAMLError, RecursionError:
        raise InputError(f"{document.source}: not YAML: it has control characters or nests too deep.") from None
    if len(nodes) > 1:
        raise InputError(f"{document.place(nodes[1])}: a second YAML document starts. Remove the `---` above it.")
    if nodes:
        document.value = _build(nodes[0], (), document)
    elif text.strip() in ("[]", "{}", '""', "''"):
        document.value = yaml.safe_load(text)
    return document


def _plain_spaces(line: str) -> str:
    """Pasted text has no-break spaces, and YAML takes tabs neither after a colon nor at a line's end."""
    body = line.lstrip(" \t\xa0")
    indent = line[: len(line) - len(body)].replace("\xa0", " ") if body[:1] not in ("", "#") else ""
    return indent + re.sub(r"(?<=[:,])\xa0|\t", " ", body)


def _build(node: yaml.Node, key: Key, document: Document) -> Any:
    # Aliases can blow a small file up, or make it endless.
    document.count += 1
    if document.count > MAX_VALUES or len(key) > MAX_DEPTH:
        raise InputError(f"{document.place(node)}: over {MAX_VALUES:,} values or {MAX_DEPTH} levels. Simplify it.")
    if node.tag not in _CORE_TAGS:
        raise InputError(f"{document.place(node)}: the tag {shown(node.tag)} is not supported. Write a plain value.")
    if isinstance(node, yaml.ScalarNode):
        return node.value if node.style else _scalar(node.value)
    if isinstance(node, yaml.SequenceNode):
        return [_build(item, (*key, "-"), document) for item in node.value]
    merged: dict[str, Any] = {}
    own: dict[str, Any] = {}
    for name_node, value_node in node.value:
        if not isinstance(name_node, yaml.ScalarNode):
            raise InputError(f"{document.place(name_node)}: a key is a list or a section. Write a plain name.")
        name = name_node.value
        value = _build(value_node, (*key, name), document)
        if name == "<<" and not name_node.style:
            for part in reversed(value if isinstance(value, list) else [value]):
                if not isinstance(part, dict):
                    raise InputError(f"{document.place(name_node)}: `<<` takes sections, not {shown(part)}.")
                merged |= part
            continue
        if name in own:
            twice = f"{printable('.'.join((*key, name)))}: already given on line {document.lines[*key, name]}"
            document.faults.append(f"{document.place(name_node)}: {twice}. Keep one of the two.")
            continue
        own[name] = value
        document.lines[*key, name] = name_node.start_mark.line + 1
    return merged | own


def _scalar(text: str) -> Any:
    text = text.strip()
    if quoted := _CURLY_QUOTES.fullmatch(text):
        return quoted[1]
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    return as_number(text)
