"""What can be wrong between the parts of a sweep that are sound on their own."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from model.case import Case
from model.config import USUAL
from model.errors import InputError, shown
from model.inputs.roadmap_points import roadmap_clashes, year_faults
from model.settings.keys import Fault, subject_of
from model.settings.scenarios import Scenarios, combinations, each_scenario, scenario_axes, within
from model.settings.years import turning_years

MAX_SCENARIO_COMBINATIONS = 10_000  # each is checked, and has its tables read, before a sweep begins
_STEP, _TURNAROUND = "time.step_minutes", "operations.turnaround_minutes"

Columns = Mapping[str, list[Any]]


def clash_faults(scenarios: Scenarios, swept: Iterable[str], sampled: Iterable[str]) -> Iterator[Fault]:
    """A key has one owner, since the loser of two would be ignored without a word."""
    owners = dict.fromkeys(swept, "is an axis of the sweep")
    for dotted in sampled:
        if dotted in owners:
            remedy = f"Remove one of the two; sweep.{dotted}: null removes an inherited axis"
            yield ("sample", "vary", dotted), f"is also an axis of the sweep. {remedy}"
        owners[dotted] = "is sampled"
    for axis, entries in scenarios.items():
        own = {dotted: name for name, entry in reversed(entries.items()) for dotted in entry}
        for (dotted, name), (other, owner) in itertools.product(own.items(), owners.items()):
            if within(other, dotted) or within(dotted, other) or _holds(dotted, other) or _holds(other, dotted):
                remedy = "Vary it in one place"
                if _holds(dotted, other) and entries[name][dotted] is None:
                    remedy += ", or take equipment off offer with a limit of 0, such as max_count"
                value = shown(entries[name][dotted])
                yield ("sweep", axis, name, dotted), f"is {value} here, but {other} {owner}. {remedy}"
        owners |= {dotted: f"is set by the scenario {name} of {axis}" for dotted, name in own.items()}
    if (size := math.prod(map(len, scenarios.values()))) > MAX_SCENARIO_COMBINATIONS:
        text = f"its scenarios make {size:,} combinations, and the limit is {MAX_SCENARIO_COMBINATIONS:,}"
        yield ("sweep",), f"{text}. Use fewer, or split the sweep over several folders"


def _holds(section: str, dotted: str) -> bool:
    """The key is inside the section, or gives values by year to one that is."""
    return subject_of(dotted).startswith(f"{section}.")


def combination_faults(case: Case, numbers: Columns) -> list[Fault]:
    """Points at which keys contradict each other, found without going through the whole product.

    `numbers` holds the values of the numeric axes and of the sampled keys.
    """
    if case.config.roadmap and (faults := list(year_faults(case, case.config.roadmap.years))):
        return faults
    scenarios = scenario_axes(case.config.sweep)
    first = {dotted: values[0] for dotted, values in numbers.items()}
    trials = itertools.chain(
        itertools.product(combinations(scenarios) if scenarios else (), [{}]),
        itertools.product(each_scenario(scenarios), _telling_changes(numbers)),
    )
    found: dict[tuple[str, ...], Fault] = {}
    for chosen, change in trials:
        for fault in _faults_at(case, chosen | first | change):
            subject, _, text = fault.partition(": ")
            if place := _scenario_at_fault(case, chosen, fault):
                found.setdefault((*place, subject), (("sweep", *place, subject), text))
                continue
            section = subject.split(".")[0]
            near = {dotted: value for dotted, value in (first | change).items() if dotted.startswith(section)}
            near |= change if len(change) > 1 or section == "roadmap" else {}
            near |= {axis: name for axis, name in chosen.items() if scenarios[axis][name]}
            point = ", ".join(f"{dotted}={shown(value)}" for dotted, value in near.items())
            home = list(near)[:1]
            part = ("sweep",) if not home or home[0] in case.config.sweep else ("sample", "vary")
            found.setdefault((subject,), ((*part, *home), f"at {point}: {fault}" if point else fault))
    return [*found.values(), *roadmap_clashes(case, first)] or list(_usual_faults(case, numbers))


def _usual_faults(case: Case, numbers: Columns) -> Iterator[Fault]:
    """Where every point is valid, but not the case that it is compared with."""
    scenarios, first = scenario_axes(case.config.sweep), {dotted: values[0] for dotted, values in numbers.items()}
    points = [*combinations(scenarios), *(next(combinations(scenarios)) | one for one in _telling_changes(numbers))]
    found: dict[str, str] = {}
    for point in points if case.config.business_as_usual else ():
        for subject, _, text in (fault.partition(": ") for fault in _faults_at(case, first | point | {USUAL: True})):
            found.setdefault(subject, text)
    return (((USUAL, subject), text) for subject, text in found.items())


def _faults_at(case: Case, parameters: Mapping[str, Any]) -> tuple[str, ...]:
    try:
        point = case.at(parameters)
    except InputError as error:
        return error.faults
    return tuple(f"{'.'.join(key)}: {text}" for key, text in year_faults(point, turning_years(point.config)))


def _scenario_at_fault(case: Case, chosen: Mapping[str, str], fault: str) -> tuple[str, str] | None:
    """The axis and the name of the scenario that has this fault on its own."""
    return next(((axis, name) for axis, name in chosen.items() if fault in _faults_at(case, {axis: name})), None)


def _telling_changes(numbers: Columns) -> Iterator[dict[str, Any]]:
    """Rules compare two keys of one section, or a purchase with what is on offer, so extremes tell.

    Steps differ: whether one divides the day is not monotone, and with the turnaround it decides a block's length.
    """
    extremes, steps = {}, list(dict.fromkeys(numbers.get(_STEP, [])))[:1441]
    for dotted, values in numbers.items():
        ordered = sorted(set(values) - {None})
        extremes[dotted] = [*ordered[:2], *ordered[2:][-1:], *([None] if None in values else [])]
        yield from ({dotted: value} for value in (steps if dotted == _STEP else extremes[dotted]))
    if turnarounds := numbers.get(_TURNAROUND):
        yield from ({_STEP: step, _TURNAROUND: max(turnarounds)} for step in steps)
    for pair in itertools.combinations(numbers, 2):
        keys = [subject_of(dotted) for dotted in pair]
        if len({dotted.rpartition(".")[0] for dotted in keys}) == 1 or any(within(k, "purchases") for k in keys):
            yield from (dict(zip(pair, both, strict=True)) for both in itertools.product(*(extremes[k] for k in pair)))
