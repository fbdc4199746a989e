"""Which dispenser each bus gets, where it stays there or shares a cabinet's power.

Counting plugs and kW by charger type is not enough there: stays round the clock may not fit the dispensers, and two
buses in a hurry may meet on one cabinet. So plug-ins are laid out, and then negotiated dispenser by dispenser.
"""

from dataclasses import replace

import numpy as np

from disaggregate.duties.chart import DutyChart, usage_of
from disaggregate.duties.day import NONE, DayGrid
from disaggregate.duties.layout import lay_out
from disaggregate.duties.negotiation import Negotiation
from model.tuning import Parking, Work

_BY_PLUG = ("dead_ticks", "may_begin", "may_go_on", "lanes", "stays")
_BY_BUS_AND_PLUG = ("drawn_kwh", "gains", "first_gain", "exact_gains", "power_share")


class ParkingNegotiation(Negotiation):
    """Its chart's `unit` names the dispensers."""

    @property
    def drivable(self) -> bool:
        if not super().drivable:
            return False
        bays = _Bays(self.day, self.chargers)
        return not bays.named.any() or (bays.hold(self.chart) and self._by_dispenser(bays, self.chart).drivable)

    def _search(self, schedule: np.ndarray, overtime: int) -> None:
        super()._search(schedule, overtime)
        bays, agreed, best = _Bays(self.day, self.chargers), self.chart, None
        for _ in range(Parking.LAYOUTS if bays.named.any() else 0):
            seed, chart = int(self._random.integers(np.iinfo(np.int32).max)), agreed.copy()
            for j in np.flatnonzero(bays.named).tolist():
                lay_out(self.day, chart, j, int(self.chargers[j]), seed)
            talks = self._by_dispenser(bays, chart, seed)
            talks.make_room()
            self.work += talks.work + Work.SWAP * Parking.SWAPS * chart.fresh.sum()
            best = min(best or talks, talks, key=lambda option: (option.faults, option.cost()))
            if best.drivable and best.usage.buses_on_block.sum() >= (self.usage.buses_on_block > 0).sum():
                break
        if best:
            self.chart = bays.by_type(best.chart)
            self.usage = usage_of(self.day, self.chart)

    def _by_dispenser(self, bays: _Bays, chart: DutyChart, seed: int = 0) -> Negotiation:
        day, kind, named = self.day, bays.kind, bays.named[bays.kind]
        fields = {name: getattr(day, name)[kind] for name in _BY_PLUG}
        fields |= {name: np.ascontiguousarray(getattr(day, name)[:, kind]) for name in _BY_BUS_AND_PLUG}
        cabinet = np.arange(len(kind)) - bays.unit % day.dispensers[kind]
        day = day._replace(**fields, dispensers=np.where(named, 1, day.dispensers[kind]), cabinet=cabinet)
        duals = replace(self.duals, plug=self.plug_price[kind], power=self.power_price[kind])
        talks = Negotiation(day, duals, bays.by_dispenser(chart), np.where(named, 1, self.chargers[kind]), seed)
        talks.block_price, talks._surcharge = self.block_price, self._surcharge
        talks.plugs_seen = np.where(named, np.minimum(Parking.DISPENSERS_SEEN / bays.size[kind], 1), 1.0)
        return talks


class _Bays:
    """The charger types as one list of plugs, in which a `named` type has an entry for each of its dispensers."""

    def __init__(self, day: DayGrid, chargers: np.ndarray) -> None:
        self.named = (day.stays | day.power_share.any(axis=(0, 2))) & (chargers > 0)
        self.size = np.where(self.named, chargers * day.dispensers, 1)
        self.kind, self._first = np.repeat(np.arange(len(chargers)), self.size), np.cumsum(self.size) - self.size
        self.unit = np.arange(len(self.kind)) - self._first[self.kind]

    def hold(self, chart: DutyChart) -> bool:
        """Every plug-in of a named type has one dispenser, and that exists."""
        mine = (chart.charger != NONE) & self.named[chart.charger]
        unit_before = np.hstack([chart.unit[np.argsort(chart.next_bus), -1:], chart.unit[:, :-1]])
        right = (chart.unit != NONE) & (chart.unit < self.size[chart.charger])
        return bool((right & (chart.fresh | (chart.unit == unit_before)))[mine].all())

    def by_dispenser(self, chart: DutyChart) -> DutyChart:
        plug = self._first[chart.charger] + chart.unit * self.named[chart.charger]
        return chart.copy()._replace(charger=np.where(chart.charger == NONE, NONE, plug).astype(np.int32))

    def by_type(self, chart: DutyChart) -> DutyChart:
        kind, unit = (np.append(table, NONE).astype(np.int32)[chart.charger] for table in (self.kind, self.unit))
        return chart._replace(charger=kind, unit=unit)
