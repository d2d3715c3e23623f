"""Shares out whole things, such as vehicles or tools, by weight."""

import heapq
from collections.abc import Mapping
from typing import TypeVar

K = TypeVar("K", int, str)


def apportion(total: int, weights: Mapping[K, int]) -> dict[K, int]:
    """One for each, and then one by one to whichever has the most weight for its share."""
    shares = dict.fromkeys(weights, 1)
    heaviest = sorted((-float(weight), key) for key, weight in weights.items())
    for _ in range(total - len(shares)):
        key = heaviest[0][1]
        shares[key] += 1
        heapq.heapreplace(heaviest, (-weights[key] / shares[key], key))
    return shares
