"""Recordings of an RTI's traffic: JSON Lines, a header and then one event a line."""

import base64
import json
import logging
import os
import time
from pathlib import Path
from typing import Any

from cofab_rti._calls import Join
from cofab_rti._errors import InvalidRequest
from cofab_rti._frames import Message

FORMAT = 1
_FLUSH_S = 0.5


def _text(data: bytes) -> str:
    return base64.b64encode(data).decode()


class Recorder:
    """The core's tap. It records no token and no session."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._path = Path(path)
        try:
            self._file = self._path.open("x", encoding="utf-8", newline="\n")
        except FileExistsError:
            raise InvalidRequest(f"{path} exists already; record to another file") from None
        except OSError as error:
            raise InvalidRequest(f"{path}: cannot record there: {error.strerror}") from None
        self._flushed_s = 0.0
        self._write({"cofab_recording": FORMAT}, flush=True)

    def __call__(self, federation: str, event: object) -> None:
        line: dict[str, Any] = {"federation": federation}
        if isinstance(event, Join):
            line |= {"event": "join", "name": event.name, "fingerprint": event.fingerprint}
            line |= {"expect_count": event.expect_count, "expect_names": event.expect_names}
        elif isinstance(event, Message):
            line |= {"event": event.kind, "sender": event.sender, "topic": event.topic}
            line |= {"time": event.time, "receive_order": event.receive_order}
            if event.instance:
                values = {name: _text(value) for name, value in event.attributes.items()}
                line |= {"instance": event.instance, "attributes": values}
            else:
                line["payload"] = _text(event.payload)
        else:
            line["event"] = "end"
        self._write(line, flush=not isinstance(event, Message))

    def _write(self, line: dict[str, Any], flush: bool) -> None:
        if self._file.closed:
            return
        try:
            self._file.write(json.dumps(line, separators=(",", ":")) + "\n")
            if flush or time.monotonic() > self._flushed_s + _FLUSH_S:
                self._file.flush()
                self._flushed_s = time.monotonic()
        except OSError as error:
            # A full disk should not cost the run as well. The player sees that there is no end.
            logging.getLogger("cofab_rti").error("%s: recording stopped: %s", self._path, error)
            self.close()

    def close(self) -> None:
        try:
            self._file.close()
        except OSError as error:
            logging.getLogger("cofab_rti").error("%s is incomplete: %s", self._path, error)

    def discard(self) -> None:
        self.close()
        self._path.unlink()
