"""The runs home and out at a plan's cuts, as TODS trips. Each of the plan's days has a service for its own."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

import pandas as pd

from disaggregate.exports.tods_blocks import TodsBlock, home_s, run_out_s
from model.clock import DAY_S, to_clock
from model.config import Config

_OURS = "depotsweep"  # begins every id that is made here
_DEPOT, _ROUTE, _BUS_ROUTE_TYPE = f"{_OURS}-depot", f"{_OURS}-deadhead", "3"


def deadhead_service(day: str) -> str:
    return f"{_OURS}-{day}"


def deadheads(
    config: Config, parts: Iterable[tuple[str, TodsBlock]], dates: Iterable[tuple[str, date]], agency_id: str
) -> dict[str, pd.DataFrame]:
    """Supplements by table name, for these parts and dates of the plan's days."""
    lat, lon = (config.position.lat, config.position.lon) if config.position else (None, None)
    depot = {"stop_name": f"{config.name} depot", "stop_lat": lat, "stop_lon": lon, "TODS_location_type": "garage"}
    stops, trips, calls = {_DEPOT: {"stop_id": _DEPOT} | depot}, [], []
    for day, part in parts:
        for kind, cut, times_s in _runs(part):
            if not (stop_id := cut.get("stop_id")):
                name = cut["terminal"] or cut.get("place") or f"Block {cut['block_id']} at {to_clock(cut['start_s'])}"
                place = {"stop_name": name, "stop_lat": cut.get("lat"), "stop_lon": cut.get("lon")}
                stops[stop_id := f"{_OURS}-{name}"] = {"stop_id": f"{_OURS}-{name}"} | place
            trip_id = f"{_OURS}-{day}-{part.block_id}-{kind}"
            trips.append((_ROUTE, deadhead_service(day), trip_id, part.block_id, kind))
            ends = (_DEPOT, stop_id) if kind == "pull-out" else (stop_id, _DEPOT)
            for number, (at_s, stop) in enumerate(zip(times_s, ends, strict=True), 1):
                clock = to_clock(max(at_s - DAY_S * ("eve" in part.marks), 0), always_seconds=True)
                calls.append((trip_id, clock, clock, stop, str(number)))
    if not trips:
        return {}
    route = {"route_id": _ROUTE, "route_long_name": "Deadheads", "route_type": _BUS_ROUTE_TYPE}
    services = [(deadhead_service(day), f"{when:%Y%m%d}", "1") for day, when in dates]
    return {
        "stops_supplement": pd.DataFrame(stops.values()),
        "routes_supplement": pd.DataFrame([route | ({"agency_id": agency_id} if agency_id else {})]),
        "calendar_dates_supplement": pd.DataFrame(services, columns=["service_id", "date", "exception_type"]),
        "trips_supplement": pd.DataFrame(
            trips, columns=["route_id", "service_id", "trip_id", "block_id", "TODS_trip_type"]
        ),
        "stop_times_supplement": pd.DataFrame(
            calls, columns=["trip_id", "arrival_time", "departure_time", "stop_id", "stop_sequence"]
        ),
    }


def _runs(part: TodsBlock) -> Iterator[tuple[str, dict[str, Any], tuple[int, int]]]:
    if cut := part.joins_at:
        yield "pull-out", cut, (run_out_s(cut), cut["end_s"])
    if cut := part.cut_at:
        yield "pull-back", cut, (cut["start_s"], cut["start_s"] + home_s(cut))
