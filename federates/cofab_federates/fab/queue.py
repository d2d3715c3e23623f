# Compiled by mypyc.
"""The lots that wait at a tool group, and the choice among them.

Lots that every tool sees alike share a lane, which is kept in rank order. A decision then compares
only the heads of the lanes, so its cost does not grow with the length of the queue.
"""

from typing import final

from cofab_federates.fab.entities import Job, Lot, Tool
from cofab_federates.fab.ranking import Ranking
from cofab_federates.fab.spec import NONE, StepSpec


@final
class Lane:
    def __init__(self, like: Lot) -> None:
        self.tool = like.tool
        self.setup = like.step.setup
        self.batch_min = like.step.batch_min
        self.lots: list[Lot] = []
        self.wafers = 0


def lane_classes(steps: list[StepSpec], by_step: list[bool]) -> list[int]:
    """For each step, a number that it shares with the steps whose lots may share its lanes."""
    classes: dict[tuple[int, int, int, int], int] = {}
    found = []
    for step in steps:
        own_setup = step.setup_time is not None or step.setup_always
        alone = step.batch_family == NONE and (own_setup or by_step[step.group.index])
        key = (step.group.index, step.batch_family, step.setup, step.index if alone else NONE)
        found.append(classes.setdefault(key, len(classes)))
    return found


@final
class Queue:
    def __init__(self, ranking: Ranking, classes: list[int], usual: list[Lane | None]) -> None:
        self.ranking = ranking
        self.occupied: list[Lane] = []
        self._classes = classes
        self._usual = usual  # By step, for the whole fab: the lane of most lots, once it is known.
        self._lanes: dict[int, Lane] = {}

    def lane_of(self, lot: Lot) -> Lane:
        step = lot.step
        # The remaining time in a critical ratio depends on the size of the lot.
        size = lot.wafers if self.ranking.by_step and step.batch_family == NONE else 0
        usual = size == 0 and lot.tool == NONE
        lane = self._usual[step.index] if usual else None
        if lane is not None:
            return lane
        key = (((size << 20) + lot.tool + 1) << 22) + self._classes[step.index]
        lane = self._lanes.get(key)
        if lane is None:
            lane = Lane(lot)
            self._lanes[key] = lane
        if usual:
            self._usual[step.index] = lane
        return lane

    def add(self, lot: Lot) -> Lane:
        lane = self.lane_of(lot)
        lots = lane.lots
        if not lots:
            self.occupied.append(lane)
        lane.wafers += lot.wafers
        high = len(lots) - 1
        if high < 0 or not self.ranking.ahead_in_lane(lot, lots[high]):
            lots.append(lot)
            return lane
        low = 0
        while low < high:
            middle = (low + high) >> 1
            if self.ranking.ahead_in_lane(lot, lots[middle]):
                high = middle
            else:
                low = middle + 1
        lots.insert(low, lot)
        return lane

    def remove(self, lot: Lot) -> None:
        self._remove(self.lane_of(lot), lot)

    def _remove(self, lane: Lane, lot: Lot) -> None:
        if lane.lots[0] is lot:
            lane.lots.pop(0)
        else:
            lane.lots.remove(lot)
        lane.wafers -= lot.wafers
        if not lane.lots:
            self.occupied.remove(lane)

    def is_ready(self, lane: Lane, tool: Tool) -> bool:
        """Whether the tool could start a job from this lane now."""
        return tool.can_run(lane.tool, lane.setup) and lane.wafers >= lane.batch_min

    def take_best(self, tool: Tool, now: int) -> Job | None:
        """Remove and return the best job for the tool, if it can start any."""
        ranking = self.ranking
        best: Lane | None = None
        leader: Lot | None = None
        for lane in self.occupied:
            if self.is_ready(lane, tool):
                head = self._rescore(lane, tool, now) if ranking.is_scored else lane.lots[0]
                if leader is not None and not ranking.ahead(head, leader, tool.setup, now):
                    continue
                if head.step.batch_family == NONE or self.batch(lane, head) is not None:
                    best, leader = lane, head
        if best is None or leader is None:
            return None
        return self.take(best, leader)

    def take(self, lane: Lane, leader: Lot) -> Job | None:
        """Remove and return the job that `leader` leads."""
        if leader.step.batch_family == NONE:
            self._remove(lane, leader)
            return leader.alone()
        job = self.batch(lane, leader)
        if job is not None:
            for lot in job.lots:
                self._remove(lane, lot)
        return job

    def batch(self, lane: Lane, leader: Lot) -> Job | None:
        """The leader and, in rank order, all that fit. It runs as the longest of their steps."""
        estimates = self.ranking.estimates
        job = Job([leader], leader.step, leader.wafers)
        for lot in lane.lots:
            if job.wafers == leader.step.batch_max:
                break
            if lot is not leader and job.wafers + lot.wafers <= leader.step.batch_max:
                job.lots.append(lot)
                job.wafers += lot.wafers
                if estimates.processing(lot.step, 1) > estimates.processing(job.step, 1):
                    job.step = lot.step
        return job if job.wafers >= leader.step.batch_min else None

    def _rescore(self, lane: Lane, tool: Tool, now: int) -> Lot:
        """Score the lane anew, and bring to its front as many of the best as one job can hold."""
        ranking, lots = self.ranking, lane.lots
        for lot in lots:
            ranking.score(lot, tool, now)
        place = wafers = 0
        while place < len(lots) and (place == 0 or wafers < lots[0].step.batch_max):
            best = place
            for other in range(place + 1, len(lots)):
                if ranking.ahead(lots[other], lots[best], tool.setup, now):
                    best = other
            lots.insert(place, lots.pop(best))
            wafers += lots[place].wafers
            place += 1
        return lots[0]
