"""The same values without symruin: by mpmath, with no control of the error, and by R's actuar, in doubles.

Each function prepares its input and returns what is to be timed.
"""

import subprocess
from itertools import pairwise

import mpmath as mp
import sympy as sp

from tests.benchmarks import jobs
from tests.support.models import contagion, thorin_wikstad

s, r = sp.symbols("s r")


def inverted(transform, t, digits):
    """The distribution function at t. Passing `degree` also moves mpmath's line, and would lose digits."""
    with mp.workdps(digits + 3):
        return mp.invertlaplace(lambda s: transform(s) / s, t, method="cohen")


def table():
    """Quadrature of the hypergeometric density."""
    density = sp.lambdify((jobs.u, jobs.t), jobs.erlang_waits().ruin_time_density(jobs.u, jobs.t).expr, "mpmath")

    def row(u):
        spans = pairwise(range(0, 101, 20))
        return sum(mp.quad(lambda t: density(mp.mpf(u), t), span, method="gauss-legendre") for span in spans)

    return mp.workdps(33)(lambda: [row(u) for u in (0, 10, 20)][-1])


def mixture():
    """The roots of Lundberg's polynomial at each point of an inversion."""
    model = thorin_wikstad()
    claims, waits = (
        sum(p * rate / (rate + x) for p, rate in zip(law.weights, law.rates, strict=True))
        for law, x in ((model.claims, -r), (model.waits, s + r))
    )
    coefficients = sp.lambdify(s, sp.Poly(sp.numer(sp.together(1 - claims * waits)), r).all_coeffs(), "mpmath")

    def transform(s):
        roots = [x for x in mp.polyroots(coefficients(s), maxsteps=300, extraprec=64) if x.real > 0]
        weights = (
            mp.fprod(1 - x / mp.mpf(rate) for rate in model.claims.rates) / mp.fprod(1 - x / y for y in roots if y != x)
            for x in roots
        )
        return mp.fdot(weights, (mp.exp(-100 * x) for x in roots))

    return lambda: inverted(transform, 1000, 50)


def markov():
    """The stable eigenvectors of the equations for (f, f', the claims' phases) at each point of an inversion."""
    model = contagion([10, 1])
    phases = [
        (0, 1, 5),
        *((1, p, rate) for p, rate in zip(model.claims[1].weights, model.claims[1].rates, strict=True)),
    ]
    system = sp.zeros(7)
    system[:2, 2:4] = sp.eye(2)
    for i, sigma in enumerate(model.volatility):
        row = [*(s * sp.eye(2) + sp.diag(*model.rate) - model.generator)[i, :], *(-sp.eye(2)[i, :])]
        row += [-model.rate[i] * p if state == i else 0 for state, p, _ in phases]
        system[2 + i, :] = sp.Matrix([row]) * 2 / sigma**2
    for k, (state, _, rate) in enumerate(phases, 4):
        system[k, state], system[k, k] = rate, -rate
    matrix = sp.lambdify(s, system, "mpmath")

    def transform(s):
        values, vectors = mp.eig(matrix(s))
        stable = [j for j in range(7) if values[j].real < 0]
        weights = mp.lu_solve([[vectors[i, j] for j in stable] for i in (0, 1, 4, 5, 6)], [1] * 5)
        return mp.fdot(weights, ((vectors[0, j] + vectors[1, j]) / 2 * mp.exp(10 * values[j]) for j in stable))

    return lambda: inverted(transform, 100, 30)


def by_actuar(call):
    """R reports its own time, without its start."""
    script = f"suppressMessages(library(actuar)); cat(system.time(x <- {call})[[1]], sprintf('%.17g', x))"
    output = subprocess.run(["R", "--no-echo"], input=script, capture_output=True, text=True, check=True).stdout
    return lambda: tuple(map(float, output.split()))


def curve():
    def listed(initial, generator):
        numbers = (",\n".join(map(str, array.T.flat)) for array in (initial, generator))
        return "list(prob = c({}), rates = matrix(c({}), {}))".format(*numbers, len(initial))

    claims, waits = listed(*jobs.dense(50, 1)), listed(*jobs.dense(20, 1.2))
    return by_actuar(f"tail(ruin('phase-type', {claims}, 'phase-type', {waits})(seq(0.05, 50, by = 0.05)), 1)")


def compound():
    n = jobs.LATTICE
    sizes = f"c(0, {n}:1) / sum(as.numeric({n}:1))"
    return by_actuar(f"aggregateDist('recursive', 'poisson', {sizes}, lambda = 3, tol = 0, maxit = {n})({n})")


# The peer, and the digits on which it must agree.
PEERS = {
    "table": ("mpmath quadrature", 28),
    "mixture": ("mpmath roots and inversion", 48),
    "markov": ("mpmath eigenvectors and inversion", 28),
    "curve": ("R actuar", 3),
    "compound": ("R actuar", 11),
}
