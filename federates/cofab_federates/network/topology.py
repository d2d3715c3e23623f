# Compiled by mypyc.
"""The paths through a network, and what each can carry."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from cofab_federates.generated import planning_pb2 as pb
from cofab_federates.kernel.ticks import DAY
from cofab_federates.network.spec import Kind, NetworkSpec, NodeSpec

PLANNED_QUANTILE = 0.9
# A planner looks this far past the longest lead time, unless the scenario sets its horizon.
HORIZON_MARGIN_DAYS = 7


class TopologyError(ValueError):
    def __init__(self, node: str, key: str, cause: str) -> None:
        super().__init__(cause)
        self.node = node
        self.key = key


def good_share(node: NodeSpec) -> float:
    return node.good_share * (node.module.good_share if node.module else 1.0)


def mean_capacity(node: NodeSpec) -> float | None:
    return node.module.mean_capacity * node.lot_size if node.module else node.capacity


def mean_delay(node: NodeSpec) -> float:
    if node.module:
        return math.fsum(node.module.mean_d.ys) / len(node.module.mean_d.ys) * DAY
    return node.delay.mean()


def planned_delay(node: NodeSpec) -> int:
    if node.module:
        return int(max(node.module.mean_d.ys) * DAY)
    return node.delay.quantile(PLANNED_QUANTILE)


def whole_days(ticks: int) -> int:
    return -(-ticks // DAY)


class Path:
    """From a point, through lines and links, to an inventory point or a customer."""

    def __init__(self, network: NetworkSpec, point: NodeSpec, to: str) -> None:
        self.point = point
        self.to = to
        self.nodes = [point]
        while to in network.nodes and not network.nodes[to].kind.releases:
            if any(node.name == to for node in self.nodes):
                raise TopologyError(to, "to", "it leads back here without reaching an inventory.")
            self.nodes.append(network.nodes[to])
            to = network.nodes[to].to[0]
        self.destination = to
        self.to_customer = to in network.customers
        makers = [node for node in self.nodes if node.recipes]
        if len(makers) > 1:
            cause = (
                f'it follows "{makers[0].name}", and a release can name only one recipe. '
                "Put an inventory between the two."
            )
            raise TopologyError(makers[1].name, "recipes", cause)
        self.maker = makers[0] if makers else None
        self.is_default = self.to == point.to[0]
        if point.kind is Kind.END_OF_FACTORY and self.is_default and (makers or self.to_customer):
            cause = "the first output takes what is left over, so it cannot need a recipe or order."
            raise TopologyError(point.name, "to", cause)
        delays = [planned_delay(node) for node in self.nodes]
        self.planned_from = [sum(delays[step:]) for step in range(len(delays))]
        self.lead_days = max(1, whole_days(self.planned_from[0]))

    def expected(self, step: int, item: str, is_kit: bool) -> dict[str, float]:
        """What reaches the destination for one unit of `item` that has yet to pass `step`."""
        share = 1.0
        for node in self.nodes[step:]:
            share *= good_share(node)
        made = self.maker.recipes[item].mean_output() if self.maker and is_kit else {item: 1.0}
        return {product: units * share for product, units in made.items()}


@dataclass(frozen=True)
class Option:
    """One item on one path."""

    path: Path
    item: str
    uses: dict[str, int]
    makes: dict[str, float]

    def describe(self) -> pb.ReleaseOption:
        path = self.path
        loads, cost, units = {}, 0.0, 1.0
        for node in path.nodes:
            # Until its line has made something of it, a kit counts as one unit.
            loads[node.name] = units
            cost += units * node.cost
            units *= good_share(node) * (node.recipes[self.item].units if node.recipes else 1)
        return pb.ReleaseOption(
            point=path.point.name,
            to=path.to,
            item=self.item,
            destination=path.destination,
            to_customer=path.to_customer,
            default_path=path.is_default,
            uses=[pb.Amount(name=name, quantity=n) for name, n in self.uses.items()],
            makes=[pb.Amount(name=name, quantity=n) for name, n in self.makes.items()],
            loads=[pb.Amount(name=name, quantity=n) for name, n in loads.items()],
            cost=cost,
            delay_days=math.fsum(mean_delay(node) for node in path.nodes) / DAY,
            lead_days=path.lead_days,
        )


class Topology:
    def __init__(self, network: NetworkSpec) -> None:
        self.network = network
        self.paths = [
            Path(network, node, to)
            for node in network.nodes.values()
            if node.kind.releases
            for to in node.to
        ]
        # The products that can ever reach each point or customer. Dictionaries keep their order.
        self.products: dict[str, dict[str, None]] = {name: {} for name in network.customers}
        self.products |= {name: dict.fromkeys(node.stock) for name, node in network.nodes.items()}
        self.options: dict[tuple[str, str, str], Option] = {}
        while found := [option for path in self.paths for option in self._new_options(path)]:
            for option in found:
                self.options[option.path.point.name, option.path.to, option.item] = option
                self.products[option.path.destination] |= dict.fromkeys(option.makes)
        self.horizon_days = network.horizon_days or self.longest_lead_days() + HORIZON_MARGIN_DAYS

    def _new_options(self, path: Path) -> Iterator[Option]:
        held = self.products[path.point.name]
        if path.maker:
            items = {name: recipe.uses for name, recipe in path.maker.recipes.items()}
        else:
            items = {product: {product: 1} for product in held}
        for item, uses in items.items():
            if (path.point.name, path.to, item) in self.options or uses.keys() - held.keys():
                continue
            makes = path.expected(0, item, is_kit=True)
            customer = self.network.customers.get(path.destination)
            if customer is None or makes.keys() & customer.demands.keys():
                yield Option(path, item, uses, makes)

    def longest_lead_days(self) -> int:
        """From a command at the head of the network to a delivery, going round no loop."""
        known: dict[str, int] = {}

        def days_from(point: str) -> int:
            if point not in known:
                known[point] = 0
                onward = [path for path in self.paths if path.point.name == point]
                known[point] = max(
                    (path.lead_days + days_from(path.destination) for path in onward), default=0
                )
            return known[point]

        return 1 + max(map(days_from, self.network.nodes))

    def describe(self) -> pb.SupplyNetwork:
        return pb.SupplyNetwork(
            nodes=[
                pb.SupplyNode(
                    name=node.name,
                    kind=f"KIND_{node.kind.name}",
                    capacity=mean_capacity(node),
                    target=node.target,
                    holding_cost=node.holding_cost,
                )
                for node in self.network.nodes.values()
            ],
            options=[option.describe() for option in self.options.values()],
            terms=[
                pb.CustomerTerms(
                    customer=name,
                    product=product,
                    price=demand.price,
                    late_cost=demand.late_cost,
                    notice_days=customer.notice_days,
                )
                for name, customer in self.network.customers.items()
                for product, demand in customer.demands.items()
            ],
            horizon_days=self.horizon_days,
        )
