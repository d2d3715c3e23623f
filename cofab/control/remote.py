"""The run's side of control.proto: the line to a controller in another process."""

import contextlib
import sys
from collections.abc import Iterator, Mapping
from typing import Any

from cofab.control.client import ANSWER, QUESTION, REJECTION
from cofab.control.program import Program
from cofab.control.watchdog import Watchdog
from cofab.scenario.controllers import Controller
from cofab_federates.generated import control_pb2 as pb
from cofab_federates.kernel.model import ModelError
from cofab_federates.kernel.ticks import SECOND
from cofab_rti import FOREVER, FederateLost, RtiError, TimedOut, connect

# How long a failed program gets to finish printing why.
_LAST_WORDS_S = 2.0


class RemoteLine:
    """Joins the controller's federation without waiting for it. `options` go to `connect`."""

    def __init__(
        self,
        name: str,
        controller: Controller,
        program: Program | None,
        rti: str,
        options: Mapping[str, Any],
    ) -> None:
        self.watchdog = Watchdog()
        self._name = name
        self._controller = controller
        self._program = program
        self._joined = False
        self._open_question = 0
        self._verdict = ""
        self._federate = connect(
            rti,
            expect=[name],
            closed=True,
            lookahead=1,
            publishes=[QUESTION, REJECTION],
            subscribes=[ANSWER],
            local_grants=False,
            timeout=None,
            wait=False,
            **options,
        )

    def await_join(self) -> None:
        with self._waiting():
            self._federate.galt()  # Like any call, it is answered once the roster is complete.
        self._joined = True

    def exchange(self, question: pb.Question, now: int) -> list[bytes]:
        federate, self._open_question = self._federate, question.id
        with self._waiting():
            stamp = max(now, federate.earliest_send)
            federate.send(QUESTION, question.SerializeToString(), stamp)
            messages = federate.advance(stamp + 1).messages
            gone = not messages and federate.galt() == FOREVER
        if gone:
            raise ModelError(
                f"the controller {self._name} did not answer question {question.id}:"
                " it has resigned, or does not regulate time and publish answers."
            )
        return [message.payload for message in messages]

    def reject(self, rejection: pb.Rejection) -> None:
        with self._waiting():
            federate = self._federate
            federate.send(REJECTION, rejection.SerializeToString(), federate.earliest_send)

    def finish(self) -> None:
        """Every answer is in, so nothing that the controller does now can fail the run."""
        wait_s = self._controller.timeout / SECOND
        if self._program is None:
            self._await_resignation(wait_s)
        with contextlib.suppress(RtiError):
            self._federate.resign()
        if self._program is not None:
            fate = self._program.fate(wait_s) or "had to be killed"
            if fate != "exited with 0":
                self._warn(fate)

    def _await_resignation(self, wait_s: float) -> None:
        """The RTI may stop with the run, and the controller must hear of the end before that."""
        try:
            self._federate.disable_regulation()  # Which grants it FOREVER.
            self._federate.synchronize("end", wait_s)  # Met once nobody else is left.
        except TimedOut:
            self._warn(f"did not resign within {wait_s:g}s")
        except RtiError as error:
            self._warn(f"did not resign: {error}")

    def _warn(self, fate: str) -> None:
        print(f"warning: after the run, the controller {self._name} {fate}.", file=sys.stderr)

    def abandon(self, reason: str) -> None:
        self._federate.abort(reason)

    def check(self, waited_s: float) -> bool:
        """For the watchdog: ends a wait that can lead nowhere."""
        limit = self._controller.timeout if self._joined else self._controller.join_timeout
        awaited = f"answer question {self._open_question}" if self._joined else "join"
        if self._program is not None and (fate := self._program.fate()):
            self._verdict = f"{fate}, and did not {awaited}."
        elif waited_s * SECOND > limit:
            key = f"controllers.{self._name}.{'timeout' if self._joined else 'join_timeout'}"
            self._verdict = f"did not {awaited} within {limit / SECOND:g}s ({key})."
        else:
            return False
        self.abandon(f"the controller {self._name} {self._verdict}")
        return True

    @contextlib.contextmanager
    def _waiting(self) -> Iterator[None]:
        try:
            with self.watchdog:
                yield
        except FederateLost as error:
            if self._program is not None:
                self._program.fate(_LAST_WORDS_S)
            raise ModelError(f"the controller {self._name} failed: {error.reason}") from None
        except RtiError as error:
            cause = self._verdict or f"cannot be reached: {error}"
            raise ModelError(f"the controller {self._name} {cause}") from None
