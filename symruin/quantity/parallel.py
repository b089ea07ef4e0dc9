"""Sharing a table's rows among the workers of an executor."""

from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor

import sympy as sp

from symruin.errors import ParameterError
from symruin.numerics.balls import bits_for, to_decimal
from symruin.numerics.exact import shown
from symruin.numerics.precision import on_progress
from symruin.quantity.request import Request
from symruin.quantity.route import Point

_CHUNKS = 32


def decimal_values(request: Request, rows: Sequence[Point], digits: int, executor: Executor | None) -> list[sp.Expr]:
    """The values at `rows`. A chunk keeps together rows that differ only in the first symbol, as those share most."""
    if executor is None:
        return _values(request, rows, digits)
    if not hasattr(executor, "submit"):
        raise ParameterError(f"executor must be a concurrent.futures executor, not {shown(executor)}")
    alike = defaultdict(list)
    for index, row in enumerate(rows):
        alike[row[1:]].append(index)
    order = [index for indices in alike.values() for index in indices]
    size = max(-(-len(rows) // _CHUNKS), min(len(rows) // len(alike), -(-len(rows) // 4)))
    chunks = [order[start : start + size] for start in range(0, len(order), size)]
    futures = [executor.submit(_values, request, [rows[i] for i in chunk], digits) for chunk in chunks]
    results: dict[int, sp.Expr] = {}
    try:
        for chunk, future in zip(chunks, futures, strict=True):
            results.update(zip(chunk, future.result(), strict=True))
            on_progress.get()(len(chunk))
    finally:
        for future in futures:
            future.cancel()
    return [results[index] for index in range(len(rows))]


def _values(request: Request, rows: Sequence[Point], digits: int) -> list[sp.Expr]:
    return [to_decimal(value, digits) for value in request.values(rows, bits_for(digits))]
