"""Mixtures of Erlang laws, whose EM step is in closed form (Thümmler, Buchholz and Telek, 2006).

The shapes are chosen by growing the best few mixtures one phase at a time.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from symruin.data.fitting.points import Points

_STEPS = 25


class Branch(NamedTuple):
    mean: float
    shape: int
    weight: float


Branches = list[Branch]


def best_mixtures(
    points: Points, order: int, count: int, generator: np.random.Generator, tick: Callable[[], None]
) -> list[Branches]:
    """Up to `count` mixtures with `order` phases in all and different shapes, the most likely first."""
    kept = [[Branch(1.0, 1, 1.0)]]
    for _ in range(order - 1):
        grown = [larger for mixture in kept for larger in _grown(mixture, points, generator)]
        distinct: dict[tuple[int, ...], Branches] = {}
        for mixture in _improved(grown, points, tick):
            distinct.setdefault(tuple(branch.shape for branch in mixture), mixture)
        kept = list(distinct.values())[:count]
    return kept


def in_parallel(mixture: Branches) -> tuple[np.ndarray, np.ndarray]:
    """The mixture's chain, and the ties that give each branch one rate."""
    order = sum(branch.shape for branch in mixture)
    chain, ties = np.zeros((order + 1, order + 1)), np.zeros((order + 1, order + 1), dtype=int)
    first = 0
    for number, (mean, shape, weight) in enumerate(mixture, 1):
        phases = np.arange(first, first + shape)
        chain[phases, np.append(phases[1:], order)], ties[phases] = shape / mean, number
        chain[-1, first], ties[-1, first] = weight, -number
        first += shape
    return chain, ties


def in_series(mixture: Branches) -> np.ndarray:
    """The Coxian chain of the same law, with falling rates (Cumani, 1982).

    Uniformize with each rate in turn, the fastest first: a branch is empty once its own rate has had its turns.
    """
    parallel = in_parallel(mixture)[0]
    rates, state = parallel[:-1].sum(axis=1), parallel[-1, :-1]
    chain = np.zeros_like(parallel)
    chain[-1, 0] = 1
    for i, rate in enumerate(np.sort(rates)[::-1]):
        moved = state @ parallel[:-1] / rate
        state = state * np.maximum(1 - rates / rate, 0) + moved[:-1]
        total = max(moved[-1] + state.sum(), 1e-300)
        chain[i, i + 1] = rate * max(state.sum() / total, 1e-30)
        chain[i, -1] = rate * moved[-1] / total if i < len(rates) - 1 else rate
    return chain


def _grown(mixture: Branches, points: Points, generator: np.random.Generator) -> Iterator[Branches]:
    """With one more phase: in a longer branch, in a branch cut in two, or as a new branch."""
    for i, (mean, shape, weight) in enumerate(mixture):
        others = mixture[:i] + mixture[i + 1 :]
        yield [*others, Branch(mean, shape + 1, weight)]
        low, gap = int(generator.integers(1, shape + 1)), 1 + shape**-0.5
        yield [*others, Branch(mean / gap, low, weight / 2), Branch(mean * gap, shape + 1 - low, weight / 2)]
    for level in (0.01, generator.random(), 0.999):
        yield [*mixture, Branch(float(points.quantiles(level)), 1, min(level, 1 - level))]


def _improved(mixtures: list[Branches], points: Points, tick: Callable[[], None]) -> list[Branches]:
    """All the mixtures after some EM steps, the most likely first. Axes: mixture, branch, point."""
    from scipy.special import gammaincc, gammaln  # type: ignore[import-untyped, unused-ignore]

    width = max(map(len, mixtures))
    padded = np.array([mixture + [Branch(1, 1, 0)] * (width - len(mixture)) for mixture in mixtures])
    means, shapes, weights = (padded[:, :, [i]] for i in range(3))
    used, x, cut = weights > 0, points.values, points.censored
    fixed = (shapes - 1) * np.log(x) - gammaln(shapes)
    for _ in range(_STEPS):
        tick()
        rates = shapes / means
        logs = fixed + shapes * np.log(rates) - rates * x
        with np.errstate(divide="ignore"):
            bound = logs[..., cut] - np.log(
                rates
            )  # the hazard is at most the rate; this holds where the tail underflows
            logs[..., cut] = np.maximum(np.log(gammaincc(shapes, rates * x[cut])), bound)
            excess = means + x[cut] * (np.exp(bound - logs[..., cut]) - 1)
            logs += np.log(weights / weights.sum(axis=1, keepdims=True))
        top = logs.max(axis=1, keepdims=True)
        shares = np.exp(np.maximum(logs - top, -200))
        total = shares.sum(axis=1, keepdims=True)
        shares *= points.weights / total
        mass = shares.sum(axis=2, keepdims=True)
        means = (shares @ x[:, None] + (shares[..., cut] * excess).sum(axis=2, keepdims=True)) / mass
        weights = mass * used
    likelihoods = (np.log(total) + top)[:, 0] @ points.weights
    table = np.concatenate([means, shapes, weights], axis=2)
    ranked = np.argsort(-likelihoods, kind="stable")
    return [sorted(Branch(m, int(k), w) for m, k, w in table[i, : len(mixtures[i])].tolist()) for i in ranked]
