"""Which worker gets each federate. A federate takes one of a worker's threads, and the RTI none."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from cofab.errors import RunError, did_you_mean
from cofab.scenario.cluster import Cluster


@dataclass(frozen=True)
class Worker:
    address: str
    name: str
    threads: int
    busy: int = 0

    @property
    def host(self) -> str:
        return self.address.rpartition("://")[2].rpartition(":")[0]

    @property
    def free(self) -> int:
        return max(0, self.threads - self.busy)

    def is_at(self, place: str) -> bool:
        bare = self.address.rpartition("://")[2]
        return place in (self.name, self.address, bare, self.host, self.host.strip("[]"))

    def __str__(self) -> str:
        return self.address if self.name == self.address else f"{self.name} ({self.address})"


@dataclass(frozen=True)
class Placement:
    rti: Worker
    federates: dict[str, Worker]


class NoRoomError(RunError):
    """The workers, as they are now, cannot hold the federation."""


def place(federates: Sequence[str], wishes: Cluster, workers: Sequence[Worker]) -> Placement:
    """Every message goes through the RTI, so fill its host first, and then few others."""
    free = Counter({worker: worker.free for worker in workers})
    if free.total() < len(federates):
        raise NoRoomError(
            f"the cluster cannot hold the federation. It needs a free worker thread for each "
            f"federate, {len(federates)} at once, and the cluster has {free.total()} "
            f"(workers: {len(workers)}, threads in all: {sum(each.threads for each in workers)}). "
            "Add workers, join models under [federates], or use --scheme sequential."
        )
    room: Counter[str] = Counter()
    for worker in workers:
        room[worker.host] += worker.free
    rti = None
    if wishes.rti is not None:
        rti = _first_free(_at(wishes.rti, workers, "the RTI"), free, wishes.rti, "the RTI")
    home = rti.host if rti else ""
    ranked = sorted(workers, key=lambda w: (w.host != home, -room[w.host], w.host, -w.free))

    allowed = {
        name: ranked if (wish := wishes.place_of(name)) is None else _at(wish, ranked, name)
        for name in federates
    }
    chosen: dict[str, Worker] = {}
    # Places nest (a worker, its host, the cluster), so the narrowest wishes first never go wrong.
    for name in sorted(federates, key=lambda name: len(allowed[name])):
        chosen[name] = _first_free(allowed[name], free, wishes.place_of(name), name)
        free[chosen[name]] -= 1
    hosted = Counter(worker.host for worker in chosen.values())
    rti = rti or max(chosen.values(), key=lambda worker: hosted[worker.host])
    return Placement(rti, {name: chosen[name] for name in federates})


def _at(wish: str, workers: Sequence[Worker], who: str) -> list[Worker]:
    if found := [worker for worker in workers if worker.is_at(wish)]:
        return found
    known = sorted({word for worker in workers for word in (worker.name, worker.host)})
    hint = did_you_mean(wish, known) or f" The cluster has: {', '.join(known[:20])}."
    raise NoRoomError(f'{who} is placed on "{wish}", and there is no such worker or host.{hint}')


def _first_free(
    workers: Sequence[Worker], free: Counter[Worker], wish: str | None, who: str
) -> Worker:
    for worker in workers:
        if free[worker] > 0:
            return worker
    raise NoRoomError(f'{who} is placed on "{wish}", which has no free thread left for it.')
