"""Survival in the classical model with finitely many claim sizes, as finite sums over how often each size occurs."""

from collections.abc import Mapping, Sequence

import sympy as sp

from symruin.numerics.lattice_sums import MOST_VALUES, over_counts, term_count

_WRITTEN = 600


def ultimate_survival(atoms: Mapping[sp.Expr, sp.Expr], rate: sp.Expr, premium: sp.Expr, u: sp.Expr) -> sp.Expr | None:
    """For a positive loading: (1 - load) times the probabilities continued to the times (total - u) / premium."""
    values = list(atoms)
    written = term_count(values, u) <= _WRITTEN
    if not written and len(values) > MOST_VALUES:
        return None

    def term(counts: Sequence[sp.Expr], total: sp.Expr) -> sp.Expr:
        mean = rate * (total - u) / premium
        return sp.exp(-mean) * _chance(atoms, counts, mean)

    load = rate * sp.Add(*(x * p for x, p in atoms.items())) / premium
    return (1 - load) * over_counts(values, term, u, written=written)


def survival(
    atoms: Mapping[sp.Expr, sp.Expr], rate: sp.Expr, premium: sp.Expr, u: sp.Expr, t: sp.Expr
) -> sp.Expr | None:
    """Seal's formula, with the ballot theorem for the time after the surplus last came up through 0."""
    values, income = list(atoms), u + premium * t
    written = not u.free_symbols and term_count(values, income) * term_count(values, premium * t) <= 5 * _WRITTEN
    if not written and len(values) > MOST_VALUES:
        return None

    def upward(counts: Sequence[sp.Expr], total: sp.Expr) -> sp.Expr:
        room = income - total

        def ballot(later: Sequence[sp.Expr], paid: sp.Expr) -> sp.Expr:
            return (1 - paid / room) * _chance(atoms, later, rate * room / premium)

        rest = over_counts(values, ballot, room, strict=True, letter="j", written=written)
        return _chance(atoms, counts, rate * (total - u) / premium) * rest

    within = over_counts(values, lambda n, _: _chance(atoms, n, rate * t), income, strict=True, written=written)
    body = within - over_counts(values, upward, income, strict=True, above=u, written=written)
    return sp.Piecewise((sp.exp(-rate * t) * (sp.expand(body) if written else body), t > 0), (1, True))


def _chance(atoms: Mapping[sp.Expr, sp.Expr], counts: Sequence[sp.Expr], mean: sp.Expr) -> sp.Expr:
    """The probability of these counts where `mean` claims are expected, without its factor exp(-mean)."""
    return mean ** sum(counts) * sp.Mul(*(p**k / sp.factorial(k) for p, k in zip(atoms.values(), counts, strict=True)))
