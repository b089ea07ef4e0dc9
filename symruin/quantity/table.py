"""A quantity's values on a grid, as text, CSV, Markdown, JSON or LaTeX."""

import csv
import io
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np
import sympy as sp

from symruin.numerics.exact import exact_text
from symruin.quantity.printer import Printer, number_latex, symbol_latex
from symruin.quantity.width import LINE, width


class Table:
    """What `Quantity.table` returns. Iterating gives rows of the exact arguments and the value."""

    def __init__(
        self, axes: Mapping[str, Sequence[sp.Expr]], values: Sequence[sp.Expr], name: str, notation: str
    ) -> None:
        self._axes, self._values, self._name, self._notation = axes, values, name, notation

    @property
    def columns(self) -> tuple[str, ...]:
        """The arguments' names, then the quantity's."""
        return (*self._axes, self._name)

    @property
    def values(self) -> np.ndarray:
        """An object array of `sympy.Float`, with one axis for each argument."""
        return np.array(self._values, dtype=object).reshape([len(axis) for axis in self._axes.values()])

    def __iter__(self) -> Iterator[tuple[sp.Expr, ...]]:
        return ((*point, value) for point, value in zip(product(*self._axes.values()), self._values, strict=True))

    def __len__(self) -> int:
        return len(self._values)

    def csv(self) -> str:
        """A header, then the arguments first and the value last."""
        buffer = io.StringIO()
        header = [re.sub(r"^(?=[-=+@\t\r])", "'", name) for name in self.columns]  # no name may run as a formula
        csv.writer(buffer, lineterminator="\n").writerows([header, *self._texts()])
        return buffer.getvalue()

    def json(self) -> str:
        """A list with one object a row. Numbers are strings, so that no reader rounds them to a double."""
        return json.dumps([dict(zip(self.columns, row, strict=True)) for row in self._texts()], indent=2) + "\n"

    def markdown(self) -> str:
        header = [re.sub(r"[\\`*\[\]<>|&]", r"\\\g<0>", " ".join(name.split())) for name in self.columns]
        rule = ["--:"] * len(self._axes) + [":--"]
        return "".join("| " + " | ".join(row) + " |\n" for row in [header, rule, *self._texts()])

    def latex(self) -> str:
        """A `tabular`. Two grids are crossed, as in a paper, if that fits the page."""
        printer = Printer()
        names = [symbol_latex(name) for name in self._axes]
        varying = [i for i, axis in enumerate(self._axes.values()) if len(axis) > 1]
        if len(names) == len(varying) == 2:
            cells = np.vectorize(number_latex, otypes=[object])(self.values)
            axes = [list(map(printer.doprint, axis)) for axis in self._axes.values()]
            for down in sorted((0, 1), key=lambda i: -len(axes[i])):
                header = [names[down], *(f"{names[1 - down]} = {x}" for x in axes[1 - down])]
                body = [[x, *row] for x, row in zip(axes[down], cells if down == 0 else cells.T, strict=True)]
                if sum(2 + max(map(width, column)) for column in zip(header, *body, strict=True)) <= LINE:
                    title = rf" & \multicolumn{{{len(header) - 1}}}{{c}}{{${self._notation}$}} \\"
                    return _tabular("r" + "l" * (len(header) - 1), header, body, [title])
        body = [[*map(printer.doprint, row[:-1]), number_latex(row[-1])] for row in self]
        return _tabular("r" * len(names) + "l", [*names, self._notation], body, [])

    def __repr__(self) -> str:
        rows = [list(self.columns), *self._texts()]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join([*map(str.rjust, row[:-1], widths), row[-1]]) for row in rows)

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def _texts(self) -> list[list[str]]:
        return [[*map(exact_text, row[:-1]), "inf" if row[-1] is sp.oo else str(row[-1])] for row in self]


def _tabular(alignment: str, header: list[str], body: list[list[str]], title: list[str]) -> str:
    first, *rest = (" & ".join(f"${cell}$" for cell in row) + r" \\" for row in [header, *body])
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\hline", *title, first, r"\hline", *rest, r"\hline"]
    return "\n".join([*lines, r"\end{tabular}", ""])
