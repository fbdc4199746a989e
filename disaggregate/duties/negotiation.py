"""Duties for one day, by negotiation: each bus in turn takes its best duty, and what is contested gets dearer.

The pooled solution's prices are the start. Blocks and plugs may be shared at first, at a rising price, until each
block has one bus: the alternating direction method of multipliers, with a direction for each bus.
"""

from dataclasses import dataclass

import numpy as np

from disaggregate.duties.best_duty import replan_buses
from disaggregate.duties.chaining import buses_away
from disaggregate.duties.rematch import rematch
from disaggregate.duties.roster import NONE, Day, Prices, Roster, usage_of

# Each rises from its first value to its second as a negotiation gets stricter.
_CLASH = (0.005, 0.04)  # the price of sharing a block, as a share of a typical block's cost
_BORROWING = (0.6, 4.0)  # the surcharge on charge claimed at a cut, as a multiple of a typical kWh's cost
_CROWDING = (0.05, 0.5)  # the price of one plug too many, as a share of the cost of a step's charge
_BLOCK_STEP, _PLUG_STEP = 0.35, 0.3  # how much of those prices stays on after a round
_PLUG_IN = 0.003  # the price of a plug-in, as a share of a typical block's cost
_LOAD_SLOPE = 0.2  # how much dearer a kWh is where the load is above its target by the day's peak
_MANY_BUSES = 200  # above this one bus matters less, and not all take part in every round
_QUIET_CUTS = 0.3  # share of the rounds that cut the day when few blocks are under way, so that long ones can move


@dataclass(frozen=True, eq=False)
class Market:
    """A day's yearly prices from the pooled solution."""

    block: np.ndarray  # k
    fallback: np.ndarray  # k: what a block costs if none of these buses runs it
    required: np.ndarray  # k: no spare bus can run it
    plug: np.ndarray  # j, t
    kwh: np.ndarray  # fuel, t
    target_kwh: np.ndarray  # fuel, t
    stored: np.ndarray  # i, t: for one level on board
    block_scale: float  # what a typical block costs to run
    kwh_scale: np.ndarray  # fuel: what a typical kWh costs
    burst: np.ndarray  # fuel: the most that a kWh above the pooled load can cost extra
    steadiness: float = 1.0  # how closely the load is to follow its target
    rationed: bool = False  # the day's electricity is not to pass its target


