"""The result of a fit, and its plot."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from symruin.data.fitting.exact_chain import as_chain
from symruin.data.fitting.expectation import log_values
from symruin.data.fitting.points import Points
from symruin.distributions.sizes.phase_type import PhaseType
from symruin.errors import ParameterError
from symruin.quantity.plot import new_axes

_FAR = 1e-7
_MOST_STEPS = 2000


@dataclass(frozen=True)
class PhaseTypeFit:
    """`log_likelihood` is that of `distribution`: the weighted sum over a sample, or the mean log-density under a law.

    `converged` says that the search came to rest at a maximum, which may be a local one. `parameters` counts the free
    parameters, and `observations` is the sample's total weight, or None for a law.
    """

    distribution: PhaseType
    log_likelihood: float
    converged: bool
    order: int
    structure: str
    parameters: int
    observations: float | None
    _points: Points = field(repr=False, compare=False)

    @property
    def aic(self) -> float | None:
        """Akaike's criterion; the smaller the better. None for a law, which has no sample size."""
        return None if self.observations is None else 2 * self.parameters - 2 * self.log_likelihood

    def plot(self, *, axes: Any = None) -> Any:
        """Two matplotlib axes with the fit against its target: the density of log X, and the tail on log scales."""
        if axes is None:
            figure = new_axes().figure
            figure.clear()
            axes = self._axes_in(figure)
        if np.shape(axes) != (2,):
            raise ParameterError("axes must be a pair of matplotlib axes, one for the density and one for the tail")
        body, tail = axes
        points, chain = self._points, as_chain(self.distribution)
        x, survival = _survival(points)
        if self.observations is None:
            low, high = points.quantiles([1e-4, 1 - _FAR])
            name, floor = "target", _FAR
        else:
            low, high = points.values[[0, -1]]
            name, floor = "data, Kaplan-Meier" if points.censored.any() else "data", survival[survival > 0].min() / 10
        grid = np.geomspace(low / 1.5, high * 1.5, 400)
        style = {"color": "C3", "label": f"fit: {self.structure}, order {self.order}"}

        margin = 1 if high > 1.1 * low else 1.05
        bins = int(np.clip(2 * len(points.values) ** (1 / 3) + 5, 8, 60))
        edges = np.geomspace(low / margin, high * margin, bins + 1)
        masses = -np.diff(self._tail_at(edges * np.append(1 - 1e-12, np.ones(bins)), x, survival))
        body.stairs(masses / np.diff(np.log(edges)), edges, fill=True, alpha=0.4, label=name)
        body.plot(grid, grid * np.exp(log_values(chain, grid, False)), **style)
        body.set(xscale="log", xlabel="$x$", ylabel="$x f(x)$", title=r"Density of $\log X$")

        # Every step of the far tail is drawn, and ever fewer of those before it.
        kept = np.unique(len(x) - np.geomspace(1, len(x), _MOST_STEPS).round().astype(int))
        steps = np.r_[grid[0], x[kept], points.values[-1]], np.r_[1, survival[1:][kept], survival[-1]]
        tail.step(*steps, where="post", label=name)
        tail.plot(grid, np.exp(log_values(chain, grid, True)), **style)
        tail.set(xscale="log", yscale="log", xlim=grid[[0, -1]], ylim=(floor, 1.5))
        tail.set(xlabel="$x$", ylabel="$P(X > x)$", title="Tail")
        for ax in axes:
            ax.grid(alpha=0.3)
        tail.legend(loc="lower left")
        return axes

    def _tail_at(self, where: np.ndarray, x: np.ndarray, survival: np.ndarray) -> np.ndarray:
        """A sample's tail is a step function. A law's points each stand for the mass around them."""
        if self.observations is None and len(x) > 100:
            return np.interp(np.log(where), np.log(x), (survival[1:] + survival[:-1]) / 2, 1, 0)
        return survival[np.searchsorted(x, where, side="right")]

    @staticmethod
    def _axes_in(figure: Any) -> Any:
        figure.set_size_inches(10, 4)
        return figure.subplots(1, 2)

    def __repr__(self) -> str:
        aic = "" if self.aic is None else f", AIC {self.aic:.2f}"
        likelihood = f"{self.log_likelihood:.{6 if self.aic is None else 2}f}"
        state = "converged" if self.converged else "not converged"
        return f"<{self.structure} fit of order {self.order}: log-likelihood {likelihood}{aic}, {state}>"


def _survival(points: Points) -> tuple[np.ndarray, np.ndarray]:
    """The observed values, and Kaplan and Meier's estimate of the tail before the first and after each."""
    points = points.part(np.lexsort((points.censored, points.values)))
    at_risk = np.cumsum(points.weights[::-1])[::-1]
    surviving = (np.append(at_risk[1:], 0) / at_risk)[~points.censored]
    return points.values[~points.censored], np.append(1, np.cumprod(surviving))
