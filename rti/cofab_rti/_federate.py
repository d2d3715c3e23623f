# Compiled by mypyc.
"""The federate's side of the RTI: checks, batching and local grants."""

import operator
import threading
from collections.abc import Iterable, Mapping
from time import perf_counter, sleep
from types import TracebackType
from typing import Any, Final, SupportsIndex, final

from mypy_extensions import i64

from cofab_rti import _calls as calls
from cofab_rti._clock import Clock
from cofab_rti._core.federation import check_size, not_published
from cofab_rti._core.objects import check_deletion
from cofab_rti._errors import (
    AlreadyEnabled,
    InvalidLookahead,
    InvalidRequest,
    InvalidTime,
    NotJoined,
    RtiError,
    exception,
)
from cofab_rti._frames import (
    OVERHEAD_BYTES,
    REMOVE,
    UPDATE,
    Down,
    Grant,
    Link,
    Message,
    Up,
    calling,
    in_receive_order,
    object_message,
    weight,
)
from cofab_rti._limits import check_name, check_topics
from cofab_rti._queue import MessageQueue
from cofab_rti._time import (
    END,
    FLUSH,
    FOREVER,
    NER,
    NERA,
    NO_REQUEST,
    TAR,
    TARA,
    UNSET,
    follows_messages,
    greatest,
    least,
    seals,
)

# A batch leaves once it is this large. A federate that has sent this much without hearing from the
# RTI asks it for the next grant, which is where back-pressure acts.
BATCH_BYTES: Final[i64] = 4 << 20


def ticks(value: Any, what: str, error: type[RtiError]) -> i64:
    """Any kind of integer, as ticks. Whatever is beyond FOREVER is FOREVER."""
    if isinstance(value, int):
        count = value
    else:
        try:
            count = operator.index(value)
        except TypeError:
            raise error(f"the {what} must be an integer count of ticks, not {value!r}") from None
    if count < 0:
        raise error(f"the {what} cannot be negative, and is {count}")
    if count >= FOREVER:
        return END
    return count


def names(given: str | Iterable[str]) -> tuple[str, ...]:
    """A lone string is one name, not a name for each of its letters."""
    return (given,) if isinstance(given, str) else tuple(given)


def seconds(timeout: Any) -> float:
    """A timeout as the RTI takes it, where 0 stands for none."""
    if timeout is None:
        return 0.0
    if not isinstance(timeout, (int, float)) or not timeout >= 0:
        raise InvalidRequest(f"the timeout must be a number of seconds, not {timeout!r}")
    return max(float(timeout), 1e-6)


def _as_bytes(payload: object) -> bytes:
    if isinstance(payload, bytes):
        return payload
    if isinstance(payload, (bytearray, memoryview)):
        return bytes(payload)
    raise InvalidRequest(f"a payload must be bytes, not {type(payload).__name__}")


@final
class Stats:
    """Counts since the join. A round trip is a request to advance that was not granted locally."""

    def __init__(self) -> None:
        self.advance_requests = 0
        self.round_trips = 0
        self.frames_sent = 0
        self.messages_sent = 0
        self.messages_received = 0
        self.blocked_s = 0.0


