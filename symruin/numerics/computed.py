"""Constants that are known only through a computation, as exact sympy numbers."""

from collections.abc import Callable

import mpmath
import sympy as sp
from flint import arb

from symruin.numerics.balls import Number, precision, to_mpf, widened, working_precision
from symruin.numerics.precision import refine
from symruin.numerics.symbolic import Computed


def computed(key: str, compute: Callable[[], Number]) -> sp.Expr:
    """`compute` gives the constant at the working precision, and pickles if the constant must. `key` identifies it."""
    return Computed(Source(key, compute))


class Source:
    def __init__(self, key: str, compute: Callable[[], Number]) -> None:
        self.key, self._compute = key, compute
        self._best: tuple[int, arb] = (0, arb(0))

    def __reduce__(self) -> tuple[type, tuple[str, Callable[[], Number]]]:
        return Source, (self.key, self._compute)

    def ball(self) -> arb:
        return self._to(precision())

    def approximation(self, bits: int) -> sp.Float:
        return sp.Float(mpmath.mp.make_mpf(to_mpf(self._to(bits))), precision=bits)

    def _to(self, bits: int) -> arb:
        if self._best[0] < bits:
            bits += bits // 4 + 64
            (value,) = refine(lambda _: [self._compute()], 1, bits, certified=False)
            with working_precision(bits + 16):
                self._best = bits, widened(value, abs(value) * arb(2) ** -bits)
        return self._best[1]
