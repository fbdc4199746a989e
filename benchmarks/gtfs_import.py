"""Time and peak memory of `depotsweep import-gtfs` on a generated feed: `python benchmarks/gtfs_import.py`.

Every trip runs on one of the three imported days, a third have no shape, and the stop times are out of order.
"""

import argparse
import io
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from model.clock import to_clock

STOPS_A_TRIP = 40
POINTS_A_HOP = 25
TRIPS_A_BLOCK = 14
PATTERNS = 1000  # out and back on each of 500 routes
SERVICES = ("weekday", "saturday", "sunday")
COMMAND = [sys.executable, "-c", "import sys; from sweep.cli.main import main; sys.exit(main())", "import-gtfs"]


def write_feed(path: Path, stop_times: int, with_blocks: bool) -> None:
    random = np.random.default_rng(0)
    steps = random.normal(0, 0.003, (PATTERNS // 2, STOPS_A_TRIP, 2))
    routes = random.uniform((42.2, -71.3), (42.5, -70.9), (PATTERNS // 2, 1, 2)) + steps.cumsum(axis=1)
    trips = stop_times // STOPS_A_TRIP
    block_starts_s = random.integers(4 * 60, 12 * 60, trips // TRIPS_A_BLOCK + 1) * 60
    clocks = [to_clock(minute * 60, always_seconds=True) for minute in range(36 * 60)]

    def pattern(trip: int) -> tuple[int, bool]:
        return trip // TRIPS_A_BLOCK % len(routes), bool(trip % 2)

    def trip_rows() -> Iterator[str]:
        for trip in range(trips):
            (route, back), block = pattern(trip), trip // TRIPS_A_BLOCK
            shape = f"shape-{route}-{back}" if route % 3 else ""
            yield f"{route},{SERVICES[block % 3]},trip-{trip:08d}-autumn,{block if with_blocks else ''},{shape}"

    def stop_time_rows() -> Iterator[str]:
        for trip in random.permutation(trips).tolist():
            route, back = pattern(trip)
            minute = block_starts_s[trip // TRIPS_A_BLOCK] // 60 + trip % TRIPS_A_BLOCK * (STOPS_A_TRIP + 10)
            for call in reversed(range(STOPS_A_TRIP)):
                stop, clock = STOPS_A_TRIP - 1 - call if back else call, clocks[minute + call]
                yield f"trip-{trip:08d}-autumn,{clock},{clock},{route}-{stop},{call + 1},Downtown,0,0,{call * 400}"

    def shape_rows() -> Iterator[str]:
        along = np.linspace(0, STOPS_A_TRIP - 1, STOPS_A_TRIP * POINTS_A_HOP)
        for route, stops in enumerate(routes):
            points = np.column_stack([np.interp(along, range(STOPS_A_TRIP), degrees) for degrees in stops.T])
            for back in (False, True):
                for number, (lat, lon) in enumerate(points[:: -1 if back else 1].tolist()):
                    yield f"shape-{route}-{back},{lat:.6f},{lon:.6f},{number}"

    files: dict[str, tuple[str, Iterable[str]]] = {
        "routes": ("route_id,route_type", (f"{route},3" for route in range(len(routes)))),
        "calendar": (
            "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date",
            (
                f"{service},{','.join(week)},20250101,20251231"
                for service, week in zip(SERVICES, ("1111100", "0000010", "0000001"), strict=True)
            ),
        ),
        "stops": (
            "stop_id,stop_lat,stop_lon",
            (f"{r}-{s},{lat:.6f},{lon:.6f}" for r, stops in enumerate(routes) for s, (lat, lon) in enumerate(stops)),
        ),
        "trips": ("route_id,service_id,trip_id,block_id,shape_id", trip_rows()),
        "shapes": ("shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", shape_rows()),
        "stop_times": (
            "trip_id,arrival_time,departure_time,stop_id,stop_sequence,stop_headsign,pickup_type,drop_off_type,"
            "shape_dist_traveled",
            stop_time_rows(),
        ),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, (header, rows) in files.items():
            with io.TextIOWrapper(archive.open(f"{name}.txt", "w"), "utf-8") as stream:
                stream.write(f"{header}\n")
                stream.writelines(f"{row}\n" for row in rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stop-times", type=int, default=5_000_000)
    parser.add_argument("--without-blocks", action="store_true", help="leave block_id blank, so that all is chained")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        feed = Path(folder, "feed.zip")
        write_feed(feed, args.stop_times, not args.without_blocks)
        began = time.perf_counter()
        child = subprocess.Popen([*COMMAND, feed, "--depot", "42.35,-71.1", "--out", Path(folder, "blocks.csv")])
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
    if status:
        sys.exit("The import failed.")
    peak_gb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    cpu_seconds = usage.ru_utime + usage.ru_stime
    print(f"{args.stop_times:,} stop times: {seconds:.1f} s, {cpu_seconds:.1f} s of CPU, {peak_gb:.2f} GB at the peak")


if __name__ == "__main__":
    main()
