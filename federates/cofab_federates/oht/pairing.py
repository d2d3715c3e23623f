"""What a user's vehicle dispatch function is shown."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Pairing:
    """An idle vehicle, and a waiting lot that it could fetch."""

    vehicle: int
    lot: str
    priority: int
    origin: str
    destination: str
    travel_s: float
    """The vehicle's driving time to the lot, on empty rails."""
    lot_waited_s: float
    vehicle_idle_s: float
