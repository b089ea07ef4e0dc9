"""What every model with an initial surplus can be asked."""

from functools import cached_property

import sympy as sp

from symruin.models import questions
from symruin.models.claims_until_ruin import ClaimsUntilRuin
from symruin.models.routes import Routes
from symruin.quantity.parametric import Parametric
from symruin.quantity.quantity import Quantity, ask


class RiskModel(Parametric):
    """Ruin is the surplus going below zero. T is its time and u the initial surplus.

    Where several methods apply, `method` names one; `.explain()` lists them.
    """

    @cached_property
    def _routes(self) -> Routes:
        raise NotImplementedError

    def ruin_probability(self, u: object, t: object = sp.oo, *, method: str | None = None) -> Quantity:
        """P(T <= t), or P(T < oo) for an infinite horizon."""
        return ask(questions.RUIN_PROBABILITY, self, u, t, method=method)

    def survival_probability(self, u: object, t: object = sp.oo, *, method: str | None = None) -> Quantity:
        """1 - ruin_probability(u, t), with its digits however small it is."""
        return ask(questions.SURVIVAL_PROBABILITY, self, u, t, method=method)

    def ruin_time_density(self, u: object, t: object, *, method: str | None = None) -> Quantity:
        """The defective density of T. If T has atoms too, this is the density of the rest."""
        return ask(questions.RUIN_TIME_DENSITY, self, u, t, method=method)

    def ruin_time_transform(self, u: object, delta: object, *, method: str | None = None) -> Quantity:
        """E[exp(-delta T); T < oo]."""
        return ask(questions.RUIN_TIME_TRANSFORM, self, u, delta, method=method)

    def ruin_time_moment(self, u: object, order: object = 1, *, method: str | None = None) -> Quantity:
        """E[T^order | T < oo]; `oo` if it is infinite."""
        return ask(questions.RUIN_TIME_MOMENT, self, u, order, method=method)

    def claims_until_ruin(self, u: object) -> ClaimsUntilRuin:
        """The defective law of the number of claims up to and including the one that ruins."""
        return ClaimsUntilRuin(self, u)
