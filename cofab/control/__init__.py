"""Writing a controller in Python. The messages are those of proto/cofab/v1/."""

from cofab.control.client import join
from cofab_federates.generated.control_pb2 import (
    DispatchCommand,
    DispatchObservation,
    LotRelease,
    PriorityChange,
    Rejection,
    ReleaseCommands,
    ReleaseObservation,
)
from cofab_federates.generated.planning_pb2 import PlanningCommands, PlanningObservation, Release

__all__ = [
    "DispatchCommand",
    "DispatchObservation",
    "LotRelease",
    "PlanningCommands",
    "PlanningObservation",
    "PriorityChange",
    "Rejection",
    "Release",
    "ReleaseCommands",
    "ReleaseObservation",
    "join",
]
