"""Noticing, from another thread, that a controller keeps the run waiting."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

POLL_S = 0.05


class Watchdog:
    """Times the blocks that it guards. Guarding one costs only a reading of the clock."""

    def __init__(self) -> None:
        self._since: float | None = None

    def __enter__(self) -> None:
        self._since = time.monotonic()

    def __exit__(self, *_: object) -> None:
        self._since = None

    @contextmanager
    def watching(self, check: Callable[[float], bool]) -> Iterator[None]:
        """Keep calling `check` with the seconds waited so far, until it returns true."""
        stop = threading.Event()

        def watch() -> None:
            while not stop.wait(POLL_S):
                if (since := self._since) is not None and check(time.monotonic() - since):
                    return

        thread = threading.Thread(target=watch, name="cofab-watchdog", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
