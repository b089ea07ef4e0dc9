"""symruin: insurance ruin theory with exact formulas, values to any precision, and LaTeX.

Every digit that it prints is right, or it says that it cannot.
"""

from symruin.distributions.counts.extended_negative_binomial import ExtendedNegativeBinomial
from symruin.distributions.sizes.discrete import Deterministic, Discrete
from symruin.distributions.sizes.gamma import Erlang, Exponential, Gamma
from symruin.distributions.sizes.inverse_gaussian import InverseGaussian
from symruin.distributions.sizes.lognormal import LogNormal
from symruin.distributions.sizes.mixture import HyperExponential, Mixture
from symruin.distributions.sizes.pareto import Pareto
from symruin.distributions.sizes.phase_type import HypoExponential, PhaseType
from symruin.distributions.sizes.weibull import Weibull
from symruin.errors import (
    DataError,
    LimitError,
    NoClosedFormError,
    ParameterError,
    PrecisionError,
    SymruinError,
    UndefinedQuantityError,
    UnsupportedModelError,
)
from symruin.models.renewal import CramerLundberg, SparreAndersen
from symruin.quantity.inverse_laplace import inverse_laplace
from symruin.quantity.quantity import Quantity

__version__ = "0.1.0"

__all__ = [
    "CramerLundberg",
    "DataError",
    "Deterministic",
    "Discrete",
    "Erlang",
    "Exponential",
    "ExtendedNegativeBinomial",
    "Gamma",
    "HyperExponential",
    "HypoExponential",
    "InverseGaussian",
    "LimitError",
    "LogNormal",
    "Mixture",
    "NoClosedFormError",
    "ParameterError",
    "Pareto",
    "PhaseType",
    "PrecisionError",
    "Quantity",
    "SparreAndersen",
    "SymruinError",
    "UndefinedQuantityError",
    "UnsupportedModelError",
    "Weibull",
    "inverse_laplace",
]
