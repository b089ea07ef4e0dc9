"""Roots of real functions."""

from collections.abc import Callable

from flint import arb

from symruin.errors import PrecisionError
from symruin.numerics.balls import epsilon, precision, size


def increasing_root(f: Callable[[arb], tuple[arb, arb]], lower: arb, upper: arb) -> arb:
    """A ball round the one root in (lower, upper) of a function that is negative before it and positive after.

    `f` returns the value and the derivative. Newton's steps are kept inside the bracket by bisection, on a logarithmic
    scale where the bracket spans many orders of magnitude. The ball is proved by the signs at its two ends.
    """
    low, high = lower.lower(), upper.upper()
    x, last_step = _between(low, high), size(high - low)
    for _ in range(200 + 4 * precision()):
        value, slope = f(x)
        if not value.is_finite():
            return arb.nan()
        if value.contains(0):
            return _enclosure(f, x, size(value / slope.mid()) + size(x * epsilon()), low, high)
        low, high = (x, high) if value < 0 else (low, x)
        step = (value / slope).mid()
        if size(step) <= size(x * epsilon()) * 4 or size(high - low) <= size(x * epsilon()) * 4:
            return _enclosure(f, x, size(x * epsilon()) * 4, low, high)
        newton = (x - step).mid()
        following = newton if low < newton < high and size(step) <= last_step / 2 else _between(low, high)
        x, last_step = following, size(following - x)
    raise PrecisionError("a root search did not converge")


def _between(low: arb, high: arb) -> arb:
    if low.is_zero() or high.is_zero():
        return ((low + high) / 16).mid()
    if low * high > 0 and not 0.25 < low / high < 4:
        return (low.sgn() * (low * high).sqrt()).mid()
    return ((low + high) / 2).mid()


def _enclosure(f: Callable[[arb], tuple[arb, arb]], x: arb, radius: arb, low: arb, high: arb) -> arb:
    for _ in range(8):
        radius = size(4 * radius)
        left, right = (x - radius).lower(), (x + radius).upper()
        if not radius.is_finite():
            break
        if (left <= low or f(left)[0] < 0) and (right >= high or f(right)[0] > 0):
            return max(left, low).union(min(right, high))
    return low.union(high)
