"""Replays a recording to one live federate, with a stand-in for each of the others."""

import os
import threading
from itertools import accumulate
from typing import Self

from cofab_rti._calls import Join
from cofab_rti._connect import connect
from cofab_rti._errors import InvalidRequest, RtiError
from cofab_rti._federate import Federate
from cofab_rti._frames import Message
from cofab_rti._limits import MIB, Limits
from cofab_rti._recording import Run, read_runs
from cofab_rti._security import Security
from cofab_rti._server import DEFAULT_GRACE_S, Server
from cofab_rti._time import FOREVER


class Replay:
    """An RTI on loopback, at `address`, that holds a recorded federation but for one federate.

    Time-stamp-ordered messages reach that federate at their times and in their order, whatever it
    sends. `pace` is in ticks a second. If several runs fit, the last is played.
    """

    def __init__(
        self,
        recording: str | os.PathLike[str],
        name: str,
        *,
        federation: str | None = None,
        listen: str = "127.0.0.1:0",
        pace: float | None = None,
    ) -> None:
        from cofab_rti._grpc.channel import is_loopback, split_address

        if not is_loopback(split_address(listen)[0]):
            raise InvalidRequest(f"a replay listens on loopback only, and {listen} is not that")
        if pace is not None and not pace > 0:
            raise InvalidRequest(f"the pace must be a positive count of ticks a second, not {pace}")
        run = _choose(read_runs(recording), name, federation, recording)
        self.federation = run.federation
        self.complete = run.ended
        self._name = name
        self._pace = pace
        self._run = run
        self._expected = [message for message in run.messages if message.sender == name]
        self._sent = 0
        self._difference = ""
        self._failure: RtiError | None = None
        self._over = threading.Event()
        largest = max((len(message.payload) for message in run.messages), default=0)
        limits = Limits(payload_bytes=max(16 * MIB, largest), queued_bytes=1024 * MIB)
        self._server = Server(listen, Security(), limits, DEFAULT_GRACE_S, self._observe)
        self.address = self._server.address
        self._stand_ins = [
            threading.Thread(target=self._stand_in, args=[other], daemon=True)
            for other in run.joined_at
            if other != name
        ]
        for thread in self._stand_ins:
            thread.start()

    def wait(self) -> str:
        """Waits for the end. Says where the federate's sends left the recording, or nothing."""
        while not self._over.wait(0.5):
            pass
        if self._failure is not None:
            raise self._failure
        if not self._difference and self._sent < len(self._expected):
            return f"it stopped after {self._sent} of the {len(self._expected)} recorded messages"
        return self._difference

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._server.stop()

    def _observe(self, federation: str, event: object) -> None:
        if federation != self.federation or isinstance(event, Join):
            return
        if not isinstance(event, Message):
            self._finish(event if isinstance(event, RtiError) else None)
        elif event.sender == self._name:
            recorded = self._expected[self._sent] if self._sent < len(self._expected) else None
            self._sent += 1
            if not self._difference and (recorded is None or _key(recorded) != _key(event)):
                self._difference = (
                    f"its message {self._sent} is {_describe(event)};"
                    f" the recording has {_describe(recorded) if recorded else 'no more'}"
                )

    def _finish(self, failure: RtiError | None) -> None:
        if not self._over.is_set():
            self._failure = failure
            self._over.set()

    def _stand_in(self, name: str) -> None:
        start = self._run.joined_at[self._name]
        script = [
            message
            for at, message in enumerate(self._run.messages)
            if message.sender == name and (at >= start or message.instance)
        ]
        try:
            with connect(
                self.address,
                federation=self.federation,
                name=name,
                token="",
                tls_ca="",
                tls_cert="",
                tls_key="",
                expect=list(self._run.joined_at),
                publishes={message.topic for message in script},
                regulating=not all(message.receive_order for message in script),
                constrained=False,
                timeout=None,
                pace=self._pace,
            ) as federate:
                _perform(federate, script)
        except RtiError as error:
            self._finish(error)


def _perform(federate: Federate, script: list[Message]) -> None:
    stamps = [FOREVER if message.receive_order else message._stamp for message in script]
    earliest_to_come = list(accumulate(reversed(stamps), min))[::-1]
    for message, earliest in zip(script, earliest_to_come, strict=True):
        if federate.time < earliest < FOREVER:
            federate.advance(earliest, available=True)
        time = None if message.receive_order and federate.regulating else message.time
        if message.kind == "interaction":
            federate.send(message.topic, message.payload, time)
        elif message.kind == "discover":
            federate.register_object(message.topic, message.instance)
        elif message.kind == "update":
            federate.update_object(message.instance, message.attributes, time)
        else:
            federate.delete_object(message.instance, time)


def _choose(runs: list[Run], name: str, federation: str | None, path: object) -> Run:
    fitting = [
        run for run in runs if name in run.joined_at and federation in (None, run.federation)
    ]
    if not fitting:
        known = sorted({f"{run.federation}: {', '.join(run.joined_at)}" for run in runs})
        where = "" if federation is None else f' in federation "{federation}"'
        raise InvalidRequest(
            f'{path} has no federate "{name}"{where}. It has {"; ".join(known) or "no federation"}'
        )
    if len(federations := sorted({run.federation for run in fitting})) > 1:
        raise InvalidRequest(f'{path} has "{name}" in {", ".join(federations)}; name a federation')
    return fitting[-1]


def _key(message: Message) -> tuple[object, ...]:
    head = (message.topic, message.time, message.kind, message.instance)
    return (*head, message.payload, message.attributes)


def _describe(message: Message) -> str:
    body = message.attributes if message.instance else message.payload
    return f'{body!r:.60} on "{message.topic}" at {message.time}'
