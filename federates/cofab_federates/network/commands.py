# Compiled by mypyc.
"""The gate between a planner and the material: every release is checked before anything moves."""

import math
from collections import defaultdict
from collections.abc import Iterable

from cofab_federates.generated import planning_pb2 as pb
from cofab_federates.network.customers import Customer, Order
from cofab_federates.network.flow import Flow
from cofab_federates.network.topology import Option, Topology

MOST_UNITS = 10**12


def largest_release(units_per_kit: Iterable[float]) -> int:
    """Keeps every count of units far inside the 64 bits of the messages."""
    return int(MOST_UNITS / max(1.0, *units_per_kit))


class InvalidReleaseError(Exception):
    pass


def _choices(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names) or "none"


class Gate:
    """Serves one turn of the day."""

    def __init__(self, topology: Topology, flow: Flow, customers: dict[str, Customer]) -> None:
        self._topology = topology
        self._flow = flow
        self._customers = customers
        self._on_way: defaultdict[tuple[int, str], float] = defaultdict(float)
        for lot, _ in flow.moving():
            if lot.order:
                for product, units in lot.expected().items():
                    self._on_way[lot.order, product] += units

    def unshipped(self, order: Order) -> int:
        return max(0, round(order.outstanding - self._on_way[order.id, order.product]))

    def carry_out(self, release: pb.Release) -> pb.ReleaseReply:
        try:
            option = self._option(release)
            limits = self._limits(release, option)
        except InvalidReleaseError as error:
            status = pb.ReleaseReply.STATUS_INVALID
            return pb.ReleaseReply(release=release, status=status, reason=str(error))
        quantity, reason = min([(release.quantity, ""), *limits])
        if quantity:
            self._flow.release(option, quantity, release.order)
            for product, units in option.makes.items():
                self._on_way[release.order, product] += units * quantity
        status = pb.ReleaseReply.STATUS_SHORT if reason else pb.ReleaseReply.STATUS_DONE
        return pb.ReleaseReply(release=release, status=status, released=quantity, reason=reason)

    def _option(self, release: pb.Release) -> Option:
        options, nodes = self._topology.options, self._topology.network.nodes
        point, to, item = release.point, release.to, release.item
        if (point, to, item) in options:
            return options[point, to, item]
        if point not in nodes or not nodes[point].kind.releases:
            points = _choices(name for name, node in nodes.items() if node.kind.releases)
            raise InvalidReleaseError(f'"{point}" takes no commands. These do: {points}.')
        if to not in nodes[point].to:
            outputs = _choices(nodes[point].to)
            raise InvalidReleaseError(f'"{point}" has no output "{to}". It has {outputs}.')
        items = _choices(key[2] for key in options if key[:2] == (point, to))
        raise InvalidReleaseError(f'"{point}" cannot release "{item}" to "{to}". Items: {items}.')

    def _limits(self, release: pb.Release, option: Option) -> list[tuple[int, str]]:
        """What bounds the quantity, each with the reason to give if it binds."""
        most = largest_release([*option.uses.values(), *option.makes.values()])
        if not 0 <= release.quantity <= most:
            raise InvalidReleaseError(f"The quantity must be from 0 to {most}.")
        limits = []
        destination = option.path.destination
        if option.path.to_customer:
            limits.append(self._order_limit(release.order, option))
        elif release.order:
            raise InvalidReleaseError(f'"{destination}" is no customer, so name no order.')
        available = self._flow.available(option)
        if available is not None:
            limits.append((available, f'"{release.point}" held enough for {available}.'))
        return limits

    def _order_limit(self, order_id: int, option: Option) -> tuple[int, str]:
        customer = self._customers[option.path.destination]
        order = customer.orders.get(order_id)
        if order is None:
            # A planner decides a day ahead, and cannot know which orders will have closed by now.
            if order_id in customer.just_closed():
                return 0, f"Order {order_id} has just been filled or cancelled."
            raise InvalidReleaseError(f'"{customer.spec.name}" has no open order {order_id}.')
        if order.product not in option.makes:
            raise InvalidReleaseError(f'Order {order_id} is for "{order.product}".')
        needed = math.ceil(self.unshipped(order) / option.makes[order.product])
        return needed, f"Order {order_id} needed {needed}."
