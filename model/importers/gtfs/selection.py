"""The trips of one garage: by route type, agency, route and block."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import pandas as pd

from model.errors import InputError
from model.importers.gtfs import cells
from model.importers.gtfs.feed import Feed
from model.importers.gtfs.notes import counted, some
from model.importers.gtfs.options import FeedOptions
from model.importers.gtfs.supplements import SUFFIX

BUS_TYPES = (3, *range(200, 300), *range(700, 800))  # bus; the extended types of coach and of bus
ON_CALL_TYPE = 715  # the extended type of a demand-responsive bus
GARAGE_COLUMNS = ("depot_id", "garage_id", "depot", "garage", "depot_name", "garage_name")  # GTFS itself has none
EMPTY_RUN_WORDS = r"(?i)\b(?:dead.?(?:head|run)|pull.?(?:out|in|back)|(?:not in|out of) service|non.?revenue)(?:\b|_)"


def read_trips(feed: Feed) -> pd.DataFrame:
    """Every trip: trip_id, route_id, service_id, block_id, shape_id, and the `garage` that trips.txt may name.
    A trip `is_empty` if its TODS type or its headsign says so."""
    required = dict.fromkeys(("trip_id", "route_id", "service_id"), cells.text)
    optional = dict.fromkeys(("block_id", "shape_id", "tods_trip_type", "trip_headsign", *GARAGE_COLUMNS), cells.text)
    trips = feed.without_deleted(feed.read("trips", required, optional, needed=True), "routes")
    if "trips" + SUFFIX in feed.members and (is_stale := (trips.route_id == "") & (trips.service_id == "")).any():
        feed.notes.append(
            f"Not applied: changes in {feed.label('trips' + SUFFIX)} to {counted(is_stale.sum(), 'trip')} that "
            f"trips.txt lacks ({some(trips.trip_id[is_stale])}). Check that both are of the same timetable."
        )
        trips = trips[~is_stale]
    garage = next((name for name in GARAGE_COLUMNS if trips[name].ne("").any()), GARAGE_COLUMNS[0])
    is_empty = (trips.tods_trip_type + "/" + trips.trip_headsign).str.contains(EMPTY_RUN_WORDS)
    trips = trips.assign(garage=trips[garage], is_empty=is_empty)
    columns = [*required, "block_id", "shape_id"]
    trips = trips.drop_duplicates(columns)[[*columns, "garage", "is_empty"]]
    if trips.empty:
        raise InputError(f"{feed.label('trips')} has no rows. Get a complete copy of the feed.")
    twice = trips.trip_id[trips.trip_id.duplicated()]
    if len(twice):
        raise InputError(f"{feed.label('trips')}: trip_id {some(twice)} names different trips. Give each its own id.")
    return trips


def select_trips(feed: Feed, options: FeedOptions) -> pd.DataFrame:
    """Every trip with its `route` name, `agency_id` and `vehicle_types`, and whether it is `on_call` and `chosen`."""
    trips = read_trips(feed).merge(_read_routes(feed), on="route_id", how="left")
    blocks = [trips.service_id, trips.block_id.replace("", None)]
    if trips.is_empty.any():
        for name in ("route_type", "agency_id", "agency_name"):  # a route made for empty runs often lacks these
            given = trips[name].replace("", None)
            trips[name] = given.mask(trips.is_empty & given.isna(), given.groupby(blocks).transform("first"))
    unknown = trips.route_type.isna()
    if unknown.all():
        raise InputError(f"{feed.label('routes')}: no route_type for route_id {some(trips.route_id)}. Add those rows.")
    if unknown.any():
        feed.notes.append(
            f"Taken as buses: {counted(unknown.sum(), 'trip')} whose route has no type in routes.txt "
            f"({some(trips.route_id[unknown])})."
        )
    trips = trips.fillna({"route_type": 3, "route": trips.route_id, "agency_id": "", "agency_name": ""})
    chosen = trips.route_type.isin(options.route_types or BUS_TYPES)
    others = some(trips.route_type[~chosen].astype(int).sort_values())
    if not chosen.any():
        wanted = f"route of type {some(options.route_types)}" if options.route_types else "bus route"
        raise InputError(f"{feed.label('routes')}: no {wanted} has trips. Choose from {others} with --route-type.")
    if others:
        feed.notes.append(f"Left out: {counted((~chosen).sum(), 'trip')} of route_type {others} (see --route-type).")
    filters = (
        ("--agency", options.agencies, ["agency_id", "agency_name"], True),
        ("--route", options.routes, ["route", "route_id"], True),
        ("--block", options.blocks, ["block_id"], True),
        ("--exclude-route", options.exclude_routes, ["route", "route_id"], False),
    )
    candidates = trips[chosen]
    for flag, patterns, columns, keep in filters:
        if patterns:
            fits = pd.Series(trips.index.isin(matching(candidates[columns], patterns, flag)), trips.index)
            if "route" in columns:  # empty runs go the way of their block, if its other trips all go one way
                fits |= fits.astype(float).mask(trips.is_empty).groupby(blocks).transform("min") == 1
            chosen &= fits == keep
    if not chosen.any():
        raise InputError(f"{feed.path}: no trip passes all the filters together. Loosen one of them.")
    trips["vehicle_types"] = ""
    for routes, names in options.vehicle_types.items():
        rows = matching(candidates[["route", "route_id"]], [routes], "--vehicle-types")
        trips.loc[rows, "vehicle_types"] = "|".join(sorted(set(names)))
    on_call = trips.route_type == ON_CALL_TYPE
    return trips.assign(chosen=chosen, on_call=on_call).drop(columns=["route_type", "agency_name"])


def _read_routes(feed: Feed) -> pd.DataFrame:
    optional = dict.fromkeys(("agency_id", "route_short_name"), cells.text)
    routes = feed.read("routes", {"route_id": cells.text, "route_type": cells.number}, optional, needed=True)
    agencies = feed.read("agency", {"agency_name": cells.text}, {"agency_id": cells.text})
    if len(agencies) == 1:  # GTFS lets a lone agency go unnamed on its routes
        routes["agency_id"] = routes.agency_id.replace("", agencies.agency_id.iloc[0])
        routes["agency_name"] = agencies.agency_name.iloc[0]
    else:
        routes = routes.merge(agencies.drop_duplicates("agency_id"), on="agency_id", how="left")
    routes["route"] = routes.pop("route_short_name").replace("", None).fillna(routes.route_id)
    return routes.drop_duplicates("route_id")


def matching(names: pd.DataFrame, patterns: Sequence[str], flag: str) -> pd.Index:
    """Rows where any column fits any pattern. A pattern that fits nothing is most likely a slip."""
    known = [name for column in names for name in names[column].unique() if name]
    found = set()
    for pattern in patterns:
        # An exact name wins, so that a route called "10,11" or "X*" can be asked for.
        for part in [pattern] if pattern in known else [part.strip() for part in pattern.split(",")]:
            fits = {part} if part in known else {n for n in known if fnmatchcase(n.casefold(), part.casefold())}
            if not fits:
                raise InputError(f"{flag} {part!r} matches no bus trip. The feed has: {some(known, 20) or 'none'}.")
            found |= fits
    return names.index[names.isin(found).any(axis=1)]
