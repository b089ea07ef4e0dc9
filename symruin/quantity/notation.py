"""Expressions that only ever appear in explanations and displayed formulas."""

from typing import Any

import sympy as sp
from sympy.core.symbol import Str


class Phrase(sp.Expr):
    """Words and formulas in a row."""

    is_commutative = True

    def _latex(self, printer: Any) -> str:
        pieces = (rf"\text{{{x.name}}}" if isinstance(x, Str) else printer._print(x) for x in self.args)
        return " ".join(pieces).replace(r"\text{ }", r"\,")

    def _sympystr(self, printer: Any) -> str:
        return "".join(x.name if isinstance(x, Str) else printer._print(x) for x in self.args)


def phrase(*parts: str | sp.Expr) -> sp.Expr:
    return Phrase(*(Str(part) if isinstance(part, str) else part for part in parts))


class Operator(sp.Expr):
    """An operator such as sup or prod, with a condition below it: (name, below, body)."""

    is_commutative = True

    def _latex(self, printer: Any) -> str:
        name, below, body = self.args
        return rf"\{name.name}_{{{printer._print(below)}}} {printer.bracketed(body)}"

    def _sympystr(self, printer: Any) -> str:
        name, below, body = self.args
        return f"{name.name}({printer._print(body)} for {printer._print(below)})"


def operator(name: str, below: sp.Basic, body: sp.Expr) -> sp.Expr:
    return Operator(Str(name), below, body)


class Ones(sp.Expr):
    """A column of ones."""

    is_commutative = True

    def _latex(self, printer: Any) -> str:
        return r"\mathbf{1}"

    def _sympystr(self, printer: Any) -> str:
        return "1"


class Between(sp.Expr):
    """low <= x <= high."""

    def _latex(self, printer: Any) -> str:
        return r" \leq ".join(map(printer._print, self.args))

    def _sympystr(self, printer: Any) -> str:
        return " <= ".join(map(printer._print, self.args))


def product(*factors: sp.Expr) -> sp.Expr:
    """Matrices, in their order."""
    return Phrase(*[part for factor in factors for part in (Str(" "), factor)][1:])
