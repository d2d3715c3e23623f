# Compiled by mypyc.
"""Random streams, keyed by (seed, replication, entity, purpose) and drawn in blocks."""

import hashlib
from typing import Any, Final

import numpy as np
from librt.strings import read_f64_le

FIRST_BLOCK: Final = 32
LARGEST_BLOCK: Final = 512
HALF_STEP: Final = 0.5**53


class Streams:
    """The source of a replication's streams. An antithetic twin draws 1 - u for every u."""

    def __init__(self, seed: int, replication: int = 0, antithetic: bool = False) -> None:
        self.seed = seed
        self.replication = replication
        self.antithetic = antithetic

    def stream(self, entity: str, purpose: str) -> "Stream":
        return Stream(self, f"{entity}\0{purpose}")


class Stream:
    def __init__(self, source: Streams, key: str) -> None:
        self._source = source
        self._key = key
        self._generator: Any = None
        self._block = b""
        self._offset = 0

    def uniform(self) -> float:
        """The next draw, strictly between 0 and 1."""
        if self._offset == len(self._block):
            self._refill()
        value = read_f64_le(self._block, self._offset)
        self._offset += 8
        return value

    def _refill(self) -> None:
        source = self._source
        if self._generator is None:
            key = int.from_bytes(hashlib.sha256(self._key.encode()).digest()[:16], "little")
            seeds = np.random.SeedSequence(source.seed, spawn_key=(source.replication, key))
            self._generator = np.random.PCG64(seeds)
        # Raw bits, because numpy keeps those the same from one release to the next.
        size = min(LARGEST_BLOCK, max(FIRST_BLOCK, len(self._block) // 4))
        bits = self._generator.random_raw(size)
        if source.antithetic:
            bits = ~bits
        self._block = (((bits >> 11) | 1) * HALF_STEP).astype("<f8").tobytes()
        self._offset = 0
