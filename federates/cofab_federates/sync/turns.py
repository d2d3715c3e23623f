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

    def run_stride(self, stride: int) -> list[int]:
        """Go on until some drivers pass a multiple of `stride`, and return their indexes.

        Returns none once all have finished.
        """
        passed: list[int] = []
        while True:
            moved = running = False
            for i, driver in enumerate(self.drivers):
                if driver.finished:
                    continue
                running = True
                grant = driver.federate.poll()
                if grant is not None:
                    before, began = driver.reached, clock()
                    driver.step(grant)
                    self.busy_s[i] += clock() - began
                    moved = True
                    if driver.finished:
                        driver.federate.resign()
                    elif driver.reached // stride > before // stride:
                        passed.append(i)
            if passed or not running:
                return passed
            if not moved:
                raise ModelError("no federate can advance")
