"""What a user's dispatch function is shown."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Candidate:
    """A waiting lot that a free tool could take. Times are minutes since the start of the run."""

    lot: str
    order: str
    product: str
    step: str
    tool_group: str
    tool: int
    priority: int
    wafers: int
    now_min: float
    released_min: float
    queued_min: float
    due_min: float
    """Infinite for a lot without a due date."""
    processing_min: float
    remaining_min: float
    """The mean load, processing and unload time left on the route, weighted by sampling."""
    setup_min: float
