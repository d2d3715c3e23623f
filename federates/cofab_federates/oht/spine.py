"""Generates a spine layout: an interbay loop down the middle, with bays on both sides."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise

from cofab_federates.oht.layout import Layout, Rail, Station, StationKind

BAY_PITCH_M = 12.0
AISLE_M = 4.0
TOOL_PITCH_M = 4.0
# Rail that is left free at each end of an aisle, for the stocker and for queues.
APRON_M = 5.0
LANE_M = 2.0
PORTS_WIDTH_M = 2.0

Tool = tuple[str, str]  # Name and group.


@dataclass(frozen=True)
class Spine:
    """With `through`, rails join each bay to the spine. Otherwise only its stocker does."""

    bays: int
    interbay_vehicles: int
    tools_per_vehicle: int
    most_bay_vehicles: int
    load_ports: int
    bay_buffers: int
    through: bool


def spine_layout(spine: Spine, groups: Mapping[str, int]) -> Layout:
    """`groups` gives the number of tools in each tool group."""
    bays = _fill_bays(groups, spine.bays)
    builder = _Builder(spine, columns=(len(bays) + 1) // 2)
    for number, tools in enumerate(bays):
        builder.add_bay(number, tools)
    return builder.layout


def _fill_bays(groups: Mapping[str, int], count: int) -> list[list[Tool]]:
    """Runs of whole groups of about equal size, or of single tools if groups are too few."""
    units = [[(f"{g}/{n}", g) for n in range(1, tools + 1)] for g, tools in groups.items()]
    if len(units) < count:
        units = [[tool] for unit in units for tool in unit]
    count = max(1, min(count, len(units)))
    before = [0, *accumulate(map(len, units))]
    cuts = [0]
    for bay in range(1, count):
        choices = range(cuts[-1] + 1, len(units) - (count - bay) + 1)
        misses = [abs(before[cut] * count - before[-1] * bay) for cut in choices]
        cuts.append(choices[misses.index(min(misses))])
    cuts.append(len(units))
    return [[tool for unit in units[a:b] for tool in unit] for a, b in pairwise(cuts)]


class _Builder:
    """Draws the north side, where the spine runs east. The south is that, turned half a circle."""

    def __init__(self, spine: Spine, columns: int) -> None:
        self.spine = spine
        self.columns = columns
        self.layout = Layout({}, {}, {}, {})
        for side in "NS":
            self._add_lane(side)
        for side, other in ("NS", "SN"):
            self._rail(f"{side}-turn", f"{side}-end", f"{other}-start", curve=True)
        # A crossover after every other column, from each side in turn.
        for turn, column in enumerate(range(1, columns - 1, 2)):
            ends = (f"N{column}e", f"S{columns - 2 - column}e")
            self._rail(f"cross{turn + 1}", ends[turn % 2], ends[1 - turn % 2], curve=True)
        self._station("entry", "entry", {"N-in": [APRON_M / 2]}, "spine")
        self._station("exit", "exit", {"S-out": [APRON_M / 2]}, "spine")
        self.layout.vehicles["N-in"] = spine.interbay_vehicles

    def add_bay(self, number: int, tools: list[Tool]) -> None:
        spine, bay = self.spine, f"bay{number + 1}"
        side = "NS"[number % 2]
        column = number // 2 if side == "N" else self.columns - 1 - number // 2
        left = self._left(column) + (BAY_PITCH_M - AISLE_M) / 2
        row = (len(tools) + 1) // 2
        depth = 2 * APRON_M + row * TOOL_PITCH_M
        near = 2 * LANE_M
        corners = {
            "a": (left, near),
            "b": (left, near + depth),
            "c": (left + AISLE_M, near + depth),
            "d": (left + AISLE_M, near),
        }
        for corner, (x, y) in corners.items():
            self._node(side, f"{bay}{corner}", x, y)
        up, down, front = f"{bay}-up", f"{bay}-down", f"{side}{column}-front"
        self._rail(up, f"{bay}a", f"{bay}b")
        self._rail(f"{bay}-far", f"{bay}b", f"{bay}c", curve=True)
        self._rail(down, f"{bay}c", f"{bay}d")
        self._rail(f"{bay}-near", f"{bay}d", f"{bay}a", curve=True)
        stocker = {up: [APRON_M / 2]}
        if spine.through:
            self._rail(f"{bay}-in", f"{side}{column}a", f"{bay}a", curve=True)
            self._rail(f"{bay}-out", f"{bay}d", f"{side}{column}b", curve=True)
        else:
            stocker[front] = [AISLE_M / 2]
        self._station(f"{bay}-stocker", "stocker", stocker, bay)

        for index, (name, group) in enumerate(tools):
            start = APRON_M + index % row * TOOL_PITCH_M + (TOOL_PITCH_M - PORTS_WIDTH_M) / 2
            ports = _spread(start, PORTS_WIDTH_M, spine.load_ports)
            self._station(name, "tool", {up if index < row else down: ports}, bay, group)
        for rail, count in ((up, (spine.bay_buffers + 1) // 2), (down, spine.bay_buffers // 2)):
            if count:
                ports = _spread(APRON_M, depth - 2 * APRON_M, count)
                self._station(f"{rail}-buffers", "buffer", {rail: ports}, bay)
        wanted = -(-len(tools) // spine.tools_per_vehicle)
        self.layout.vehicles[up] = max(1, min(wanted, spine.most_bay_vehicles))

    def _add_lane(self, side: str) -> None:
        last = f"{side}-start"
        self._node(side, last, self._left(0) - APRON_M, LANE_M)
        for column in range(self.columns):
            left = self._left(column)
            stops = {"a": (BAY_PITCH_M - AISLE_M) / 2, "b": (BAY_PITCH_M + AISLE_M) / 2}
            for (stop, offset), part in zip(
                {**stops, "e": BAY_PITCH_M}.items(), ("before", "front", "after"), strict=True
            ):
                node = f"{side}{column}{stop}"
                self._node(side, node, left + offset, LANE_M)
                first = last == f"{side}-start"
                self._rail(f"{side}-in" if first else f"{side}{column}-{part}", last, node)
                last = node
        self._node(side, f"{side}-end", self._left(self.columns) + APRON_M, LANE_M)
        self._rail(f"{side}-out", last, f"{side}-end")

    def _left(self, column: int) -> float:
        return (column - self.columns / 2) * BAY_PITCH_M

    def _node(self, side: str, name: str, x: float, y: float) -> None:
        self.layout.nodes[name] = (x, y) if side == "N" else (-x, -y)

    def _rail(self, name: str, start: str, end: str, curve: bool = False) -> None:
        self.layout.rails[name] = Rail(start, end, curve)

    def _station(
        self, name: str, kind: StationKind, ports: dict[str, list[float]], bay: str, group: str = ""
    ) -> None:
        self.layout.stations[name] = Station(kind, ports, group, bay)


def _spread(start: float, width: float, count: int) -> list[float]:
    return [round(start + width * (index + 0.5) / count, 3) for index in range(count)]
