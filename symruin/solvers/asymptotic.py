"""The Cramer-Lundberg approximation for claims of any law with phase-type waits."""

from collections.abc import Sequence

import sympy as sp
from flint import acb, arb

from symruin.numerics.compiler import real
from symruin.numerics.precision import Undecided
from symruin.solvers.any_claims_engine import AnyClaimsEngine
from symruin.solvers.lundberg import decay_rate, start_factor


def cramer_lundberg(engine: AnyClaimsEngine, us: Sequence[sp.Expr]) -> list[arb]:
    """The ruin probability's transform is (1 - V(s)/V(0))/s, and its first pole is V's at -R."""
    with engine.working():
        rate = decay_rate(engine.claims, engine.arrivals.waits, engine.c, engine.sigma)
        if rate is None:
            raise Undecided
        factors = engine.factorisation(sp.S.Zero, sp.S.One)
        constant = (factors.residue(acb(-rate)) / (rate * factors.renewal_at_roots()[0])).real
        return [
            constant * start_factor(engine.claims, engine.arrivals, engine.c, rate) * (-rate * real(u)).exp()
            for u in us
        ]
