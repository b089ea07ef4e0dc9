"""Renewal arrivals: the law of the waits, and how the process starts."""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symruin.distributions.sizes.gamma import Exponential
from symruin.distributions.sizes.law import Law


@dataclass(frozen=True)
class Arrivals:
    """`delay` is the law of the first wait if that is neither the others' nor their equilibrium law."""

    waits: Law
    stationary: bool = False
    delay: Law | None = None

    @staticmethod
    def of(waits: Law, first_wait: Law | str | None) -> "Arrivals":
        """The simplest description: Poisson arrivals, for one, are their own stationary version."""
        waits = waits._canonical
        if isinstance(first_wait, Law):
            return Arrivals(waits, delay=None if first_wait._canonical == waits else first_wait._canonical)
        return Arrivals(waits, stationary=first_wait is not None and not isinstance(waits, Exponential))

    @property
    def ordinary(self) -> bool:
        return not self.stationary and self.delay is None

    @property
    def poisson(self) -> bool:
        return self.ordinary and isinstance(self.waits, Exponential)

    @cached_property
    def first(self) -> Law:
        return self.waits.equilibrium()._canonical if self.stationary else self.delay or self.waits

    @cached_property
    def kinked(self) -> bool:
        """Whether the waits have atoms or corners, which recur in the law of the ruin time."""
        return set(self.waits._pieces()) != {sp.S.Zero}