class Negotiation:
    """One day's search. It changes `roster` in place, and leaves it one that real buses can drive."""

    def __init__(self, day: Day, market: Market, roster: Roster, plug_room: np.ndarray, seed: int) -> None:
        self.day, self.market, self.roster, self.plug_room = day, market, roster, plug_room
        self.block_price, self.plug_price = np.minimum(market.block, market.fallback), market.plug
        self.usage = usage_of(day, roster)
        self.work = self._surcharge = 0.0
        self._random = np.random.default_rng(seed)
        away = buses_away(day, np.ones(len(day.depart)))
        self._quiet_steps = np.flatnonzero(away <= np.quantile(away, 0.15))
        self._level_scale = market.kwh_scale[day.fuel] * day.drawn_kwh.min(axis=1)
        step_cost = (day.gains[:, :, 0] * self._level_scale[:, None]).max(axis=0)
        self._step_cost = step_cost.clip(0.01 * market.block_scale, market.block_scale)
        peak_kwh = market.target_kwh.max(axis=1).clip(1)
        on_site = np.array([1, 1, 0])  # diesel asks nothing of the site
        self._kwh_slope = on_site * _LOAD_SLOPE * market.steadiness * market.kwh_scale / peak_kwh
        self._knee_kwh = np.minimum(market.steadiness * market.burst / self._kwh_slope.clip(1e-12), 1e9)

    @property
    def unserved(self) -> np.ndarray:
        return (self.usage.buses_on_block == 0) & self.market.required

    @property
    def settled(self) -> bool:
        """No block or plug is shared, and no charge is borrowed."""
        roster, usage = self.roster, self.usage
        following = np.hstack([roster.before[:, 1:], roster.before[roster.next_bus, :1]])
        shared = (usage.buses_on_block > 1).any() or (usage.plugs > self.plug_room[:, None]).any()
        return not shared and bool((following <= roster.after).all())

    def cost(self) -> float:
        """What the negotiation minimises."""
        day, roster, market, usage = self.day, self.roster, self.market, self.usage
        bus, step = np.nonzero(roster.block != NONE)
        k = roster.block[bus, step]
        maintenance = day.cost[roster.vehicle[bus], k][day.depart[k] == step].sum()
        above_kwh = usage.load_kwh - market.target_kwh
        rising_kwh = np.minimum(above_kwh, self._knee_kwh[:, None])
        unsteady = self._kwh_slope @ (rising_kwh * (above_kwh - rising_kwh / 2)).sum(axis=1)
        plug_ins = _PLUG_IN * market.block_scale * roster.fresh.sum()
        fuel = (market.kwh * usage.load_kwh).sum() + market.rationed * 20 * market.kwh_scale[0] * max(
            above_kwh[0].sum(), 0
        )
        return float(maintenance + fuel + unsteady + plug_ins + market.fallback[usage.buses_on_block == 0].sum())

    def run(self, rounds: int, start: float = 0.0) -> None:
        """Go from loose prices (`start` 0) to strict ones (1), and on while a block that needs a bus has none.

        A roster that could be driven before is kept unless the new one is cheaper.
        """
        earlier = (self.cost(), self.roster.copy()) if self.settled else None
        for strictness in np.linspace(start, 1, rounds):
            self._bargain(strictness, round(_MANY_BUSES**0.55 * len(self.roster.vehicle) ** 0.45))
        for strictness in np.linspace(1, 3, rounds):
            pressing = self.market.required | (self.market.fallback - self.block_price > 2 * self.market.block_scale)
            if not (self.usage.buses_on_block[pressing] == 0).any() and not (self.usage.buses_on_block > 1).any():
                break
            self._bargain(strictness, _MANY_BUSES)
        self.settle()
        if earlier and not (self.settled and self.cost() < earlier[0]):
            self.roster, self.usage = earlier[1], usage_of(self.day, earlier[1])

    def run_within(self, allowed: np.ndarray, rounds: int) -> None:
        """`run`, with each block (axis 1) only open to some types (axis 0)."""
        day, self.day = self.day, self.day._replace(need=np.where(allowed, self.day.need, NONE))
        self.run(rounds)
        self.day, self.block_price = day, np.minimum(self.market.block, self.market.fallback)

    def settle(self, patience: int = 0) -> None:
        """Take true costs. For `patience` rounds charge may still be borrowed, at a rising price."""
        market = self.market
        reward = np.minimum(market.fallback, self.block_price.clip(0) + 30 * market.block_scale)
        ban = 4 * reward.max(initial=market.block_scale)
        prices = self._prices(1)._replace(
            block_alone=reward,
            block_shared=np.full(len(reward), -ban),
            clash=0.0,
            plug=np.zeros_like(self.plug_price),
            crowding=np.full(len(self.plug_room), ban),
        )
        for _ in range(patience):
            self._play(prices)
        prices = prices._replace(borrow=np.full_like(market.stored, ban), lend=np.zeros_like(market.stored))
        for done in range(1, 13):
            self._play(prices)
            if done >= 3 and self.settled:
                break

    def resume_from(self, earlier: "Negotiation") -> None:
        """Start from the prices that an earlier negotiation of this day ended with, moved as the market has moved."""
        moved = earlier.block_price + self.market.block - earlier.market.block
        self.block_price = np.minimum(moved, self.market.fallback)
        self.plug_price = (earlier.plug_price + self.market.plug) / 2

    def _prices(self, strictness: float) -> Prices:
        market = self.market
        clash = market.block_scale * _between(_CLASH, strictness)
        spread = self._level_scale[:, None] * _between(_BORROWING, min(strictness, 1.5))
        surcharge = np.array([self._surcharge * market.kwh_scale[0], 0, 0])
        stored = market.stored + (self._surcharge * self._level_scale * (self.day.fuel == 0))[:, None]
        return Prices(
            block_alone=np.minimum(self.block_price + clash, market.fallback),
            block_shared=self.block_price - clash,
            clash=2 * clash,
            plug=self.plug_price,
            plug_room=self.plug_room,
            crowding=self._step_cost * _between(_CROWDING, min(strictness, 1.5)),
            plug_in=_PLUG_IN * market.block_scale,
            kwh=market.kwh + surcharge[:, None],
            target_kwh=market.target_kwh,
            kwh_slope=self._kwh_slope,
            knee_kwh=self._knee_kwh,
            borrow=stored + spread,
            lend=np.maximum(stored - spread, np.minimum(stored, 0)),
        )

    def _bargain(self, strictness: float, turns: int) -> None:
        prices, usage = self._prices(strictness), self.usage
        self._play(prices, turns)
        rise = _BLOCK_STEP * prices.clash * (1 - usage.buses_on_block).clip(-2)
        self.block_price = np.minimum(self.block_price + rise, self.market.fallback)
        crowded = (usage.plugs - self.plug_room[:, None]).clip(-3, 3)
        self.plug_price = (self.plug_price + _PLUG_STEP * prices.crowding[:, None] * crowded).clip(0)
        if self.market.rationed:
            over = usage.load_kwh[0].sum() / max(self.market.target_kwh[0].sum(), 1e-9) - 1
            self._surcharge = max(0.0, self._surcharge + float(np.clip(2 * over, -0.03, 0.05)))

    def _play(self, prices: Prices, turns: int | None = None) -> None:
        """One round. The day is cut somewhere new each time, so that no moment's charge or block stays fixed.

        Only `turns` buses are drawn to take part, along with those that share a block.
        """
        random, roster = self._random, self.roster
        steps = roster.block.shape[1]
        cut = int(random.choice(self._quiet_steps) if random.random() < _QUIET_CUTS else random.integers(steps))
        order = random.permutation(len(roster.vehicle))
        playing = order
        if turns is not None and turns < len(order):
            sharing = np.append(self.usage.buses_on_block > 1, False)[roster.block].any(axis=1)
            playing = order[sharing[order] | (np.arange(len(order)) < turns)]
        replan_buses(self.day, roster, self.usage, prices, playing, cut, int(random.integers(2**31)))
        if cut:
            rematch(self.day, roster, order, cut)
        self.work += 1e-4 + len(playing) * (5e-7 * steps + 8e-8 * min(len(self.block_price), 500))


def _between(ends: tuple[float, float], strictness: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** strictness)
