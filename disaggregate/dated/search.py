"""A seeded local search: a bus in trouble trades duties with another, or takes a dispenser."""

import math
from collections import defaultdict
from collections.abc import Iterator
from random import Random

from disaggregate.dated.judge import Judge
from disaggregate.dated.tuning import Annealing
from disaggregate.dated.yard import Rota, Visit
from disaggregate.plans.schedule import PlugIn
from model.clock import DAY_S

MINUTE_S = 60
ROUNDING = 1e-9


def mend(judge: Judge, random: Random) -> bool:
    """Leave the best rotas found in the judge's yard. True if they are new."""
    return _Search(judge, random).run()


class _Search:
    def __init__(self, judge: Judge, random: Random) -> None:
        self.judge, self.yard, self.random = judge, judge.yard, random
        self.fleet = range(len(self.yard.rotas))
        # The first date's duties are traded only if they start in trouble: what such a trade spoils is hard to undo.
        starts_badly = any(verdict.urgent and verdict.by_s < DAY_S for verdict in map(judge.verdict, self.fleet))
        self.first_free = int(self.yard.state.is_first or not starts_badly)
        self.temperature = Annealing.TEMPERATURE
        self.peers = defaultdict(list)
        for vehicle, rota in enumerate(self.yard.rotas):
            self.peers[rota.duties[0].vehicle_type].append(vehicle)

    def run(self) -> bool:
        yard, verdicts = self.yard, [self.judge.verdict(vehicle) for vehicle in self.fleet]
        first = best = current = yard.snapshot()
        best_cost = mark = cost = idle_moves = 0.0
        while any(weights := [math.sqrt(verdict.trouble) for verdict in verdicts]):
            patience = Annealing.PATIENCE if any(verdict.urgent for verdict in verdicts) else Annealing.POLISH
            if (stalled := idle_moves / (patience * max(len(self.fleet), Annealing.FEWEST_BUSES))) >= 1:
                break
            self.temperature = Annealing.TEMPERATURE * (1 + Annealing.HEATING * stalled)
            idle_moves += 1
            self._move(self.random.choices(self.fleet, weights)[0], [verdict.cost for verdict in verdicts], current[0])
            touched = self._touched(current[0])
            change = sum(self.judge.verdict(vehicle).cost - verdicts[vehicle].cost for vehicle in touched)
            if change > self.temperature * self.random.expovariate(1):
                yard.restore(current)
                continue
            current, cost = yard.snapshot(), cost + change
            for vehicle in touched:
                verdicts[vehicle] = self.judge.verdict(vehicle)
            if cost < best_cost - ROUNDING:
                best, best_cost = current, cost
            if cost < mark - Annealing.PROGRESS:
                mark, idle_moves = cost, 0
        yard.restore(best)
        return best is not first

    def _touched(self, rotas: list[Rota]) -> list[int]:
        return [at for at, (old, new) in enumerate(zip(rotas, self.yard.rotas, strict=True)) if old is not new]

    def _move(self, vehicle: int, costs: list[float], rotas: list[Rota]) -> None:
        """A step for the vehicle, and then for whichever bus the steps so far have left worst off."""
        verdict = self.judge.verdict
        for _ in range(1 + Annealing.FOLLOW_UPS):
            before, cost = self.yard.snapshot(), verdict(vehicle).cost
            if self.random.random() < Annealing.TRADE_SHARE:
                self._trade(vehicle)
            else:
                self._plug_in(vehicle)
            makes_late = any(verdict(at).cost > Annealing.LATE > costs[at] for at in self._touched(before[0]))
            if makes_late or verdict(vehicle).cost > cost + self.temperature * self.random.random():
                self.yard.restore(before)
            worse = [at for at in self._touched(rotas) if verdict(at).trouble and verdict(at).cost > costs[at]]
            if not worse:
                return
            vehicle = max(worse, key=lambda at: verdict(at).cost)

    def _trade(self, vehicle: int) -> None:
        """From a date before its trouble on, with the bus whose charge and needs suit its own best."""
        yard, random, dates, dawns = self.yard, self.random, len(self.yard.days), self.judge.dawns
        troubled = min(self.judge.verdict(vehicle).by_s // DAY_S, dates - 1)
        first = 1 + self._recent(troubled) if troubled else self.first_free
        after, duty = random.choice((dates, random.randint(first + 1, dates))), yard.rotas[vehicle].duties[0]
        own, changes = dawns(vehicle), {first, after} - {dates}

        def lack_kwh(other: int) -> float:
            found_kwh = Annealing.PARTNER_NOISE * duty.vehicle.capacity_kwh * random.random()
            for change in changes:
                (holds, needs), (other_holds, other_needs) = own[change], dawns(other)[change]
                found_kwh += max(needs - other_holds, 0) + max(other_needs - holds, 0)
                found_kwh -= max(other_needs - other_holds, 0)
            return found_kwh

        peers = self.peers[duty.vehicle_type]
        other = min(random.sample(peers, min(random.randint(1, Annealing.PARTNERS), len(peers))), key=lack_kwh)
        if other != vehicle:
            yard.exchange(vehicle, other, first, after)

    def _recent(self, count: int) -> int:
        """One of the first `count`, and rather a late one: what is nearest to the trouble helps most often."""
        return int(count * math.sqrt(self.random.random()))

    def _plug_in(self, vehicle: int) -> None:
        """On one visit before its trouble, take the dispenser that gives most and costs others least."""
        yard, judge, rota = self.yard, self.judge, self.yard.rotas[vehicle]
        now, bus = judge.verdict(vehicle), rota.duties[0].vehicle
        visits = [visit for visit in rota.visits if max(visit.from_s, 0) < visit.until_s <= now.by_s]
        visits = [visit for visit in visits if not yard.is_settled(vehicle, visit)]
        if not visits:
            return
        visit, best, best_cost = visits[self._recent(len(visits))], None, math.inf
        for wish in self._wishes(vehicle, visit, now.lack_kwh):
            plug = yard.shaped(vehicle, visit, wish)
            if plug is None or plug in rota.plugs or self._prolongs_fill(plug, rota.plugs):
                continue
            cost = Annealing.TEMPERATURE * self.random.random()
            for other, old in yard.clashes(plug):
                if yard.is_fixed(other, old):
                    cost = math.inf
                elif other != vehicle:
                    cost += judge.loss(other, old) * self._share_lost(old, plug)
            if cost < best_cost:
                kept = [own for own in rota.plugs if own.end_s <= plug.start_s or plug.end_s <= own.start_s]
                cost += judge.weigh(vehicle, rota, tuple(sorted((*kept, plug)))).cost
                if cost < best_cost:
                    best, best_cost = plug, cost
        if best and (yard.stays[best.dispenser] or judge.budget.gain_kwh(best, bus)):
            yard.seize(vehicle, best)

    def _wishes(self, vehicle: int, visit: Visit, lack_kwh: float) -> Iterator[PlugIn]:
        yard, random, bus = self.yard, self.random, self.yard.rotas[vehicle].duties[0].vehicle
        from_s, until_s = max(visit.from_s, 0), visit.until_s
        yield from (PlugIn(from_s, until_s, at) for at in yard.usable[bus.fuel] if yard.stays[at])
        free = [at for at in yard.usable[bus.fuel] if not yard.stays[at]]
        for at in random.choices(free, k=Annealing.SAMPLES) if free else ():
            dispenser, taken = yard.dispensers[at], [old for _, old in yard.clashes(PlugIn(from_s, until_s, at))]
            starts_s = [from_s, random.randrange(from_s, until_s, MINUTE_S)]
            starts_s += [time_s for old in taken for time_s in (old.start_s, old.end_s + dispenser.changeover_s)]
            start_s = max(random.choice(starts_s), from_s)
            # It lasts until the next bus comes, or else as long as the charge takes at a random share of full power.
            end_s = min(
                (old.start_s - dispenser.changeover_s for old in taken if old.start_s > start_s), default=until_s
            )
            if random.random() < 1 / 2:
                minutes = lack_kwh / dispenser.rated_kw(bus) * 60 / (1 - random.random())
                end_s = start_s + MINUTE_S * math.ceil(minutes)
            yield PlugIn(start_s, end_s, at)

    def _prolongs_fill(self, plug: PlugIn, own: tuple[PlugIn, ...]) -> bool:
        """Two fills back to back would be one, and longer than `max_minutes`."""
        return self.yard.dispensers[plug.dispenser].charger.max_minutes is not None and any(
            old.dispenser == plug.dispenser and (old.end_s == plug.start_s or old.start_s == plug.end_s) for old in own
        )

    def _share_lost(self, old: PlugIn, new: PlugIn) -> float:
        if self.yard.stays[old.dispenser]:
            return 1.0
        return 1 - max(new.start_s - old.start_s, old.end_s - new.end_s, 0) / (old.end_s - old.start_s)
