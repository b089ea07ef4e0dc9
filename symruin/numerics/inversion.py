"""Laplace inversion on a Bromwich line, with relative accuracy.

The trapezoid rule on the line Re s = sigma, with step pi/t, gives

    f(t) + sum_{j>=1} exp(-2 j sigma t) f((2j+1) t) = exp(sigma t)/t * sum'_{k>=0} (-1)^k Re F(sigma + i k pi/t).

The aliasing error on the left is absolute. It becomes relative when sigma is measured from the saddle point of
exp(sigma t) F(sigma), where the tilted function has its mass at t. The alternating series is accelerated by the
weights of Cohen, Rodriguez Villegas and Zagier (2000), and lengthened until it has settled.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import count, islice
from operator import mul
from typing import Any

from flint import acb, arb

from symruin.errors import PrecisionError
from symruin.numerics import limits
from symruin.numerics.balls import LOG2, Number, ball, log_size, precision, size, widened, working_precision
from symruin.numerics.precision import Undecided
from symruin.numerics.roots import first_failing

Member = Callable[[Any], acb]

_MOST_NODES = 200_000
_FIRST_RUNG = 1.0137  # no round number, which could be a removable singularity of a transform


@dataclass(frozen=True)
class Family:
    """Transforms that share their costly part, such as a root of Lundberg's equation.

    `trace` maps successive nearby points s to that part, and each member maps the part to its own F(s).
    All members are analytic right of `abscissa`.

    An oscillation of the original is invisible to the series until its frequency is reached, so that two short runs
    would agree on a wrong value. `ringing(sigma, t, nats)` must therefore give the highest angular frequency that is
    still above exp(-nats), relatively, at time t.
    """

    abscissa: arb
    ringing: Callable[[arb, arb, float], float]
    trace: Callable[[Iterable[acb]], Iterator[Any]] = iter
    seeks_saddle: bool = True
    most_extra_bits: int = -1
    """How much precision may be added for a transform that cancels; by default that is left to the precision loop."""
    extra_bits: list[int] = field(default_factory=lambda: [0])
    """What was needed last. Families that share the list share the knowledge."""


def invert(family: Family, members: Sequence[Member], t: Number) -> list[arb]:
    """The members' originals at t > 0, aiming at the working precision. The radii include the estimated truncation.

    Where the transform itself cancels, it is evaluated again with more precision, on the same nodes.
    """
    bits = precision()
    limits.INVERSION_DIGITS.check(bits * LOG2 / math.log(10))
    limits.TIME_DIGITS.check(abs(log_size(t)) / math.log(10))
    usual = bits + bits // 2 + 28 + max(0, int(log_size(abs(family.abscissa * t) + 1) / LOG2 + 1))
    results: dict[int, arb] = {}
    pending = list(range(len(members)))
    while pending:
        with working_precision(usual + family.extra_bits[0]):
            try:
                values = _at_this_precision(family, [members[i] for i in pending], arb(t), bits)
            except Undecided:
                values = [arb.nan()] * len(pending)
        results.update(zip(pending, values, strict=True))
        missing = {
            i: bits - 2 - (max(x.rel_accuracy_bits(), -bits) if x.is_finite() else -bits) for i, x in results.items()
        }
        pending = [i for i in pending if missing[i] > 0]
        if not pending or family.extra_bits[0] > family.most_extra_bits:
            break
        lost = max(missing[i] for i in pending)
        family.extra_bits[0] += lost + 32 if lost < bits else family.extra_bits[0] + bits + 32
    return [results[index] for index in range(len(members))]


def _at_this_precision(family: Family, members: Sequence[Member], t: arb, bits: int) -> list[arb]:
    @cache
    def on_axis(rung: int) -> Any:
        return next(family.trace([acb(_ladder(family, t, rung))]))

    lines = defaultdict(list)
    for index, member in enumerate(members):
        if family.most_extra_bits > 0 and ball(member(on_axis(0))).rel_accuracy_bits() < bits + bits // 2:
            raise Undecided
        lines[_saddle(member, on_axis) if family.seeks_saddle else 0].append(index)
    results: dict[int, arb] = {}
    for rung, indices in lines.items():
        with working_precision(precision() + 2 * rung.bit_length() + 4 * (rung > 0)):
            values = _on_line(family, [members[i] for i in indices], t, _ladder(family, t, rung), bits)
        results.update(zip(indices, values, strict=True))
    return [results[index] for index in range(len(members))]


def _ladder(family: Family, t: arb, rung: int) -> arb:
    """Candidate saddle points. They are few, so that members share lines, and missing by one rung costs few digits."""
    return (family.abscissa + (_FIRST_RUNG + 9 * rung * rung) / t).mid()


def _saddle(member: Member, on_axis: Callable[[int], Any]) -> int:
    """The first rung from which sigma t + log |F(sigma)|, convex for a positive original, no longer falls."""

    def falls(rung: int) -> bool:
        if rung > _MOST_NODES:
            raise PrecisionError("the value is zero, or too small for the inversion to reach")
        here, there = member(on_axis(rung)), member(on_axis(rung + 1))
        if not (here.is_finite() and there.is_finite()):
            raise Undecided
        return not (here.contains(0) or there.contains(0)) and log_size(there / here) + 9 * (2 * rung + 1) < 0

    return first_failing(falls)


def _on_line(family: Family, members: Sequence[Member], t: arb, saddle: arb, bits: int) -> list[arb]:
    nats = (bits + 4) * LOG2
    sigma = (saddle + nats / (2 * t)).mid()
    step = arb.pi() / t
    nodes = family.trace(acb(sigma, k * step) for k in count())
    accelerated = math.ceil(0.8 * nats) + 1
    length = accelerated + math.ceil(family.ringing(saddle, t, nats) / float(step)) + math.ceil(0.07 * nats) + 2
    terms: list[list[arb]] = [[] for _ in members]
    results: dict[int, arb] = {}
    factor = (sigma * t).exp() / t
    visited = 0
    while len(results) < len(members):
        if length > _MOST_NODES:
            raise PrecisionError(
                f"the inversion needs more than {_MOST_NODES:,} terms: the function has a kink, a jump or a "
                "sharp oscillation near this point"
            )
        fresh = list(islice(nodes, length - visited))
        for index, member in enumerate(members):
            if index not in results:
                terms[index] += [member(node).real for node in fresh]
                total, error = _alternating_sum(terms[index], accelerated)
                if not total.is_finite() or error <= size(total) * arb(2) ** -bits + 8 * total.rad():
                    results[index] = widened(total, error) * factor
        visited, length = length, length + length // 8 + 2
        accelerated = min(accelerated + (length - visited) // 2, math.ceil(0.7 * precision()))
    return [results[index] for index in range(len(members))]


def _alternating_sum(terms: list[arb], accelerated: int) -> tuple[arb, arb]:
    """a0/2 - a1 + a2 - ..., and the largest change when the last one or two terms are left out."""
    weights = _weights(accelerated, precision())
    head = len(terms) - accelerated - 2
    direct = sum(terms[0:head:2], -terms[0] / 2) - sum(terms[1:head:2])
    estimates = []
    for start in range(head, head + 3):
        sign = -1 if start % 2 else 1
        estimates.append(direct + sign * sum(map(mul, weights, terms[start:])))
        direct += sign * terms[start]
    return estimates[-1], max(size((estimate - estimates[-1]).mid()) for estimate in estimates[:-1])


@lru_cache(maxsize=8)
def _weights(n: int, bits: int) -> list[arb]:
    """The signed weights of Algorithm 1 of Cohen, Rodriguez Villegas and Zagier (2000), from exact integers."""
    coefficients = [1]
    for k in range(n):
        coefficients.append(coefficients[-1] * 2 * (n + k) * (n - k) // ((2 * k + 1) * (k + 1)))
    total = remaining = sum(coefficients)
    weights = []
    with working_precision(bits):
        for k in range(n):
            remaining -= coefficients[k]
            weights.append((-1) ** k * arb(remaining) / total)
    return weights
