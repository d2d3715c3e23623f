"""`[cluster]`: where a run goes on a Dask cluster. It has no effect on the result."""

from collections.abc import Collection

from pydantic import Field

from cofab.errors import did_you_mean
from cofab.scenario.base import BadKeyError, Name, Section
from cofab.scenario.units import Duration
from cofab_federates.kernel.ticks import SECOND


class Cluster(Section):
    """A place is a worker's name, its address, or the host part of its address."""

    place: dict[str, Name] = {}
    """By federate, or by fab for all of its federates."""
    rti: Name | None = None
    rti_port: int = Field(default=0, ge=0, le=65535)
    wait: Duration = 10 * SECOND
    """How long to wait for enough free workers."""

    @property
    def wait_s(self) -> float:
        return self.wait / SECOND

    def place_of(self, federate: str) -> str | None:
        return self.place.get(federate) or self.place.get(federate.partition(".")[0])

    def check(self, federates: Collection[str]) -> None:
        known = {*federates, *(name.partition(".")[0] for name in federates)}
        for key in self.place:
            if key not in known:
                hint = did_you_mean(key, known) or f" The federates: {', '.join(federates)}."
                raise BadKeyError(("cluster", "place", key), f'no federate "{key}".{hint}')
