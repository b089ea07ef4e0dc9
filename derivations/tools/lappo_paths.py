"""One path of claims in Lappo's model: the nested integral, and a Markov chain to hold it against."""

from collections.abc import Sequence
from itertools import pairwise

import mpmath
import sympy as sp

from derivations.tools.algebra import integral
from derivations.tools.symbols import t, v, y


def inner_integral(rates: Sequence[sp.Expr], times: Sequence[sp.Expr]) -> sp.Expr:
    """I_k(y) for k rates: the integral over the times of the first k - 1 claims, each after its own z."""
    value = sp.S.One
    for (before, after), start in zip(pairwise(rates), times, strict=False):
        value = integral((value * sp.exp((after - before) * y)).subs(y, v), v, start, y)
    return value


def path_survival(rates: Sequence[sp.Expr], times: Sequence[sp.Expr]) -> sp.Expr:
    """The probability that each claim comes after its z, and the last one after t."""
    return sp.Mul(*rates) * integral(inner_integral(rates, times) * sp.exp(-rates[-1] * y), y, t, sp.oo)


def by_markov_chain(rates: Sequence[sp.Expr], times: Sequence[sp.Expr], horizon: sp.Expr) -> mpmath.mpf:
    """The same from the number of claims, a birth process: until z_i, a count of i is ruin."""
    size = len(rates)
    state = mpmath.matrix([[1] + [0] * (size - 1)])
    for allowed, (start, end) in enumerate(pairwise([0, *times, horizon]), 1):
        generator = mpmath.zeros(size)
        for count in range(allowed):
            generator[count, count] = -mpmath.mpf(sp.N(rates[count], 50))
            if count + 1 < allowed:
                generator[count, count + 1] = -generator[count, count]
        state *= mpmath.expm(generator * mpmath.mpf(sp.N(end - start, 50)))
    return mpmath.fsum(state)
