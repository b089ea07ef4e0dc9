"""Taylor coefficients of functions that can only be evaluated."""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager

from flint import acb, arb, fmpq

from symruin.numerics import limits
from symruin.numerics.balls import Number, precision, working_precision


class Circle:
    """Cauchy's integral for the first `length` coefficients of a series in w with bounded coefficients.

    On N points of the circle |w| = rho, coefficient k picks up those of k + N, k + 2N, ... times rho^N, rho^2N, ...
    So rho^N is set to the precision, which costs a fraction k/N of it again in cancellation.
    """

    def __init__(self, length: int, extra_bits: int = 0, *, real: bool = True) -> None:
        limits.CLAIM_COUNT.check(length)
        self._length, self._real, self._bits, self._extra_bits = length, real, precision(), extra_bits
        self._count = 2 * math.ceil(max(1.5 * length, self._bits / 8))

    def working(self) -> AbstractContextManager[None]:
        return working_precision(self._bits + self._bits * self._length // self._count + self._extra_bits + 24)

    def logarithms(self) -> Iterator[acb]:
        """log w at the points, in order. If the coefficients are `real`, the upper half circle is enough."""
        log_radius = -arb(2).log() * self._bits / self._count
        for j in range(self._count // 2 + 1 if self._real else self._count):
            yield acb(log_radius, arb.pi() * fmpq(2 * j, self._count))

    def coefficients(self, values: Sequence[acb]) -> list[Number]:
        mirrored = [value.conjugate() for value in values[-2:0:-1]] if self._real else []
        growth = arb(2) ** fmpq(self._bits, self._count)
        sums = acb.dft([*values, *mirrored])[: self._length]
        return [(x.real if self._real else x) * growth**k / self._count for k, x in enumerate(sums)]
