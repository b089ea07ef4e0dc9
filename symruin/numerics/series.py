"""Infinite sums, with a tail that is controlled by the working precision."""

from collections.abc import Callable

from flint import arb

from symruin.errors import PrecisionError
from symruin.numerics.balls import LOG2, Number, epsilon, log_size, precision, size, widened
from symruin.numerics.precision import Undecided

Term = Callable[[int], Number]

_BLOCK = 6
_FAR_PEAK = 600
_MOST_TERMS = 300_000


class SlowSeries(PrecisionError):
    """The terms do not fall fast enough to be summed one by one."""


def infinite_sum(term: Term, start: int, *, smooth: bool = False) -> Number:
    """The sum of term(n) over n >= start.

    Terms are added until they fall geometrically and the tail that this implies is below the working precision; small
    terms that still rise never end the sum. If the terms are a `smooth` positive function of n with one far peak,
    only its neighbourhood is visited, and only every h-th term: for a peak of width w, Poisson's summation formula
    puts the error of that near exp(-2 pi^2 w^2 / h^2), so the cost does not grow with the peak's place.
    """
    if smooth and _rises(term, start + _FAR_PEAK):
        total = _around_peak(term, start)
        if total is not None:
            return total
    return _one_way(term, start, 1)


def _one_way(term: Term, start: int, stride: int, stop: int | None = None) -> Number:
    total, mass, last = arb(0), arb(0), None
    for count in range(0, _MOST_TERMS, _BLOCK):
        indices = [start + stride * (count + i) for i in range(_BLOCK)]
        values = [term(n) for n in indices if stop is None or n >= stop]
        block = sum(map(size, values), arb(0)).upper()
        total, mass = sum(values, total), mass + block
        if not total.is_finite() or len(values) < _BLOCK:
            return total
        if block.is_zero() and (count > 2_000 or not mass.is_zero()):
            return total
        if last is not None and block < last:
            tail = 2 * block * block / (last - block)
            if tail < mass * epsilon():
                return widened(total, tail)
        last = block
    raise SlowSeries(f"a series has not converged after {_MOST_TERMS:,} terms")


def _rises(term: Term, n: int) -> bool:
    here, there = arb(term(n)), arb(term(n + 1))
    if not (here.is_finite() and there.is_finite()):
        raise Undecided
    return bool(there.mid() > here.mid())


def _around_peak(term: Term, start: int) -> Number | None:
    low = start + _FAR_PEAK
    high = 2 * abs(low)
    while _rises(term, high):
        low, high = high, 2 * high
        if high.bit_length() > precision() - 20:
            raise Undecided
    while (high - low) ** 2 > abs(low) // 100 + 1:
        middle = (low + high) // 2
        low, high = (middle, high) if _rises(term, middle) else (low, middle)
    reach = max(1, int(abs(low) ** 0.5) // 8)
    curvature = -log_size(term(low - reach) * term(low + reach) / term(low) ** 2)
    if not curvature > 0:
        return None
    stride = max(1, int(3.5 * reach / (curvature * precision() * LOG2) ** 0.5))
    if stride > 1 and size(term(start)) > size(term(low)) * epsilon():
        return None
    return stride * (_one_way(term, low, stride) + _one_way(term, low - stride, -stride, start))
