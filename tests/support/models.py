"""The papers' models. The two of Yu, Stanford and Ren (2008) are reconstructed: the paper omits their parameters."""

from fractions import Fraction

import numpy as np

import symruin as sr

CYCLIC = sr.PhaseType([0.5, 0.25, 0.25], [[-3, 2.5, 0], [0, -4, 3], [2, 0, -5]])


def ng_yang(**options):
    waits = sr.PhaseType([0.6, 0.4, 0], [[-0.8, 0, 0], [0, -1, 1], [0, 0, -2.5]])
    return sr.SparreAndersen(sr.InverseGaussian(8, 15), waits, loading=0.35, **options)


def lin_liu(**options):
    claims = sr.HypoExponential([0.676866, 0.204189, 0.676866])
    waits = sr.PhaseType([1, 0], [[-0.883935, 0.476023], [0, -3.007728]])
    return sr.SparreAndersen(claims, waits, loading=0.35, **options)


def thorin_wikstad(**options):
    weights = [0.6635948, 0.3114878, 0.02405664, 0.0008425574, 0.0000182026]
    claims = sr.HyperExponential(weights, [3.675472, 0.7116063, 0.09447445, 0.009322980, 0.0004965620])
    return sr.SparreAndersen(claims, sr.HyperExponential([0.25, 0.75], [0.4, 2]), premium=1, **options)


def contagion(volatility):
    outbreak = sr.HyperExponential([Fraction(1, 11), Fraction(10, 11)], [5, Fraction(1, 3)])
    claims = [sr.Exponential(5), outbreak]
    return sr.MarkovModulated([[-0.02, 0.02], [1, -1]], [1, 11], claims, 1, volatility=volatility, initial=[0.5, 0.5])


def random_phase_type(rng, order, scale=1):
    """Sparse, with small integer rates, so that redundancy and repeated eigenvalues do occur."""
    rates = rng.integers(0, 4, (order, order)) * (rng.random((order, order)) < 0.5) * (1 - np.eye(order, dtype=int))
    exits = rng.integers(0, 3, order) + (np.triu(rates).sum(axis=1) == 0)
    weights = rng.integers(0, 3, order) + (np.arange(order) == 0)
    generator = [[int(x) * scale for x in row] for row in rates - np.diag(rates.sum(axis=1) + exits)]
    return sr.PhaseType([Fraction(int(w), int(weights.sum())) for w in weights], generator)
