"""Cases for display. In sympy the first that applies holds; a reader expects one list in which they do not overlap."""

from itertools import pairwise

import sympy as sp

from symruin.quantity.notation import Chain, Indicator

Cases = list[tuple[sp.Expr, sp.Basic]]


def disjoint(expr: sp.Piecewise) -> Cases:
    """Successive thresholds of one variable become intervals: t < 1, then 1 <= t < 2."""
    cases = [(value, condition) for value, condition in expr.args]
    for place, (before, now) in enumerate(pairwise(condition for _, condition in expr.args), 1):
        if not (before.is_Relational and now.is_Relational):
            continue
        before, now = (x.reversed if x.lhs.is_number else x for x in (before, now))
        if before.lhs != now.lhs:
            continue
        ends = [before.negated, now]
        lower, upper = ([x for x in ends if x.is_Relational and x.rel_op[0] == sign] for sign in "><")
        if lower and upper:
            point = lower[0].rhs == upper[0].rhs and lower[0].rel_op + upper[0].rel_op == ">=<="
            both = sp.Eq(*upper[0].args, evaluate=False) if point else Chain(lower[0].reversed, upper[0])
            cases[place] = cases[place][0], both
    return cases


def as_indicator(factor: sp.Expr) -> sp.Expr:
    """Inside a sum or a product, cases that only switch on and off."""
    switches = isinstance(factor, sp.Piecewise) and len(factor.args) == 2 and factor.args[1].args == (0, sp.true)
    return Indicator(factor.args[0].cond) if switches and factor.args[0].expr == 1 else factor


def flattened(cases: Cases) -> sp.Expr:
    """Cases within cases as one list. The first case that applies holds."""
    flat: Cases = []
    if any(isinstance(value, sp.Piecewise) for value, _ in cases):
        cases = _exclusive(cases)
    for place, (value, condition) in enumerate(cases):
        if not isinstance(value, sp.Piecewise):
            flat.append((value, condition))
        elif value.args[-1].cond == sp.true or place == len(cases) - 1 or cases[-1][1] == sp.Not(condition):
            flat += [(inner, _both(condition, when)) for inner, when in _exclusive(list(value.args))]
        else:
            flat.append((value, condition))
    return sp.Piecewise(*flat, evaluate=False)


def _exclusive(cases: Cases) -> Cases:
    """Two cases, with the second one's condition spelled out."""
    (_, first), (value, last) = cases[0], cases[-1]
    return [cases[0], (value, first.negated)] if len(cases) == 2 and last == sp.true and first.is_Relational else cases


def _both(first: sp.Basic, second: sp.Basic) -> sp.Basic:
    return second if first == sp.true else first if second == sp.true else sp.And(first, second)
