"""The programs of a run across machines: RTIs, federates and Dask, on loopback or on test hosts."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import time

import psutil

from support.commands import COFAB

DASK = [sys.executable, "-P", "-m", "dask"]

# The rule's neighbour must travel with it. The gate holds a run in mid-flight, with no guesswork.
RULES = """\
import fcntl, os, time
from pathlib import Path

from weights import WEIGHT

GATE = Path({gate!r})
passed = False

def rank(lot):
    global passed
    if not passed and lot.now_min > 3 * 24 * 60:
        passed = True
        print("at the gate")
        with (GATE / "arrivals").open("a") as arrivals:
            fcntl.flock(arrivals, fcntl.LOCK_EX)
            print(os.getpid(), file=arrivals, flush=True)
            place = len((GATE / "arrivals").read_text().split())
        while place > int((GATE / "admits").read_text()):
            time.sleep(0.02)
        if (GATE / "fault").exists():
            raise ValueError("no such recipe")
    return WEIGHT * lot.remaining_min
"""

SCENARIO = """\
until = "8d"
[fab]
base = "minifab"
dispatch = ["rules.py:rank", "fifo"]
"""

CONTROLLER = """\
from cofab.control import DispatchCommand, join

class Last:
    def dispatch(self, observation):
        return DispatchCommand(lots=[observation.lots[-1].id])

if __name__ == "__main__":
    join(Last())
"""

FEDERATES = ("decision", "factory", "material-handling")


def until(condition, what, timeout_s=60):
    deadline_s = time.monotonic() + timeout_s
    while not (found := condition()):
        assert time.monotonic() < deadline_s, f"timed out waiting for {what}"
        time.sleep(0.02)
    return found


def alive(pid):
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Study:
    """A small scenario in `folder`, whose material handling stops at a gate on its fourth day."""

    def __init__(self, folder, gate):
        self.folder, self._gate = folder, gate
        folder.mkdir(parents=True, exist_ok=True)
        gate.mkdir()
        (folder / "rules.py").write_text(RULES.format(gate=str(gate)))
        (folder / "weights.py").write_text("WEIGHT = -1\n")
        self.scenario = folder / "study.toml"
        self.scenario.write_text(SCENARIO)
        self.shut()
        self.open()

    def with_controller(self, how):
        """Another scenario, whose stepper has a controller. `how` is a line of its table."""
        (self.folder / "last.py").write_text(CONTROLLER)
        table = f'[controllers.last]\nrole = "dispatch"\ntool_groups = ["stepper"]\n{how}\n'
        (self.folder / "controlled.toml").write_text(SCENARIO + table)
        return self.folder / "controlled.toml"

    def shut(self, after=0):
        (self._gate / "arrivals").write_text("")
        self._admit(after)

    def open(self, fault=False):
        if fault:
            (self._gate / "fault").touch()
        self._admit(10**9)

    def arrivals(self, least=0):
        """The ids of the processes that have come to the gate, once there are so many."""
        path = self._gate / "arrivals"
        until(lambda: len(path.read_text().split()) >= least, "the run to reach the gate")
        return [int(pid) for pid in path.read_text().split()]

    def _admit(self, count):
        (self._gate / "draft").write_text(str(count))
        (self._gate / "draft").replace(self._gate / "admits")


class Program:
    def __init__(self, command, log, folder, host, env):
        command = host.command(command, folder) if host else list(map(str, command))
        self._log = log
        with log.open("w") as file:
            self.process = subprocess.Popen(
                command,
                cwd=folder,
                env=os.environ | {name: str(value) for name, value in env.items()},
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=file,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._log.read_text()

    def says(self, text):
        until(lambda: self.process.poll() is not None or text in self.output, repr(text))
        assert text in self.output, self.output
        return self.output.partition(text)[2].partition("\n")[0].strip()

    def ends(self, code, timeout_s=90):
        assert self.process.wait(timeout_s) == code, self.output
        return self.output

    def descendants(self):
        return [child.pid for child in psutil.Process(self.process.pid).children(recursive=True)]

    def kill(self):
        if self.process.returncode is None:
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Programs(contextlib.ExitStack):
    """Leaving the block ends all that were started."""

    def __init__(self, folder):
        super().__init__()
        self.folder = folder
        self._count = 0

    def start(self, *command, host=None, folder=None, **env):
        self._count += 1
        log = self.folder / f"program-{self._count}.log"
        program = Program(command, log, folder or self.folder, host, env)
        self.callback(program.kill)
        return program

    def cofab(self, *arguments, **options):
        return self.start(*COFAB, *arguments, **options)


class Dask:
    """Every address is explicit. Given none, Dask looks for the interface that leads outside."""

    def __init__(self, programs, host=None):
        self._programs = programs
        self.file = programs.folder / "scheduler.json"
        arguments = ["--port", 0, "--scheduler-file", self.file]
        self.scheduler = self._start("scheduler", host, *arguments)
        self.scheduler.says("Scheduler at:")
        until(lambda: self.file.exists() and self.file.read_text().endswith("}"), "the scheduler")
        self.address = json.loads(self.file.read_text())["address"]
        self.workers = {}

    def add_workers(self, threads, hosts=None, **env):
        """`threads` and `hosts` are by the worker's name."""
        for name, count in threads.items():
            scratch = self._programs.folder / f"worker-{name}"
            arguments = [self.address, "--name", name, "--nthreads", count, "--no-nanny"]
            arguments += ["--local-directory", scratch, "--memory-limit", 0]
            self.workers[name] = self._start("worker", hosts and hosts[name], *arguments, **env)
        for name in threads:
            self.workers[name].says("Registered to:")

    def running(self):
        """The processes that the workers have started, and that have not ended."""
        living = [worker for worker in self.workers.values() if worker.process.poll() is None]
        return [pid for worker in living for pid in worker.descendants() if alive(pid)]

    def _start(self, role, host, *arguments, **env):
        ip = host.address if host else "127.0.0.1"
        addresses = ["--host", ip, "--no-dashboard", "--dashboard-address", f"{ip}:0"]
        return self._programs.start(*DASK, role, *addresses, *arguments, host=host, **env)
