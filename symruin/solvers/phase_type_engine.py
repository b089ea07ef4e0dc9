"""The engine for phase-type claims and any waits: the theorem of Frostig, Pitts and Politis (2010) in root form.

Let p/q be the claims' transform, of degree m, and A and A1 those of a wait and of the first wait. The equation
z A(delta + c R) p(-R) = q(-R) has m roots R_i in the right half plane. With M(s) = prod (s + R_i), the transform is

    sum_i z A1(delta + c R_i) p(-R_i) / M'(-R_i) * W[M(s)/(s + R_i)] * exp(-R_i u),

where W[P] is the integral of the penalty times the original of P/q. For the penalty 1 that is P(0)/q(0).
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import cache, partial
from itertools import accumulate

import sympy as sp
from flint import acb, acb_poly, arb

from symruin.distributions.arrivals import Arrivals
from symruin.distributions.penalty import Penalty
from symruin.distributions.sizes.law import Law
from symruin.numerics import half_plane_roots
from symruin.numerics.balls import Number, epsilon, is_infinite, precision, widened, working_precision
from symruin.numerics.compiler import real
from symruin.numerics.extrema import convex_minimum
from symruin.numerics.half_plane_roots import Equation, Tracker
from symruin.numerics.matrix_function import newton_form
from symruin.numerics.precision import Undecided
from symruin.numerics.roots import increasing_root
from symruin.solvers.engine import Curve
from symruin.solvers.renewal_engine import RenewalEngine

Functional = Callable[[acb_poly], Number]

_MINUS = acb_poly([0, -1])


class PhaseTypeEngine(RenewalEngine):
    def __init__(self, claims: Law, c: sp.Expr, arrivals: Arrivals, drift: int, penalty: Penalty | None = None) -> None:
        super().__init__(claims, c, arrivals, drift)
        self._penalty = penalty
        self._functional = cache(self._build_functional)
        self._starts: dict[bool, list[acb]] = {}
        self._real_roots = cache(self._find_real_roots)

    def at(self, delta: sp.Expr, z: sp.Expr) -> Curve:
        roots, working = self.roots(delta, z)
        with working():
            terms = self.terms(real(delta), real(z), roots)
        total = _real_sum(terms)

        def curve(u: Number) -> Number:
            with working_precision(precision() + 24):
                value = total(u)
            if value.rel_accuracy_bits() >= precision():
                return value
            with working():
                return total(u)

        return curve

    def trace(self, floor: arb, points: Iterable[tuple[acb, Number]]) -> Iterator[Curve]:
        base, tracker = self._equation(floor), Tracker()
        for delta, z in points:
            terms = self.terms(delta, z, tracker.follow(replace(base, top=base.top * z, shift=delta)), base)
            yield partial(_complex_sum, terms)

    def roots(self, delta: sp.Expr, z: sp.Expr) -> tuple[list[acb], Callable[[], AbstractContextManager[None]]]:
        """The roots for a real delta and z, the least first, and the precision at which they are to be used."""
        roots, bits = self._real_roots(delta, z, precision())
        return roots, lambda: working_precision(bits)

    def terms(
        self, delta: Number, z: Number, roots: Sequence[acb], base: Equation | None = None, *, plain: bool = False
    ) -> list[tuple[acb, acb]]:
        """The pairs (C_i, -R_i); if `plain`, for the penalty 1."""
        base = base or self._equation(arb(0))
        decays = [-root for root in roots]
        product = acb_poly.from_roots(decays)
        slope, functional = (
            product.derivative(),
            self._functional(self._penalty, precision()) if self._penalty and not plain else None,
        )
        terms = []
        for root, decay in zip(roots, decays, strict=True):
            x = delta + base.scale * root
            wait = (
                1 if x.is_zero() else self.first_wait(delta, x, None if self.arrivals.delay else base.taylor(x, 1)[0])
            )
            if functional:
                weight = functional(product // acb_poly([root, 1]))
            else:
                weight = (product[1] if root.is_zero() else product[0] / root) / base.bottom[0]
            terms.append((z * wait * base.top(root) * weight / slope(decay), decay))
        return terms

    def shift(self, t: arb) -> tuple[arb, arb]:
        """The minimum over real R of the delta that makes R a root."""
        edge = self.arrivals.edge()
        if self.drift == 0 or (self.drift < 0 and (self.piece or not edge > 0)):
            return super().shift(t)
        with working_precision(96 + max(0, int(float(t.log() + real(1 / self.time_scale).log()) * 3))):
            c = real(self.c)
            if self.drift > 0:
                low, high = arb(0), self.roots(sp.S.Zero, sp.S.One)[0][0].real.lower()
            else:
                low, high = -real(1 / self.claims._mean), arb(0)
                while self._discount(low, edge) < 0 and low > -(2.0**40) * real(1 / self.claims._mean):
                    low *= 2
            floor, abscissa = convex_minimum(lambda r: self._discount(r, edge), low.mid(), high, (0.5 / t).mid())
            return (floor, abscissa) if abscissa < 0 and (abscissa + c * floor).is_finite() else super().shift(t)

    def ringing(self, floor: arb, sigma: arb, t: arb, nats: float) -> float:
        base, c = self._equation(floor), real(self.c)
        least = min(x.real.lower() for x in half_plane_roots.all_roots(replace(base, shift=acb(sigma))))
        return max(
            self.arrivals.waits._ringing((sigma + c * least).mid(), t, nats),
            float(c) * self.claims._ringing(-least, c * t, nats),
        )

    def _build_functional(self, penalty: Penalty, bits: int) -> Functional:
        """W[P] is the sum of the residues of P/q times the penalty's transform at -s: a coefficient of a remainder."""
        poles = [(-x, multiplicity) for x, multiplicity in self.claims._as_phase_type._spectrum(bits)]
        interpolant, basis = acb_poly([]), acb_poly([1])
        for node, difference in newton_form(penalty.taylor, poles):
            interpolant, basis = interpolant + basis * difference, basis * acb_poly([-node, -1])
        bottom = self.claims._fraction()[1]
        return lambda polynomial: ((polynomial * interpolant) % bottom)[bottom.degree() - 1]

    def _discount(self, r: arb, edge: arb) -> arb:
        """The real delta at which r is a root, or infinity if the waits' transform does not reach that far."""
        target = -self.claims._taylor(-r, 1)[0].log()

        def excess(x: arb) -> tuple[arb, arb]:
            a, falling = self.arrivals.waits._taylor(x, 2)
            return target - a.log(), falling / a

        end = (target / real(self.time_scale) * -1).mid()
        while not (excess(end)[0] * end > 0 if end > -edge else True):
            end *= 2
        if not end > -edge:
            end = -(edge * (1 - 2.0**-60)).lower()
            if is_infinite(edge) or not excess(end)[0] < 0:
                return arb.pos_inf()
        return increasing_root(excess, end.min(arb(0)), end.max(arb(0))) - real(self.c) * r

    def _equation(self, floor: arb) -> Equation:
        top, bottom = self.claims._fraction()
        waits = self.arrivals.waits
        taylor, fraction = waits._taylor_function(), waits._fraction() if 0 < (waits._order or 0) <= 100 else None
        return Equation(bottom(_MINUS), top(_MINUS), taylor, acb(0), real(self.c), bottom.degree(), floor, fraction)

    def _find_real_roots(self, delta: sp.Expr, z: sp.Expr, bits: int) -> tuple[list[acb], int]:
        """The precision rises until the terms have `bits` of their own, and is remembered.

        Repeated roots are split by a change of z below the precision.
        """
        spare = max(self.extra_bits[0], 4 * (self.claims._order or 0) + 16)
        for attempt in range(7):
            nudged = attempt >= 3
            with working_precision(bits * (1 + 3 * nudged) + spare), suppress(Undecided):
                base = self._equation(arb(0))
                weight = real(z) * (1 - nudged * arb(2) ** -(2 * bits))
                roots = self._roots_of(replace(base, top=base.top * weight, shift=acb(real(delta))), delta, z)
                terms = self.terms(real(delta), real(z), roots, base, plain=True)
                lead = max(terms, key=lambda term: term[1].real.mid())[0].abs_lower()
                if sum(c.rad() for c, _ in terms) <= lead * arb(2) ** -bits or attempt == 6:
                    self.extra_bits[0] = self.extra_bits[0] if nudged else spare
                    return roots, precision()
            spare = 2 * spare + 32
        raise Undecided

    def _roots_of(self, equation: Equation, delta: sp.Expr, z: sp.Expr) -> list[acb]:
        if z < 0:
            return half_plane_roots.all_roots(equation)
        undiscounted = delta == 0 and z == 1
        starts = self._starts.get(undiscounted, ())
        self._starts[undiscounted] = half_plane_roots.real_roots(
            equation, undiscounted and self.drift <= 0, undiscounted, starts
        )
        return self._starts[undiscounted]


def _complex_sum(terms: Sequence[tuple[acb, acb]], u: Number) -> Number:
    return sum(c * (rate * u).exp() for c, rate in terms)


def _real_sum(terms: Sequence[tuple[acb, acb]]) -> Curve:
    """u -> the real part of the sum of C exp(r u). Conjugates count once, and what is below the precision is bounded."""
    merged: list[tuple[acb, acb]] = []
    for c, rate in sorted(terms, key=lambda term: -term[1].real.mid()):
        if merged and merged[-1][1].conjugate().overlaps(rate) and not rate.imag.contains(0):
            merged[-1] = merged[-1][0] + c.conjugate(), merged[-1][1].union(rate.conjugate())
        else:
            merged.append((c, rate))
    rests = list(accumulate(c.abs_upper() for c, _ in reversed(merged)))[::-1]
    tolerance = epsilon()

    def curve(u: Number) -> arb:
        total = arb(0)
        for (c, rate), rest in zip(merged, rests, strict=True):
            if (bound := rest * (rate.real * u).exp()) < total.abs_lower() * tolerance:
                return widened(total, bound)
            total += (c * (rate * u).exp()).real
        return total

    return curve
