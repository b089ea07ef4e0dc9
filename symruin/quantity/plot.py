"""Plots of tables, with matplotlib."""

import importlib
import math
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from symruin.errors import ParameterError, UnsupportedModelError
from symruin.quantity.printer import Printer, symbol_latex
from symruin.quantity.table import Table

_MOST_CURVES = 24


def new_figure() -> Any:
    """A figure for a file; it needs no display."""
    return _matplotlib("figure").Figure(layout="constrained")


def new_axes() -> Any:
    """Axes that pyplot and notebooks show."""
    return _matplotlib("pyplot").subplots(layout="constrained")[1]


def _matplotlib(module: str) -> Any:
    try:
        return importlib.import_module(f"matplotlib.{module}")
    except ImportError:
        raise UnsupportedModelError(
            "plots need matplotlib: pip install matplotlib, or symruin's extra 'plot'"
        ) from None


def draw(tabulate: Callable[[], Table], *, log: bool, ax: Any, errors: Any = None) -> Any:
    """Draw a table against its longest axis. The table is computed only once matplotlib is known to be there."""
    ax = ax or new_axes()
    table = tabulate()
    axes = dict(table._axes)
    along = max(axes, key=lambda name: len(axes[name]), default=None)
    if along is None or len(axes[along]) < 2:
        raise ParameterError("a plot needs a grid of at least two values for one symbol")
    place, xs = list(axes).index(along), np.array(axes.pop(along), dtype=float)
    if math.prod(map(len, axes.values())) > _MOST_CURVES:
        raise ParameterError(f"a plot holds at most {_MOST_CURVES} curves; give fewer values for {', '.join(axes)}")
    order, printer, several = np.argsort(xs), Printer(), len(table._results) > 1
    style = {"marker": "o", "markersize": 3} if len(xs) <= 30 else {}
    for column in table._results:
        curves = np.moveaxis(table._shaped(column).astype(float), place, -1).reshape(-1, len(xs))
        for point, curve in zip(product(*axes.values()), curves, strict=True):
            settings = [f"${symbol_latex(name)} = {printer.doprint(x)}$" for name, x in zip(axes, point, strict=True)]
            ax.plot(
                xs[order], curve[order], label=", ".join([f"${column.notation}$"] * several + settings) or None, **style
            )
    ylabel = ", ".join(f"${column.notation}$" for column in table._results)
    ax.set(xlabel=f"${symbol_latex(along)}$", ylabel=ylabel, yscale="log" if log else "linear")
    ax.grid(alpha=0.3)
    if axes or several:
        ax.legend()
    return ax
