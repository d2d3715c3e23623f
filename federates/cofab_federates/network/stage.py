# Compiled by mypyc.
"""Capacity, then delay, then yield: what every node does to the material that passes through."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from cofab_federates.kernel.streams import Streams
from cofab_federates.kernel.ticks import DAY
from cofab_federates.module.spec import Loading
from cofab_federates.network.spec import NodeSpec, Recipe
from cofab_federates.network.topology import Path, good_share, mean_capacity

UNLIMITED = 1 << 62


@dataclass(slots=True)
class Lot:
    """Units of a product, or kits of a recipe, at node number `step` of a path."""

    path: Path
    step: int
    item: str
    is_kit: bool
    quantity: int
    order: int = 0
    admitted: int = 0

    def part(self, quantity: int) -> "Lot":
        """Take `quantity` out of this lot."""
        self.quantity -= quantity
        return Lot(
            self.path, self.step, self.item, self.is_kit, quantity, self.order, self.admitted
        )

    def contents(self) -> dict[str, int]:
        maker = self.path.maker
        uses = maker.recipes[self.item].uses if maker and self.is_kit else {self.item: 1}
        return {product: units * self.quantity for product, units in uses.items()}

    def expected(self) -> dict[str, float]:
        per_unit = self.path.expected(self.step, self.item, self.is_kit)
        return {product: units * self.quantity for product, units in per_unit.items()}


@dataclass(frozen=True, slots=True)
class Luck:
    """One node's draws for one day, shared by all the lots that it admits on that day.

    Drawing by the day and not by the lot gives two planners the same luck, whatever they release.
    """

    delay: float
    good_share: float
    rounding: float
    splits: dict[str, dict[str, float]]

    def good(self, quantity: int) -> int:
        return min(quantity, int(quantity * self.good_share + self.rounding))

    def output(self, name: str, recipe: Recipe, kits: int) -> dict[str, int]:
        total = rest = kits * recipe.units
        made = {}
        for product, share in self.splits[name].items():
            made[product] = min(rest, max(0, int(total * share + self.rounding)))
            rest -= made[product]
        made[recipe.makes] = rest
        return made


class Stage:
    def __init__(self, node: NodeSpec, streams: Streams) -> None:
        self.node = node
        self.queue: deque[Lot] = deque()
        self.room = 0
        self.luck = Luck(0.5, 1.0, 0.5, {})
        self._stream = streams.stream(f"network.{node.name}", "day")
        self._loading = Loading(node.module) if node.module else None

    def open_day(self) -> None:
        node, draw = self.node, self._stream.uniform
        if node.module and self._loading:
            self._loading.close_day()
            self.room = node.module.capacity(draw()) * node.lot_size
        else:
            self.room = UNLIMITED if node.capacity is None else node.capacity
        splits = {
            name: {p: share + recipe.spread * (2 * draw() - 1) for p, share in recipe.split.items()}
            for name, recipe in node.recipes.items()
        }
        share = good_share(node) + node.good_spread * (2 * draw() - 1)
        self.luck = Luck(draw(), max(0.0, share), draw(), splits)

    def offer(self, lot: Lot) -> None:
        self.queue.append(lot)
        if self._loading:
            self._loading.today += lot.quantity / self.node.lot_size

    def admit(self) -> list[Lot]:
        """The lots, first come first served, for which the day has room. One may be divided."""
        admitted = []
        while self.queue and self.room:
            whole = self.queue[0].quantity <= self.room
            lot = self.queue.popleft() if whole else self.queue[0].part(self.room)
            self.room -= lot.quantity
            admitted.append(lot)
        return admitted

    def delay(self, lot: Lot) -> int:
        if self.node.module and self._loading:
            return self.node.module.delay(self._loading.lots_per_day, self.luck.delay, lot.item)
        return self.node.delay.quantile(self.luck.delay)

    def waits(self) -> Iterator[tuple[Lot, int]]:
        """The queue, with each lot's expected wait from the start of the day."""
        capacity, ahead = mean_capacity(self.node) or 1.0, 0
        for lot in self.queue:
            ahead += lot.quantity
            yield lot, math.ceil(ahead / capacity) * DAY
