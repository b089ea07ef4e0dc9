"""Which family of routes answers for which model. Routing goes by what a law is, not by how it was written."""

from symruin.distributions.sizes.discrete import Discrete
from symruin.distributions.sizes.gamma import Exponential
from symruin.models.exponential_claims import ExponentialClaims
from symruin.models.lattice_claims import LatticeClaims
from symruin.models.routes import Renewal, Routes


def renewal_routes(model: Renewal) -> Routes:
    if model.volatility != 0:
        return Routes("no route takes a Brownian perturbation; the model with volatility=0 works")
    if isinstance(model.claims, Exponential):
        return ExponentialClaims(model)
    if isinstance(model.claims, Discrete) and model.arrivals.poisson:
        return LatticeClaims(model)
    return Routes("the routes need exponential claims; Exponential(1 / mean claim) is the nearest model that works")
