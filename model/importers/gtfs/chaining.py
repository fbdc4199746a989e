"""Trips without a block, chained into as few buses as a min-cost flow can find.

A bus that ends a trip may drive to one of the nearest terminals and join the queue for its departures. Queues keep the
network linear in the number of trips, where linking every pair of trips would be quadratic.
"""

from collections import defaultdict

import numpy as np
import pandas as pd
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow
from scipy.spatial import KDTree

from model.importers.gtfs.geo import BAYS_KM, deadhead, straight_km
from model.importers.gtfs.options import FeedOptions
from model.importers.gtfs.trips import FROM_STATION, TO_STATION

MAX_LINKS = 400_000  # shared out among the trips, so that a small timetable may use every terminal
MIN_TERMINALS = 8
# Costs are in minutes of waiting.
BUS_COST = 10_000  # about two days of empty running
DEADHEAD_COST = 3


def chain_trips(trips: pd.DataFrame, options: FeedOptions) -> list[list[int]]:
    """Each bus's trips, as positions in `trips`, which must be sorted by start_s."""
    count = len(trips)
    start_s, end_s = trips.start_s.to_numpy(), trips.end_s.to_numpy()
    places, terminal = np.unique(trips[FROM_STATION].fillna(0).to_numpy(), axis=0, return_inverse=True)
    queue = np.lexsort((start_s, terminal))
    ended, joined, drive_s = _links(trips, places, terminal, queue, options)
    ahead = np.flatnonzero(terminal[queue[:-1]] == terminal[queue[1:]])
    # Nodes: trip ends 0..n-1, trip starts n..2n-1, and the depot.
    everyone, depot = np.arange(count), np.full(count, 2 * count)
    arcs = (
        (ended, count + joined, start_s[joined] // 60 - end_s[ended] // 60 + DEADHEAD_COST * drive_s // 60),
        (count + queue[ahead], count + queue[ahead + 1], np.diff(start_s[queue] // 60)[ahead]),
        (depot, count + everyone, np.full(count, BUS_COST)),
        (everyone, depot, np.zeros(count, int)),
    )
    tails, heads, costs = (np.concatenate(part) for part in zip(*arcs, strict=True))
    flow = SimpleMinCostFlow()
    # Tight capacities make the solver much faster: no more buses wait than there are departures still to come.
    to_come = np.searchsorted(terminal[queue], terminal[queue[ahead]], "right") - ahead - 1
    capacities = np.concatenate([np.ones(len(ended), int), to_come, np.ones(2 * count, int)])
    flow.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, costs)
    flow.set_nodes_supplies(np.arange(2 * count), np.repeat([1, -1], count))
    if flow.solve() != flow.OPTIMAL:
        raise RuntimeError("The trip-chaining flow, which a bus for each trip satisfies, was not solved.")
    used = flow.flows(np.arange(len(ended))) > 0
    return _follow(ended[used], joined[used], terminal, end_s)


def _links(
    trips: pd.DataFrame, places: np.ndarray, terminal: np.ndarray, queue: np.ndarray, options: FeedOptions
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each trip and near terminal: the trip, the first departure there that its bus can make, and the drive."""
    start_s, end_s = trips.start_s.to_numpy(), trips.end_s.to_numpy()
    ends = trips[TO_STATION].fillna(0).to_numpy()
    reach = min(len(places), max(MIN_TERMINALS, MAX_LINKS // len(trips)))
    flat = np.array([1, np.cos(np.radians(np.median(places[:, 0])))])
    near = KDTree(places * flat).query(ends * flat, k=reach)[1].ravel()
    ended = np.repeat(np.arange(len(trips)), reach)
    apart_km = straight_km(*ends[ended].T, *places[near].T)
    _, drive_s = deadhead(apart_km, options)
    needs_s = np.where(apart_km > BAYS_KM, drive_s, 0) + round(60 * options.min_layover_minutes)
    # A trip of no duration must not follow itself.
    ready_s = np.maximum(end_s, start_s + 1)[ended] + needs_s
    stride = 2**32
    first = np.searchsorted(terminal[queue] * stride + start_s[queue], near * stride + ready_s)
    joined = queue[first.clip(max=len(queue) - 1)]
    found = (first < len(queue)) & (terminal[joined] == near)
    return ended[found], joined[found], drive_s[found]


def _follow(ended: np.ndarray, joined: np.ndarray, terminal: np.ndarray, end_s: np.ndarray) -> list[list[int]]:
    """Each departure takes the bus that came last. That keeps layovers short and frees the others to go home."""
    joining = defaultdict(list)
    for trip, departure in zip(ended.tolist(), joined.tolist(), strict=True):
        joining[departure].append(trip)
    waiting: dict[int, list[int]] = defaultdict(list)
    chains: list[list[int]] = []
    chain_of: list[list[int]] = []
    for trip, place in enumerate(terminal.tolist()):
        waiting[place] += sorted(joining[trip], key=lambda before: end_s[before])
        if not waiting[place]:
            chains.append([])
        chain_of.append(chain_of[waiting[place].pop()] if waiting[place] else chains[-1])
        chain_of[trip].append(trip)
    return chains
