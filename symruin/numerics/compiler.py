"""From a sympy expression to a numeric function that is right at any precision.

`sympy.lambdify` prints Python source, where 1/3 is a float and a symbol's name is code. Here the expression tree
becomes nested closures instead. Rationals stay exact as long as that is cheap and everything else is an Arb ball, so
cancellation shows in the radius and the precision loop can answer it. mpmath supplies what Arb lacks.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from operator import add, mul
from typing import Any

import sympy as sp
from flint import acb, acb_poly, arb, arb_mat, fmpq, fmpq_poly

from symruin.errors import UndefinedQuantityError, UnsupportedModelError
from symruin.numerics import functions, limits
from symruin.numerics.balls import Number, ball, is_infinite, precision, rational, working_precision
from symruin.numerics.exact import exact, shown
from symruin.numerics.hypergeometric import hyper
from symruin.numerics.matrix_function import simple_roots
from symruin.numerics.precision import Undecided, refine
from symruin.numerics.quadrature import integral
from symruin.numerics.series import SlowSeries, infinite_sum
from symruin.numerics.symbolic import Computed, Held, Named

Scope = dict[int, Number]
Code = Callable[[Scope], Any]

_ROUGH = (sp.floor, sp.ceiling, sp.Mod, sp.Piecewise, sp.Abs, sp.Min, sp.Max, sp.sin, sp.cos, sp.Sum, sp.KroneckerDelta)


class Compiled:
    """`expr` as a function of `arguments`, on balls, at the working precision.

    `certified` says whether the ball is proved to hold the value, or rests on an estimated tail or quadrature error.
    """

    def __init__(self, expr: sp.Basic, arguments: Sequence[sp.Symbol] = ()) -> None:
        self.certified = True
        self._slots = {symbol: i for i, symbol in enumerate(arguments)}
        self._parts: dict[Named, Code] = {}
        self._code = self._compile(expr)

    def __call__(self, *values: Number) -> Any:
        return self._code(dict(enumerate(values)))

    def _slot(self, symbol: sp.Expr) -> int:
        return self._slots.setdefault(symbol, len(self._slots))

    def _compile(self, node: sp.Basic) -> Code:
        if isinstance(node, Named):
            if node not in self._parts:
                self._parts[node] = _once(self._slot(node), self._compile(node.body))
            return self._parts[node]
        if node in self._slots:
            slot = self._slots[node]
            return lambda scope: scope[slot]
        if node.is_Rational or node.is_Float:
            value = rational(exact(node, "a number"))
            return lambda scope: value
        if node in functions.CONSTANTS:
            constant = functions.CONSTANTS[node]
            return lambda scope: constant()
        for kind, handler in _HANDLERS:
            if isinstance(node, kind):
                return handler(self, node)
        raise UnsupportedModelError(f"{shown(node)} cannot be evaluated numerically")

    def _all(self, nodes: Sequence[sp.Basic]) -> list[Code]:
        return [self._compile(node) for node in nodes]

    def _add(self, node: sp.Add) -> Code:
        terms = self._all(node.args)
        return lambda scope: reduce(add, [term(scope) for term in terms])

    def _mul(self, node: sp.Mul) -> Code:
        factors = self._all(node.args)
        return lambda scope: reduce(mul, [factor(scope) for factor in factors])

    def _pow(self, node: sp.Pow) -> Code:
        if node.exp == -1 and isinstance(node.base, sp.gamma | sp.factorial):
            argument = self._compile(node.base.args[0] + int(isinstance(node.base, sp.factorial)))
            return lambda scope: functions.reciprocal_gamma(argument(scope))
        base, exponent = self._all(node.args)
        return lambda scope: functions.power(base(scope), exponent(scope))

    def _function(self, node: sp.Function) -> Code:
        function = functions.ON_BALLS.get(node.func)
        if function is None:
            function, self.certified = functions.through_mpmath(node.func), False
        arguments = self._all(node.args)
        return lambda scope: function(*[argument(scope) for argument in arguments])

    def _hyper(self, node: sp.hyper) -> Code:
        self.certified = self.certified and len(node.bq) == 1 and len(node.ap) in (0, 2)
        upper, lower, z = self._all(node.ap), self._all(node.bq), self._compile(node.argument)
        return lambda scope: hyper([a(scope) for a in upper], [b(scope) for b in lower], z(scope))

    def _piecewise(self, node: sp.Piecewise) -> Code:
        cases = [(self._compile(value), self._compile(condition)) for value, condition in node.args]

        def code(scope: Scope) -> Number:
            for value, condition in cases:
                if condition(scope):
                    return value(scope)
            raise UndefinedQuantityError(f"no case applies at this point in {shown(node)}")

        return code

    def _relation(self, node: sp.Rel) -> Code:
        left, right = self._all(node.args)
        return lambda scope: functions.compare(node.rel_op, left(scope), right(scope))

    def _logic(self, node: sp.Basic) -> Code:
        if not node.args:
            return lambda scope: bool(node)
        if isinstance(node, sp.ITE):
            return self._compile(node.to_nnf())
        operands = self._all(node.args)
        join: Callable[..., bool] = {sp.And: all, sp.Or: any, sp.Not: lambda x: not any(x)}[node.func]
        return lambda scope: join(operand(scope) for operand in operands)

    def _bound(self, node: sp.Sum | sp.Product | sp.Integral) -> tuple[sp.Expr, Callable[..., Number], Code, Code]:
        """The outermost variable of a sum or integral: its body, as an expression and as code, and its two ends."""
        *inner, outer = node.limits
        if len(outer) != 3:
            raise UnsupportedModelError(f"{shown(node)} has no limits, so it has no value")
        expr = node.func(node.function, *inner) if inner else node.function
        lower, upper = self._all(outer[1:])
        return expr, self._with(outer[0], expr), lower, upper

    def _with(self, variable: sp.Symbol, expr: sp.Expr) -> Callable[[Scope, Number], Number]:
        slot = self._slot(variable)
        body = self._compile(expr)
        return lambda scope, value: body({**scope, slot: value})

    def _prepared(self, loop: sp.Expr) -> Callable[[Scope], None]:
        """Evaluates the named parts that do not change within a loop, so that the loop does not repeat them."""
        parts = [self._parts[part] for part in loop.function.atoms(Named) if part.free_symbols <= loop.free_symbols]

        def prepare(scope: Scope) -> None:
            for part in parts:
                part(scope)

        return prepare

    def _sum(self, node: sp.Sum | sp.Product) -> Code:
        expr, body, lower, upper = self._bound(node)
        prepare = self._prepared(node)
        index, _, end = node.limits[-1]
        if end is sp.oo and isinstance(node, sp.Sum):
            return self._series(expr, index, body, lower, prepare)
        operation, neutral = (add, fmpq(0)) if isinstance(node, sp.Sum) else (mul, fmpq(1))

        def code(scope: Scope) -> Number:
            prepare(scope)
            indices = range(functions.to_integer(lower(scope)), functions.to_integer(upper(scope)) + 1)
            limits.SUM_TERMS.check(indices.stop - indices.start)
            total = neutral if len(indices) <= 200 else arb(neutral)
            return reduce(operation, (body(scope, fmpq(n)) for n in indices), total)

        return code

    def _series(
        self, expr: sp.Expr, index: sp.Symbol, body: Callable[..., Number], lower: Code, prepare: Callable[..., None]
    ) -> Code:
        self.certified = False
        smooth = not expr.is_Add and not any(node.has(index) for node in expr.atoms(*_ROUGH))
        bases = self._all([p.base for p in expr.atoms(sp.Pow) if p.exp.has(index) and not p.base.has(index)] * smooth)

        def code(scope: Scope) -> Number:
            prepare(scope)
            start = functions.to_integer(lower(scope))
            positive = smooth and all(not isinstance(b, acb) and b > 0 for b in (base(scope) for base in bases))
            positive = positive and not isinstance(body(scope, fmpq(start + 1)), acb)
            try:
                return infinite_sum(lambda n: body(scope, fmpq(n)), start, smooth=positive)
            except SlowSeries:
                closed = _as_hypergeometric(expr, index, start)
                if closed is None:
                    raise
                return self._compile(closed)(scope)

        return code

    def _integral(self, node: sp.Integral) -> Code:
        self.certified = False
        if node.function.is_Add:  # a narrow peak is found more surely without a background
            return self._add(sp.Add(*(sp.Integral(term, *node.limits) for term in node.function.args), evaluate=False))
        _, body, lower, upper = self._bound(node)
        prepare = self._prepared(node)

        def code(scope: Scope) -> Number:
            prepare(scope)
            return integral(lambda x: body(scope, x), ball(lower(scope)), ball(upper(scope)))

        return code

    def _root_sum(self, node: sp.RootSum) -> Code:
        coefficients = self._all(node.poly.all_coeffs()[::-1])
        body = self._with(node.fun.variables[0], node.fun.expr)
        return lambda scope: sum(body(scope, root) for root in _simple_roots([c(scope) for c in coefficients]))

    def _root_of(self, node: sp.CRootOf) -> Code:
        coefficients = [rational(c) for c in node.poly.all_coeffs()[::-1]]

        @lru_cache(maxsize=2)
        def root(bits: int) -> Number:
            roots = _simple_roots(coefficients)
            real = sorted((r.real for r in roots if r.imag.is_zero()), key=lambda r: r.mid())
            if node.index < len(real):
                return real[node.index]
            near = acb(*map(float, node.eval_approx(20).as_real_imag()))
            return min(roots, key=lambda r: abs(r - near).mid())

        return lambda scope: root(precision())

    def _computed(self, node: Computed) -> Code:
        return lambda scope: node.source.ball()

    def _matrix_entry(self, node: sp.Expr) -> Code:
        matrix = self._matrix(node.parent)
        return lambda scope: matrix(scope)[int(node.i), int(node.j)]

    def _matrix(self, node: sp.Basic) -> Code:
        if isinstance(node, sp.MatrixBase):
            rows = [self._all(row) for row in node.tolist()]
            return lambda scope: arb_mat([[entry(scope) for entry in row] for row in rows])
        if isinstance(node, sp.exp):
            exponent = self._matrix(node.args[0])
            return lambda scope: exponent(scope).exp()
        raise UnsupportedModelError(f"{shown(node)} cannot be evaluated numerically")


_HANDLERS: list[tuple[Any, Callable[[Compiled, Any], Code]]] = [
    (sp.Add, Compiled._add),
    (sp.Mul, Compiled._mul),
    (sp.Pow, Compiled._pow),
    ((Held, sp.UnevaluatedExpr), lambda self, node: self._compile(node.args[0])),
    (Computed, Compiled._computed),
    (sp.Tuple, lambda self, node: _listed(self._all(node.args))),
    (sp.hyper, Compiled._hyper),
    (sp.Piecewise, Compiled._piecewise),
    (sp.Rel, Compiled._relation),
    ((sp.And, sp.Or, sp.Not, sp.ITE, type(sp.true), type(sp.false)), Compiled._logic),
    ((sp.Sum, sp.Product), Compiled._sum),
    (sp.Integral, Compiled._integral),
    (sp.RootSum, Compiled._root_sum),
    (sp.CRootOf, Compiled._root_of),
    ((sp.Derivative, sp.Subs), lambda self, node: self._compile(_carried_out(node))),
    (sp.matrices.expressions.matexpr.MatrixElement, Compiled._matrix_entry),
    ((sp.Function, sp.Min, sp.Max), Compiled._function),
]


def number(expr: sp.Expr) -> Number:
    """A constant expression at the working precision: exact if it is rational."""
    return rational(expr) if expr.is_Rational else _constant(expr)()


def real(expr: sp.Expr) -> arb:
    """A real constant as a ball."""
    return ball(number(expr)).real


def sign_of(expr: sp.Expr) -> int:
    """The sign of a real constant, decided exactly or by ball arithmetic."""
    if expr.is_Rational:
        return int(expr.p > 0) - int(expr.p < 0)
    if expr.is_infinite:
        return int(sp.sign(expr))
    with working_precision(200):
        undecided = real(expr).contains(0)
    if undecided and expr.equals(0):
        return 0
    (value,) = refine(lambda _: [number(expr)], 1, 2, certified=_constant(expr).certified)
    return 1 if value > 0 else -1 if value < 0 else 0


def holds(condition: sp.Basic) -> bool:
    """Decide a condition on constants."""
    if isinstance(condition, sp.Rel):
        return functions.compare(condition.rel_op, fmpq(sign_of(condition.lhs - condition.rhs)), fmpq(0))
    if isinstance(condition, sp.And | sp.Or):
        return (all if isinstance(condition, sp.And) else any)(map(holds, condition.args))
    return bool(condition)


@lru_cache(maxsize=1024)
def _constant(expr: sp.Expr) -> Compiled:
    return Compiled(expr)


def _listed(codes: list[Code]) -> Code:
    return lambda scope: [code(scope) for code in codes]


def _once(slot: int, code: Code) -> Code:
    def cached(scope: Scope) -> Number:
        if slot not in scope:
            scope[slot] = code(scope)
        return scope[slot]

    return cached


def _carried_out(node: sp.Expr) -> sp.Expr:
    result = node.doit(deep=isinstance(node, sp.Subs))
    if result.has(sp.Derivative):
        raise UnsupportedModelError(f"{shown(node)} cannot be evaluated numerically")
    return result


def _simple_roots(coefficients: list[Number]) -> list[acb]:
    if all(isinstance(c, fmpq) for c in coefficients):
        return [root for root, multiplicity in fmpq_poly(coefficients).complex_roots() for _ in range(multiplicity)]
    if any(is_infinite(c) for c in coefficients):
        raise Undecided
    return simple_roots(acb_poly(coefficients))


def _as_hypergeometric(term: sp.Expr, index: sp.Symbol, start: int) -> sp.Expr | None:
    """A sum whose successive terms have a rational ratio, as pFq, which also converges where the ratio tends to 1."""
    n = sp.Dummy("n", integer=True, nonnegative=True)
    shifted = term.xreplace({index: n + start})
    ratio = sp.hypersimp(shifted, n)
    if ratio is None:
        return None
    top, bottom = (sp.Poly(part, n) for part in sp.fraction(sp.cancel(ratio)))
    upper, lower = ([-root for root in sp.roots(part, multiple=True)] for part in (top, bottom))
    if (len(upper), len(lower)) != (top.degree(), bottom.degree()):
        return None
    return shifted.xreplace({n: sp.S.Zero}) * sp.hyper([*upper, 1], lower, top.LC() / bottom.LC())
