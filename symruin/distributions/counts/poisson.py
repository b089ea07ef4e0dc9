"""The Poisson law."""

import sympy as sp

from symruin.distributions.counts.panjer_class import BasicPanjerLaw
from symruin.numerics import random_sums
from symruin.numerics.compiler import number
from symruin.numerics.domains import POSITIVE, ZERO
from symruin.numerics.power_series import Series
from symruin.numerics.symbolic import hold


class Poisson(BasicPanjerLaw):
    """P(N = k) = exp(-mean) mean^k / k!.

    >>> Poisson(3).pmf(2).expr
    9*exp(-3)/2
    """

    def __init__(self, mean: object) -> None:
        self._define(mean=POSITIVE(mean, "mean"))

    @property
    def _recursion(self) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        return ZERO, self._mean(), ZERO

    def _pmf(self, k: sp.Expr) -> sp.Expr:
        return sp.exp(-self.b) * self.b ** hold(k) / sp.factorial(hold(k))

    def _cdf(self, k: sp.Expr) -> sp.Expr:
        return sp.uppergamma(hold(k + 1), self.b) / sp.factorial(hold(k))

    def _sf(self, k: sp.Expr) -> sp.Expr:
        return sp.lowergamma(hold(k + 1), self.b) / sp.factorial(hold(k))

    def _pgf(self, z: sp.Expr) -> sp.Expr:
        return sp.exp(self.b * (z - 1))

    def _mean(self) -> sp.Expr:
        return self._arguments["mean"]

    _variance = _mean

    def _compounded(self, sizes: Series, length: int) -> Series:
        return random_sums.poisson_sum(number(self.b), sizes, length)
