"""The likelihood of a phase-type law, and the E-step of Asmussen, Nerman and Olsson (1996), with censoring.

A chain of order p is a matrix of p + 1 rows with a zero diagonal. Entry (i, j) is the rate from phase i to phase j, the
last column holds the exit rates, and the last row the initial probabilities.

With L the fastest rate, write L x = r + sum of b_k 2^k in binary. Then exp(T x) is exp(T r/L), by uniformization, times
those squares E_k = exp(T 2^k/L) whose bit is set, so all points share some log2(L x) matrices. The expected times and
jumps are the likelihood's derivatives in T, and come from the same steps taken backward. Nothing is subtracted, so
rates that differ by many powers of ten keep their digits.
"""

import math
from typing import NamedTuple

import numpy as np

from symruin.data.fitting.points import Points

_TERMS = 17
"""Terms of the uniformization beyond the longest path; 1/18! is under the rounding of a double."""
_CHUNK = 4096


class Expectations(NamedTuple):
    """`slopes * chain` are the expected numbers of jumps. `times` are those spent in each phase, then the weight."""

    log_likelihood: float
    slopes: np.ndarray
    times: np.ndarray


def log_values(chain: np.ndarray, values: np.ndarray, censored: np.ndarray | bool) -> np.ndarray:
    """The logarithm of the density at each value, or of the survival function where it is censored."""
    flags = np.broadcast_to(censored, values.shape)
    chunks = (slice(start, start + _CHUNK) for start in range(0, len(values), _CHUNK))
    with np.errstate(all="ignore"):
        return np.concatenate([_Sweep(chain, values[chunk], flags[chunk]).logs for chunk in chunks])


def expectations(chain: np.ndarray, points: Points) -> Expectations:
    return _Sweep(chain, points.values, points.censored).backward(points.weights)


class _Sweep:
    def __init__(self, chain: np.ndarray, values: np.ndarray, censored: np.ndarray) -> None:
        order = len(chain) - 1
        self.initial, self.censored = chain[-1, :-1], censored
        leaving = chain[:-1].sum(axis=1)
        self.speed = leaving.max()
        step = chain / self.speed
        step[-1] = 0
        np.fill_diagonal(step, np.append(1 - leaving / self.speed, 1))
        powers = _powers(step, order + _TERMS)
        self.powers = np.ascontiguousarray(powers[:, :-1, :-1])

        fraction, whole = np.modf(self.speed * values)
        self.poisson = _poisson(np.append(fraction, 1), len(powers))
        levels = max(1, math.frexp(whole.max())[1])
        halves = np.floor(np.ldexp(whole, -np.arange(levels + 1)[:, None]))
        self.bits = halves[:-1] - 2 * halves[1:]
        first = (self.poisson[-1] @ powers.reshape(len(powers), -1)).reshape(step.shape)
        self.squares, self.divisors, log_scales = _squares(first, levels)

        self.states = [(self.initial @ self.powers).T @ self.poisson[:-1].T]
        self.chosen = self.bits > 0
        for square, chosen in zip(self.squares, self.chosen, strict=True):
            self.states.append(np.where(chosen, square.T @ self.states[-1], self.states[-1]))
        self.ends = np.where(censored, 1, chain[:-1, -1:])
        self.scaled = (self.states[-1] * self.ends).sum(axis=0)
        self.logs = np.log(self.scaled) + log_scales @ self.bits

    def backward(self, weights: np.ndarray) -> Expectations:
        order = len(self.initial)
        pull = weights / self.scaled
        back, by_square = self.ends * pull, np.zeros((order, order))
        for k in reversed(range(len(self.squares))):
            square = self.squares[k]
            by_square = (by_square @ square.T + square.T @ by_square) / self.divisors[k]
            by_square += (self.states[k] * self.bits[k]) @ back.T
            back = np.where(self.chosen[k], square @ back, back)
        by_term = (back @ self.poisson[:-1]).T
        by_power = self.initial[:, None] * by_term[:, None, :] + self.poisson[-1][:, None, None] * by_square
        transposed = self.powers[1].T.copy()
        for j in range(len(by_power) - 2, 0, -1):
            by_power[j] += by_power[j + 1] @ transposed
        slopes = np.zeros((order + 1, order + 1))
        slopes[:-1, :-1] = self.powers[:-1].reshape(-1, order).T @ by_power[1:].reshape(-1, order) / self.speed
        slopes[:-1, -1] = self.states[-1] @ np.where(self.censored, 0, pull)
        slopes[-1, :-1] = np.einsum("jab,jb->a", self.powers, by_term)
        slopes[-1, -1] = weights.sum()
        return Expectations(float(weights @ self.logs), slopes, slopes.diagonal().copy())


def _powers(matrix: np.ndarray, count: int) -> np.ndarray:
    powers = np.array([np.eye(len(matrix)), matrix])
    while len(powers) < count:
        powers = np.concatenate([powers, powers[: count - len(powers)] @ (powers[-1] @ matrix)])
    return powers


def _poisson(means: np.ndarray, count: int) -> np.ndarray:
    terms = means[:, None] / np.maximum(np.arange(count), 1)
    terms[:, 0] = np.exp(-means)
    return np.cumprod(terms, axis=1)


def _squares(matrix: np.ndarray, levels: int) -> tuple[list[np.ndarray], list[float], np.ndarray]:
    """The transient blocks of a stochastic matrix's repeated squares, each the last one's square over a divisor, and
    the logarithms of their scales.

    While a phase is still mostly occupied, rows are made to sum to 1: a slow rate then lives in the small entries, not
    in a diagonal entry's distance from 1. After that the block is scaled, so that it cannot underflow.
    """
    squares, divisors, log_scales = [], [], [0.0]
    stochastic = True
    for _ in range(levels):
        if stochastic:
            squares.append(matrix[:-1, :-1])
            stochastic = max(squares[-1].diagonal().tolist()) > 0.1
        else:
            squares.append(matrix)
        if stochastic:
            matrix = matrix @ matrix
            matrix /= matrix.sum(axis=1, keepdims=True)
            divisor = 1.0
        else:
            matrix = squares[-1] @ squares[-1]
            divisor = max(*matrix.diagonal().tolist(), 1e-300)
            matrix /= divisor
        divisors.append(divisor)
        log_scales.append(2 * log_scales[-1] + math.log(divisor))
    return squares, divisors, np.array(log_scales[:-1])
