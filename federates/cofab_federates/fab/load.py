"""The static load of each tool group: what the releases ask of it, with no queueing or setups."""

from dataclasses import dataclass

from cofab_federates.fab.spec import NONE, FabSpec, GroupSpec
from cofab_federates.kernel.ticks import DAY


@dataclass
class GroupLoad:
    """Shares are of all the time of the group's tools. Batches are taken to be full."""

    group: GroupSpec
    lots_per_day: float = 0.0
    wafers_per_day: float = 0.0
    busy: float = 0.0

    @property
    def available(self) -> float:
        share = 1.0
        for failure in self.group.failures:
            share *= failure.uptime.mean() / (failure.uptime.mean() + failure.repair.mean())
        for plan in self.group.maintenance:
            if plan.every_wafers:
                per_tick = self.wafers_per_day / (DAY * self.group.tools * plan.every_wafers)
            else:
                per_tick = 1 / plan.every.mean()
            share -= per_tick * plan.duration.mean()
        return max(0.0, share)

    @property
    def load(self) -> float:
        return self.busy / self.available if self.available else float("inf")


def visits(fab: FabSpec, first_step: int) -> dict[int, float]:
    """How often a lot that starts at `first_step` is expected to perform each step."""
    product = fab.steps[first_step].product
    route = [step for step in fab.steps if step.product == product]
    found: dict[int, float] = {}
    # Going backwards: what passes a step is what leaves it for good, plus what later steps return.
    onwards, returned = 1.0, dict.fromkeys((step.index for step in route), 0.0)
    for step in reversed(route):
        passes = onwards / (1 - step.sampling * step.rework)
        found[step.index] = passes * step.sampling
        if step.rework_to != NONE:
            returned[step.rework_to] += passes - onwards
        onwards = max(0.0, passes - returned[step.index] - (step.index == first_step))
    return found


def static_load(fab: FabSpec) -> list[GroupLoad]:
    """Repeating orders count at their rate. Single ones after time 0 are spread over their span."""
    later = [order.start for order in fab.orders if order.every is None and order.start]
    rates: dict[tuple[int, int], float] = {}
    for order in fab.orders:
        if order.every is not None:
            gap = order.every.mean() * fab.release.stretch
        elif order.start:
            gap = max(later)
        else:
            continue
        key = order.first_step, order.wafers
        rates[key] = rates.get(key, 0.0) + order.lots * DAY / gap
    loads = [GroupLoad(group) for group in fab.groups]
    for (first_step, wafers), per_day in rates.items():
        for index, count in visits(fab, first_step).items():
            step = fab.steps[index]
            load, lots = loads[step.group.index], per_day * count
            jobs = lots if step.batch_family == NONE else lots * wafers / step.batch_max
            load.lots_per_day += lots
            load.wafers_per_day += lots * wafers
            load.busy += jobs * step.cycle(wafers, step.time.mean()) / (DAY * step.group.tools)
    return loads
