"""P(N = k) for the number of claims until ruin, with exponential claims and any waits, by Lagrange's inversion.

The series involved have positive coefficients, so nothing cancels.
"""

import math
from collections.abc import Sequence
from operator import mul

import sympy as sp
from flint import arb

from symruin.numerics import limits, power_series
from symruin.numerics.compiler import real
from symruin.solvers.exponential_ladder import Ladder


def claim_probabilities(ladder: Ladder, u: sp.Expr, ks: Sequence[int]) -> list[arb]:
    """[w^(k-2)] H'(w) a(w)^(k-1) / (k - 1) for each k. Many k share the powers of a, in baby and giant steps."""
    length = max([2, *ks])
    limits.CLAIM_COUNT.check(length)
    b, wealth = real(ladder.flow), real(ladder.beta * u)
    a = power_series.rescale(ladder.arrivals.waits._taylor(b, length), b)
    first = a if ladder.arrivals.ordinary else power_series.rescale(ladder.arrivals.first._taylor(b, length), b)
    poisson = [(-wealth).exp()]
    for j in range(1, length):
        poisson.append(poisson[-1] * wealth / j)
    h = power_series.multiply(first, poisson, length)
    giant = [j * value for j, value in enumerate(h)][1:]
    wanted = sorted({k - 1 for k in ks if k > 1})
    stride = math.isqrt(length) if len(wanted) > 8 else 1
    babies = [power_series.padded([1], length)]
    for _ in range(stride):
        babies.append(power_series.multiply(babies[-1], a, length))
    results, reached = {0: h[0]}, 0
    for n in wanted:
        giants, rest = divmod(n - reached, stride)
        if giants:
            giant = power_series.multiply(giant, power_series.power(babies[stride], giants, length), length)
            reached = n - rest
        results[n] = sum(map(mul, giant[:n], babies[rest][n - 1 :: -1])) / n
    return [results.get(k - 1, arb(0)) for k in ks]
