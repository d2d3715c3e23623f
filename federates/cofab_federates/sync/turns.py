# Compiled by mypyc.
"""Runs the drivers of an in-process federation in one thread, each in turn."""

from typing import final

from librt.time import time as clock

from cofab_federates.kernel.model import ModelError
from cofab_federates.sync.driver import Driver


@final
class Turns:
    def __init__(self, drivers: list[Driver]) -> None:
        self.drivers = drivers
        self.busy_s = [0.0] * len(drivers)

    def run_until(self, time: int) -> bool:
        """Go on until every driver has reached `time`. Returns whether all have finished."""
        while True:
            behind = moved = running = False
            for i, driver in enumerate(self.drivers):
                if driver.finished:
                    continue
                grant = driver.federate.poll()
                if grant is not None:
                    began = clock()
                    driver.step(grant)
                    self.busy_s[i] += clock() - began
                    moved = True
                    if driver.finished:
                        driver.federate.resign()
                        continue
                running = True
                behind = behind or driver.reached < time
            if not behind:
                return not running
            if not moved:
                raise ModelError("no federate can advance")
