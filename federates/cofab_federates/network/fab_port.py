"""The decision model of a fab that feeds a supply network."""

import copy
from collections.abc import Iterable

from cofab_federates.fab.messages import FINISHED
from cofab_federates.fab.release import OpenLoopRelease
from cofab_federates.fab.spec import FabSpec, OrderSpec
from cofab_federates.kernel.events import Event
from cofab_federates.kernel.model import Context
from cofab_federates.kernel.ticks import DAY
from cofab_federates.network import protocol


class NetworkRelease(OpenLoopRelease):
    """Starts the lots of `products` when the network says, and reports each as it comes out.

    A product's first repeating order gives its lot size, priority and due date, and its repeating
    orders release nothing themselves. The fab's other orders go on as its own business.
    """

    def __init__(self, fab: FabSpec, products: Iterable[str], context: Context) -> None:
        planned = {fab.products.index(product) for product in products}
        own = copy.copy(fab)
        own.orders = [copy.copy(order) for order in fab.orders]
        patterns: dict[str, OrderSpec] = {}
        for order in own.orders:
            if order.product in planned and order.every is not None:
                order.releases = 0
                patterns.setdefault(fab.products[order.product], order)
        super().__init__(own, context)
        self._patterns = patterns
        self._products = {order.index: product.encode() for product, order in patterns.items()}
        self._network = context.address(protocol.NETWORK)

    def handle(self, event: Event) -> None:
        if event.kind == protocol.START_LOTS:
            order = self._patterns[event.data.decode()]
            for number in range(event.a):
                self.release(order, self.now + self.delay + number * DAY // event.a)
            return
        super().handle(event)
        if event.kind == FINISHED and event.a in self._products:
            time = self.now + self.context.links[self.name][protocol.NETWORK]
            is_good = int(event.b > 0)
            self.send(self._network, time, protocol.LOT_OUT, is_good, data=self._products[event.a])
