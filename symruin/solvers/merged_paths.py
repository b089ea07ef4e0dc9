"""Lappo's recursion on balls, with the paths merged that share their count, total and state.

Let f(y) be the probability of no ruin by time y, with k claims that end in a given total and state. From the time v
at which the income reaches that total, f' = -rate(k + 1) f + rate(k) (the weighted f of the nodes before), f(v) = 0.
So f is a combination of the functions y^d exp(-r y) / d!, one for each of the first k + 1 rates: r is the rate, and
d counts its earlier occurrences. A row holds the coefficients.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache
from itertools import pairwise
from operator import mul
from typing import Any

import sympy as sp
from flint import arb, arb_mat, arb_poly

from symruin.numerics.balls import LOG2, Number, ball, log_size, precision, widened, working_precision
from symruin.numerics.compiler import number, real
from symruin.numerics.power_series import Series, padded

Node = tuple[int, Hashable]
Layer = Mapping[Node, Sequence[tuple[Node, sp.Expr]]]

_DENSE = 8


def occupation(
    layers: Sequence[Layer],
    rates: Sequence[sp.Expr],
    crossing: Callable[[int], Number],
    horizons: Sequence[tuple[sp.Expr, int]],
    weight: Callable[[int, Node, int], sp.Expr] | None = None,
) -> list[arb]:
    """For each (time, level), the sum of f over the nodes up to that level, each times weight(k, node, level).

    Without weights that is the probability of survival. `rates` has one entry for each layer.
    """
    totals = sorted({total for layer in layers[1:] for total, _ in layer})
    bits = precision()
    coarse = {total: crossing(total) for total in totals}
    with working_precision(bits + _expected_loss(rates)):
        # The recursion cancels, so it gets exact times. Moving one matters only if a claim falls in between.
        times = {total: ball(v.mid() if isinstance(v, arb) else v) for total, v in coarse.items()}
        moved = sum((v.rad() for v in coarse.values() if isinstance(v, arb)), arb(0))
        values = _sweep(layers, rates, times, horizons, weight)
        fastest = max(real(rate).upper() for rate in rates)
        return [widened(value, 2 * moved * fastest * (fastest if weight else 1)) for value in values]


def _sweep(
    layers: Sequence[Layer],
    rates: Sequence[sp.Expr],
    times: Mapping[int, arb],
    horizons: Sequence[tuple[sp.Expr, int]],
    weight: Callable[[int, Node, int], sp.Expr] | None,
) -> list[arb]:
    basis, chance = _Basis(rates), cache(lambda p: ball(number(p)))
    at_crossing = cache(lambda total: basis.at(times[total], min(total, len(rates) - 1) + 1))
    at_horizon = [basis.at(real(time), len(rates)) for time, _ in horizons]
    results = [arb(0)] * len(horizons)
    rows: dict[Node, Series] = {(0, ()): [arb(1)]}
    for k, layer in enumerate(layers):
        if k:
            integrate, first = basis.integrator(k), basis.first[k]
            rows = _mixed(rows, layer, chance, k)
            for (total, _), row in rows.items():
                values = at_crossing(total)
                row[:] = integrate(row)
                row[first] = -sum(map(mul, row, values)) / values[first]
        for i, (_, level) in enumerate(horizons):
            chosen = [node for node in rows if node[0] <= level]
            if chosen:
                weights = [chance(weight(k, node, level)) for node in chosen] if weight else None
                results[i] += sum(map(mul, _summed([rows[node] for node in chosen], weights), at_horizon[i]))
    return results


def _summed(rows: Sequence[Series], weights: Series | None) -> Series:
    return [sum(map(mul, column, weights) if weights else column) for column in zip(*rows, strict=True)]


def _mixed(
    rows: Mapping[Node, Series], layer: Layer, chance: Callable[[sp.Expr], arb], width: int
) -> dict[Any, Series]:
    """For each node of the layer, the weighted sum of the rows that lead to it."""
    edges = sum(map(len, layer.values()))
    if edges > _DENSE * len(layer) and _DENSE * edges > len(layer) * len(rows):
        place = {node: i for i, node in enumerate(rows)}
        matrix = arb_mat(len(layer), len(rows))
        for i, sources in enumerate(layer.values()):
            for node, p in sources:
                matrix[i, place[node]] = chance(p)
        return dict(zip(layer, (matrix * arb_mat(list(rows.values()))).tolist(), strict=True))
    vectors = {node: arb_poly(row) for node, row in rows.items()}
    mixed = {}
    for node, ((source, p), *others) in layer.items():
        coefficients = sum((vectors[other] * chance(q) for other, q in others), vectors[source] * chance(p)).coeffs()
        mixed[node] = coefficients if len(coefficients) == width else padded(coefficients, width)
    return mixed


class _Basis:
    """Function j is y^d exp(-r y) / d!, where r is rate j and d counts its earlier occurrences."""

    def __init__(self, rates: Sequence[sp.Expr]) -> None:
        self._rates = rates
        self._places: dict[sp.Expr, list[int]] = {}
        for j, rate in enumerate(rates):
            self._places.setdefault(rate, []).append(j)
        self.first = [self._places[rate][0] for rate in rates]
        self._numbers = [number(rate) for rate in rates]

    def at(self, y: arb, length: int) -> Series:
        values = [arb(0)] * length
        for places in self._places.values():
            if places[0] < length:
                value = (-y * self._numbers[places[0]]).exp()
                for d, j in enumerate(j for j in places if j < length):
                    values[j], value = value, value * y / (d + 1)
        return values

    def integrator(self, k: int) -> Callable[[Series], Series]:
        """From the row of g to that of a solution of f' + rate[k] f = rate[k - 1] g, counting rates from 0."""
        rate, inflow = self._numbers[k], ball(self._numbers[k - 1])
        own = [j for j in self._places[self._rates[k]] if j <= k]
        inverses = [arb(0) if self.first[j] == own[0] else ball(1 / (rate - self._numbers[j])) for j in range(k)]
        scales = [inflow * x for x in inverses]
        chains = [[j for j in places if j < k] for places in self._places.values() if places[0] != own[0]]
        links = [link for chain in chains for link in reversed(list(pairwise(chain)))]

        def integrate(row: Series) -> Series:
            result = [*map(mul, row, scales), arb(0)]
            for j, higher in links:
                result[j] -= result[higher] * inverses[j]
            for j, higher in pairwise(own):
                result[higher] = inflow * row[j]
            return result

        return integrate


def _expected_loss(rates: Sequence[sp.Expr]) -> int:
    """About how many bits cancel: those of the largest product of rates over their gaps. A guess costs only time."""
    counts = Counter(rates)
    values = {rate: number(rate) for rate in counts}
    logs = {rate: log_size(value) for rate, value in values.items()}
    worst = 0.0
    for rate in list(counts)[:: max(1, len(counts) // 8)]:
        gaps = ((other, log_size(values[other] - values[rate])) for other in counts if other != rate)
        worst = max(worst, sum(counts[other] * max(0.0, logs[other] - gap) for other, gap in gaps if gap > -math.inf))
    return int(worst / LOG2) + len(rates)
