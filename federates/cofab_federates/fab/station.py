# Compiled by mypyc.
"""Lot dispatch: when a tool group decides, and which tool wakes for an arriving lot."""

from cofab_federates.fab.entities import Job, Lot, Tool
from cofab_federates.fab.queue import Queue
from cofab_federates.fab.spec import NONE, GroupSpec
from cofab_federates.kernel.model import Model


class Floor(Model):
    """What a station needs of the model that it works for."""

    def assign(self, tool: Tool, job: Job) -> None:
        raise NotImplementedError


class Station:
    def __init__(self, floor: Floor, group: GroupSpec, tools: list[Tool], queue: Queue) -> None:
        self.floor = floor
        self.group = group
        self.tools = tools
        self.queue = queue
        self.idle: list[Tool] = []  # The one idle longest comes first.
        self.tickets = 0

    def arrive(self, lot: Lot) -> None:
        tool = self.tool_for(lot) if self.idle else None
        if tool is None:
            self.queue.add(lot)
        elif lot.step.batch_family == NONE:
            self.give(tool, lot.alone())
            self.review(tool)
        elif self.queue.add(lot).wafers >= lot.step.batch_min:
            self.review(tool)

    def review(self, tool: Tool) -> None:
        """Call after any change in whether the tool is open."""
        while tool.is_open():
            job = self.queue.take_best(tool, self.floor.now) if self.queue.occupied else None
            if job is None:
                self.set_idle(tool, True)
                return
            self.give(tool, job)
        self.set_idle(tool, False)

    def give(self, tool: Tool, job: Job) -> None:
        self.set_idle(tool, False)
        tool.openings -= 1
        setup = job.step.setup
        if setup != NONE:
            if setup != tool.setup:
                tool.setup = setup
                tool.run_left = self.group.min_run.get(setup, 0)
            if tool.run_left:
                tool.run_left = max(0, tool.run_left - len(job.lots))
        self.floor.assign(tool, job)

    def set_idle(self, tool: Tool, idle: bool) -> None:
        if idle == tool.idle:
            return
        tool.idle = idle
        if idle:
            self.idle.append(tool)
        elif self.idle[0] is tool:
            self.idle.pop(0)
        else:
            self.idle.remove(tool)

    def tool_for(self, lot: Lot) -> Tool | None:
        """The idle tool that wakes for the lot."""
        by_setup = self.group.wake_least_setup and lot.step.setup != NONE
        best: Tool | None = None
        least = 0.0
        for tool in self.idle:
            if tool.accepts(lot):
                if not by_setup:
                    return tool
                time = self.queue.ranking.estimates.setup(tool.setup, lot.step, False)
                if best is None or time < least:
                    best, least = tool, time
        return best
