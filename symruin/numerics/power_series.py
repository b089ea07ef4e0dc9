"""Truncated power series as lists of balls, lowest power first."""

from collections.abc import Sequence
from contextlib import AbstractContextManager

from flint import arb, arb_poly, arb_series

from symruin.numerics import limits
from symruin.numerics.balls import Number, precision, working_precision

Series = list[arb]


def padded(coefficients: Sequence[Number], length: int) -> Series:
    return [*map(arb, coefficients[:length]), *[arb(0)] * (length - len(coefficients))]


def multiply(a: Sequence[Number], b: Sequence[Number], length: int) -> Series:
    return padded((arb_poly(list(a[:length])) * arb_poly(list(b[:length]))).truncate(length).coeffs(), length)


def divide(a: Sequence[Number], b: Sequence[Number], length: int) -> Series:
    if arb(b[0]).contains(0):
        return [arb.nan()] * length
    with _length(length):
        return padded((_series(a, length) / _series(b, length)).coeffs(), length)


def power(a: Sequence[Number], n: int, length: int) -> Series:
    """a^n by repeated squaring, which loses nothing when the coefficients are positive."""
    result, square = arb_poly([1]), arb_poly(list(a[:length]))
    while n:
        if n & 1:
            result = (result * square).truncate(length)
        n >>= 1
        if n:
            square = (square * square).truncate(length)
    return padded(result.coeffs(), length)


def exp(a: Sequence[Number], length: int) -> Series:
    with _length(length):
        return padded(_series(a, length).exp().coeffs(), length)


def log(a: Sequence[Number], length: int) -> Series:
    with _length(length):
        return padded(_series(a, length).log().coeffs(), length)


def compose(outer: Sequence[Number], inner: Sequence[Number], length: int) -> Series:
    """outer(inner(w)), where `inner` has no constant term."""
    if all(arb(x).is_zero() for x in inner[1:length]):
        return padded(outer[:1], length)
    with _length(length):
        return padded(_series(outer, length)(_series([0, *inner[1:]], length)).coeffs(), length)


def revert(a: Sequence[Number], length: int) -> Series:
    """The inverse function's series, where `a` has no constant term."""
    if length < 2:
        return padded([], length)
    if arb(a[1]).contains(0):
        return [arb.nan()] * length
    with _length(length):
        return padded(_series([0, *a[1:]], length).reversion().coeffs(), length)


def rescale(a: Sequence[Number], factor: Number) -> list[Number]:
    """a(factor * w)."""
    result, scale = [], factor**0
    for coefficient in a:
        result.append(coefficient * scale)
        scale *= factor
    return result


def _series(a: Sequence[Number], length: int) -> arb_series:
    return arb_series(list(a[:length]), prec=length)


def _length(length: int) -> AbstractContextManager[None]:
    limits.SERIES_LENGTH.check(length)
    return working_precision(precision(), length)
