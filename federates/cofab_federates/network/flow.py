# Compiled by mypyc.
"""The material in a network: where it is, how it moves, and the account of every unit."""

import heapq
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Iterator
from itertools import count

from cofab_federates.kernel.streams import Streams
from cofab_federates.network.customers import Customer
from cofab_federates.network.spec import Kind, NetworkSpec
from cofab_federates.network.stage import Lot, Luck, Stage
from cofab_federates.network.topology import Option

StartLots = Callable[[str, str, int], None]
"""Called with a fab, its product and a number of lots."""


class Ledger:
    """By product: initial + made = in stock + moving + used + scrapped + delivered + refused."""

    def __init__(self) -> None:
        self.made: Counter[str] = Counter()
        self.used: Counter[str] = Counter()
        self.scrapped: Counter[str] = Counter()
        self.delivered: Counter[str] = Counter()
        self.refused: Counter[str] = Counter()


class Flow:
    def __init__(
        self,
        network: NetworkSpec,
        customers: dict[str, Customer],
        streams: Streams,
        start_lots: StartLots,
    ) -> None:
        self.now = 0
        self.stages = {name: Stage(node, streams) for name, node in network.nodes.items()}
        self.stocks = {
            n: Counter(node.stock) for n, node in network.nodes.items() if node.kind.holds
        }
        self.ledger = Ledger()
        self.spent: defaultdict[Kind, float] = defaultdict(float)
        self._customers = customers
        self._start_lots = start_lots
        self._under_way: list[tuple[int, int, Lot, Luck]] = []
        self._in_fabs: defaultdict[tuple[str, str], deque[tuple[Lot, Luck]]] = defaultdict(deque)
        self._sequence = count()

    def open_day(self) -> None:
        for stage in self.stages.values():
            stage.open_day()
            self._admit(stage)

    def available(self, option: Option) -> int | None:
        """The most that the option's point can release, or None if it never runs out."""
        stock = self.stocks.get(option.path.point.name)
        if stock is None or not option.uses:
            return None
        return min(stock[product] // units for product, units in option.uses.items())

    def release(self, option: Option, quantity: int, order: int = 0) -> None:
        path = option.path
        lot = Lot(path, 0, option.item, path.maker is not None, quantity, order)
        if path.point.kind.holds:
            self.stocks[path.point.name].subtract(lot.contents())
        else:
            self.ledger.made.update(lot.contents())
        self._move_on(lot)

    def advance(self, time: int) -> None:
        while self._under_way and self._under_way[0][0] <= time:
            self.now, _, lot, luck = heapq.heappop(self._under_way)
            self._finish(lot, luck)
        self.now = time

    def leave_fab(self, fab: str, product: str, is_good: bool) -> None:
        """One lot is out of a fab. Lots of one product are alike, so it counts as the oldest."""
        started = self._in_fabs[fab, product]
        oldest, luck = started[0]
        lot = oldest.part(1)
        if not oldest.quantity:
            started.popleft()
        if is_good:
            self._finish(lot, luck)

    def moving(self) -> Iterator[tuple[Lot, int]]:
        """Every lot outside the inventories, with the time from which its planned delay counts."""
        for _, _, lot, _ in self._under_way:
            yield lot, lot.admitted
        for started in self._in_fabs.values():
            for lot, _ in started:
                yield lot, lot.admitted
        for stage in self.stages.values():
            for lot, wait in stage.waits():
                yield lot, self.now + wait

    def _move_on(self, lot: Lot) -> None:
        path = lot.path
        if lot.step < len(path.nodes):
            stage = self.stages[path.nodes[lot.step].name]
            stage.offer(lot)
            self._admit(stage)
        elif path.to_customer:
            taken = self._customers[path.destination].receive(lot.order, lot.item, lot.quantity)
            self.ledger.delivered[lot.item] += taken
            self.ledger.refused[lot.item] += lot.quantity - taken
        else:
            self.stocks[path.destination][lot.item] += lot.quantity

    def _admit(self, stage: Stage) -> None:
        node = stage.node
        for lot in stage.admit():
            lot.admitted = self.now
            self.spent[node.kind] += lot.quantity * node.cost
            if node.kind is Kind.FAB:
                self._in_fabs[node.name, lot.item].append((lot, stage.luck))
                self._start_lots(node.name, lot.item, lot.quantity)
            else:
                end = self.now + stage.delay(lot)
                heapq.heappush(self._under_way, (end, next(self._sequence), lot, stage.luck))

    def _finish(self, lot: Lot, luck: Luck) -> None:
        node = lot.path.nodes[lot.step]
        if node.recipes:
            # Yield applies to what is made, so that a wafer lot loses some die and not all or none.
            self.ledger.used.update(lot.contents())
            made = luck.output(lot.item, node.recipes[lot.item], lot.quantity)
            self.ledger.made.update(made)
            lots = [Lot(lot.path, lot.step, p, False, n, lot.order) for p, n in made.items()]
        else:
            lots = [lot]
        for each in lots:
            if lost := each.quantity - luck.good(each.quantity):
                self.ledger.scrapped.update(each.part(lost).contents())
            if each.quantity:
                each.step += 1
                self._move_on(each)
