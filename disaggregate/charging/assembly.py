"""From solved charging to the plan's tables: named buses and chargers, clock times and states of charge."""

import numpy as np
import pandas as pd

from disaggregate.charging.links import Duties
from disaggregate.charging.power import Charging
from disaggregate.charging.slots import Slots
from disaggregate.duties.day import NONE
from disaggregate.plans.plan import Plan, terminal_sessions_table
from disaggregate.plans.pricing import price_plan
from model.clock import DAY_S, to_clock
from model.depot import Depot, spares_for
from model.paths import NO_CUT

_NOTHING_KWH = 2e-5
_SAME_KW = 2e-4
_NO_CAPACITY = 1e-4


def assemble_plan(depot: Depot, charging: Charging) -> Plan:
    config, duties = depot.config, charging.duties
    vehicles = duties.vehicles(len(config.vehicles))
    fleet = _names(list(config.vehicles), vehicles)
    place = [_places(depot, charging, s, vehicles) for s in range(depot.days)]
    sessions = _sessions(depot, charging, [fleet[order] for order in place])
    chargers = sessions.groupby("charger_type").charger_id.nunique()
    in_service = dict(zip(config.vehicles, vehicles.tolist(), strict=True))
    spares = dict(zip(config.vehicles, spares_for(vehicles, config.operations.spare_fraction).tolist(), strict=True))
    capacity = {name: round(size, 6) if size > _NO_CAPACITY else 0.0 for name, size in charging.capacity.items()}
    terminals, terminal_sessions = _at_terminals(depot, duties)
    plan = Plan(
        vehicles=in_service,
        chargers={name: int(chargers.get(name, 0)) for name in config.chargers} | config.purchases.chargers,
        capacity=capacity | depot.bought_capacities,
        costs={},
        emissions_tonnes=0.0,
        buses=pd.concat(
            [_buses(depot, charging, s, vehicles, fleet, place[s]) for s in range(depot.days)], ignore_index=True
        ),
        assignments=_assignments(depot, charging, fleet, place),
        sessions=sessions,
        site=_site(depot, charging),
        spares=spares | {name: count - in_service[name] for name, count in config.purchases.vehicles.items()},
        terminals={name: config.purchases.terminals.get(name, count) for name, count in terminals.items()},
        terminal_sessions=terminal_sessions,
    )
    return price_plan(depot, plan)


def _names(types: list[str], counts: np.ndarray) -> np.ndarray:
    """`bev-01` to `bev-12`: padded, so that they sort."""
    width = {name: len(str(count)) for name, count in zip(types, counts, strict=True)}
    return np.array(
        [f"{name}-{n + 1:0{width[name]}d}" for name, count in zip(types, counts, strict=True) for n in range(count)],
        object,
    )


def _places(depot: Depot, charging: Charging, s: int, vehicles: np.ndarray) -> np.ndarray:
    """Each chart row's place in the fleet: by type, and then by first departure."""
    vehicle = charging.duties.charts[s].vehicle
    order = np.lexsort((_first_departures(depot, charging.duties, s), vehicle))
    within = np.arange(len(order)) - np.searchsorted(vehicle[order], vehicle[order])
    return ((np.cumsum(vehicles) - vehicles)[vehicle[order]] + within)[np.argsort(order)]


