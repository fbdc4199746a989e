"""Buses that stand at the depot at the same moment can swap the rest of their days."""

import numpy as np

from disaggregate.duties.chart import DutyChart
from disaggregate.duties.day import NONE, DayGrid


def rematch(day: DayGrid, chart: DutyChart, order: np.ndarray, origin: int) -> None:
    """Among the buses of a type that stand alike at the origin, the fullest takes over the neediest rest of a day.

    They stand alike if they are unplugged, or stay on one type of charger.
    """
    stays, charger = np.append(day.stays, False), chart.charger[:, origin]
    place = np.where(stays[chart.charger[:, origin - 1]], chart.charger[:, origin - 1], NONE)
    at_depot = np.append(day.depart == origin, True)[chart.block[:, origin]]
    free = (charger == NONE) | (chart.fresh[:, origin] != stays[charger])
    standing = order[(at_depot & free)[order]]
    alike = place[standing], chart.vehicle[standing]
    takers = standing[np.lexsort((chart.after[standing, origin - 1], *alike))]
    givers = standing[np.lexsort((chart.before[standing, origin], *alike))]
    chart.next_bus[takers] = chart.next_bus[givers]
    for table in chart[2:]:
        table[takers, origin:] = table[givers, origin:]
