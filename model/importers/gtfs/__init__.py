"""The blocks and days tables from a GTFS feed."""

from model.importers.gtfs.options import FeedOptions
from model.importers.gtfs.timetable import Timetable, import_gtfs

__all__ = ["FeedOptions", "Timetable", "import_gtfs"]
