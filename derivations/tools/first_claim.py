"""Routes that only condition on the first claim. They share nothing with the package's methods or the derivations."""

from collections.abc import Sequence

import numpy as np
import sympy as sp
from scipy.signal import fftconvolve  # type: ignore[import-untyped, unused-ignore]
from scipy.sparse.linalg import LinearOperator, gmres  # type: ignore[import-untyped, unused-ignore]

import symruin as sr
from derivations.tools.symbols import s, u, x

Renewal = sr.SparreAndersen | sr.CramerLundberg
_REACH = 640


def count_probabilities(model: Renewal, most: int) -> list[sp.Expr]:
    """P(N = 1), ..., P(N = most) in u, for exponential claims. Each is exp(-beta u) times a polynomial."""
    rate, premium = 1 / model.claims.mean().expr, model.premium
    transform = model.waits.laplace_transform(s).expr
    moments = [(-1) ** d * transform.diff(s, d).subs(s, rate * premium) for d in range(most)]
    before_claim, found = sp.S.One, []
    for _ in range(most):
        in_wait = sp.Poly(before_claim.subs(u, u + premium * x), x)
        polynomial = sp.Add(*(coefficient * moments[d] for (d,), coefficient in in_wait.terms()))
        found.append(polynomial * sp.exp(-rate * u))
        before_claim = rate * sp.Poly(polynomial, u).integrate().as_expr()
    return found


def joint_law(model: Renewal, surpluses: Sequence[int], before: int, deficit: int) -> np.ndarray:
    """F(u, before, deficit) from its integral equation, by the trapezoid rule on two grids and extrapolation."""
    coarse, fine = (_on_grid(model, before, deficit, per)[per * np.array(surpluses)] for per in (16, 32))
    return (4 * fine - coarse) / 3


def _on_grid(model: Renewal, before: int, deficit: int, per: int) -> np.ndarray:
    levels, premium = np.arange(_REACH * per) / per, float(model.premium)
    size, tail, wait = (
        sp.lambdify(x, law.expr, "scipy") for law in (model.claims.pdf(x), model.claims.sf(x), model.waits.pdf(x))
    )
    points = np.maximum(levels, 1e-12)
    claim, gain = size(points) / per, wait(points / premium) / premium / per
    gain[0] /= 2
    ruinous = (tail(points) - tail(points + deficit)) * np.heaviside(before - levels, 0.5)

    def after_wait(values: np.ndarray) -> np.ndarray:
        return fftconvolve(values[::-1], gain)[: len(levels)][::-1]

    def residual(values: np.ndarray) -> np.ndarray:
        survived = fftconvolve(values, claim)[: len(levels)] - (values[0] * claim + claim[0] * values) / 2
        return values - after_wait(survived)

    operator = LinearOperator((len(levels),) * 2, residual, dtype=float)
    solution, failed = gmres(operator, after_wait(ruinous), atol=0, restart=200, maxiter=5, rtol=1e-11)
    if failed:
        raise ArithmeticError("the integral equation of the joint law did not converge")
    return solution
