"""The base of the families of routes. A family holds the routes for one kind of model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symruin.distributions.arrivals import Arrivals
from symruin.distributions.counts.law import CountLaw
from symruin.distributions.sizes.law import Law
from symruin.errors import UnsupportedModelError
from symruin.numerics.balls import Number
from symruin.quantity.route import ANSWER, Point, Route, Step, first_formula

Formula = Callable[[], sp.Expr | None]


@dataclass(frozen=True)
class Renewal:
    """A renewal model in canonical terms.

    `drift` is the sign of the loading, or None if symbols leave it open; it is that of margin[0] - margin[1].
    """

    claims: Law
    arrivals: Arrivals
    premium: sp.Expr
    volatility: sp.Expr
    drift: int | None
    margin: tuple[sp.Expr, sp.Expr]

    def by_loading(self, positive: Formula, otherwise: Formula, zero: Formula | None = None) -> sp.Expr | None:
        """The formula for this sign of the loading, or all of them with their conditions."""
        if self.drift is not None:
            return (positive if self.drift > 0 else zero if zero and self.drift == 0 else otherwise)()
        left, right = self.margin
        cases = [(positive(), left > right), (otherwise(), left < right if zero else True)]
        cases += [(zero(), True)] if zero else []
        return None if any(value is None for value, _ in cases) else sp.Piecewise(*cases)


class Routes:
    """Each method lists the routes to the question of its name. Here every question is refused, with `advice`."""

    def __init__(self, advice: str) -> None:
        self._advice = advice

    def _refuse(self, name: str) -> list[Route]:
        raise UnsupportedModelError(f"{name} is not available for this model: {self._advice}")

    def ruin_probability(self, u: sp.Expr, t: sp.Expr) -> list[Route]:
        return self._refuse("ruin_probability")

    def survival_probability(self, u: sp.Expr, t: sp.Expr) -> list[Route]:
        return [complement(route) for route in self.ruin_probability(u, t)]

    def ruin_time_density(self, u: sp.Expr, t: sp.Expr) -> list[Route]:
        return self._refuse("ruin_time_density")

    def ruin_time_transform(self, u: sp.Expr, delta: sp.Expr) -> list[Route]:
        return self._refuse("ruin_time_transform")

    def ruin_time_moment(self, u: sp.Expr, order: sp.Expr) -> list[Route]:
        return self._refuse("ruin_time_moment")

    def claims_pmf(self, u: sp.Expr, k: sp.Expr) -> list[Route]:
        """P(N = k, ruin). Formulas need hold only for k >= 1; solvers return 0 below."""
        return self._refuse("claims_until_ruin")

    def claims_ratio(self, u: sp.Expr, k: sp.Expr) -> sp.Expr | None:
        """P(N = k) / P(N = k - 1), where that is simpler than the quotient."""
        return None

    def claims_pgf(self, u: sp.Expr, z: sp.Expr) -> list[Route]:
        return self._refuse("claims_until_ruin")

    def claims_moment(self, u: sp.Expr, order: int) -> list[Route]:
        """E[N^order | ruin]."""
        return self._refuse("claims_until_ruin")

    def claims_given_ruin(self, u: sp.Expr) -> CountLaw | None:
        """The law of N given ruin, where it is a named one."""
        return None


def renamed(steps: Sequence[Step], name: sp.Expr) -> list[Step]:
    """Steps whose answer is only a part of the answer at hand, under `name`."""
    return [replace(step, equations=[(name if a == ANSWER else a, b) for a, b in step.equations]) for step in steps]


def complement(route: Route) -> Route:
    """The route to 1 minus a probability. Cancellation shows in the balls, and the precision loop makes up for it."""

    def formula() -> sp.Expr | None:
        value = first_formula([route])
        if isinstance(value, sp.Piecewise):
            return sp.Piecewise(*((1 - case, condition) for case, condition in value.args))
        return None if value is None else 1 - value

    def solver(points: Sequence[Point]) -> list[Number]:
        return [1 - value for value in route.solver(points)] if route.solver else []

    def steps() -> list[Step]:
        psi = sp.Symbol("psi")
        return [*renamed(route.steps(), psi), Step("Survival is the complement of ruin.", [(ANSWER, 1 - psi)])]

    return Route(route.method, steps, route.formula and formula, route.solver and solver, route.certified)
