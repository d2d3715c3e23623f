"""A short run that notes when each federate has events, and rehearsals of it under any timing.

A rehearsal takes the real drivers and the real RTI through the noted times, without the models. It
counts and does not time, so that it comes out the same on every machine.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from cofab_federates.kernel.events import Event
from cofab_federates.kernel.host import Host
from cofab_federates.kernel.model import Context, Model, ModelError
from cofab_federates.kernel.streams import Streams
from cofab_federates.sync.driver import Driver
from cofab_federates.sync.schemes import Timing
from cofab_rti import LocalRti

_OWN, _RECEIVED = 0, 1

Sends = list[tuple[str, int]]
"""Receivers, each with the time of the first event that it is sent."""


@dataclass(frozen=True)
class Pilot:
    until: int
    steps: dict[str, list[tuple[int, Sends]]]
    """By federate: each time at which it has events, and what they send."""


@dataclass(frozen=True)
class Effort:
    round_trips: int
    rounds: int
    """The longest chain of round trips of which each waits for the one before."""


def run_pilot(hosts: Mapping[str, Host], until: int, most_steps: int) -> Pilot:
    """Empty if a model fails, which is for the run to report, or asks another process."""
    steps: dict[str, list[tuple[int, Sends]]] = {name: [] for name in hosts}
    time = 0
    try:
        for host in hosts.values():
            host.start()
            _deliver(host, hosts)
        for _ in range(most_steps):
            time, name = min((host.next_time(), name) for name, host in hosts.items())
            if time > until:
                break
            hosts[name].run_until(time)
            steps[name].append((time, _deliver(hosts[name], hosts)))
    except ModelError:
        return Pilot(0, {name: [] for name in hosts})
    return Pilot(min(time, until), steps)


def _deliver(host: Host, hosts: Mapping[str, Host]) -> Sends:
    sends = []
    for outbox in host.outboxes:
        for time, bundle in outbox.take():
            hosts[outbox.federate].receive(bundle)
            sends.append((outbox.federate, time))
    return sends


class _Understudy(Model):
    """Has events and sends them when a federate of the pilot did."""

    def __init__(self, name: str, context: Context, steps: list[tuple[int, Sends]]) -> None:
        super().__init__(name, context)
        self._steps = steps

    def start(self) -> None:
        self._await_step(0)

    def handle(self, event: Event) -> None:
        if event.kind == _OWN:
            for receiver, time in self._steps[event.a][1]:
                self.send(self.context.address(receiver), time, _RECEIVED)
            self._await_step(event.a + 1)

    def _await_step(self, index: int) -> None:
        if index < len(self._steps):
            self.schedule(self._steps[index][0], _OWN, index)


def rehearse(pilot: Pilot, timings: Mapping[str, Timing]) -> Effort:
    links = {name: dict.fromkeys(each.receivers, each.delay) for name, each in timings.items()}
    context = Context(links, Streams(0), pilot.until)
    rti = LocalRti()
    drivers = []
    for name, timing in timings.items():
        elsewhere = {other: other for other in timings if other != name}
        host = Host([_Understudy(name, context, pilot.steps[name])], elsewhere)
        federate = rti.connect(
            federation="rehearsal",
            name=name,
            expect=list(timings),
            lookahead=0,
            publishes=timing.receivers,
            subscribes=[name],
            local_grants=False,
            wait=False,
        )
        drivers.append(Driver(host, federate, timing, pilot.until))
    for driver in drivers:
        driver.open()

    rounds, running = 0, drivers
    while running:
        rounds += 1
        # All look for their grants before any acts, as if each had a core of its own.
        granted = [(driver, grant) for driver in running if (grant := driver.federate.poll())]
        if not granted:
            raise ModelError("no federate can advance")
        for driver, grant in granted:
            driver.step(grant)
            if driver.finished:
                driver.federate.resign()
        running = [driver for driver in running if not driver.finished]
    return Effort(sum(driver.federate.stats.round_trips for driver in drivers), rounds)
