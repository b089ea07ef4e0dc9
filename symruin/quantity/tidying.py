"""Rewriting for display. Each step keeps the value, and evaluates nothing that could be large."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, reduce

import sympy as sp

from symruin.numerics.symbolic import Named, census
from symruin.quantity.number_style import Style
from symruin.quantity.ordering import is_negative, is_tall, negated, shows
from symruin.quantity.root_notation import Polynomial, RootsOf

_MOST_OPERATIONS = 60
_ONE_FRACTION = 30
_MOST_NODES = 6_000
_SMALL_POWER = 12


def tidied(expr: sp.Expr, style: Style) -> sp.Expr:
    """No fraction inside a fraction, one bar over a common denominator, and no bracket of negative terms only."""

    @cache
    def visit(node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.Piecewise):
            return _flattened([(visit(value), parts_only(condition)) for value, condition in node.args])
        if isinstance(node, Named | RootsOf) and not isinstance(node, Polynomial):
            return node.func(node.args[0], visit(node.args[1]))
        if isinstance(node, sp.Sum | sp.Integral):
            return rebuilt(node, [visit(node.function), *map(parts_only, node.limits)])
        if node.is_Add:
            return _over_one_bar([visit(term) for term in node.args], style)
        if node.is_Mul or (node.is_Pow and node.exp.is_Integer and node.exp < 0):
            return _cleared([inside(factor) for factor in sp.Mul.make_args(node)], style)
        return parts_only(node)

    def inside(factor: sp.Expr) -> sp.Expr:
        if factor.is_Pow:
            base = inside(factor.base)
            return rebuilt(factor, [parts_only(factor.base) if base.is_Mul else base, parts_only(factor.exp)])
        return visit(factor)

    @cache
    def parts_only(node: sp.Basic) -> sp.Basic:
        """A named part must come out the same wherever it stands, or it would get a second name."""
        if isinstance(node, Named):
            return node if isinstance(node, Polynomial) else visit(node)
        return rebuilt(node, [parts_only(part) for part in node.args])

    return visit(expr)


def rebuilt(node: sp.Basic, args: Sequence[sp.Basic]) -> sp.Basic:
    """`node` with other arguments, in the same shape."""
    if tuple(args) == node.args:
        return node
    frozen = isinstance(node, sp.Add | sp.Mul | sp.Pow | sp.Piecewise)
    return node.func(*args, evaluate=False) if frozen else node.func(*args)


def collected(expr: sp.Expr, variables: Sequence[sp.Symbol]) -> sp.Expr:
    """A sum with many parts under one label has them written out, and its like exponentials collected."""
    labels = [part.label for part in expr.atoms(Named)]
    crowded = {label for label in labels if labels.count(label) > 2 and "_" not in label and label.islower()}
    if not crowded or census(expr).total() > _MOST_NODES or expr.has(sp.Sum, sp.Integral, RootsOf):
        return expr

    def needed(part: Named) -> bool:
        return part.label in crowded or part.has(*variables)

    def auxiliary(part: Named) -> bool:
        return needed(part) or (part.label.islower() and len(part.label.split("_")[0]) == 1)

    def visit(node: sp.Expr) -> sp.Expr:
        if isinstance(node, sp.Piecewise):
            return sp.Piecewise(*((visit(value), when) for value, when in node.args), evaluate=False)
        forms = [form for opens in (auxiliary, needed) if (form := _by_exponential(node, opens)) is not None]
        return min(forms, key=_size, default=node)

    return visit(expr)


def _by_exponential(expr: sp.Expr, opens: Callable[[Named], bool]) -> sp.Expr | None:
    hidden: dict[sp.Expr, sp.Dummy] = {}

    def opened(node: sp.Expr) -> sp.Expr:
        if isinstance(node, Named) and opens(node):
            return opened(node.body)
        if node.is_Add or node.is_Mul or isinstance(node, sp.exp) or _is_small_power(node):
            return node.func(*map(opened, node.args))
        return node if node.is_Atom else hidden.setdefault(node, sp.Dummy())

    groups: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for term in _multiplied_out(opened(expr)):
        waves = [factor for factor in sp.Mul.make_args(term) if isinstance(factor, sp.exp)]
        rest = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if factor not in waves))
        groups[sp.expand(sp.Add(*(wave.args[0] for wave in waves)))].append(rest)
    sums = {exponent: sp.Add(*terms) for exponent, terms in groups.items()}
    if any(sp.count_ops(total) > 2 * _MOST_OPERATIONS for total in sums.values()):
        return None
    total = sp.Add(*(sp.factor(total) * sp.exp(exponent) for exponent, total in sums.items()))
    return total.xreplace({dummy: node for node, dummy in hidden.items()})


def signed_exponent(exponent: sp.Expr) -> sp.Expr:
    """A rate with radicals as a positive number behind its sign: -2(4 - sqrt(11))u/5."""
    rates = [f for f in exponent.args if f.is_Add and _is_radical(f)] if exponent.is_Mul else []
    if len(rates) != 1:
        return exponent
    content, rate = rates[0].primitive()
    sign = -1 if rate.is_negative else 1
    return _product([sign * content, sign * rate, *(f for f in exponent.args if f != rates[0])])


def one_quotient(expr: sp.Expr) -> sp.Expr:
    """u/5 - k/5 as (u - k)/5."""
    if not expr.is_Add or shows(expr, (sp.Pow, sp.Function)):
        return expr
    content, rest = expr.primitive()
    return _product([content, rest]) if content.q > 1 else expr


def _is_radical(expr: sp.Expr) -> bool:
    simple = expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and abs(expr.exp) < 2)
    return bool(expr.is_Rational or (simple and all(map(_is_radical, expr.args))))


def _is_small_power(node: sp.Expr) -> bool:
    return bool(node.is_Pow and node.exp.is_Integer and abs(node.exp) <= _SMALL_POWER)


def _multiplied_out(expr: sp.Expr) -> list[sp.Expr]:
    """The terms, with no exponential left inside a bracket."""
    if expr.is_Add and expr.has(sp.exp):
        return [term for part in expr.args for term in _multiplied_out(part)]
    if expr.is_Mul:
        return reduce(lambda left, right: [a * b for a in left for b in right], map(_multiplied_out, expr.args))
    return [expr]


def _product(factors: Sequence[sp.Expr]) -> sp.Expr:
    flat = [part for factor in factors for part in sp.Mul.make_args(factor)]
    coefficient = sp.Mul(*(part for part in flat if part.is_Rational))
    rest = [part for part in flat if not part.is_Rational]
    return sp.Mul(*([coefficient] if coefficient != 1 or not rest else []), *rest, evaluate=False)


def _denominator(term: sp.Expr, style: Style) -> tuple[int, frozenset[sp.Expr]]:
    factors = sp.Mul.make_args(term)
    whole = [f.q for f in factors if f.is_Rational and not style.is_decimal(f, divides=len(factors) > 1)]
    return whole[0] if whole else 1, frozenset(f for f in factors if _is_small_power(f) and f.exp < 0)


def _has_bar(expr: sp.Expr, style: Style) -> bool:
    if _denominator(expr, style) != (1, frozenset()):
        return True
    return bool(expr.is_Add or expr.is_Mul) and any(
        _has_bar(part, style) for part in expr.args if not part.is_Atom or expr.is_Add
    )


def _over_one_bar(terms: list[sp.Expr], style: Style) -> sp.Expr:
    total = sp.Add(*terms, evaluate=False)
    if shows(total, (sp.Function, sp.Float, sp.Sum, sp.Integral)) or _size(total) > _ONE_FRACTION:
        return total
    numbers, symbolic = zip(*(_denominator(term, style) for term in terms), strict=True)
    common = max(numbers)
    if len(set(symbolic)) > 1 or any(common % q for q in numbers) or not (symbolic[0] or min(numbers) > 1):
        return total
    above = [_product([sp.Integer(common), *(f for f in sp.Mul.make_args(t) if f not in symbolic[0])]) for t in terms]
    above = [part for term in above for part in sp.Add.make_args(term)]
    return _signed([sp.Rational(1, common), sp.Add(*above, evaluate=False), *symbolic[0]])


def _size(expr: sp.Expr) -> int:
    return 1 if isinstance(expr, Named) or not expr.args else sum(map(_size, expr.args))


def _cleared(factors: list[sp.Expr], style: Style) -> sp.Expr:
    """A product. If it has a denominator, its brackets are freed of theirs."""
    factors = [part for factor in factors for part in sp.Mul.make_args(factor)]
    bases = [factor.base if _is_small_power(factor) else factor for factor in factors]
    nested = [b for b in bases if b.is_Add and not is_tall(b) and _has_bar(b, style) and not shows(b, (sp.Float,))]
    divides = any(_is_small_power(factor) and factor.exp < 0 for factor in factors)
    if not (divides and nested) or sum(map(_size, nested)) > _MOST_OPERATIONS:
        return _signed(factors)
    hidden: dict[sp.Expr, sp.Dummy] = {}
    masked = [
        _masked(factor, hidden, sp.factor if base in nested else None)
        for factor, base in zip(factors, bases, strict=True)
    ]
    back = {dummy: node for node, dummy in hidden.items()}
    coefficient, rest = sp.Mul(*(part for factor in masked for part in sp.Mul.make_args(factor))).as_coeff_mul()
    return _signed([coefficient, *(_unmasked(factor, back) for factor in rest)], turn=True)


def _masked(
    node: sp.Expr, hidden: dict[sp.Expr, sp.Dummy], then: Callable[[sp.Expr], sp.Expr] | None = None
) -> sp.Expr:
    """As a rational function, with a dummy for everything else."""
    if node.is_Add or node.is_Mul or _is_small_power(node):
        plain = node.func(*(_masked(part, hidden) for part in node.args))
        return then(plain) if then else plain
    return node if node.is_Rational or node.is_Symbol else hidden.setdefault(node, sp.Dummy())


def _unmasked(node: sp.Expr, back: dict[sp.Dummy, sp.Expr]) -> sp.Expr:
    if not node.args:
        return back.get(node, node)
    return node.func(*(_unmasked(part, back) for part in node.args), evaluate=False)


def _signed(factors: list[sp.Expr], *, turn: bool = False) -> sp.Expr:
    """Brackets of negative terms give up their sign. With `turn`, a difference takes in a minus before the whole."""
    for place, factor in enumerate(list(factors)):
        base, power = factor.args if _is_small_power(factor) else (factor, 1)
        if base.is_Add and all(map(is_negative, base.args)):
            factors[place] = _opposite(base, power)
            factors.append(sp.S.NegativeOne**power)
    if turn and is_negative(_product(factors)):
        for place, factor in enumerate(factors):
            base, power = factor.args if _is_small_power(factor) else (factor, 1)
            if base.is_Add and power % 2 and any(map(is_negative, base.args)):
                return _product([sp.S.NegativeOne, *factors[:place], _opposite(base, power), *factors[place + 1 :]])
    return _product(factors)


def _opposite(base: sp.Expr, power: int) -> sp.Expr:
    terms = (negated(term) if is_negative(term) else _product([sp.S.NegativeOne, term]) for term in base.args)
    turned = sp.Add(*terms, evaluate=False)
    return turned if power == 1 else sp.Pow(turned, power, evaluate=False)


def _flattened(cases: list[tuple[sp.Expr, sp.Basic]]) -> sp.Expr:
    """Cases within cases as one list. The first case that applies holds."""
    flat: list[tuple[sp.Expr, sp.Basic]] = []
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


def _exclusive(cases: list[tuple[sp.Expr, sp.Basic]]) -> list[tuple[sp.Expr, sp.Basic]]:
    """Two cases, with the second one's condition spelled out."""
    (_, first), (value, last) = cases[0], cases[-1]
    return [cases[0], (value, first.negated)] if len(cases) == 2 and last == sp.true and first.is_Relational else cases


def _both(first: sp.Basic, second: sp.Basic) -> sp.Basic:
    return second if first == sp.true else first if second == sp.true else sp.And(first, second)
