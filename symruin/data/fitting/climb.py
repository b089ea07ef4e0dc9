"""One start's way up the likelihood: EM steps, and quasi-Newton steps that use the E-step as their gradient."""

import math
from collections.abc import Callable

import numpy as np

from symruin.data.fitting.expectation import Expectations, expectations
from symruin.data.fitting.points import Points

_ROUND = 120
"""Quasi-Newton evaluations before their scaling is renewed."""
_FLOOR = 1e-60
_FAILED = 1e10


class Climb:
    """The zeros of `chain` stay zero. Entries with equal numbers in `ties` stay equal.

    `value` is the log-likelihood of `chain`. After `advance` the chain is the result of an M-step, so without censoring
    its mean is that of the points.
    """

    def __init__(self, chain: np.ndarray, points: Points, tick: Callable[[], None], ties: np.ndarray | None = None):
        self.points, self.ties, self._tick = points, ties, tick
        self.steps, self.converged = 0, False
        self._free = np.nonzero(chain)
        self._slots = np.arange(len(self._free[0]))
        if ties is not None:
            self._slots = np.unique(ties[self._free], return_inverse=True)[1]
        self.chain, self._expected = chain, self._evaluated(chain)

    @property
    def value(self) -> float:
        return self._expected.log_likelihood

    def em(self, count: int) -> None:
        for _ in range(count):
            if self.value == -math.inf:
                return
            slopes, times = self._pooled(self._expected)
            jumps = np.maximum(self._parameters() * slopes, _FLOOR * times)
            chain = self._chain(np.divide(jumps, times, out=self._parameters(), where=times > 1e-200))
            expected = self._evaluated(chain)
            if expected.log_likelihood == -math.inf:
                return
            self.chain, self._expected = chain, expected

    def advance(self, steps: int, tolerance: float) -> None:
        """Take about `steps` more E-steps, or stop when a whole round gains less than `tolerance`."""
        end = self.steps + steps
        while self.steps < end and not self.converged and self.value > -math.inf:
            before = self.value
            self._quasi_newton(min(_ROUND, end - self.steps), tolerance)
            self.em(2)
            self.converged = self.value - before < tolerance

    def pruned(self, tolerance: float) -> "Climb":
        """Without the jumps that were on their way to rate zero, if that costs less than `tolerance`."""
        jumps = self.chain * self._expected.slopes
        flows = np.minimum(jumps.sum(axis=1)[:, None], jumps.sum(axis=0))
        for share in (1e-3, 1e-5, 1e-8, 1e-14):
            chain = np.where(jumps < share * flows, 0, self.chain)
            chain[-1] /= chain[-1].sum()
            if not _absorbs(chain):
                continue
            lean = Climb(chain, self.points, self._tick, self.ties)
            lean.em(3)
            if lean.steps > 3 and lean.value > self.value - tolerance:
                lean.converged = self.converged
                return lean
        return self

    def _quasi_newton(self, evaluations: int, tolerance: float) -> None:
        """L-BFGS in z = 2 sqrt(rate * time at risk).

        There the information of the complete data is the identity, so the first step is nearly EM's at any scale, and a
        rate of zero is an ordinary point. The initial probabilities are free, at the cost of their sum.
        """
        from scipy.optimize import minimize

        scale = 2 * np.sqrt(np.maximum(self._pooled(self._expected)[1], 1e-200))
        best = [self.value, self.chain]

        def loss(z: np.ndarray) -> tuple[float, np.ndarray]:
            chain = self._chain((z / scale) ** 2)
            expected = self._evaluated(chain)
            value = expected.log_likelihood + 1 - chain[-1].sum()
            if not value > -_FAILED:
                return _FAILED, np.zeros_like(z)
            if value > best[0]:
                best[:] = value, chain
            slopes, times = self._pooled(expected)
            return -value, 2 * z / scale**2 * (times - slopes)

        options = {"maxfun": evaluations, "maxcor": 25, "ftol": tolerance * 1e-3, "gtol": 0}
        minimize(loss, scale * np.sqrt(self._parameters()), jac=True, method="L-BFGS-B", options=options)
        self.chain = np.array(best[1])
        self.chain[-1] /= self.chain[-1].sum()
        self._expected = self._evaluated(self.chain)

    def _evaluated(self, chain: np.ndarray) -> Expectations:
        self.steps += 1
        self._tick()
        with np.errstate(all="ignore"):
            if 0 < chain[:-1].max() * self.points.values[-1] < 1e150:
                expected = expectations(chain, self.points)
                if math.isfinite(expected.log_likelihood + expected.slopes.sum()):
                    return expected
        return Expectations(-math.inf, np.zeros_like(chain), np.zeros(len(chain)))

    def _pooled(self, expected: Expectations) -> tuple[np.ndarray, np.ndarray]:
        """For each parameter: its expected jumps per unit of it, and its time at risk."""
        slopes, times = expected.slopes[self._free], expected.times[self._free[0]]
        return np.bincount(self._slots, slopes), np.bincount(self._slots, times)

    def _parameters(self) -> np.ndarray:
        parameters = np.empty(self._slots.max() + 1)
        parameters[self._slots] = self.chain[self._free]
        return parameters

    def _chain(self, parameters: np.ndarray) -> np.ndarray:
        chain = np.zeros_like(self.chain)
        chain[self._free] = parameters[self._slots]
        return chain


def _absorbs(chain: np.ndarray) -> bool:
    """Whether every phase has a way out. Censored claims alone do not ask for one."""
    jumps = chain[:-1] > 0
    leaves = jumps[:, -1]
    for _ in jumps:
        leaves = leaves | jumps[:, :-1] @ leaves
    return bool(leaves.all())
