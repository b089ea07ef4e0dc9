"""Slowly falling series, by Gregory's formula: a sum is an integral plus differences at its start."""

from collections.abc import Callable
from itertools import pairwise

from symruin.numerics import power_series
from symruin.numerics.balls import Number, ball, precision, working_precision


def smooth_sum(term: Callable[[int], Number], integral: Callable[[int], Number], roughness: int) -> Number:
    """The sum of term(j) over j >= 0, given the `integral` of the term from a point on.

    Around every j, the term must be analytic and of one size within a distance of j / `roughness`. The place where
    the integral takes over, and the order of the differences, both grow with the precision.
    """
    start, order = 4 * precision() * roughness, precision() // 2
    with working_precision(precision() + order + 16):
        logarithm = power_series.log([1, 1], order + 2)
        weights = power_series.divide([1], logarithm[1:], order + 1)[1:]
        total = sum(ball(term(j)) for j in range(start)) + integral(start)
        differences = [ball(term(start + j)) for j in range(order)]
        for weight in weights:
            total += weight * differences[0]
            differences = [after - before for before, after in pairwise(differences)]
    return total
