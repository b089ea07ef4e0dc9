"""A Python function as a parameter."""

import pickle
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from operator import getitem
from typing import Any, Self

import sympy as sp

from symruin.errors import ParameterError
from symruin.quantity.parametric import Parametric, substituted, symbols_in


class UserFunction(Parametric):
    """`function`, with its results put through `check(result, name)`.

    Its symbols are those seen in its results at `samples`. Values given to them are put into every result.
    """

    function: Callable[[Any], Any]
    name: str
    check: Callable[[Any, str], Any]
    symbols: tuple[sp.Symbol, ...] | None
    history: tuple[tuple[tuple[sp.Symbol, sp.Expr], ...], ...]

    def __init__(self, function: Any, name: str, check: Any, symbols: Any = None, history: Any = ()) -> None:
        self._define(function=function, name=name, check=check, symbols=symbols, history=history)

    def sampled(self, samples: Iterable[Any]) -> "UserFunction":
        found = {symbol for x in samples for symbol in symbols_in(self(x))}
        return UserFunction(self.function, self.name, self.check, tuple(sorted(found, key=str)))

    def __call__(self, argument: Any) -> Any:
        if argument not in self._results:
            name = f"{self.name}({argument})"
            try:
                result = self.check(self.function(argument), name)
            except (LookupError, ZeroDivisionError) as error:
                raise ParameterError(f"{name} has no value: it raises {type(error).__name__}: {error}") from error
            for values in self.history:
                result = self.check(substituted(result, dict(values)), name)
            if self.symbols is not None and (late := set(symbols_in(result)) - self._free_symbols):
                raise ParameterError(
                    f"{name} holds the symbol {min(map(str, late))}, which the first values of {self.name} do not; "
                    "give it a number"
                )
            self._results[argument] = result
        return self._results[argument]

    @cached_property
    def _results(self) -> dict[Any, Any]:
        return {}

    @cached_property
    def _free_symbols(self) -> frozenset[sp.Symbol]:
        return frozenset(self.symbols or ())

    def _substituted(self, values: Mapping[sp.Symbol, sp.Expr]) -> Self:
        own = {symbol: value for symbol, value in values.items() if symbol in self._free_symbols}
        if not own:
            return self
        left = {new for symbol in self._free_symbols for new in own.get(symbol, symbol).free_symbols}
        history = (*self.history, tuple(own.items()))
        return type(self)(self.function, self.name, self.check, tuple(sorted(left, key=str)), history)

    def tabulated(self, arguments: Iterable[Any]) -> "UserFunction":
        """The same function in a form that pickles, as a lambda does not: its values up to the first that fails."""
        with suppress(pickle.PicklingError, AttributeError, TypeError):
            pickle.dumps(self.function)
            return self
        table = {}
        with suppress(ArithmeticError, LookupError, ValueError):
            for argument in arguments:
                table[argument] = self(argument)
        return UserFunction(partial(getitem, table), self.name, self.check, self.symbols)

    def __repr__(self) -> str:
        return f"<function {getattr(self.function, '__name__', type(self.function).__name__).strip('<>')}>"
