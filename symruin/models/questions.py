"""The questions that can be put to a model. Each is answered by the method of that name on the model's routes."""

from functools import partial
from typing import Any

import sympy as sp

from symruin.numerics.domains import EXTENDED_NONNEGATIVE, NONNEGATIVE, NONNEGATIVE_INTEGER, Domain
from symruin.quantity.route import Question, Route


def _plan(name: str, model: Any, *arguments: sp.Expr) -> list[Route]:
    return list(getattr(model._routes, name)(*arguments))


def _question(name: str, notation: str, literal: tuple[str, ...] = (), **arguments: Domain) -> Question:
    return Question(name, notation, partial(_plan, name), arguments, literal)


RUIN_PROBABILITY = _question("ruin_probability", r"\psi(<u>[,<t>])", u=NONNEGATIVE, t=EXTENDED_NONNEGATIVE)
SURVIVAL_PROBABILITY = _question(
    "survival_probability", r"\bar{\psi}(<u>[,<t>])", u=NONNEGATIVE, t=EXTENDED_NONNEGATIVE
)
RUIN_TIME_DENSITY = _question("ruin_time_density", "p(<u>,<t>)", u=NONNEGATIVE, t=NONNEGATIVE)
RUIN_TIME_TRANSFORM = _question("ruin_time_transform", r"\phi(<u>,<delta>)", u=NONNEGATIVE, delta=NONNEGATIVE)
RUIN_TIME_MOMENT = _question(
    "ruin_time_moment",
    r"\mathrm{E}_{<u>}[T^{<order>} \mid T < \infty]",
    literal=("order",),
    u=NONNEGATIVE,
    order=NONNEGATIVE_INTEGER,
)
