"""Lot release: keep the work in the fab at a set level, and rush lots that are nearly late."""

from cofab.control import ReleaseCommands, join

RUSH = 30


class Workload:
    def __init__(self, hours=75):
        self.target_min = 60 * hours

    def release(self, observation):
        commands = ReleaseCommands()
        if sum(lot.remaining_min for lot in observation.lots) < self.target_min:
            behind = min(observation.orders, key=lambda order: order.released / order.lots_per_day)
            commands.releases.add(order=behind.name, lots=1)
        for lot in observation.lots:
            if lot.priority < RUSH and lot.due_min - observation.now_min < 2 * lot.remaining_min:
                commands.priorities.add(lot=lot.id, priority=RUSH)
        return commands


if __name__ == "__main__":
    join(Workload())
