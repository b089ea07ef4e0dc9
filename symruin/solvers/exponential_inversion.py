"""The law of the time of ruin for exponential claims, by inverting its transform."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial

import sympy as sp
from flint import acb, arb

from symruin.numerics.compiler import number, real, sign_of
from symruin.numerics.inversion import Family, invert
from symruin.numerics.taylor import Taylor
from symruin.quantity.route import Point
from symruin.solvers.exponential_ladder import Ladder

_MOST_FREQUENCIES = 400

Shared = tuple[acb, acb, acb]
"""delta, the transform at u = 0, and the rate at which it decays in u."""


class KinksRemain(Exception):
    """The waits' atoms or corners still show at this horizon and precision."""


def ruin_time_law(ladder: Ladder, kind: str, points: Sequence[Point]) -> list[arb]:
    """The "density", "cdf" or "sf" of the time of ruin at each (u, t). One set of nodes serves every u.

    A first wait with atoms or corners is split into delayed pieces, each inverted at its own time.
    """
    pieces: dict[sp.Expr, Taylor | None] = {sp.S.Zero: None}
    if ladder.arrivals.delay and set(ladder.arrivals.delay._pieces()) != {0}:
        pieces = dict(ladder.arrivals.delay._pieces())
    if kind == "sf" and (ladder.drift >= 0 or None not in pieces.values()):
        return [1 - value for value in ruin_time_law(ladder, "cdf", points)]
    atoms = ladder.arrivals.delay._atoms() if ladder.arrivals.delay else {}
    by_time = defaultdict(list)
    for index, (_, t) in enumerate(points):
        by_time[t].append(index)
    results = [arb(0)] * len(points)
    for t, indices in by_time.items():
        us = [real(points[i][0]) for i in indices]
        for delay, piece in pieces.items():
            if sign_of(t - delay) > 0:
                family = _family(ladder, kind, delay, piece)
                values = invert(family, [partial(_MEMBERS[kind], u) for u in us], real(t - delay))
            elif t == delay and kind == "cdf" and t in atoms:
                values = [number(atoms[t]) * (-real(ladder.beta) * (u + real(ladder.c * t))).exp() for u in us]
            else:
                continue
            for index, value in zip(indices, values, strict=True):
                results[index] += value
    return results


def _family(ladder: Ladder, kind: str, delay: sp.Expr, piece: Taylor | None) -> Family:
    """Densities and survival probabilities decay exponentially, so their line moves left, to the branch point."""
    shifts = kind != "cdf" and (piece is None or ladder.drift > 0)
    floor, abscissa = ladder.floor if shifts else (arb(0), arb(0))

    def trace(deltas: Iterable[acb]) -> Iterator[Shared]:
        c, lag = real(ladder.c), real(delay)
        for delta, x, g in ladder.trace(floor, deltas):
            start = ladder.start(x, g) if piece is None else piece(x, 1)[0] * (lag * (delta - x)).exp()
            yield delta, start, (delta - x) / c

    def ringing(sigma: arb, t: arb, nats: float) -> float:
        _, x, _ = next(ladder.trace(floor, [acb(sigma)]))
        if ladder.arrivals.kinked and not _kinks_have_faded(ladder, x.real.mid(), t, nats):
            raise KinksRemain
        return ladder.arrivals.waits._ringing(x.real.mid(), t, nats)

    return Family(abscissa, ringing, trace)


def _kinks_have_faded(ladder: Ladder, x: arb, t: arb, nats: float) -> bool:
    """The frequency w is damped by at least exp(-beta c t (C(x) - Re C(x + iw))), for the transform C without atoms."""
    waits = ladder.arrivals.waits

    def continuous(s: acb) -> acb:
        return waits._taylor(s, 1)[0] - sum(real(p) * (-s * real(d)).exp() for d, p in waits._atoms().items())

    mass, frequency = continuous(acb(x)).real, arb.pi() / real(max(waits._pieces()))
    needed = 1.1 * nats / (real(ladder.flow) * t)
    for _ in range(_MOST_FREQUENCIES):
        value = continuous(acb(x, frequency))
        if not mass - abs(value) > needed:
            return False
        if abs(value) < mass / 50:
            return True
        frequency *= 1.25
    return False


def _density(u: arb, shared: Shared) -> acb:
    _, start, decay = shared
    return start * (u * decay).exp()


def _cdf(u: arb, shared: Shared) -> acb:
    return _density(u, shared) / shared[0]


def _sf(u: arb, shared: Shared) -> acb:
    return (1 - _density(u, shared)) / shared[0]


_MEMBERS = {"density": _density, "cdf": _cdf, "sf": _sf}
