"""Exact sums over the ways to make a total from a few values: written out where they are short, else as `Sum`."""

import math
from collections.abc import Callable, Sequence

import sympy as sp

from symruin.numerics.compiler import sign_of

MOST_VALUES = 6
"""The most values for which nested sums are still a formula that a person would read."""

Term = Callable[[Sequence[sp.Expr], sp.Expr], sp.Expr]


def over_counts(
    values: Sequence[sp.Expr],
    term: Term,
    upper: sp.Expr,
    *,
    strict: bool = False,
    above: sp.Expr | None = None,
    letter: str = "k",
    written: bool = False,
) -> sp.Expr:
    """The sum of term(counts, total) over the counts of the values with a total up to, or `strict`ly under, `upper`.

    With `above`, only totals above that are taken. The values and `upper` are positive. The sum is `written` out term
    by term, or else nested.
    """

    def last_count(room: sp.Expr) -> sp.Expr:
        return sp.ceiling(room) - 1 if strict else sp.floor(room)

    def nested(counts: list[sp.Expr], total: sp.Expr) -> sp.Expr:
        if len(counts) == len(values):
            return term(counts, total)
        value, low = values[len(counts)], sp.S.Zero
        if above is not None and len(counts) == len(values) - 1:
            low = sp.floor((above - total) / value) + 1
            low = sp.Max(0, low) if counts else low
        high = last_count((upper - total) / value)
        if written:
            return sp.Add(*(nested([*counts, n], total + n * value) for n in map(sp.Integer, range(low, high + 1))))
        n = sp.Dummy(letter if len(values) == 1 else f"{letter}_{len(counts) + 1}", integer=True, nonnegative=True)
        return sp.Sum(nested([*counts, n], total + n * value), (n, low, high))

    return nested([], sp.S.Zero)


def term_count(values: Sequence[sp.Expr], upper: sp.Expr) -> float:
    """An upper bound on the number of terms of `over_counts`; infinite if symbols leave it open."""
    rooms = [upper / value for value in values]
    if any(room.free_symbols or sign_of(room - 10**9) > 0 for room in rooms):
        return math.inf
    sides = [float(room) for room in rooms if sign_of(room - 1) >= 0]
    simplex = (1 + sum(1 / side for side in sides)) ** len(sides) * math.prod(sides) / math.factorial(len(sides))
    return min(simplex, math.prod(math.floor(side) + 1 for side in sides))
