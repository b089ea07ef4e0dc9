"""Long named parts that differ only in which root they belong to. The first is set, and the others refer to it."""

from collections.abc import Sequence

import sympy as sp

from symruin.numerics.symbolic import Named
from symruin.quantity.notation import phrase


def by_exchange(part: Named, earlier: Sequence[Named]) -> sp.Expr | None:
    """Words that give `part` from an earlier one, if exchanging two other parts turns that into it exactly."""
    for model in earlier:
        if _split(model)[0] != _split(part)[0]:
            continue
        names: dict[Named, sp.Dummy] = {}
        old, new = (_opaque(x.body, names) for x in (model, part))
        for a, b in ((a, b) for a in names for b in names if _split(a)[0] == _split(b)[0]):
            if (_split(a)[1], _split(b)[1]) != (_split(model)[1], _split(part)[1]):
                continue
            if old.xreplace({names[a]: names[b], names[b]: names[a]}) == new and not _depends(names, a, b):
                return phrase(model, " with ", a, " and ", b, " exchanged")
    return None


def _split(part: Named) -> tuple[str, str]:
    stem, _, number = part.label.partition("_")
    return stem, number


def _depends(names: dict[Named, sp.Dummy], *exchanged: Named) -> bool:
    """Whether a third part is defined by one of the two, which would leave open what the exchange does to it."""
    return any(other.body.has(*exchanged) for other in names)


def _opaque(node: sp.Basic, names: dict[Named, sp.Dummy]) -> sp.Basic:
    """In sympy's normal form, with a dummy for each named part."""
    if isinstance(node, Named):
        return names.setdefault(node, sp.Dummy())
    return node.func(*(_opaque(part, names) for part in node.args)) if node.has(Named) else node
