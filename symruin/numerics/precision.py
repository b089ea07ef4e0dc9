"""The one precision loop: raise the working precision until the digits are established, or give up."""

from collections.abc import Callable, Sequence
from contextvars import ContextVar

from flint import acb, arb

from symruin.errors import PrecisionError
from symruin.numerics.balls import Number, ball, is_infinite, widened, working_precision

GUARD = 6
"""Bits established beyond those asked for, so that the last digit is rounded from a true value."""

on_progress: ContextVar[Callable[[int], None]] = ContextVar("on_progress", default=lambda finished: None)


class Undecided(Exception):
    """The working precision is too low to decide a comparison; the loop tries again with more."""


def refine(compute: Callable[[list[int]], Sequence[Number]], count: int, bits: int, *, certified: bool) -> list[arb]:
    """`count` real values, each with a relative error under 2^-bits.

    `compute(indices)` returns those values as balls, at the working precision. If it is `certified`, the balls hold
    the truth and their radii decide. Otherwise it must derive every truncation parameter from the working precision,
    and a value stands only once two successive runs agree on it.
    """
    wanted = bits + GUARD
    level = wanted + (24 if certified else 3)
    cap = 16 * wanted + 100_000 if certified else 4 * wanted + 2_500
    done: dict[int, arb] = {}
    previous: dict[int, Number] = {}
    pending = list(range(count))
    while pending:
        steps, failed = [], []
        with working_precision(level):
            try:
                values = [_real_part(x) for x in compute(pending)]
            except Undecided:
                values = [arb.nan()] * len(pending)
            for index, value in zip(pending, values, strict=True):
                accuracy = _accuracy(value)
                if not certified and accuracy >= wanted:
                    if index not in previous:
                        previous[index] = value
                        failed.append((index, value))
                        steps.append(8 + level // 32)
                        continue
                    earlier, previous[index] = previous[index], value
                    accuracy = _accuracy(value if value == earlier else widened(value, abs(value - earlier.mid())))
                if accuracy >= wanted:
                    done[index] = value
                else:
                    failed.append((index, value))
                    steps.append(wanted - accuracy + 24 + level // 8 if accuracy > 0 else level)
        on_progress.get()(len(pending) - len(failed))
        if failed and level >= cap:
            raise PrecisionError(_failure(failed[0][1], bits, level))
        pending = [index for index, _ in failed]
        level = min(level + max(steps, default=0), cap)
    return [done[index] for index in range(count)]


def sign(compute: Callable[[], Number]) -> int:
    """The sign of a real number that `compute` encloses. It must be exactly zero where it is zero."""
    (value,) = refine(lambda _: [compute()], 1, 2, certified=True)
    return 0 if value.is_zero() else 1 if value > 0 else -1


def _real_part(x: Number) -> arb:
    if not isinstance(x, acb):
        return ball(x)
    if x.is_finite() and not x.imag.contains(0) and x.imag.abs_lower() > x.real.abs_upper() * 2.0**-20:
        raise PrecisionError(f"the value {x.str(8, radius=False)} is not real")
    return widened(x.real, x.imag) if not x.imag.is_zero() else x.real


def _accuracy(x: arb) -> int:
    if is_infinite(x):
        return 2**62
    return int(x.rel_accuracy_bits()) if x.is_finite() else 0


def _failure(value: arb, bits: int, level: int) -> str:
    start = f"could not establish {round(bits * 0.30103)} digits, working with up to {round(level * 0.30103)}"
    if not value.is_finite():
        return f"{start}: the value stayed indeterminate; the formula may be singular at this point"
    if value.contains(0):
        return (
            f"{start}: the value cannot be told from zero; its size is under {value.abs_upper().str(2, radius=False)}"
        )
    return f"{start}: runs at different settings do not agree closely enough"
