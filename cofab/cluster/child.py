"""A process that a worker starts. Models hold the GIL, so they never run in the worker itself."""

import contextlib
import os
import selectors
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence

import psutil

from cofab.results.reports import LINE_BYTES

OUTPUT, LOG = "output", "log"

_LOG_LINE_BYTES = 1 << 16


class Child:
    """Its program must end when its input closes, so that it never outlives the worker."""

    def __init__(self, module: str, arguments: Sequence[str], env: Mapping[str, str]) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", module, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONUNBUFFERED": "1", **env},
            start_new_session=True,
        )
        assert self._process.stdout is not None and self._process.stderr is not None
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._process.stdout, selectors.EVENT_READ, (OUTPUT, bytearray()))
        self._selector.register(self._process.stderr, selectors.EVENT_READ, (LOG, bytearray()))
        self.ended = False
        """All that it wrote has been heard."""

    def tell(self, line: str) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(BrokenPipeError):  # Its end shows in `hear`.
            self._process.stdin.write(line.encode() + b"\n")
            self._process.stdin.flush()

    def hear(self, timeout_s: float) -> list[tuple[str, bytes]]:
        """The lines that are complete within the time, each marked as OUTPUT or LOG."""
        gone = self._process.poll() is not None  # A process that it started may hold the pipes.
        ready = self._selector.select(timeout_s)
        heard = []
        for key, _ in ready:
            stream, pending = key.data
            data = os.read(key.fd, 1 << 20)
            pending += data
            if not data:
                self._selector.unregister(key.fileobj)
            limit = _LOG_LINE_BYTES if stream == LOG else LINE_BYTES
            if b"\n" in data:
                *lines, rest = bytes(pending).split(b"\n")
                heard += [(stream, line) for line in lines]
                pending[:] = rest
            elif len(pending) > limit or (stream == LOG and pending and not data):
                heard.append((stream, bytes(pending)))
                pending.clear()
        self.ended = not self._selector.get_map() or (gone and not ready)
        return heard

    @property
    def killed(self) -> bool:
        return (self._process.poll() or 0) < 0

    def how_it_ended(self) -> str:
        try:
            code = self._process.wait(5)
        except subprocess.TimeoutExpired:
            return "closed its output"
        return f"was killed by {signal.Signals(-code).name}" if code < 0 else f"exited with {code}"

    def kill(self) -> None:
        """From any thread. It also ends what the process started, in whichever session."""
        if self._process.returncode is None:
            descendants = []
            with contextlib.suppress(psutil.Error, ProcessLookupError):
                descendants = psutil.Process(self._process.pid).children(recursive=True)
                os.killpg(self._process.pid, signal.SIGKILL)
            for descendant in descendants:
                with contextlib.suppress(psutil.Error):
                    descendant.kill()
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        self._selector.close()
        for pipe in (self._process.stdin, self._process.stdout, self._process.stderr):
            assert pipe is not None
            with contextlib.suppress(BrokenPipeError):
                pipe.close()
