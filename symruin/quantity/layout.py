"""Displayed formulas: parts named below the formula, and long sums broken over lines."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp
from sympy.core.symbol import Str

from symruin.numerics.symbolic import Named
from symruin.quantity.ordering import is_negative, structure
from symruin.quantity.printer import Printer
from symruin.quantity.root_notation import RootNear, RootsOf, with_roots_named
from symruin.quantity.width import LINE, width

_WORTH_A_NAME = 17
_INDENT = 4
_WHERE = 13
_LOOPS = (sp.Sum, sp.Product, sp.Integral)


def typeset(equations: Sequence[tuple[str | sp.Expr, sp.Expr]], printer: Printer) -> str:
    """LaTeX for display mode. A left side is an expression, or LaTeX already."""
    rights = _with_repeats_named([with_roots_named(right) for _, right in equations], printer)
    pending = [(left, right) for (left, _), right in zip(equations, rights, strict=True)]
    heads = [left if isinstance(left, str) else printer.doprint(left) for left, _ in pending]
    if len(pending) == 1 and not named_parts(rights):
        line = f"{heads[0]} {_sign(rights[0])} {printer.doprint(rights[0])}"
        if width(line) <= LINE and not rights[0].has(sp.Piecewise):
            return line
    margin = max(_WHERE, *(width(head) for head in heads if width(head) <= LINE / 3), 0)
    rows: list[list[str]] = []
    for left, right in pending:
        head = left if isinstance(left, str) else printer.doprint(left)
        sign = _sign(right)
        right, lines = _right_side(right, LINE - 3 - margin, printer)
        start = [f"&{head}", f"&{sign} {lines[0]}"] if width(head) > margin else [f"{head} &{sign} {lines[0]}"]
        start[0] = r"\text{where}\quad " * (len(rows) == 1) + start[0]
        rows.append([*start, *(rf"&\quad {line}" for line in lines[1:])])
        seen = {left for left, _ in pending}
        pending += [(part, part.body) for part in sorted(set(_visible_parts(right)) - seen, key=_by_label)]
    if len(rows) == 1 and len(rows[0]) == 1:
        return rows[0][0].replace(" &", " ", 1)
    return "\\begin{aligned}\n" + ", \\\\\n".join(" \\\\\n".join(row) for row in rows) + "\n\\end{aligned}"


def _right_side(expr: sp.Expr, room: float, printer: Printer) -> tuple[sp.Expr, list[str]]:
    """The expression with its new names, and its lines. One long case and a constant are set as a sentence."""
    if isinstance(expr, sp.Piecewise) and len(expr.args) <= 2 and _fitted(expr, room, printer) != expr:
        (value, condition), *other = expr.args
        if all(case.expr.is_Number and case.cond == sp.true for case in other):
            value, lines = _right_side(value, room, printer)
            otherwise = "".join(rf",\text{{ and }} {printer.doprint(case.expr)} \text{{ otherwise}}" for case in other)
            return sp.Tuple(value, condition), [*lines, rf"\text{{if }} {printer.doprint(condition)}{otherwise}"]
    expr = _fitted(expr, room, printer)
    return expr, _lines(expr, room, printer)


def _sign(right: sp.Expr) -> str:
    return r"\approx" if any(part.is_Float for part in _leaves(right)) else "="


def _leaves(expr: sp.Basic) -> Iterator[sp.Basic]:
    if isinstance(expr, Named | RootNear) or not expr.args:
        yield expr
    else:
        for argument in expr.args:
            yield from _leaves(argument)


def _by_label(part: Named) -> tuple[Any, ...]:
    return len(part.label), part.label, structure(part)


def named_parts(exprs: Sequence[sp.Expr]) -> list[Named]:
    """The named parts in order of first use, those within parts included."""
    parts = list(dict.fromkeys(part for expr in exprs for part in _visible_parts(expr)))
    for part in parts:
        parts += [inner for inner in dict.fromkeys(_visible_parts(part.body)) if inner not in parts]
    return parts


def _visible_parts(expr: sp.Basic) -> Iterator[Named]:
    for leaf in _leaves(expr):
        if isinstance(leaf, Named | RootNear):
            yield leaf if isinstance(leaf, Named) else leaf.args[0]


def _name(expr: sp.Expr, letter: str) -> Named:
    """A part that depends on an index of summation shows it as a subscript."""
    indices = sorted(s.name for s in expr.free_symbols if s.is_Dummy and s.is_integer)
    return Named(Str(letter + (f"_{{{','.join(indices)}}}" if indices else "")), expr)


def _replaced(expr: sp.Basic, old: sp.Basic, new: sp.Basic) -> sp.Basic:
    """Substitution that evaluates nothing, so that the formula keeps its shape."""
    if expr == old:
        return new
    if not expr.args or not expr.has(old):
        return expr
    args = [_replaced(argument, old, new) for argument in expr.args]
    return expr.func(*args, evaluate=False) if isinstance(expr, sp.Add | sp.Mul | sp.Pow) else expr.func(*args)


def _with_repeats_named(exprs: list[sp.Expr], printer: Printer) -> list[sp.Expr]:
    for letter in "ZWVYHM":
        counts: Counter[sp.Expr] = Counter()
        roots = [*exprs, *(part.body for part in named_parts(exprs))]
        while roots:
            node = roots.pop()
            if not isinstance(node, Named):
                counts[node] += 1
                roots += node.args if counts[node] == 1 else []
        repeated = [n for n, count in counts.items() if count > 1 and isinstance(n, sp.Add | sp.Mul | sp.Pow)]
        widest = max(repeated, key=lambda n: (width(printer.doprint(n)), structure(n)), default=None)
        if widest is None or width(printer.doprint(widest)) < _WORTH_A_NAME:
            break
        exprs = [_replaced(expr, widest, _name(widest, letter)) for expr in exprs]
    return exprs


def _fitted(expr: sp.Expr, room: float, printer: Printer) -> sp.Expr:
    """`expr` with names for what is too wide and cannot be broken."""
    if isinstance(expr, sp.Piecewise):
        conditions = max(width(printer.doprint(condition)) for _, condition in expr.args if condition != sp.true)
        space = max(room - max(conditions, 9) - 9, 4)
        cases = [(v if width(printer.doprint(v)) <= space else _name(v, "C"), condition) for v, condition in expr.args]
        return sp.Piecewise(*cases, evaluate=False)
    for _ in range(40):
        piece = next(_too_wide(expr, room, printer), None)
        if piece is None:
            break
        expr = _replaced(expr, piece, _name(piece, "K"))
    return expr


def _too_wide(expr: sp.Expr, room: float, printer: Printer) -> Iterator[sp.Expr]:
    """Sub-expressions that need a name, because no break can make them fit."""
    if width(printer.doprint(expr)) <= room and not expr.has(sp.Piecewise):
        return
    if expr.is_Add:
        for _, term in printer.terms(expr):
            yield from _too_wide(term, room - _INDENT, printer)
    elif isinstance(expr, _LOOPS):
        yield from _too_wide(expr.function, room - _INDENT, printer)
    elif expr.is_Mul and printer.factors(expr)[1] and width(printer.factors(expr)[0]) <= room:
        for factor in printer.factors(expr)[1]:
            yield from [factor] if isinstance(factor, sp.Piecewise) else _too_wide(factor, room - _INDENT, printer)
    elif isinstance(expr, sp.Piecewise):
        yield expr
    elif not isinstance(expr, Named):
        inner = [a for a in _operands(expr) if isinstance(a, sp.Expr) and not a.is_Atom and not isinstance(a, Named)]
        if inner and width(printer.doprint(expr)) > room:
            yield max(inner, key=lambda a: width(printer.doprint(a)))


def _operands(expr: sp.Expr) -> Iterator[sp.Basic]:
    """The arguments, with the inside of a power or a function in place of the whole."""
    if isinstance(expr, RootsOf):
        yield from (factor for factor in sp.Mul.make_args(expr.args[1]) if not isinstance(factor, sp.exp))
        return
    for argument in expr.args:
        opens = expr.is_Mul and isinstance(argument, sp.Pow | sp.Function)
        inner = [a for a in argument.args if isinstance(a, sp.Expr) and not a.is_Atom and not isinstance(a, Named)]
        yield from inner if opens and inner else [argument]


def _lines(expr: sp.Expr, room: float, printer: Printer) -> list[str]:
    whole = printer.doprint(expr)
    if width(whole) <= room or isinstance(expr, sp.Piecewise):
        return [whole]
    if expr.is_Add or is_negative(expr):
        lines: list[str] = []
        for sign, term in printer.terms(expr):
            first, *rest = _enclosed(term, room - _INDENT, printer)
            first = f"{sign} {first}" if lines else sign.strip("+") + first
            lines = [*_joined(lines, first, " ", "", room - _INDENT), *rest]
        return lines
    if isinstance(expr, _LOOPS):
        before, after = printer.operator(expr)
        first, *rest = _enclosed(expr.function, room - _INDENT, printer)
        lines = [*_joined([before], first, "", "", room), *rest]
        return [*lines[:-1], lines[-1] + after]
    if expr.is_Mul:
        head, tall = printer.factors(expr)
        lines = [head] if head else []
        for factor in tall:
            first, *rest = _enclosed(factor, room - _INDENT, printer)
            lines = [*_joined(lines, first, r"\, ", r"\times ", room), *rest]
        return lines
    return [whole]


def _enclosed(factor: sp.Expr, room: float, printer: Printer) -> list[str]:
    lines = _lines(factor, room, printer)
    if not factor.is_Add:
        return lines
    if len(lines) == 1:
        return [printer.bracketed(factor)]
    return [rf"\biggl[ {lines[0]}", *(rf"\quad {line}" for line in lines[1:-1]), rf"\quad {lines[-1]} \biggr]"]


def _joined(lines: list[str], piece: str, glue: str, carry: str, room: float) -> list[str]:
    """`piece` on the last line if it fits, otherwise on a new one."""
    if lines and width(lines[-1] + glue + piece) <= room:
        return [*lines[:-1], lines[-1] + glue + piece]
    return [*lines, (carry if lines else "") + piece]
