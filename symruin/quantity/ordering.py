"""The order in which a person writes the terms of a sum and the factors of a product."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.printing.latex import greek_letters_set

from symruin.numerics.symbolic import Named

_OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.RootSum, sp.Piecewise, sp.Subs, sp.InverseLaplaceTransform)
_SPECIAL = (sp.hyper, sp.besseli, sp.besselk, sp.erfc, sp.erf, sp.expint, sp.sin, sp.cos, sp.LambertW)


def is_negative(term: sp.Expr) -> bool:
    coefficient = term.as_coeff_mul()[0] if term.is_Mul else term
    return bool(coefficient.is_Number and coefficient.is_extended_negative)


def is_tall(factor: sp.Expr) -> bool:
    """Whether a factor follows a fraction rather than standing in its numerator."""
    return isinstance(factor, _OPERATORS + _SPECIAL) or (
        factor.is_Add and _shows(factor, (*_OPERATORS, *_SPECIAL, sp.exp))
    )


def ordered_terms(expr: sp.Expr, variables: Sequence[sp.Symbol]) -> list[sp.Expr]:
    """Slow exponentials before fast ones, early variables and low powers first, and a positive term in front."""
    terms = sorted(sp.Add.make_args(expr), key=lambda term: _term_key(term, variables))
    constants = [term for term in terms if term.is_Number]
    others = [term for term in terms if not term.is_Number]
    constant_leads = any(_wants_constant_first(term, variables) for term in others)
    terms = constants + others if constant_leads else others + constants
    if is_negative(terms[0]):
        first = next((term for term in terms if not is_negative(term)), terms[0])
        terms.remove(first)
        terms.insert(0, first)
    return terms


def ordered_factors(expr: sp.Expr, variables: Sequence[sp.Symbol]) -> tuple[sp.Rational, list[sp.Expr], list[sp.Expr]]:
    """The rational coefficient, the numerator's factors and the denominator's. Exponentials merge into one."""
    coefficient, above, below, exponents = sp.S.One, [], [], []
    for factor in sp.Mul.make_args(expr):
        if factor.is_Rational:
            coefficient *= factor
        elif isinstance(factor, sp.exp):
            exponents.append(factor.args[0])
        elif factor.is_Pow and _is_reciprocal(factor):
            below.append(factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False))
        else:
            above.append(factor)
    if exponents and (total := sp.Add(*exponents)) != 0:
        above.append(sp.exp(total, evaluate=False))
    for factors in (above, below):
        factors.sort(key=lambda factor: _factor_key(factor, variables))
    return coefficient, above, below


def _is_reciprocal(power: sp.Pow) -> bool:
    terms = [term for term in sp.Add.make_args(power.exp) if not term.is_Number] or [power.exp]
    return all(map(is_negative, terms))


def _shows(expr: sp.Basic, kinds: tuple[type, ...]) -> bool:
    return isinstance(expr, kinds) or (not isinstance(expr, Named) and any(_shows(a, kinds) for a in expr.args))


def _wants_constant_first(term: sp.Expr, variables: Sequence[sp.Symbol]) -> bool:
    """1 + x/2 and 10 + ct, but n + 1 and 2k - 1."""
    if term.is_integer or any(symbol.is_Dummy for symbol in term.free_symbols if symbol.is_integer):
        return False
    return term.has(*variables) or _shows(term, (sp.Pow, sp.Function))


def _rank(expr: sp.Expr, variables: Sequence[sp.Symbol]) -> int:
    return max((i + 1 for i, variable in enumerate(variables) if expr.has(variable)), default=0)


def _term_key(term: sp.Expr, variables: Sequence[sp.Symbol]) -> tuple[Any, ...]:
    factors = sp.Mul.make_args(term)
    exponent = sp.Add(*(f.args[0] for f in factors if isinstance(f, sp.exp))).xreplace(dict.fromkeys(variables, 1))
    decay = -complex(exponent).real if exponent.is_number and not exponent.has(Named, sp.CRootOf) else 0.0
    special = [sp.default_sort_key(f.args[-2:-1]) for f in factors if isinstance(f, sp.hyper | sp.besseli)]
    powers = [f.as_base_exp() for f in factors if not isinstance(f, sp.Function)]
    degrees = [
        float(sum(e for base, e in powers if base.has(variable) and e.is_Number)) for variable in reversed(variables)
    ]
    bare = term.as_coeff_Mul()[1]
    simple_first = (_shows(term, _OPERATORS), decay, special, _rank(term, variables), degrees)
    return (*simple_first, -len(bare.free_symbols) * (not bare.has(sp.Function)), _greek_first(bare))


def _factor_key(factor: sp.Expr, variables: Sequence[sp.Symbol]) -> tuple[Any, ...]:
    base = factor.base if factor.is_Pow else factor
    if is_tall(factor):
        kind = 8 if isinstance(factor, _OPERATORS) else 7
    elif isinstance(base, sp.exp):
        kind = 5
    elif isinstance(base, sp.Function):
        kind = 4 if isinstance(base, sp.factorial | sp.binomial) else 6
    else:
        kind = 0 if base.is_Atom and base.is_number else 1 if base.is_Symbol or isinstance(base, Named) else 3
    return kind, _rank(base, variables), _greek_first(base)


def _greek_first(expr: sp.Expr) -> tuple[bool, Any]:
    greek = any(symbol.name in greek_letters_set for symbol in expr.free_symbols)
    return not greek, sp.default_sort_key(expr)