def _buses(
    depot: Depot, charging: Charging, s: int, vehicles: np.ndarray, fleet: np.ndarray, place: np.ndarray
) -> pd.DataFrame:
    duties, slots = charging.duties, charging.slots
    chart, first = duties.charts[s], duties.upcoming[s][:, 0]
    vehicle = np.repeat(np.arange(len(vehicles)), vehicles)
    # A row starts with what its next block leaves with, less all that is charged until then.
    first_step, today = _first_departures(depot, duties, s), np.flatnonzero(slots.day == s)
    to_first = today[slots.step[today] < first_step[slots.bus[today]]]
    own_kwh = np.bincount(slots.bus[to_first], charging.kwh[to_first], len(first))
    departs = first_step < depot.steps
    held_kwh = depot.usable_kwh[chart.vehicle]
    for b in np.flatnonzero(first != NONE):
        row, held_kwh[b] = b, charging.depart_kwh[first[b]] - own_kwh[b]
        while not departs[row]:
            row = chart.next_bus[row]
            held_kwh[b] -= own_kwh[row]
    start_kwh, following = depot.usable_kwh[vehicle], np.arange(len(fleet))
    start_kwh[place], following[place] = held_kwh.clip(0), place[chart.next_bus]
    return pd.DataFrame(
        {
            "day": depot.case.days.day.iloc[s],
            "bus_id": pd.Series(fleet, dtype=str),
            "vehicle_type": np.array(list(depot.config.vehicles))[vehicle],
            "start_kwh": (start_kwh + depot.reserve_kwh[vehicle]).round(6),
            "next_bus_id": pd.Series(fleet[following], dtype=str),
        }
    )


def _first_departures(depot: Depot, duties: Duties, s: int) -> np.ndarray:
    """The step in which each chart row first departs; the day's length if it never does."""
    first_step = np.full(len(duties.charts[s].vehicle), depot.steps)
    today = (depot.parts.day == s) & duties.is_run
    np.minimum.at(first_step, duties.bus[today], depot.parts.depart[today])
    return first_step


def _assignments(depot: Depot, charging: Charging, fleet: np.ndarray, place: list[np.ndarray]) -> pd.DataFrame:
    run = charging.duties.is_run
    parts, rows, vehicle = depot.parts.chosen(run), charging.duties.bus[run], charging.duties.vehicle[run]
    blocks = parts.blocks
    start_s = np.where(parts.clock_s < 0, parts.clock_s + DAY_S, parts.clock_s)
    bus = np.array([place[s][b] for s, b in zip(parts.day, rows, strict=True)], np.int64)
    table = pd.DataFrame(
        {
            "day": blocks.day.to_numpy(),
            "block_id": blocks.block_id.to_numpy(),
            "bus_id": pd.Series(fleet[bus], dtype=str),
            "start": [to_clock(second) for second in start_s],
            "end": [to_clock(second) for second in start_s + parts.end_s - parts.start_s],
            "energy_kwh": parts.road_kwh[np.arange(len(bus)), vehicle].round(6),
            "depart_kwh": (charging.depart_kwh[run] + depot.reserve_kwh[vehicle]).round(6),
        }
    )
    if (layovers := depot.case.layovers) is not None:
        cut_at = ["" if row == NO_CUT else to_clock(layovers.start_s.iloc[row]) for row in parts.last]
        table = table.assign(part=parts.number, cut_at=pd.Series(cut_at, dtype=str))
    return table.iloc[np.lexsort((parts.depart, bus, parts.day))].reset_index(drop=True)


def _at_terminals(depot: Depot, duties: Duties) -> tuple[dict[str, int], pd.DataFrame]:
    """The chargers, and the sessions: as much of the top-ups on offer as the parts take."""
    names, blocks, taken = depot.case.terminal_names, depot.parts.blocks, depot.top_ups
    if depot.offer:
        k, (stop, share) = np.flatnonzero(duties.is_run), depot.offer
        part_of, share_of = np.zeros(stop.max() + 2, int), np.zeros(stop.max() + 2)
        part_of[stop[k]], share_of[stop[k]] = k[:, None], share[k, :, duties.vehicle[k]]
        taken = taken._replace(taker=part_of[taken.taker], kwh=(taken.kwh * share_of[taken.taker]).round(7))
        taken = taken.take(taken.kwh > 0)
    taken = taken.take(np.lexsort((taken.start_s, taken.unit, taken.place, taken.day)))
    units, unit = np.unique([taken.place, taken.unit], axis=1, return_inverse=True)
    counts = np.bincount(units[0], minlength=len(names))
    clocks = ([to_clock(second, always_seconds=True) for second in column] for column in (taken.start_s, taken.end_s))
    where = [names[p] for p in taken.place], _names(names, counts)[unit]
    rows = zip(blocks.day.iloc[taken.taker], blocks.block_id.iloc[taken.taker], *where, *clocks, taken.kwh, strict=True)
    return dict(zip(names, counts.tolist(), strict=True)), terminal_sessions_table(list(rows))


