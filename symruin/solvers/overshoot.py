"""The transform in v of E[w(X - v); X > v], for a claim X of any law and an elementary penalty w."""

from functools import lru_cache

import sympy as sp
from flint import acb, arb

from symruin.distributions.penalty import Penalty, Term
from symruin.distributions.sizes.law import Law
from symruin.errors import UndefinedQuantityError, UnsupportedModelError
from symruin.numerics.balls import Number
from symruin.numerics.compiler import number, real
from symruin.numerics.exact import shown
from symruin.numerics.taylor import accurately, quotient

_ONE = Term(sp.S.One, 0, sp.S.Zero, sp.S.One, sp.S.Zero, sp.oo)


class Overshoot:
    def __init__(self, claims: Law, penalty: Penalty | None = None) -> None:
        self._claims, self._terms = claims, penalty.terms if penalty else [_ONE]
        for term in self._terms:
            whole_line, flat = (term.low, term.high) == (0, sp.oo), term.power == 0 and term.growth == 0
            if term.rest != 1 or not (whole_line or flat):
                raise UnsupportedModelError(
                    "with claims that are not phase-type, a penalty must be a sum of steps and of terms y^n exp(a y); "
                    "a phase-type law fitted to the claims takes any penalty"
                )

    def check(self, *, one_moment_more: bool) -> None:
        """Without discount and at a loading that is not negative, the deficit has one moment less than a claim."""
        for term in self._terms:
            order = term.power + one_moment_more
            finite = term.growth.is_negative or self._claims._is_finite_at(-term.growth)
            if not finite or (term.growth == 0 and self._claims._moment(sp.Integer(order)) is sp.oo):
                reason = f"moment of order {order}" if finite else f"mgf at {shown(term.growth)}"
                raise UndefinedQuantityError(f"the integral of the penalty diverges: the claims' {reason} is infinite")

    def __call__(self, s: acb, transform: Number) -> Number:
        """The value at s, where the claims' transform is `transform`."""
        return sum(number(term.factor) * self._term(term, s, transform) for term in self._terms)

    def _term(self, term: Term, s: acb, transform: Number) -> Number:
        if term.power == 0 and term.growth == 0:
            return tail_transform(self._claims, term.low, s, transform) - tail_transform(
                self._claims, term.high, s, transform
            )
        growth, n = real(term.growth), term.power
        if s.is_zero() and term.growth == 0:
            return self._claims._taylor(arb(0), n + 2)[-1] * arb.fac_ui(n)
        first, *rest = self._claims._taylor(-growth, n + 1)
        return quotient([first - transform, *rest], [s + growth, 1], n + 1)[-1] * arb.fac_ui(n)


def tail_transform(claims: Law, level: sp.Expr, s: acb, transform: Number) -> Number:
    """The transform in v of P(X > level + v)."""
    if level is sp.oo:
        return 0
    if s.is_zero():
        return stop_loss(claims, level)
    if level == 0:
        return (1 - transform) / s
    point = (s.real if s.imag.is_zero() else s).mid()
    (value,) = accurately(lambda: [(claims._survival(real(level)) - claims._excess_mgf(-point, real(level))) / point])
    return value


_equilibrium = lru_cache(maxsize=16)(Law.equilibrium)


def stop_loss(claims: Law, level: sp.Expr) -> Number:
    """E[(X - level)+]."""
    return real(claims._mean) * (1 if level == 0 else _equilibrium(claims)._survival(real(level)))
