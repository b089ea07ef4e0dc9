"""The law of the time of ruin for exponential claims and discrete waits: sums of positive terms.

Given that the first claim comes at v and claim n + 1 at time s, ruin falls on the latter with probability
(u + c v)/(u + c s) times the Poisson probability of n at the mean beta (u + c s) (Borovkov and Dickson, 2008).
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise

import sympy as sp
from flint import arb, arb_poly, fmpq

from symruin.distributions.arrivals import Arrivals
from symruin.distributions.sizes.discrete import Discrete
from symruin.numerics import limits
from symruin.numerics.balls import Number, rational
from symruin.numerics.compiler import number, real
from symruin.numerics.functions import compare
from symruin.numerics.quadrature import Integrand, gauss, integral
from symruin.quantity.route import Point
from symruin.solvers.exponential_ladder import Ladder


def applies(ladder: Ladder) -> bool:
    """Whether the waits are discrete, and the first is discrete, smooth, or their equilibrium law."""
    waits, first = ladder.arrivals.waits, ladder.arrivals.first
    simple_start = ladder.arrivals.stationary or isinstance(first, Discrete) or set(first._pieces()) == {0}
    return isinstance(waits, Discrete) and all(x.is_Rational for x in waits._atoms()) and simple_start


def lattice_law(ladder: Ladder, kind: str, points: Sequence[Point]) -> list[arb]:
    """The "density", "cdf" or "sf" of the time of ruin at each (u, t)."""
    values = [_value(ladder, kind == "density", u, t) for u, t in points]
    return [1 - value for value in values] if kind == "sf" else values


def _value(ladder: Ladder, density: bool, u: sp.Expr, t: sp.Expr) -> arb:
    wealth, flow = real(ladder.beta * u), real(ladder.flow)
    over_first = _over_first_wait(ladder.arrivals, density)

    def ballot(least: int, polynomial: arb_poly, elapsed: fmpq, first: Number) -> arb:
        start = wealth + flow * first
        level = start + flow * elapsed
        return (-level).exp() * (start * level ** (least - 1) * polynomial(level) if elapsed else 1)

    total = arb(0)
    steps = {rational(x): real(p) for x, p in ladder.arrivals.waits._atoms().items()}
    for elapsed, counts in _walk(steps, t).items():
        least = min(counts)
        polynomial = arb_poly([counts.get(n, 0) / arb.fac_ui(n) for n in range(least, max(counts) + 1)])
        total += over_first(partial(ballot, least, polynomial, elapsed), number(t) - elapsed)
    return total


def _over_first_wait(arrivals: Arrivals, density: bool) -> Callable[[Integrand, Number], Number]:
    """(f, v) -> E[f(first wait); first wait <= v], or its derivative in v from the left."""
    waits, first = arrivals.waits, arrivals.first
    if isinstance(first, Discrete):
        atoms = [(number(v), real(p)) for v, p in first._atoms().items()]
        return lambda f, end: sum(p * f(v) for v, p in atoms if compare("<=", v, end))
    if not arrivals.stationary:
        pdf = first._compiled("pdf")
        if density:
            return lambda f, end: f(end) * pdf(end) if compare(">", end, fmpq(0)) else 0
        return lambda f, end: integral(lambda v: f(v) * pdf(v), arb(0), arb(end))
    edges = [sp.S.Zero, *sorted(waits._atoms())]
    cells = [(rational(a), rational(b), real(waits._sf(a) / waits._mean)) for a, b in pairwise(edges)]

    def stepwise(f: Integrand, end: Number) -> Number:
        begun = [(low, high, height, compare("<=", end, high)) for low, high, height in cells if compare(">", end, low)]
        if density:
            return sum(height * f(end) for _, _, height, inside in begun if inside)
        return sum(height * gauss(f, [arb(low), arb(end if inside else high)]) for low, high, height, inside in begun)

    return stepwise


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
