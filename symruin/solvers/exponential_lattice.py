"""The law of the time of ruin for exponential claims and discrete waits: sums of positive terms.

Given that the first claim comes at v and claim n + 1 at time s, ruin falls on the latter with probability
(u + c v)/(u + c s) times the Poisson probability of n at the mean beta (u + c s) (Borovkov and Dickson, 2008).
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

import sympy as sp
from flint import arb, fmpq

from symruin.numerics import limits
from symruin.numerics.balls import Number, rational
from symruin.numerics.compiler import number, real
from symruin.numerics.functions import compare
from symruin.numerics.quadrature import gauss
from symruin.quantity.route import Point
from symruin.solvers.exponential_ladder import Ladder


def applies(ladder: Ladder) -> bool:
    """Whether the waits are discrete, and the first is so too or is their equilibrium law."""
    arrivals = ladder.arrivals
    laws = [arrivals.waits] if arrivals.stationary else [arrivals.waits, arrivals.first]
    return all(sp.Add(*law._atoms().values()) == 1 and all(x.is_Rational for x in law._atoms()) for law in laws)


def lattice_law(ladder: Ladder, kind: str, points: Sequence[Point]) -> list[arb]:
    """The "density" (for a stationary start), "cdf" or "sf" of the time of ruin at each (u, t)."""
    values = [_value(ladder, kind == "density", u, t) for u, t in points]
    return [1 - value for value in values] if kind == "sf" else values


def _value(ladder: Ladder, density: bool, u: sp.Expr, t: sp.Expr) -> arb:
    waits = ladder.arrivals.waits
    wealth, flow, horizon = real(ladder.beta * u), real(ladder.flow), number(t)

    def ballot(counts: dict[int, arb], elapsed: fmpq, first: Number) -> arb:
        level = wealth + flow * (first + elapsed)
        terms = sum(
            p * level ** (n - 1) / arb.fac_ui(n) * (wealth + flow * first) if n else p for n, p in counts.items()
        )
        return terms * (-level).exp()

    total = arb(0)
    steps = sorted(rational(x) for x in waits._atoms())
    tails = [number(waits._sf(x) / waits._mean) for x in (sp.S.Zero, *sorted(waits._atoms()))]
    for elapsed, counts in _walk({rational(x): real(p) for x, p in waits._atoms().items()}, t).items():
        given = partial(ballot, counts, elapsed)
        if not ladder.arrivals.stationary:
            first = ladder.arrivals.first._atoms().items()
            total += sum(real(p) * given(number(v)) for v, p in first if compare("<=", number(v) + elapsed, horizon))
            continue
        left = horizon - elapsed
        for low, high, height in zip([fmpq(0), *steps], steps, tails, strict=False):
            if compare(">", left, low):
                inside = compare("<=", left, high)
                if density:
                    total += height * given(left) if inside else 0
                else:
                    total += height * gauss(given, [arb(low), arb(left if inside else high)])
    return total


def _walk(steps: dict[fmpq, arb], t: sp.Expr) -> dict[fmpq, dict[int, arb]]:
    """{s: {n: the probability that n waits sum to s}}, for s up to t."""
    table: dict[fmpq, dict[int, arb]] = defaultdict(dict)
    states = 0
    for n, row in enumerate(_rows(steps, t)):
        states += len(row)
        limits.SUM_TERMS.check(states, "shorten the horizon")
        for elapsed, p in row.items():
            table[elapsed][n] = p
    return table


def _rows(steps: dict[fmpq, arb], t: sp.Expr) -> Iterator[dict[fmpq, arb]]:
    limits.SUM_TERMS.check(float(real(t) / min(steps)), "shorten the horizon")
    row, horizon = {fmpq(0): arb(1)}, number(t)
    while row:
        yield row
        following: dict[fmpq, arb] = defaultdict(arb)
        for elapsed, p in row.items():
            for step, q in steps.items():
                if compare("<=", elapsed + step, horizon):
                    following[elapsed + step] += p * q
        row = following
