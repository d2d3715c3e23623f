# Compiled by mypyc.
"""The physical layer as a model: it moves material, and reports at each turn of the day."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import Any

from google.protobuf.message import DecodeError

from cofab_federates.generated import planning_pb2 as pb
from cofab_federates.kernel.events import Event
from cofab_federates.kernel.model import Context, Model
from cofab_federates.kernel.ticks import DAY
from cofab_federates.network import protocol
from cofab_federates.network.accounts import TABLES, Accounts
from cofab_federates.network.commands import Gate
from cofab_federates.network.customers import Customer
from cofab_federates.network.flow import Flow
from cofab_federates.network.spec import Kind, NetworkSpec
from cofab_federates.network.topology import Topology, whole_days

_TURN = 0


class PhysicalLayer(Model):
    """`ports` names the model that takes each fab's starts."""

    def __init__(self, context: Context, network: NetworkSpec, ports: dict[str, str]) -> None:
        super().__init__(protocol.NETWORK, context)
        self.tables = dict(TABLES)
        self.topology = Topology(network)
        ids = count(1)
        self.customers = {
            name: Customer(spec, context.streams, ids) for name, spec in network.customers.items()
        }
        self.flow = Flow(network, self.customers, context.streams, self._start_lots)
        self._accounts = Accounts(self.topology, context.warmup, self.record)
        self._description = self.topology.describe()
        self._ports = ports
        self._fab_at = {context.address(port): fab for fab, port in ports.items()}
        self._planner = context.address(protocol.PLANNER)
        self._held: list[bytes] = []
        self._invalid = 0

    def start(self) -> None:
        self.schedule(0, _TURN)

    def handle(self, event: Event) -> None:
        self.flow.advance(self.now)
        if event.kind == _TURN:
            self._turn(event.a)
        elif event.kind == protocol.COMMANDS:
            self._held.append(event.data)
        elif event.kind == protocol.LOT_OUT:
            self.flow.leave_fab(self._fab_at[event.sender()], event.data.decode(), bool(event.a))

    def results(self) -> dict[str, Any]:
        results = self._accounts.results(self.customers)
        return {"network": {**results, "invalid_commands": self._invalid}}

    def _turn(self, day: int) -> None:
        profit = self._accounts.close_day(day - 1, self.flow, self.customers) if day else 0.0
        for customer in self.customers.values():
            customer.open_day(day)
        self.flow.open_day()
        gate = Gate(self.topology, self.flow, self.customers)
        replies = list(self._carry_out(gate))
        for reply in replies:
            self._log(day, reply)
        self._clear_factories()
        observation = self._observe(day, gate, replies, profit)
        data = observation.SerializeToString(deterministic=True)
        time = self.now + protocol.OBSERVATION_DELAY
        self.send(self._planner, time, protocol.OBSERVATION, day, data=data)
        self.schedule(self.now + DAY, _TURN, day + 1)

    def _carry_out(self, gate: Gate) -> Iterator[pb.ReleaseReply]:
        held, self._held = self._held, []
        for data in held:
            try:
                yield from map(gate.carry_out, pb.PlanningCommands.FromString(data).releases)
            except DecodeError:
                reason = "The commands are not a PlanningCommands message."
                yield pb.ReleaseReply(status=pb.ReleaseReply.STATUS_INVALID, reason=reason)

    def _log(self, day: int, reply: pb.ReleaseReply) -> None:
        self._invalid += reply.status == pb.ReleaseReply.STATUS_INVALID
        release = reply.release
        status = pb.ReleaseReply.Status.Name(reply.status).removeprefix("STATUS_").lower()
        what = [release.point, release.to, release.item, release.order or None, release.quantity]
        self.record("releases", [day, *what, reply.released, status, reply.reason])

    def _clear_factories(self) -> None:
        for option in self.topology.options.values():
            is_swept = option.path.point.kind is Kind.END_OF_FACTORY and option.path.is_default
            if is_swept and (left := self.flow.available(option)):
                self.flow.release(option, left)

    def _start_lots(self, fab: str, product: str, lots: int) -> None:
        port = self._ports[fab]
        time = self.now + self.context.links[self.name][port]
        self.send(
            self.context.address(port), time, protocol.START_LOTS, lots, data=product.encode()
        )

    def _observe(
        self, day: int, gate: Gate, replies: list[pb.ReleaseReply], profit: float
    ) -> pb.PlanningObservation:
        seen = pb.PlanningObservation(
            day=day, network=self._description, replies=replies, profit=profit
        )
        for point, stock in self.flow.stocks.items():
            for product, quantity in (+stock).items():
                seen.stocks.add(point=point, product=product, quantity=quantity)
        for (when, point, product), units in sorted(self._arrivals(day).items()):
            seen.arrivals.add(point=point, product=product, quantity=round(units), day=when)
        for name, stage in self.flow.stages.items():
            if stage.queue:
                seen.queues.add(node=name, quantity=sum(lot.quantity for lot in stage.queue))
        orders = [order for each in self.customers.values() for order in each.orders.values()]
        for order in sorted(orders, key=lambda order: (order.due_day, order.id)):
            seen.orders.add(
                id=order.id,
                customer=order.customer,
                product=order.product,
                quantity=order.quantity,
                due_day=order.due_day,
                unshipped=gate.unshipped(order),
            )
        for customer in self.customers.values():
            seen.forecasts.extend(customer.forecasts(day, self.topology.horizon_days))
            seen.updates.extend(customer.updates)
            customer.updates.clear()
        return seen

    def _arrivals(self, day: int) -> dict[tuple[int, str, str], float]:
        arrivals: defaultdict[tuple[int, str, str], float] = defaultdict(float)
        for lot, since in self.flow.moving():
            if not lot.path.to_customer:
                when = max(day + 1, whole_days(since + lot.path.planned_from[lot.step]))
                for product, units in lot.expected().items():
                    arrivals[when, lot.path.destination, product] += units
        return arrivals
