"""Displayed formulas: parts named below the formula, and long sums broken over lines."""

from collections import Counter
from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.core.symbol import Str

from symruin.numerics.symbolic import Named
from symruin.quantity.ordering import is_negative
from symruin.quantity.printer import Printer
from symruin.quantity.width import LINE, width

_WORTH_A_NAME = 17
_INDENT = 5
_LOOPS = (sp.Sum, sp.Product, sp.Integral)


def typeset(equations: Sequence[tuple[str | sp.Expr, sp.Expr]], printer: Printer) -> str:
    """LaTeX for display mode. A left side is an expression, or LaTeX already."""
    rights = _with_repeats_named([right for _, right in equations], printer)
    pending = [(left, right) for (left, _), right in zip(equations, rights, strict=True)]
    lefts = [left if isinstance(left, str) else printer.doprint(left) for left, _ in pending]
    margin = min(max(8, *map(width, lefts)), LINE / 3)
    room = LINE - 3 - margin
    rows, seen = [], {left for left, _ in pending}
    for number, (left, right) in enumerate(pending):
        right = _fitted(right, room, printer)
        head = left if isinstance(left, str) else printer.doprint(left)
        first, *rest = _lines(right, room, printer)
        opening = r"\text{where}\quad " if number == 1 else ""
        if (
            (width(head) > margin
            and width(head) + max(map(width, [first, *rest])) + 3 > LINE)
            or (width(head) > margin and (rest or len(pending) > 1 or named_parts([right])))
        ):
            rows.append([f"&{head}", f"&= {first}", *(rf"&\quad {line}" for line in rest)])
        else:
            rows.append([f"{opening}{head} &= {first}", *(rf"&\quad {line}" for line in rest)])
        for part in _visible_parts(right):
            if part not in seen:
                seen.add(part)
                pending += _definition(part)
    if len(rows) == 1 and len(rows[0]) == 1:
        return rows[0][0].replace(" &= ", " = ", 1)
    return "\\begin{aligned}\n" + ", \\\\\n".join(" \\\\\n".join(row) for row in rows) + "\n\\end{aligned}"


def named_parts(exprs: Sequence[sp.Expr]) -> list[Named]:
    """The named parts in order of first use, those within parts included."""
    parts = list(dict.fromkeys(part for expr in exprs for part in _visible_parts(expr)))
    for part in parts:
        parts += [inner for inner in dict.fromkeys(_visible_parts(part.body)) if inner not in parts]
    return parts


def _definition(part: Named) -> list[tuple[str | sp.Expr, sp.Expr]]:
    return [(part, part.body)]


def _visible_parts(expr: sp.Basic) -> Iterator[Named]:
    if isinstance(expr, Named):
        yield expr
    else:
        for argument in expr.args:
            yield from _visible_parts(argument)


def _name(expr: sp.Expr, letter: str) -> Named:
    """A part that depends on an index of summation shows it as a subscript."""
    indices = sorted(s.name for s in expr.free_symbols if s.is_Dummy and s.is_integer)
    return Named(Str(letter + (f"_{{{','.join(indices)}}}" if indices else "")), expr)


def _replaced(expr: sp.Basic, old: sp.Basic, new: sp.Basic) -> sp.Basic:
    """Substitution that evaluates nothing, so that the formula keeps its shape."""
    if expr == old:
        return new
    if not expr.args or isinstance(expr, sp.CRootOf) or not expr.has(old):
        return expr
    args = [_replaced(argument, old, new) for argument in expr.args]
    return expr.func(*args, evaluate=False) if isinstance(expr, sp.Add | sp.Mul | sp.Pow) else expr.func(*args)


def _with_repeats_named(exprs: list[sp.Expr], printer: Printer) -> list[sp.Expr]:
    for letter in "ZWVYHM":
        counts: Counter[sp.Expr] = Counter()
        roots = [*exprs, *(part.body for part in named_parts(exprs))]
        while roots:
            node = roots.pop()
            if not isinstance(node, Named | sp.CRootOf | sp.Poly):
                counts[node] += 1
                roots += node.args if counts[node] == 1 else []
        repeated = [n for n, count in counts.items() if count > 1 and isinstance(n, sp.Add | sp.Mul | sp.Pow)]
        widest = max(repeated, key=lambda n: (width(printer.doprint(n)), sp.default_sort_key(n)), default=None)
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
    if isinstance(expr, sp.RootSum):
        yield from sp.Mul.make_args(expr.fun.expr)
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
            first = f"{sign} {first}" if lines or sign == "-" else first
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
