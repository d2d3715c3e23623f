"""Makes a SimPy model a federate. Needs the extra `simpy`."""

import math

import simpy
from simpy.core import SimTime

from cofab_rti._errors import InvalidRequest, InvalidTime
from cofab_rti._federate import Federate
from cofab_rti._frames import Message
from cofab_rti._time import FOREVER

__all__ = ["FederatedEnvironment"]


class FederatedEnvironment(simpy.Environment):
    """An environment that asks the RTI before each move of its clock.

    One unit of the model's time is `ticks_per_unit` ticks: 60_000_000 for a model in minutes that
    works with Cofab's own federates.
    """

    def __init__(self, federate: Federate, ticks_per_unit: int = 1) -> None:
        if not isinstance(ticks_per_unit, int) or ticks_per_unit < 1:
            raise InvalidRequest(f"ticks_per_unit must be a positive integer, not {ticks_per_unit}")
        self.federate = federate
        self._ticks_per_unit = ticks_per_unit
        self._inboxes: dict[str, simpy.Store] = {}
        self._granted = -1
        super().__init__(self._in_units(federate.time))

    def inbox(self, topic: str) -> simpy.Store:
        """The store into which the topic's messages are put, each at its time."""
        if topic not in self._inboxes:
            self._inboxes[topic] = simpy.Store(self)
        return self._inboxes[topic]

    def send(self, topic: str, payload: bytes = b"", delay: SimTime | None = None) -> None:
        """Sends a message that arrives after `delay`, or else as soon as the lookahead allows."""
        federate = self.federate
        if delay is None:
            federate.send(topic, payload, max(federate.earliest_send, federate.time))
        elif delay >= 0:
            federate.send(topic, payload, federate.time + self._in_ticks(delay))
        else:
            raise InvalidTime(f"a delay cannot be {delay}")

    def step(self) -> None:
        while (due := self._in_ticks(self.peek())) > self._granted:
            grant = self.federate.next_event(max(due, self.federate.time))
            self._granted = grant.time
            for message in grant.messages:
                self._schedule_arrival(message, grant.time)
        super().step()

    def _schedule_arrival(self, message: Message, time: int) -> None:
        delay = 0 if time == FOREVER else max(0, self._in_units(time) - self.now)
        self.timeout(delay).callbacks.append(lambda _: self._arrive(message))

    def _arrive(self, message: Message) -> None:
        self.inbox(message.topic).put(message)

    def _in_ticks(self, time: SimTime) -> int:
        return FOREVER if math.isinf(time) else min(FOREVER, round(time * self._ticks_per_unit))

    def _in_units(self, ticks: int) -> SimTime:
        whole, rest = divmod(ticks, self._ticks_per_unit)
        return ticks / self._ticks_per_unit if rest else whole
