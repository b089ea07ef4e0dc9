"""The numerical examples of the papers, as models."""

from fractions import Fraction
from typing import Any

import symruin as sr

THORIN_WIKSTAD_CLAIMS = sr.HyperExponential(
    weights=[0.6635948, 0.3114878, 0.02405664, 0.0008425574, 0.0000182026],
    rates=[3.675472, 0.7116063, 0.09447445, 0.009322980, 0.0004965620],
)


def borovkov_dickson(**options: Any) -> sr.SparreAndersen:
    return sr.SparreAndersen(sr.Exponential(1), sr.Erlang(2, 2), premium=1.1, **options)


def pareto_waits() -> sr.SparreAndersen:
    return sr.SparreAndersen(sr.Exponential(1), sr.Pareto(shape=1.5, scale=0.5), premium=1.1)


def ng_yang() -> sr.SparreAndersen:
    waits = sr.PhaseType([0.6, 0.4, 0], [[-0.8, 0, 0], [0, -1, 1], [0, 0, -2.5]])
    return sr.SparreAndersen(sr.InverseGaussian(mean=8, shape=15), waits, loading=0.35)


def lin_liu() -> sr.SparreAndersen:
    fast, slow = 0.676866, 0.204189
    claims = sr.PhaseType([1, 0, 0], [[-fast, fast, 0], [0, -slow, slow], [0, 0, -fast]])
    return sr.SparreAndersen(claims, sr.PhaseType([1, 0], [[-0.883935, 0.476023], [0, -3.007728]]), loading=0.35)


def contagion(volatility: object) -> sr.MarkovModulated:
    """Example 1 of Yu, Stanford and Ren, who give no parameters. These are reconstructed to fit their Table 1."""
    outbreak = sr.HyperExponential([Fraction(1, 11), Fraction(10, 11)], [5, Fraction(1, 3)])
    return sr.MarkovModulated(
        [[-0.02, 0.02], [1, -1]], [1, 11], [sr.Exponential(5), outbreak], 1, volatility=volatility, initial=[0.5, 0.5]
    )


def thorin_wikstad(volatility: object) -> sr.SparreAndersen:
    """Their Example 2, likewise reconstructed, to fit their Table 2."""
    waits = sr.HyperExponential([0.25, 0.75], [0.4, 2])
    return sr.SparreAndersen(THORIN_WIKSTAD_CLAIMS, waits, premium=1, volatility=volatility)
