"""Columns that a reader leaves unused, though they look as if they should count."""

import re
from collections.abc import Collection, Sequence

from model.errors import closest, listed, shown, suggestion
from model.inputs.columns import Columns, Layout, header_key

# Stems by which a column is taken for an optional one, however it goes on.
_STEMS = {
    "temperature_c": ("temp",),
    "co2_kg_per_kwh": ("co2", "emission", "carbon"),
    "solar_factor": ("solar", "pv"),
    "demand_group": ("demand", "group"),
    "base_load_kw": ("base", "building", "load"),
    "vehicle_types": ("allowed", "bus_type", "type"),
    "last_year": ("retire", "replace", "end_of", "disposal"),
}
# Columns that tell whose a row is. With several values, the table holds more than one depot.
_OWNER = re.compile(
    r"(home_|operating_)?(garage|depot|division|yard|facility|agency|organi[sz]ation)(_name|_id|_code)?"
)
# Columns that only name or describe a row, whatever they hold.
_LABEL = re.compile(
    r"(notes?|comments?|remarks?|description|source|unnamed)(_.*)?"
    r"|(.*_)?(ids?|name|label|code|tag|notes?|comments?|vin|plate|sequence|seq|place|stop|location)|.+_(number|no|nr)"
    r"|bus|vehicle|asset|block|trips?|routes?|lines?|run|duty|direction|driver|operator|make|model|from|to|index|row"
)
# Text that would change a plan if it were heeded.
_SUBJECT = re.compile(r"(.*_)?(status|fuel|units?|uom|currency|mode|service|days?|weekdays|season|cancell?ed)(_.*)?")
# A number, time or date, perhaps with a unit; or a yes or no.
_DATUM = re.compile(r"[-+−($€£ ]*\.?\d[\d.,:/' -]*\D{0,5}|y|n|yes|no|true|false", re.IGNORECASE)


def note_unused(table: Columns, layout: Layout, used: Collection[str], energy: Sequence[str] = ()) -> None:
    """`energy` are the names that columns of a block's energy may have."""
    optional, others = [*layout.optional, *energy], []
    for name, cells in table.cells.items():
        if name in used or name in (*layout.required, *optional) or not any(cells):
            continue
        key, values = header_key(name), list(dict.fromkeys(filter(None, cells)))
        unused = f"{table.source}: the column {shown(name)} is not used"
        stem = next((known for known in optional if key.startswith(_STEMS.get(known, ()))), None)
        if energy and ("kwh" in key or key.startswith("energy")):
            table.notes.append(f"{unused}: it names no vehicle type. {suggestion(name, energy)}")
        elif match := stem or closest(key, optional, 0.8):
            table.notes.append(f"{unused}. Did you mean {shown(match)}?")
        elif _OWNER.fullmatch(key):
            if values[1:]:
                remedy = "Remove the rows that belong elsewhere"
                table.notes.append(f"{unused}, so {listed(values, 5)} are planned as one depot. {remedy}.")
        elif not (_LABEL.fullmatch(key) or name.endswith("#")) and (_SUBJECT.fullmatch(key) or _are_data(values)):
            others.append(shown(name))
    if others:
        subject = f"columns {listed(others, 30)} are" if others[1:] else f"column {others[0]} is"
        table.notes.append(
            f"{table.source}: the {subject} not used. Work what matters into the table's own columns "
            f"({', '.join((*layout.required, *layout.optional))}); remove the rest, or begin its name with 'note'."
        )


def _are_data(values: Sequence[str]) -> bool:
    return 2 * sum(bool(_DATUM.fullmatch(value)) for value in values) > len(values)
