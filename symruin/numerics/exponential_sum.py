"""Sums of C exp(r u), whose rates are roots that were found numerically."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

from flint import acb, arb

from symruin.numerics.balls import Number, epsilon, widened


class ExponentialSum:
    """The coefficients were computed from the midpoints of `roots`, as if those were exact.

    Close roots make the terms cancel, but the sum depends on the roots mildly. So their radii are carried over to the
    sum, not to each term. `lift` is a relative error that grows with u like one more factor of each term's polynomial.
    """

    def __init__(self, terms: Sequence[tuple[acb, acb]], roots: Sequence[acb], lift: arb) -> None:
        self.terms, self._lift = terms, lift
        radii = [root.rad() for root in roots]
        self._constant = 4 * sum(
            radius / root.abs_lower() for radius, root in zip(radii, roots, strict=True) if radius > 0
        )
        self._slope = 4 * sum(radii)

    def __call__(self, u: Number) -> Number:
        return self._with_error(sum(c * (rate * u).exp() for c, rate in self.terms), u)

    def real(self, u: Number) -> arb:
        """The real part. Conjugates count once, and the terms below the precision are only bounded."""
        total, tolerance = arb(0), epsilon()
        for c, rate, rest in self._ordered:
            if (bound := rest * (rate.real * u).exp()) < total.abs_lower() * tolerance:
                return self._with_error(widened(total, bound), u)
            total += (c * (rate * u).exp()).real
        return self._with_error(total, u)

    @cached_property
    def _ordered(self) -> list[tuple[acb, acb, arb]]:
        """The slowest first, each with the sum of the coefficients' sizes from it on."""
        merged: list[tuple[acb, acb]] = []
        for c, rate in sorted(self.terms, key=lambda term: -term[1].real):
            if merged and (merged[-1][1].conjugate() - rate).abs_upper() <= self._slope < abs(rate.imag) * 2.0**-20:
                merged[-1] = merged[-1][0] + c.conjugate(), merged[-1][1].union(rate.conjugate())
            else:
                merged.append((c, rate))
        rests = list(accumulate(c.abs_upper() for c, _ in reversed(merged)))[::-1]
        return [(c, rate, rest) for (c, rate), rest in zip(merged, rests, strict=True)]

    def _with_error(self, value: Number, u: Number) -> Number:
        error = self._constant + self._slope * u
        if self._lift > 0:
            error += self._lift * (1 - max(rate.real for _, rate in self.terms) * u) ** len(self.terms)
        return widened(value, value.abs_upper() * error)