@final
class Federate:
    """A member of a federation, made by `connect`. One thread drives it; any thread may `abort`."""

    def __init__(self, link: Link, join: calls.Join, in_process: bool, pace: float) -> None:
        self.name = join.name
        self.federation = join.federation
        self.stats = Stats()
        self._link = link
        self._in_process = in_process
        self._clock = Clock(join.lookahead, not join.not_regulating, not join.not_constrained)
        self._publishes = set(join.publishes)
        self._objects: dict[str, tuple[str, int]] = {}  # topic and latest stamp, by name
        self._payload_bytes = END
        self._ticks_per_s = pace
        self._origin_s = 0.0  # the wall clock at time 0, when paced

        # The lock keeps the link's thread, which reports progress, out of half-made changes.
        self._lock = threading.Lock()
        self._joined = False
        self._ended: calls.Error | None = None
        self._resigned = False
        self._answer: object = None
        self._calling = False

        self._batch: list[Message] = []
        self._batch_bytes: i64 = 0
        self._unheard_bytes: i64 = 0
        self._moved = False  # the clock has changed since the last frame
        self._holding = False  # the link has been told that something is held back
        self._frames_when_idle = -1

        self._horizon: i64 = 0
        self._queue = MessageQueue()
        self._arrivals: i64 = 0
        self._unordered: list[Message] = []
        self._granted = UNSET  # a grant that `poll` has yet to hand over
        self._deferred = False  # the pending request awaits the roster
        link.send(calling(join))

    @property
    def time(self) -> int:
        """The latest grant, or the time at which it joined."""
        return self._clock.time

    @property
    def lookahead(self) -> int:
        return self._clock.lookahead

    @property
    def earliest_send(self) -> int:
        """The earliest timestamp that `send` accepts while it regulates."""
        return self._clock.earliest_now()

    @property
    def regulating(self) -> bool:
        return self._clock.regulating

    @property
    def constrained(self) -> bool:
        return self._clock.constrained

    @property
    def safe_until(self) -> int:
        """Nothing more will be delivered in time-stamp order at or before this time."""
        bound = least(greatest(self._horizon, self._clock.settled), self._queue.first)
        return END if bound == END else bound - 1

    def send(
        self,
        topic: str,
        payload: bytes | bytearray | memoryview = b"",
        time: SupportsIndex | None = None,
    ) -> None:
        """Sends to the topic's subscribers: in time-stamp order at `time`, or else unstamped."""
        stamp = UNSET if time is None else ticks(time, "time", InvalidTime)
        self._post(Message(topic, _as_bytes(payload), stamp, self.name))

    def flush(self) -> None:
        """Passes batched sends and locally granted progress to the RTI now, without waiting."""
        with self._lock:
            self._check_usable()
            if self._joined and (self._batch or self._moved):
                self._transmit(self._frame())

    def next_event(self, time: SupportsIndex, available: bool = False) -> Grant:
        """Advances to the next message or to `time`, whichever is first (NER, or NERA)."""
        self._request(NERA if available else NER, time)
        return self.wait()

    def advance(self, time: SupportsIndex, available: bool = False) -> Grant:
        """Advances to `time` (TAR, or TARA)."""
        self._request(TARA if available else TAR, time)
        return self.wait()

    def flush_queue(self, time: SupportsIndex) -> Grant:
        """Takes every queued message, safe or not, and advances as far as is safe (FQR)."""
        self._request(FLUSH, time)
        return self.wait()

    def request_next_event(self, time: SupportsIndex, available: bool = False) -> None:
        """`next_event` without waiting: `poll` or `wait` gives the grant."""
        self._request(NERA if available else NER, time)

    def request_advance(self, time: SupportsIndex, available: bool = False) -> None:
        """`advance` without waiting: `poll` or `wait` gives the grant."""
        self._request(TARA if available else TAR, time)

    def poll(self) -> Grant | None:
        """The grant for the pending request, if it has come."""
        if self._granted == UNSET:
            self._link.refresh()
        return self._collect()

    def wait(self) -> Grant:
        """Blocks until the pending request is granted."""
        grant = self._collect()
        if grant is not None:
            return grant
        if self._clock.kind == NO_REQUEST:
            raise InvalidRequest("there is no request to wait for")
        began = perf_counter()
        while grant is None:
            if self._granted == UNSET:
                self._link.wait()
            else:
                sleep(min(0.05, max(0.0, self._early_s())))
            grant = self._collect()
        self.stats.blocked_s += perf_counter() - began
        return grant

    def receive(self, timeout: float | None = 0.0) -> list[Message]:
        """The receive-order messages, waiting up to `timeout` seconds (None: for ever) for one."""
        wait = timeout != 0 and not self._unordered
        self._call(calls.Receive(wait, seconds(timeout)))
        with self._lock:
            messages, self._unordered = self._unordered, []
        self.stats.messages_received += len(messages)
        return messages

    def galt(self) -> int:
        """The earliest stamp that anyone may yet send to it. FOREVER if nobody can."""
        return self._call(calls.Query()).galt

    def lits(self) -> int:
        """The earliest stamp that it may yet receive: GALT, or a message that waits."""
        return min(self._call(calls.Query()).lits, self._queue.first)

    def synchronize(self, label: str, timeout: float | None = None) -> None:
        """Waits until every federate has reached the synchronization point `label`."""
        check_name("synchronization point's label", label)
        self._call(calls.Synchronize(label, seconds(timeout)))

    def set_lookahead(self, lookahead: SupportsIndex) -> None:
        """A longer one binds at once. A shorter one never lowers `earliest_send`."""
        count = ticks(lookahead, "lookahead", InvalidLookahead)
        self._await_roster()
        with self._lock:
            self._check_usable()
            self._clock.check_at_rest("change the lookahead")
            self._clock.set_lookahead(count)
            self._moved = True
            self._hold_back(True)

    def enable_regulation(self, lookahead: SupportsIndex) -> None:
        """Starts to regulate. Promises made to others may put `earliest_send` further ahead."""
        count = ticks(lookahead, "lookahead", InvalidLookahead)
        if self._clock.regulating:
            raise AlreadyEnabled(f'"{self.name}" is regulating already')
        self._clock.check_at_rest("enable regulation")
        done = self._call(calls.SetRegulating(True, count))
        self._clock.regulate(count)
        self._clock.earliest_send = done.earliest_send

    def disable_regulation(self) -> None:
        self._call(calls.SetRegulating(False))
        self._clock.regulating = False

    def enable_constrained(self) -> None:
        """Returns once its senders have caught up with its time."""
        if self._clock.constrained:
            raise AlreadyEnabled(f'"{self.name}" is constrained already')
        self._clock.check_at_rest("become constrained")
        self._call(calls.SetConstrained(True))
        self._clock.constrained = True
        self._horizon = 0

    def disable_constrained(self) -> None:
        """Whatever waited in time-stamp order comes next, in receive order."""
        known = len(self._unordered)
        self._call(calls.SetConstrained(False))
        with self._lock:
            self._clock.constrained = False
            self._horizon = 0
            early = [in_receive_order(message) for message in self._queue.take_through(END)]
            self._unordered = self._unordered[:known] + early + self._unordered[known:]

    def publish(self, *topics: str) -> None:
        """Promises made to subscribers may put `earliest_send` further ahead."""
        self._declare(calls.Declare(publish=topics), topics)
        self._publishes.update(topics)

    def unpublish(self, *topics: str) -> None:
        self._declare(calls.Declare(unpublish=topics), topics)
        self._publishes.difference_update(topics)

    def subscribe(self, *topics: str) -> None:
        """Covers what is sent from now on, and is not stamped in this federate's past."""
        self._declare(calls.Declare(subscribe=topics), topics)
        self._horizon = 0

    def unsubscribe(self, *topics: str) -> None:
        self._declare(calls.Declare(unsubscribe=topics), topics)
        with self._lock:
            self._horizon = 0
            self._queue.drop_topics(topics)

    def register_object(self, topic: str, instance: str) -> None:
        """Creates an object, which the topic's subscribers discover whenever they subscribe."""
        check_name("object's name", instance)
        self._call(calls.RegisterObject(topic, instance))
        self._objects[instance] = (topic, 0)

    def update_object(
        self, instance: str, attributes: Mapping[str, bytes], time: SupportsIndex | None = None
    ) -> None:
        values = {name: _as_bytes(value) for name, value in attributes.items()}
        for name in values:
            check_name("attribute's name", name)
        self._change_object(UPDATE, instance, values, time)

    def delete_object(self, instance: str, time: SupportsIndex | None = None) -> None:
        self._change_object(REMOVE, instance, None, time)

    def resign(self) -> None:
        """Leaves once the RTI has every send. Raises if the federation failed unnoticed."""
        self._leave("")

    def abort(self, reason: str) -> None:
        """Leaves as a failure: unless it is optional, the others get FederateLost. Never raises."""
        try:
            self._leave(reason.encode("utf-8", "replace").decode()[:4000] or "it aborted")
        except RtiError:
            return

    def __enter__(self) -> "Federate":
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if error is None or (isinstance(error, SystemExit) and not error.code):
            self.resign()
        else:
            self.abort(f"{type(error).__name__}: {error}".removesuffix(": "))

    def _take_safe(self) -> list[Message]:
        """Between requests: the messages that wait here, all below the horizon, ahead of time.

        No later grant stops for them, and `safe_until` moves up to the horizon.
        """
        messages = self._queue.take_through(self._horizon - 1)
        self.stats.messages_received += len(messages)
        return messages

    def _post(self, message: Message) -> None:
        self._await_roster()
        with self._lock:
            self._check_usable()
            if message.topic not in self._publishes:
                raise not_published(self.name, message.topic)
            self._clock.check_stamp(message._stamp)
            check_size(message, self._payload_bytes)
            self._batch.append(message)
            self._batch_bytes += weight(message) + 4 * (len(message.topic) + len(message.instance))
            self.stats.messages_sent += 1
            if self._batch_bytes >= BATCH_BYTES and self._joined:
                self._transmit(self._frame())
            elif not self._holding:
                self._hold_back(message._stamp == UNSET or not self._clock.regulating)

    def _change_object(
        self, kind: i64, instance: str, values: dict[str, bytes] | None, time: object
    ) -> None:
        stamp = UNSET if time is None else ticks(time, "time", InvalidTime)
        if instance not in self._objects:
            raise InvalidRequest(f'"{self.name}" has no object {instance!r}; register it first')
        topic, latest = self._objects[instance]
        if kind == REMOVE:
            check_deletion(instance, stamp, latest)
        self._post(object_message(kind, topic, instance, values, stamp, self.name))
        if kind == REMOVE:
            del self._objects[instance]
        else:
            self._objects[instance] = (topic, max(latest, int(stamp)))

    def _hold_back(self, awaited: bool) -> None:
        """Sees to it that a change reaches the RTI soon, even if no request follows."""
        if not self._in_process:
            if not self._holding:
                self._holding = True
                self._link.wake()
        elif awaited and self._joined:
            self._transmit(self._frame())

    def _idle(self) -> bool:
        """For the link's thread: sends what was held back at its last call too. True if any is."""
        with self._lock:
            if self._holding and self._frames_when_idle == self.stats.frames_sent:
                if self._ended is None and not self._resigned and not self._calling:
                    self._transmit(self._frame())
                self._holding = False
            self._frames_when_idle = self.stats.frames_sent if self._holding else -1
            return self._holding

    def _frame(self) -> Up:
        frame = Up(self._batch)
        self._batch = []
        self._unheard_bytes += self._batch_bytes + OVERHEAD_BYTES
        self._batch_bytes = 0
        self._holding = False
        if self._moved:
            self._moved = False
            clock = self._clock
            frame.lookahead = clock.lookahead
            frame.progress = clock.time
            frame.progress_sealed = clock.settled > clock.time
            frame.earliest_send = clock.earliest_send
            if self._granted != UNSET:  # granted locally, and not yet handed over
                frame.progress = self._granted
                frame.progress_sealed = seals(clock.kind)
                frame.earliest_send = clock.earliest_now()
        return frame

    def _transmit(self, frame: Up) -> None:
        self.stats.frames_sent += 1
        self._link.send(frame)

    def _request(self, kind: i64, time: object) -> None:
        requested = ticks(time, "time", InvalidTime)
        self._await_roster()
        with self._lock:
            self._check_usable()
            clock = self._clock
            clock.request(kind, requested)
            self.stats.advance_requests += 1
            if follows_messages(kind):
                clock.requested = least(requested, self._queue.first)
            if self._can_grant_locally():
                self._granted = clock.requested
                self._moved = True
                self._hold_back(True)
            elif self._joined:
                self._ask()
            else:
                self._deferred = True

    def _can_grant_locally(self) -> bool:
        clock = self._clock
        if clock.requested >= self._horizon and self._horizon != END:
            return False
        if clock.kind == FLUSH or clock.requested == END:
            return False  # the RTI holds the rest of the queue, and should know who has finished
        if clock.requested == clock.time and not seals(clock.kind):
            return False  # only the RTI can tell when an instant repeats without end
        return self._unheard_bytes + self._batch_bytes < BATCH_BYTES

    def _ask(self) -> None:
        frame = self._frame()
        frame.kind = self._clock.kind
        frame.time = self._clock.requested
        self.stats.round_trips += 1
        self._transmit(frame)

    def _collect(self) -> Grant | None:
        with self._lock:
            self._read()
            self._check_usable()
            time = self._granted
            if time == UNSET or (self._ticks_per_s > 0 and self._early_s() > 0):
                return None
            self._granted = UNSET
            messages = self._queue.take_through(END if self._clock.kind == FLUSH else time)
            self._clock.grant(time)
            if self._unordered:
                messages = self._unordered + messages
                self._unordered = []
            self.stats.messages_received += len(messages)
            return Grant(time, messages)

    def _early_s(self) -> float:
        """How far the grant is ahead of the wall clock."""
        if self._granted == END:
            return 0.0
        return self._origin_s + int(self._granted) / self._ticks_per_s - perf_counter()

    def _read(self) -> None:
        frame = self._link.take()
        while frame is not None:
            self._absorb(frame)
            frame = self._link.take()

    def _absorb(self, frame: Down) -> None:
        for message in frame.messages:
            if message.receive_order:
                self._unordered.append(message)
                continue
            if not self._in_process:
                # The wire carries the order of sending only as the order of arrival.
                self._arrivals += 1
                message._sequence = self._arrivals
            self._queue.push(message)
        if frame.granted != UNSET:
            self._granted = frame.granted
            self._horizon = frame.horizon
            self._unheard_bytes = 0
        answer = frame.answer
        if answer is None:
            return
        if isinstance(answer, calls.Joined):
            self._start(answer)
        elif isinstance(answer, calls.Error) and (answer.fatal or not self._calling):
            # Sends and advances are checked here first. If the RTI refuses one, all trust is gone.
            self._ended = self._ended or answer
            self._link.close()
        else:
            self._answer = answer
            self._calling = False

    def _start(self, joined: calls.Joined) -> None:
        self._joined = True
        self._payload_bytes = joined.max_payload_bytes
        clock = self._clock
        clock.place(joined.time, greatest(clock.earliest_send, joined.earliest_send))
        if self._ticks_per_s > 0:
            self._origin_s = perf_counter() - joined.time / self._ticks_per_s
        if self._deferred:
            self._ask()
        elif self._batch or self._moved:
            self._hold_back(True)

    def _check_usable(self) -> None:
        if self._ended is not None:
            self._resigned = True  # it has been told, so `resign` has nothing left to report
            raise exception(self._ended)
        if self._resigned:
            raise NotJoined(f'"{self.name}" has resigned')

    def _await_roster(self, block: bool = False) -> None:
        """In one process a federate may run ahead of the roster, as it is sure to start at 0."""
        while not self._joined:
            with self._lock:
                self._read()
                self._check_usable()
            if self._joined or (self._in_process and not block):
                return
            self._link.wait()

    def _declare(self, call: calls.Declare, topics: tuple[str, ...]) -> None:
        check_topics(topics)
        self._clock.check_at_rest("change topics")
        earliest = self._call(call).earliest_send
        self._clock.earliest_send = greatest(self._clock.earliest_send, earliest)

    def _call(self, call: object) -> calls.Done:
        self._await_roster(True)
        began = perf_counter()
        with self._lock:
            self._read()
            self._check_usable()
            self._put_call(call)
        try:
            while not self._answered():
                self._link.wait()
        except KeyboardInterrupt:
            self.abort("interrupted")  # the answer would be taken for that of the next call
            raise
        self.stats.blocked_s += perf_counter() - began
        if self._resigned:
            self._check_usable()  # another thread aborted
        if isinstance(self._answer, calls.Error):
            raise exception(self._answer)
        assert isinstance(self._answer, calls.Done)
        return self._answer

    def _put_call(self, call: object) -> None:
        frame = self._frame()
        frame.call = call
        self._calling = True
        self._transmit(frame)

    def _leave(self, failure: str) -> None:
        with self._lock:
            if self._resigned:
                return
            self._read()
            self._check_usable()
            self._resigned = True
            self._put_call(calls.Resign(failure))
        try:
            # An abort does not wait out a broken connection: the RTI will draw the same conclusion.
            deadline_s = perf_counter() + 2.0
            while not self._answered() and not (failure and perf_counter() > deadline_s):
                self._link.wait()
        finally:
            self._link.close()

    def _answered(self) -> bool:
        with self._lock:
            self._read()
            if self._calling and self._ended is not None:
                self._check_usable()
            return not self._calling
