# Compiled by mypyc.
"""Functions made of the operations that IEEE 754 rounds exactly, so every machine agrees on them.

C libraries differ in the last bit, and so does one library between kinds of processor.
"""

import math
from typing import Final

_LN2: Final = 0.6931471805599453

Ratio = list[tuple[float, float]]
"""The coefficients of a numerator and of a denominator, from the highest power down."""

# From Wichura, "The percentage points of the normal distribution", Applied Statistics 37(3), 1988.
_CENTRE: Final[Ratio] = [
    (2509.0809287301227, 5226.495278852854),
    (33430.57558358813, 28729.085735721943),
    (67265.7709270087, 39307.89580009271),
    (45921.95393154987, 21213.794301586597),
    (13731.69376550946, 5394.196021424751),
    (1971.5909503065513, 687.1870074920579),
    (133.14166789178438, 42.31333070160091),
    (3.3871328727963665, 1.0),
]
_TAIL: Final[Ratio] = [
    (0.0007745450142783414, 1.0507500716444169e-09),
    (0.022723844989269184, 0.0005475938084995345),
    (0.2417807251774506, 0.015198666563616457),
    (1.2704582524523684, 0.14810397642748008),
    (3.6478483247632045, 0.6897673349851),
    (5.769497221460691, 1.6763848301838038),
    (4.630337846156546, 2.053191626637759),
    (1.4234371107496835, 1.0),
]
_FAR_TAIL: Final[Ratio] = [
    (2.0103343992922881e-07, 2.0442631033899397e-15),
    (2.7115555687434876e-05, 1.421511758316446e-07),
    (0.0012426609473880784, 1.8463183175100548e-05),
    (0.026532189526576124, 0.0007868691311456133),
    (0.29656057182850487, 0.014875361290850615),
    (1.7848265399172913, 0.1369298809227358),
    (5.463784911164114, 0.599832206555888),
    (6.657904643501103, 1.0),
]


def log(x: float) -> float:
    """The natural logarithm of a finite x > 0."""
    halvings = 0.0
    while x < 0.75:
        x *= 2.0
        halvings += 1.0
    while x >= 1.5:
        x *= 0.5
        halvings -= 1.0
    z = (x - 1.0) / (x + 1.0)
    series = 0.0
    odd = 23.0
    while odd > 0.0:
        series = series * z * z + 1.0 / odd
        odd -= 2.0
    return 2.0 * z * series - halvings * _LN2


def exp(x: float) -> float:
    doublings = math.floor(x / _LN2 + 0.5)
    rest = x - float(doublings) * _LN2
    series = 1.0
    term = 14.0
    while term > 0.0:
        series = 1.0 + series * rest / term
        term -= 1.0
    return math.ldexp(series, doublings)


def normal_quantile(u: float) -> float:
    """The standard normal's, for 0 < u < 1."""
    offset = u - 0.5
    if abs(offset) <= 0.425:
        return offset * _evaluate(_CENTRE, 0.180625 - offset * offset)
    depth = math.sqrt(-log(min(u, 1.0 - u)))
    size = _evaluate(_TAIL, depth - 1.6) if depth <= 5.0 else _evaluate(_FAR_TAIL, depth - 5.0)
    return math.copysign(size, offset)


def _evaluate(ratio: Ratio, x: float) -> float:
    numerator = denominator = 0.0
    for above, below in ratio:
        numerator = numerator * x + above
        denominator = denominator * x + below
    return numerator / denominator
