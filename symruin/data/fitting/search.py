"""The starts for each structure, and the race between them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from symruin.data.fitting.climb import Climb
from symruin.data.fitting.erlang_mixture import Branch, Branches, best_mixtures, in_parallel, in_series
from symruin.data.fitting.points import Points
from symruin.errors import PrecisionError

_TRIAL = 60
_FINALISTS = 3


@dataclass(frozen=True)
class Search:
    """`points` have mean 1 and total weight 1. `tick` is called at every E-step."""

    points: Points
    order: int
    starts: int
    max_steps: int
    tolerance: float
    generator: np.random.Generator
    tick: Callable[[], None]

    def general(self) -> Climb:
        """The best Coxian law stands unless a chain with cycles beats it; it is the same law with fewer entries."""
        coxian = self.coxian()
        if self.order <= 2:  # every phase-type law of order 2 is Coxian
            return coxian
        dense = 1 - np.eye(self.order + 1)
        chains = [self._opened(coxian.chain, dense), *(self._random(dense) for _ in range(self.starts // 2))]
        cyclic = self._race([self._climb(chain) for chain in chains], finalists=2)
        return cyclic if cyclic.value > coxian.value + 100 * self.tolerance else coxian

    def coxian(self) -> Climb:
        pattern = np.eye(self.order + 1, k=1)
        pattern[:-1, -1] = pattern[-1, 0] = 1
        series = [in_series(mixture) for mixture in self._mixtures((self.starts + 1) // 2)]
        chains = [self._opened(chain, pattern) for chain in series]
        chains += [self._random(pattern) for _ in range(self.starts - len(chains))]
        # The best mixture also runs as it is, so that the result is no worse than it.
        return self._race([self._climb(chain) for chain in (*chains, series[0])])

    def hyperexponential(self) -> Climb:
        mixtures = ([Branch(mean, 1, 1 / self.order) for mean in self._means()] for _ in range(self.starts))
        return self._race([self._climb(in_parallel(mixture)[0]) for mixture in mixtures])

    def erlang_mixture(self) -> Climb:
        return self._race([self._climb(*in_parallel(mixture)) for mixture in self._mixtures(self.starts)])

    def like(self, chain: np.ndarray) -> Climb:
        """From `chain`, and from others with its zeros."""
        chains = [chain, *(self._random(chain > 0) for _ in range(self.starts - 1))]
        return self._race([self._climb(chain) for chain in chains])

    def _race(self, climbs: list[Climb], finalists: int = _FINALISTS) -> Climb:
        """Every start gets a short run, the best few a longer one, and the best of those the rest."""
        for kept, steps in ((len(climbs), _TRIAL), (finalists, 5 * _TRIAL), (1, self.max_steps)):
            climbs = sorted(climbs, key=lambda climb: -climb.value)[:kept]
            for climb in climbs:
                climb.advance(min(steps, self.max_steps - climb.steps), self.tolerance)
        if climbs[0].value == -math.inf:
            raise PrecisionError("the likelihood is out of the range of float64 at every start; try another structure")
        return climbs[0].pruned(self.tolerance)

    def _climb(self, chain: np.ndarray, ties: np.ndarray | None = None) -> Climb:
        climb = Climb(chain, self.points, self.tick, ties)
        climb.em(min(8, self.max_steps))
        return climb

    def _mixtures(self, count: int) -> list[Branches]:
        return best_mixtures(self.points, self.order, max(count, 4), self.generator, self.tick)[:count]

    def _means(self) -> np.ndarray:
        """Rising times, spread over the logarithms of the points from a random low quantile to a random high one."""
        low, high = np.log(self.points.quantiles([0.5, 1] - 0.5 * self.generator.random(2) ** [0.3, 6]))
        return np.exp(low + (high - low) * (np.arange(self.order) + self.generator.random(self.order)) / self.order)

    def _random(self, pattern: np.ndarray) -> np.ndarray:
        """A chain whose jumps mostly lead on to the next phase, so that it can take a peaked shape."""
        chain = pattern * (0.02 + self.generator.random(pattern.shape) ** 2)
        chain *= 1 + self.order * self.generator.uniform(0, 6) * np.roll(np.eye(len(chain)), 1, axis=1)
        chain /= chain.sum(axis=1, keepdims=True)
        chain[:-1] /= self._means()[:, None] / math.sqrt(self.order)
        return chain

    def _opened(self, chain: np.ndarray, pattern: np.ndarray) -> np.ndarray:
        """`chain` with a little of every jump in `pattern`, as EM cannot leave a zero. Rare phases stay rare."""
        leaving = chain.sum(axis=1, keepdims=True)
        reached = np.append(np.cumprod(np.append(1, (chain.diagonal(1) / leaving[:-1, 0])[:-1])), 1)
        rarity = np.minimum(1, np.maximum(reached, 1e-30) / np.maximum(reached, 1e-30)[:, None])
        noise = pattern * rarity * self.generator.uniform(0.5, 1, chain.shape)
        opened = chain + 0.03 * leaving * noise / pattern.sum(axis=1, keepdims=True)
        opened[-1] /= opened[-1].sum()
        return opened
