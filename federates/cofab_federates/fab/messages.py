# Compiled by mypyc.
"""The events that pass between a fab's models, with their fields a to d.

Kinds from 20 up are free for a model's own events.
"""

from typing import Final

# Decision to material handling.
RELEASE: Final = 1  # order, the lot's number within it, due time

# Material handling to decision.
FINISHED: Final = 2  # order, wafers, release time, finish time

# Material handling to factory. It says when the job began, which was one delay earlier.
JOB: Final = 3  # tool, step, wafers, dispatch time

# Factory to material handling.
DONE: Final = 4  # tool, 1 if the tool is also ready, start of processing, end of processing
READY: Final = 5  # tool
DOWN: Final = 6  # tool; outages may overlap, and each has its own UP
UP: Final = 7  # tool
