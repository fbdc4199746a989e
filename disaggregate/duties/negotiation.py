"""Duties for one day, by negotiation: each bus in turn takes its best duty, and what is contested gets dearer.

The pooled solution's prices are the start. Blocks and plugs may be shared at first, at a rising price, until each
block has one bus: the alternating direction method of multipliers, with a direction for each bus. Where blocks may be
cut, what is called a block here is any part of one.
"""

import numpy as np

from disaggregate.duties.best_duty import CostTables, replan_buses, tables_for
from disaggregate.duties.chaining import buses_away
from disaggregate.duties.chart import DutyChart, Prices, resized, usage_of
from disaggregate.duties.day import NONE, SLIVER, DayGrid, day_ticks
from disaggregate.duties.dual_prices import DualPrices
from disaggregate.duties.rematch import rematch
from disaggregate.duties.replay import recharged, underrated
from disaggregate.duties.stays import mend_stays
from model.catalogue import Supply
from model.paths import Paths
from model.tuning import Negotiating, Parking, Work

_ENDLESS_KWH = 1e9
_NO_BUS = 1e12  # in the optimiser's money, for a part that none of the buses can run


class Negotiation:
    """One day's search. It changes `chart` in place; with no `faults`, real buses can drive it."""

    def __init__(self, day: DayGrid, duals: DualPrices, chart: DutyChart, chargers: np.ndarray, seed: int) -> None:
        mend_stays(day, chart)
        self.day, self.duals, self.chart, self.chargers = day, duals, chart, chargers
        self.plug_room, self.plugs_seen = chargers * day.dispensers * day.lanes, np.ones(len(chargers))
        self.block_price = np.minimum(duals.block, duals.fallback)
        self.plug_price, self.power_price = duals.plug, duals.power
        self.usage = usage_of(day, chart)
        self.work = self._surcharge = 0.0
        self._random = np.random.default_rng(seed)
        self._tables: CostTables | None = None
        away = buses_away(day, 1 - day.unwanted)
        self._quiet_ticks = np.flatnonzero(away <= np.quantile(away, Negotiating.QUIET_TICKS))
        self._level_scale = duals.kwh_scale[day.fuel] * day.drawn_kwh.min(axis=1)
        tick_cost = (day.gains[:, :, 0] * self._level_scale[:, None]).max(axis=0)
        self._tick_cost = tick_cost.clip(Negotiating.LEAST_TICK_COST * duals.block_scale, duals.block_scale)
        at_peak = np.take(Negotiating.LOAD_SLOPE, day.supplies) * duals.steadiness * duals.kwh_scale
        slope = self._kwh_slope = at_peak / duals.target_kwh.max(axis=1).clip(1)
        self._knee_kwh = np.minimum(duals.steadiness * duals.burst / slope.clip(SLIVER), _ENDLESS_KWH)

    def resumed(
        self, day: DayGrid, duals: DualPrices, vehicles: np.ndarray, chargers: np.ndarray, seed: int
    ) -> Negotiation:
        """A negotiation that starts from these duties, and from these prices moved as the dual prices have moved."""
        ticks, had = day_ticks(day), day_ticks(self.day)
        same_plugs = np.array_equal(day.may_go_on, self.day.may_go_on)
        same_gains = np.array_equal(day.gains[..., 0], self.day.gains[..., 0])
        if same_plugs and same_gains and day.resolution == self.day.resolution:
            day, chart = day._replace(need=self.day.need), self.chart
        else:
            chart = recharged(day, self.chart)
        day = day._replace(unwanted=self.day.unwanted)
        talks = type(self)(day, duals, resized(day, chart, vehicles), chargers, seed)
        talks.block_price = np.minimum(self.block_price + duals.block - self.duals.block, duals.fallback)
        by_tick = self.plug_price[:, np.arange(ticks) * had // ticks] * had / ticks
        talks.plug_price = np.ascontiguousarray(by_tick + duals.plug) / 2
        return talks

    @property
    def plug_worth(self) -> np.ndarray:
        """j: what the prices say that one more charger would save."""
        return self.plug_price.sum(axis=1) * self.day.lanes * self.day.dispensers + self.power_price.sum(axis=1)

    @property
    def unserved(self) -> np.ndarray:
        return (self.usage.buses_on_block == 0) & self.duals.required

    @property
    def faults(self) -> int:
        return int(self.unserved.sum()) + (not self.drivable)

    @property
    def drivable(self) -> bool:
        return self._settled and not underrated(self.day, self.chart).any()

    @property
    def _settled(self) -> bool:
        return not self._crowded.any() and not self._in_trouble.any()

    @property
    def _crowded(self) -> np.ndarray:
        """j, t: too many buses are on the plugs, or their cabinets are overloaded."""
        overloaded = self.usage.power > self.chargers[:, None] + SLIVER
        return (self.usage.plugs > self.plug_room[:, None]) | overloaded[self.day.cabinet]

    @property
    def _in_trouble(self) -> np.ndarray:
        """b: it shares a block, is on a crowded plug, or borrows charge; or the next day of its rotation does."""
        chart, crowded = self.chart, self._crowded
        trouble = np.hstack([chart.before[:, 1:], chart.before[chart.next_bus, :1]]) > chart.after
        trouble |= np.append(self.usage.buses_on_block > 1, False)[chart.block]
        if crowded.any():
            trouble |= np.pad(crowded, ((0, 1), (0, 0)))[chart.charger, np.arange(crowded.shape[1])]
        return (rows := trouble.any(axis=1)) | rows[chart.next_bus]

    def cost(self) -> float:
        """What the negotiation minimises."""
        day, chart, duals, usage = self.day, self.chart, self.duals, self.usage
        bus, tick = np.nonzero(chart.block != NONE)
        k = chart.block[bus, tick]
        maintenance = day.cost[chart.vehicle[bus], k][day.depart[k] == tick].sum()
        above_kwh = usage.load_kwh - duals.target_kwh
        rising_kwh = np.minimum(above_kwh, self._knee_kwh[:, None])
        unsteady = self._kwh_slope @ (rising_kwh * (above_kwh - rising_kwh / 2)).sum(axis=1)
        plug_ins = Negotiating.PLUG_IN * duals.block_scale * chart.fresh.sum()
        overdraft = duals.rationed * Negotiating.RATION_PRICE * duals.kwh_scale[0] * max(above_kwh[0].sum(), 0)
        fuel, left = (duals.kwh * usage.load_kwh).sum(), duals.fallback[usage.buses_on_block == 0].sum()
        return float(maintenance + fuel + overdraft + unsteady + plug_ins + left)

    def run(self, rounds: int, start: float = 0.0) -> None:
        """Go from loose prices (`start` 0) to strict ones (1). Earlier drivable duties stay unless beaten."""
        earlier = (self.cost(), self.chart.copy()) if self.drivable else None
        need, unwanted = self.day.need, self.day.unwanted
        self._search(np.linspace(start, 1, rounds), rounds)
        if earlier and not (self.drivable and self.cost() < earlier[0]):
            self.day = self.day._replace(need=need, unwanted=unwanted)
            self.chart, self.usage = earlier[1], usage_of(self.day, earlier[1])

    def _search(self, schedule: np.ndarray, overtime: int) -> None:
        """A round at each strictness of `schedule`, and then whatever it takes to settle."""
        self._bargain_through(schedule)
        calm = self.block_price, self.plug_price
        self._conclude(overtime)
        for _ in range(Negotiating.CORRECTIONS):
            if not self._correct_needs():
                break
            self._bargain_through(np.ones(Negotiating.CORRECTION_ROUNDS))
            self._conclude(overtime)
        if self.duals.paths:  # beside overtime's prices, every part that was not wanted would look like a bargain
            self.block_price, self.plug_price = calm
        self._tables = None

    def _bargain_through(self, schedule: np.ndarray) -> None:
        for strictness in schedule:
            self._bargain(strictness, self._turns())

    def _turns(self, many: int = 0) -> int:
        """In a round, if all buses have one up to so `many`, or the usual number."""
        many = many or (Parking.MANY_BUSES if self.day.stays.any() else Negotiating.MANY_BUSES)
        return round(many * (len(self.chart.vehicle) / many) ** Negotiating.TURNS_POWER)

    def run_within(self, allowed: np.ndarray, rounds: int) -> None:
        """`run`, with each block (axis 1) only open to some types (axis 0)."""
        need, self.day = self.day.need, self.day._replace(need=np.where(allowed, self.day.need, NONE))
        self.run(rounds)
        self.day = self.day._replace(need=np.maximum(need, self.day.need))
        self.block_price = np.minimum(self.duals.block, self.duals.fallback)

    def make_room(self) -> None:
        """Bargain over plugs and power alone, while buses keep their blocks. Then settle."""
        left = self.usage.buses_on_block == 0
        for strictness in np.linspace(*Parking.STRICTNESS, Parking.ROUNDS):
            if self._settled:
                break
            prices, ban = self._keeping_blocks(strictness)
            crowding = np.full(len(self.plug_room), Parking.TAKEN * ban)
            own = prices._replace(block_alone=prices.block_alone * ~left, plug=0 * prices.plug, crowding=crowding)
            self._play(own, self._turns(Negotiating.SETTLING_BUSES))
            self._follow_plugs(prices)
        self.settle()

    def _keeping_blocks(self, strictness: float) -> tuple[Prices, float]:
        """Prices at which no bus gives up a block, or takes another's; and a price that rules anything out."""
        duals = self.duals
        reward = np.minimum(duals.fallback, self.block_price.clip(0) + Negotiating.SETTLING_REWARD * duals.block_scale)
        ban = Negotiating.SETTLING_BAN * reward.max(initial=duals.block_scale)
        prices = self._prices(strictness)
        # Sharing a block would cost less than sharing a plug for a whole stay, and only pass the trouble on.
        seen = 0.0 if prices.own_origins else prices.seen
        return prices._replace(block_alone=reward, block_shared=np.full(len(reward), -ban), clash=0.0, seen=seen), ban

    def settle(self, patience: int = 0) -> None:
        """Take true costs. For `patience` rounds charge may still be borrowed, at a rising price."""
        duals, (prices, ban) = self.duals, self._keeping_blocks(1)
        prices = prices._replace(
            plug=np.zeros_like(self.plug_price),
            crowding=np.full(len(self.plug_room), ban),
            power=np.zeros_like(self.power_price),
            overload=np.full(len(self.plug_room), ban),
        )
        for _ in range(patience):
            self._play(prices)
        prices = prices._replace(borrow=np.full_like(duals.stored, ban), lend=np.zeros_like(duals.stored))
        least, most = Negotiating.SETTLING_ROUNDS
        for done in range(1, round(most / (1 - prices.own_origins)) + 1):
            self._play(prices, None if done == 1 else self._turns(Negotiating.SETTLING_BUSES))
            if done >= least and self._settled:
                break

    def _conclude(self, rounds: int) -> None:
        """Go on, ever stricter, while a block is shared or one that needs a bus has none. Then settle."""
        duals = self.duals
        for strictness in np.linspace(1, Negotiating.OVERTIME_STRICTNESS, rounds):
            pressing = duals.required | (duals.fallback - self.block_price > Negotiating.PRESSING * duals.block_scale)
            # Settling mends a little crowding or borrowing, but not if that takes a plug for a whole stay.
            agreed = self._settled if self.day.stays.any() else not (self.usage.buses_on_block > 1).any()
            wanting = (self.usage.buses_on_block[pressing] == 0).any()
            if agreed and not wanting:
                break
            self._bargain(strictness, self._turns() if wanting else self._turns(Negotiating.OVERTIME_BUSES))
        self.settle()

    def _correct_needs(self) -> bool:
        """Round up the needs that let a bus run short in exact energy. False if there are none."""
        day, chart, blamed = self.day, self.chart, underrated(self.day, self.chart)
        self.day = day._replace(need=day.need + blamed)
        for i, k in zip(*np.nonzero(blamed), strict=True):
            away = (chart.block == k) & (chart.vehicle == i)[:, None]
            departs = away & (np.arange(day_ticks(day)) == day.depart[k])
            chart.before[away] = chart.after[away] = left = max(chart.after[away].min() - 1, 0)
            chart.before[departs] = left + self.day.need[i, k]
        return bool(blamed.any())

    def _prices(self, strictness: float) -> Prices:
        duals, stays = self.duals, bool(self.day.stays.any())
        held = strictness if stays else min(strictness, Negotiating.MOST_STRICTNESS)
        clash = duals.block_scale * _between(Negotiating.CLASH, strictness)
        usual = Negotiating.DEAR_BORROWING if duals.dear_carbon else Negotiating.BORROWING
        staying = Parking.CUT_BORROWING if duals.paths else Parking.BORROWING
        spread = self._level_scale[:, None] * _between(staying if stays else usual, held)
        surcharge = self._surcharge * duals.kwh_scale * (self.day.supplies == Supply.GRID)
        stored = duals.stored + (self._surcharge * self._level_scale * (self.day.fuel == 0))[:, None]
        crowding = self._tick_cost * _between(Negotiating.CROWDING, held)
        return Prices(
            block_alone=np.minimum(self.block_price + clash, duals.fallback),
            block_shared=self.block_price - clash,
            clash=2 * clash,
            seen=Negotiating.BLOCKS_SEEN / max(len(self.block_price), 1),
            plug=self.plug_price,
            plug_room=self.plug_room,
            crowding=crowding * np.where(self.day.stays, Parking.CROWDING, 1),
            plugs_seen=self.plugs_seen,
            power=self.power_price,
            power_room=self.chargers,
            overload=crowding,
            own_origins=Parking.OWN_ORIGINS * stays,
            plug_in=Negotiating.PLUG_IN * duals.block_scale,
            kwh=duals.kwh + surcharge[:, None],
            target_kwh=duals.target_kwh,
            kwh_slope=self._kwh_slope,
            knee_kwh=self._knee_kwh,
            borrow=stored + spread,
            lend=np.maximum(stored - spread, np.minimum(stored, 0)),
        )

    def _bargain(self, strictness: float, turns: int) -> None:
        prices = self._prices(strictness)
        self._play(prices, turns)
        self._follow_plugs(prices)
        if self.duals.paths:
            self._choose_cuts(self.duals.paths, prices.clash / 2)
        usage = self.usage
        wanting = np.maximum(1 - usage.buses_on_block, -Negotiating.MOST_BLOCK_EXCESS)
        self.block_price = np.minimum(
            self.block_price + Negotiating.BLOCK_STEP * prices.clash * wanting, self.duals.fallback
        )
        if self.duals.rationed:
            over = usage.load_kwh[0].sum() / max(self.duals.target_kwh[0].sum(), SLIVER) - 1
            step = float(np.clip(Negotiating.RATION_GAIN * over, *Negotiating.RATION_STEP))
            self._surcharge = max(0.0, self._surcharge + step)

    def _choose_cuts(self, paths: Paths, clash: float) -> None:
        """Each block takes a turn too. It asks for its cheapest parts, and those that have a bus come cheaper."""
        day, duals, buses = self.day, self.duals, self.usage.buses_on_block - self.day.unwanted
        cost = np.minimum(self.block_price + clash * np.where(buses > 0, -1, 1), duals.fallback)
        able = day.need != NONE
        has_type = able[np.unique(self.chart.vehicle)].any(axis=0) | ~duals.required
        cost = np.where(has_type, cost, np.where(able.any(axis=0), _NO_BUS, _NO_BUS * len(cost)))
        unwanted = 1 - paths.cheapest_paths(cost).astype(np.int64)
        self.day, self.usage.buses_on_block[:] = day._replace(unwanted=unwanted), buses + unwanted

    def _follow_plugs(self, prices: Prices) -> None:
        usage, most = self.usage, Negotiating.MOST_PLUG_EXCESS
        crowd = (usage.plugs - self.plug_room[:, None]).clip(-most, most)
        self.plug_price = np.maximum(self.plug_price + Negotiating.PLUG_STEP * prices.crowding[:, None] * crowd, 0)
        excess = (usage.power - self.chargers[:, None]).clip(-1, 1)
        self.power_price = np.maximum(self.power_price + Negotiating.PLUG_STEP * prices.overload[:, None] * excess, 0)

    def _play(self, prices: Prices, turns: int | None = None) -> None:
        """One round. The day's origin is somewhere new each time, so that no moment's charge or block stays fixed.

        Only `turns` buses are drawn to take part, along with those in trouble.
        """
        random, day, chart, ticks = self._random, self.day, self.chart, day_ticks(self.day)
        quiet = random.random() < Negotiating.QUIET_ORIGINS
        origin = int(self._quiet_ticks[random.integers(len(self._quiet_ticks))] if quiet else random.integers(ticks))
        prices = prices._replace(own_origins=prices.own_origins * (not quiet))
        playing = order = random.permutation(len(chart.vehicle))
        if turns is not None and turns < len(order):
            playing = order[self._in_trouble[order] | (np.arange(len(order)) < turns)]
        tables = self._tables = self._tables or tables_for(day)
        replan_buses(
            day, chart, self.usage, prices, tables, playing, origin, int(random.integers(np.iinfo(np.int32).max))
        )
        if origin:
            rematch(day, chart, order, origin)
        if mend_stays(day, chart):
            self.usage = usage_of(day, chart)
        cells_by_type = day.full * (1 + (day.gains[..., 0] > 0) @ self.plugs_seen + day.stays.any())
        cells = ticks * cells_by_type[chart.vehicle[playing]].sum()
        blocks = min(len(day.depart), 2 * Negotiating.BLOCKS_SEEN)
        self.work += float(np.dot(Work.ROUND, (1, len(playing) * ticks, cells, len(playing) * blocks)))


def _between(ends: tuple[float, float], strictness: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** strictness)
