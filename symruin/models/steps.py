"""Notation and steps that the explanations of several families share."""

import sympy as sp

from symruin.quantity.route import ANSWER, Step

FROSTIG = "Frostig, Pitts and Politis (2010)"

A, A1, PHI = sp.Function("A"), sp.Function("A_1"), sp.Function("phi")
S, DELTA = sp.Dummy("s", positive=True), sp.Dummy("delta", positive=True)


def inversion_step(kind: str, t: sp.Expr) -> Step:
    """From phi, the transform of the time of ruin, to its "density", "cdf" or "sf"."""
    transform = {"density": PHI(DELTA), "cdf": PHI(DELTA) / DELTA, "sf": (1 - PHI(DELTA)) / DELTA}[kind]
    return Step(
        "The transform is inverted on a Bromwich line, placed by its saddle point so that the error is relative, and "
        "the alternating series is accelerated.",
        [(ANSWER, sp.InverseLaplaceTransform(transform, DELTA, t, None))],
        "Cohen, Rodriguez Villegas and Zagier (2000)",
    )
