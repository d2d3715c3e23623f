# Compiled by mypyc.
"""A heap of unboxed integers. Callers pack a sort key above an index."""

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

EMPTY: Final = (1 << 62) - 1


@final
class Heap:
    """Slots past the last key hold EMPTY, so that every key has two children to compare."""

    def __init__(self) -> None:
        self.size: i64 = 0
        self._keys = vec[i64]([EMPTY, EMPTY])

    def first(self) -> i64:
        return self._keys[0]

    def push(self, key: i64) -> None:
        self.size += 1
        if self.size == len(self._keys):
            self._keys = append(self._keys, EMPTY)
        self._rise(key, self.size - 1)

    def pop(self) -> i64:
        keys = self._keys
        first = keys[0]
        size = self.size - 1
        self.size = size
        last = keys[size]
        keys[size] = EMPTY
        if size:
            hole: i64 = 0
            child: i64 = 1
            while child < size:
                # The sign bit picks the smaller child: a branch here is mispredicted half the time.
                child -= (keys[child + 1] - keys[child]) >> 63
                keys[hole] = keys[child]
                hole = child
                child = 2 * hole + 1
            self._rise(last, hole)
        return first

    def lower(self, amount: i64) -> None:
        """Subtract the same amount from every key."""
        for index in range(self.size):
            self._keys[index] -= amount

    def _rise(self, key: i64, hole: i64) -> None:
        keys = self._keys
        while hole > 0:
            parent = (hole - 1) >> 1
            if keys[parent] <= key:
                break
            keys[hole] = keys[parent]
            hole = parent
        keys[hole] = key
