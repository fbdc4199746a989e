"""What programs may rely on: the documented Python names, the commands' flags and the case file's keys."""

import argparse
import dataclasses
import importlib
import inspect
import re
import typing
from pathlib import Path

from model.config import Config
from sweep.cli.main import COMMANDS

ROOT = Path(__file__).parents[2]
PACKAGES = ("model", "disaggregate", "sweep")
_MODULE = rf"(?:{'|'.join(PACKAGES)})(?:\.\w+)*"
# Offered without a word in the docs: the command's entry point, and the call behind `import-profiles`.
_UNDOCUMENTED = ("sweep.cli.main:main", "model.importers.profiles:import_profiles")


def surface():
    names = documented_names()
    return {
        "names": {name: members(name) for name in names},
        "results": {name: found for name in names if (found := results(name))},
        "commands": {command: flags(command) for command in COMMANDS},
        "keys": keys(),
    }


def documented_names():
    """All that the docs import or call by its dotted path, and the `__all__` of each module that they name so."""
    text = "\n".join(path.read_text(encoding="utf-8") for path in (ROOT / "README.md", *ROOT.glob("docs/*.md")))
    imports = re.findall(rf"^from ({_MODULE}) import (.+)", text, re.MULTILINE)
    pairs = {(module, name.strip()) for module, names in imports for name in names.split(",")}
    pairs |= {*re.findall(rf"`({_MODULE})\.(\w+)\(", text), *(tuple(name.split(":")) for name in _UNDOCUMENTED)}
    for module in {*PACKAGES, *(module for module, _ in pairs)}:
        pairs |= {(module, name) for name in getattr(importlib.import_module(module), "__all__", ())}
    return sorted(f"{module}:{name}" for module, name in pairs)


def resolved(name):
    module, _, attribute = name.partition(":")
    return getattr(importlib.import_module(module), attribute)


def results(name):
    """What can be read from the return value of a function, or of a class's methods, as paths of attributes."""
    thing = resolved(name)
    return sorted(_readable(thing if inspect.isclass(thing) else typing.get_type_hints(thing).get("return"), ()))


def _readable(hint, around):
    """It stops at a Config, whose keys are recorded apart."""
    if typing.get_origin(hint):
        return {path for inner in typing.get_args(hint) for path in _readable(inner, around)}
    if not inspect.isclass(hint) or hint.__module__.partition(".")[0] not in PACKAGES or hint in (Config, *around):
        return set()
    hints = typing.get_type_hints(hint)
    for key, member in _members(hint).items():
        if inspect.isfunction(method := getattr(member, "fget", member)):
            hints[key] = typing.get_type_hints(method).get("return")
    public = {key: inner for key, inner in hints.items() if not key.startswith("_")}
    return {*public, *(f"{key}.{path}" for key, inner in public.items() for path in _readable(inner, (*around, hint)))}


def members(name):
    """The parameters of a function, or of a class and each of its public members (null if it is not called)."""
    thing = resolved(name)
    found = {"": _parameters(thing)}
    if inspect.isclass(thing):
        fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        found |= dict.fromkeys(fields)
        for key, member in _members(thing).items():
            if not key.startswith("_") and key not in fields:
                found[key] = _parameters(member) if inspect.isfunction(member) else None
    return found


def _members(kind):
    """Its own, and those that it inherits within depotsweep."""
    ours = (base for base in reversed(kind.__mro__) if base.__module__.partition(".")[0] in PACKAGES)
    return {key: member for base in ours for key, member in vars(base).items()}


def _parameters(function):
    """Each as its name, after `*` if it is passed by keyword only, and before `=` if it may be left out."""
    return [
        "*" * (p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD))
        + p.name
        + "=" * (p.default is not p.empty or p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD))
        for p in inspect.signature(function).parameters.values()
    ]


def flags(command):
    parser = argparse.ArgumentParser(add_help=False)
    importlib.import_module(f"sweep.cli.{command.replace('-', '_')}").add_arguments(parser)
    places = iter(range(1, len(parser._actions) + 1))
    return {
        flag: {"required": action.required, "nargs": action.nargs, "choices": action.choices and list(action.choices)}
        for action in parser._actions
        for flag in action.option_strings or [f"argument {next(places)}"]
    }


def keys():
    """Each key's default. A changed default would change what an old case file means."""
    schema = Config.model_json_schema()

    def inside(node, prefix):
        for option in node.get("anyOf", [node]):
            option = schema["$defs"][option["$ref"].rpartition("/")[2]] if "$ref" in option else option
            if isinstance(named := option.get("additionalProperties"), dict):
                yield from inside(named, f"{prefix}*.")
            for name, inner in option.get("properties", {}).items():
                default = inner.get("default", "required")
                yield prefix + name, "section" if isinstance(default, dict) else default
                yield from inside(inner, f"{prefix}{name}.")

    return dict(inside(schema, ""))
