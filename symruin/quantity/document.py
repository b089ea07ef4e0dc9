"""A standalone LaTeX document: the model's definition, the steps, the formula, a table and the citations."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from symruin.numerics.symbolic import census
from symruin.quantity.definitions import QUESTIONS, WORKS
from symruin.quantity.explanation import LONG, explanation_steps, steps_latex
from symruin.quantity.layout import displayed
from symruin.quantity.parameters import definition
from symruin.quantity.printer import escaped, number_latex
from symruin.quantity.table import Table, breakable

if TYPE_CHECKING:
    from symruin.quantity.quantity import Quantity

_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath,longtable}
\allowdisplaybreaks
\setlength{\emergencystretch}{3em}
\setlength{\parindent}{0pt}
\setlength{\parskip}{0.7ex}
\begin{document}"""


class _Citations:
    """The works cited so far, in their order."""

    def __init__(self) -> None:
        self._works: list[str] = []

    def cite(self, source: str) -> str:
        key = next((key for key in WORKS if source.startswith(key)), source)
        work, place = WORKS.get(key, f"{escaped(key)}."), source.removeprefix(key).strip(", ")
        if work not in self._works:
            self._works.append(work)
        return f"[{self._works.index(work) + 1}{', ' * bool(place)}{escaped(place)}]"

    def latex(self) -> list[str]:
        items = [rf"\bibitem{{work{number}}} {work}" for number, work in enumerate(self._works, 1)]
        return [r"\begin{thebibliography}{9}", *items, r"\end{thebibliography}"] if items else []


def standalone(quantities: Sequence["Quantity"], table: Table | None, digits: int, *, decimals: bool = False) -> str:
    """The quantities share a subject and a route, as two bounds do. With `decimals`, formulas have `digits` too."""
    last, citations = quantities[-1], _Citations()
    request, printer = last._request, last._printer()
    title = request.question.name.removesuffix("_upper").replace("_", " ").capitalize() + "s" * (len(quantities) > 1)
    parts = [
        _PREAMBLE,
        rf"\begin{{center}}\Large {escaped(title)}\end{{center}}",
        r"\section{Definition}",
        definition(request.subject),
        *map(_asked, quantities),
        r"\section{Steps}",
        steps_latex(explanation_steps(request, None), last._notation(printer), printer, citations.cite),
        r"\section{Formula}",
        *dict.fromkeys(_formula(quantity, digits if decimals else None) for quantity in quantities),
    ]
    if table is not None or not last.symbols:
        values = [table._latex(long=True)] if table is not None else [_value(q, digits) for q in quantities]
        accuracy = f"Computed by symruin to {digits} digits, with a relative error under $10^{{{1 - digits}}}$."
        parts += [r"\section{Values}", accuracy, *values]
    return "\n\n".join([*parts, *citations.latex(), r"\end{document}"]) + "\n"


def _asked(quantity: "Quantity") -> str:
    name = quantity._request.question.name
    meaning = QUESTIONS.get(name, f"the {escaped(name.replace('_', ' '))}")
    return f"We ask for ${quantity._notation(quantity._printer())}$: {meaning}."


def _formula(quantity: "Quantity", digits: int | None) -> str:
    if quantity._formula is None:
        return "No closed form is known. The equations above define the quantity."
    compact = any(route.display and route.display(digits) for route in quantity._request.routes())
    if not compact and digits is None and census(quantity._formula).total() >= LONG:
        return r"The closed form is too long to set here. It is the quantity's \texttt{.expr}."
    return displayed(quantity.latex(digits))


def _value(quantity: "Quantity", digits: int) -> str:
    value = breakable(number_latex(quantity.evalf(digits)))
    return rf"{{\raggedright ${quantity._notation(quantity._printer())} \approx {value}$\par}}"
