"""The routes for renewal models with exponential claims."""

from collections.abc import Callable, Sequence
from functools import partial

import sympy as sp

from symruin.distributions.counts.extended_negative_binomial import ExtendedNegativeBinomial
from symruin.distributions.counts.law import CountLaw
from symruin.distributions.sizes.discrete import Deterministic, Discrete
from symruin.distributions.sizes.gamma import Erlang, Exponential
from symruin.errors import UndefinedQuantityError
from symruin.formulas import claims_until_ruin, ladder_root, ruin_time_density, ruin_transform
from symruin.models import exponential_steps as steps
from symruin.models.routes import Formula, Renewal, Routes
from symruin.numerics import limits
from symruin.numerics.balls import Number
from symruin.quantity.route import Point, Route, known_value, pointwise
from symruin.solvers import exponential_lattice
from symruin.solvers.exponential_claim_counts import claim_probabilities
from symruin.solvers.exponential_inversion import ruin_time_law
from symruin.solvers.exponential_kinks import kinked_law
from symruin.solvers.exponential_ladder import Ladder

ZERO, ONE = sp.S.Zero, sp.S.One
_FEW_STAGES = 20


class ExponentialClaims(Routes):
    def __init__(self, model: Renewal) -> None:
        super().__init__("")
        assert isinstance(model.claims, Exponential)
        self._model, self._arrivals = model, model.arrivals
        self._terms = model.claims.rate, model.premium, model.arrivals
        self._ladder = Ladder(*self._terms, model.drift or 0)
        self._steps = steps.Steps(*self._terms)

    def ruin_probability(self, u: sp.Expr, t: sp.Expr) -> list[Route]:
        if t == 0:
            return [known_value(0, "No claim has come by time 0.")]
        if t is sp.oo:
            return self._transform(u, ZERO, ONE, lambda u, _: (u, ZERO, ONE))
        return [self._in_time("cdf", u, t), *self._cdf_formula(u, t)]

    def survival_probability(self, u: sp.Expr, t: sp.Expr) -> list[Route]:
        routes = super().survival_probability(u, t)
        return routes if t in (0, sp.oo) else [self._in_time("sf", u, t), *routes[1:]]

    def ruin_time_density(self, u: sp.Expr, t: sp.Expr) -> list[Route]:
        first = self._arrivals.first
        if isinstance(self._arrivals.waits, Discrete) and isinstance(first, Discrete):
            raise UndefinedQuantityError(
                "with discrete waits the time of ruin is discrete and has no density; ruin_probability(u, t) gives its "
                "distribution function, and claims_until_ruin(u) the law of the claim at which it falls"
            )
        if t == 0:
            value = sp.exp(-self._terms[0] * u) * first._pdf(ZERO)
            return [known_value(value, "Ruin at once needs the first claim to come at once and to exceed u.")]
        inversion = self._in_time("density", u, t)
        if not ruin_time_density.applies(self._arrivals):
            return [inversion]
        formula = partial(ruin_time_density.ruin_time_density, *self._terms, u, t)
        series = Route("formula", partial(self._steps.theorem, u, t), formula)
        few_terms = len(first._gamma_terms() or ()) <= _FEW_STAGES
        return (
            [series, inversion] if ruin_time_density.has_one_rate(self._arrivals) and few_terms else [inversion, series]
        )

    def ruin_time_transform(self, u: sp.Expr, delta: sp.Expr) -> list[Route]:
        return self._transform(u, delta, ONE, lambda u, delta: (u, delta, ONE))

    def ruin_time_moment(self, u: sp.Expr, order: sp.Expr) -> list[Route]:
        return self._moment(u, order, of_claims=False, surplus=lambda point: point[0])

    def claims_pmf(self, u: sp.Expr, k: sp.Expr) -> list[Route]:
        def solver(points: Sequence[Point]) -> Sequence[Number]:
            return claim_probabilities(self._ladder, u, [int(k) for (k,) in points])

        explain = partial(self._steps.lagrange, u, k)
        formula = Route("formula", explain, partial(claims_until_ruin.probability, *self._terms, u, k))
        series = Route("series", explain, solver=solver)
        single_term = u == 0 or isinstance(self._arrivals.waits, Deterministic)
        return (
            [formula, series]
            if single_term and claims_until_ruin.has_general_term(self._arrivals)
            else [series, formula]
        )

    def claims_ratio(self, u: sp.Expr, k: sp.Expr) -> sp.Expr | None:
        waits = self._arrivals.waits
        if u == 0 and self._arrivals.ordinary and isinstance(waits, Erlang) and 0 < (waits._order or 0) <= 1_000:
            return claims_until_ruin.ratio(self._ladder.flow, waits, k)
        return None

    def claims_pgf(self, u: sp.Expr, z: sp.Expr) -> list[Route]:
        if z == 0:
            return [known_value(0, "Ruin takes at least one claim.")]
        return self._transform(u, ZERO, z, lambda z: (u, ZERO, z))

    def claims_moment(self, u: sp.Expr, order: int) -> list[Route]:
        return self._moment(u, sp.Integer(order), of_claims=True, surplus=lambda _: u)

    def claims_given_ruin(self, u: sp.Expr) -> CountLaw | None:
        if u != 0 or not self._arrivals.poisson:
            return None
        rate, flow = 1 / self._arrivals.waits._mean, self._ladder.flow
        return ExtendedNegativeBinomial(sp.factor(4 * rate * flow / (rate + flow) ** 2), -sp.S.Half)

    def _transform(self, u: sp.Expr, delta: sp.Expr, z: sp.Expr, arguments: Callable[..., Point]) -> list[Route]:
        """`arguments` turns a point of the question into (u, delta, z)."""
        formula: Formula = partial(ruin_transform.joint_transform, *self._terms, u, delta, z)
        undiscounted = delta == 0 and z == 1
        if undiscounted:
            if self._model.drift is not None and self._model.drift <= 0:
                return [known_value(1, "Without a positive loading, ruin is certain.")]
            formula = partial(self._model.by_loading, formula, lambda: ONE)
        explain = partial(self._steps.transform, u, delta, z)
        solver = pointwise(lambda *point: self._ladder.transform(*arguments(*point)))
        routes = [Route("root", explain, solver=solver), Route("formula", explain, formula)]
        elementary = ladder_root.is_elementary(self._arrivals.waits, not undiscounted)
        simple_start = self._arrivals.ordinary or (undiscounted and self._arrivals.stationary)
        return routes[::-1] if elementary and simple_start else routes

    def _moment(
        self, u: sp.Expr, order: sp.Expr, *, of_claims: bool, surplus: Callable[[Point], sp.Expr]
    ) -> list[Route]:
        if order == 0:
            return [known_value(1, "The moment of order 0 is 1.")]
        if self._model.drift == 0:
            return [
                known_value(
                    sp.oo, "At zero loading ruin is certain, but it takes so long that every moment is infinite."
                )
            ]
        explain = partial(self._steps.moment, u, order, of_claims)

        def solver(points: Sequence[Point]) -> list[Number]:
            return [self._ladder.moment(surplus(point), int(order), of_claims=of_claims) for point in points]

        routes = [Route("series", explain, solver=solver)]
        if order.is_Integer:
            limits.MOMENT_ORDER.check(order)
            moment = partial(ruin_transform.moment, *self._terms, u, int(order), of_claims=of_claims)
            cases = partial(moment, profitable=True), partial(moment, profitable=False), lambda: sp.oo
            routes.append(Route("formula", explain, partial(self._model.by_loading, *cases)))
        return routes

    def _in_time(self, kind: str, u: sp.Expr, t: sp.Expr) -> Route:
        """The numeric route to the "density", "cdf" or "sf" of the time of ruin."""
        if not self._arrivals.kinked:
            explain = partial(self._steps.inversion, kind, u, t)
            return Route("inversion", explain, solver=partial(ruin_time_law, self._ladder, kind))
        if exponential_lattice.applies(self._ladder):
            solver = partial(exponential_lattice.lattice_law, self._ladder, kind)
            explain = partial(self._steps.lattice, kind, u, t)
            return Route("sum", explain, solver=solver, certified=isinstance(self._arrivals.first, Discrete))
        return Route(
            "inversion", partial(self._steps.kinks, kind, u, t), solver=partial(kinked_law, self._ladder, kind)
        )

    def _cdf_formula(self, u: sp.Expr, t: sp.Expr) -> list[Route]:
        if ruin_time_density.applies(self._arrivals):
            formula = partial(ruin_time_density.ruin_time_cdf, *self._terms, u, t)
            return [Route("formula", partial(self._steps.theorem, u, t, integrated=True), formula)]
        if isinstance(self._arrivals.waits, Deterministic) and isinstance(self._arrivals.first, Discrete):
            formula = partial(claims_until_ruin.by_time, *self._terms, u, t)
            return [Route("formula", partial(self._steps.lattice, "cdf", u, t), formula)]
        return []