def _sessions(depot: Depot, charging: Charging, bus_names: list[np.ndarray]) -> pd.DataFrame:
    """A row for each stretch at one power. Idle time at either end of a plug-in is dropped, but not of a stay."""
    slots, kwh = charging.slots, np.where(charging.kwh > _NOTHING_KWH, charging.kwh, 0.0)
    plug_in = np.cumsum(~slots.continues())
    flowing = pd.Series((kwh > 0) | _joins_days(slots, plug_in, kwh))
    begun, to_come = flowing.groupby(plug_in).cummax(), flowing[::-1].groupby(plug_in[::-1]).cummax()
    keep = (begun & to_come).sort_index().to_numpy(bool)
    visit = charging.duties.charges_for(slots)
    keep = np.where(depot.stay_plugged[slots.charger], np.bincount(visit, kwh)[visit] > 0, keep)
    slots, kwh = slots.take(keep), kwh[keep]
    kw = 3600 * kwh / (slots.end_s - slots.start_s)
    opens = ~slots.continues()
    first = np.flatnonzero(opens | (np.abs(np.diff(kw, prepend=0)) > _SAME_KW))
    last = np.append(first[1:], len(kw))[: len(first)] - 1
    rows = slots.take(first)
    units, unit = np.unique([rows.charger, rows.cabinet(depot)], axis=1, return_inverse=True)
    types = list(depot.config.chargers)
    charger_names = _names(types, np.bincount(units[0], minlength=len(types)))
    opened_s = rows.start_s[opens[first]][np.cumsum(opens[first]) - 1]
    order = np.lexsort((rows.start_s, rows.unit, unit, opened_s, rows.day))
    table = pd.DataFrame(
        {
            "day": pd.Series(depot.case.days.day.to_numpy()[rows.day], dtype=str),
            "session_id": opens[first].astype(np.int64),
            "bus_id": pd.Series([bus_names[s][b] for s, b in zip(rows.day, rows.bus, strict=True)], dtype=str),
            "charger_id": pd.Series(charger_names[unit], dtype=str),
            "dispenser": rows.unit % depot.dispensers[rows.charger] + 1,
            "charger_type": pd.Series(np.array(types)[rows.charger], dtype=str),
            "start": _clock(depot, rows.start_s),
            "end": _clock(depot, slots.end_s[last]),
            "energy_kwh": (np.cumsum(kwh)[last] - np.cumsum(kwh)[first] + kwh[first]).round(7),
        }
    ).iloc[order]
    return table.assign(session_id=table.groupby("day").session_id.cumsum()).reset_index(drop=True)


def _joins_days(slots: Slots, plug_in: np.ndarray, kwh: np.ndarray) -> np.ndarray:
    """The slots on either side of the day's end, on a charger that gives energy in both plug-ins. If the two are one
    bus's, dropping idle time there would unplug it for less than a changeover."""
    used = np.bincount(plug_in, kwh)[plug_in] > 0
    unit = np.unique([slots.day, slots.charger, slots.unit], axis=1, return_inverse=True)[1]
    opens, closes = used & (slots.start_s == 0), used & (slots.end_s == DAY_S)
    return (opens | closes) & np.isin(unit, np.intersect1d(unit[opens], unit[closes]))


def _clock(depot: Depot, seconds: np.ndarray) -> pd.Series:
    return pd.Series([to_clock(depot.day_start_s + second, always_seconds=True) for second in seconds], dtype=str)


def _site(depot: Depot, charging: Charging) -> pd.DataFrame:
    times = [to_clock(depot.day_start_s + step * depot.step_s) for step in range(depot.steps)]
    flows = {name: np.where(flow > _NOTHING_KWH, flow, 0.0).ravel().round(7) for name, flow in charging.flow.items()}
    return pd.DataFrame(
        {"day": np.repeat(depot.case.days.day.to_numpy(), depot.steps), "time": times * depot.days} | flows
    )
