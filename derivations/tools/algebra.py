"""Steps of algebra that sympy has no single call for. Each reads its constants off the expression that it is given."""

import sympy as sp


def tidy(expr: sp.Expr) -> sp.Expr:
    """A product with its bases factored, and one power of each. Bases are taken to be positive."""
    factored = expr.replace(lambda x: x.is_Pow, lambda x: sp.factor(x.base) ** x.exp)
    merged = sp.powsimp(sp.expand_power_base(factored, force=True), combine="exp")
    return merged.replace(lambda x: x.is_Pow, lambda x: x.base ** sp.expand(x.exp))


def identical(a: sp.Expr, b: sp.Expr) -> bool:
    """Whether sympy can show that a is b. It evaluates nothing numerically."""
    if a == b or sp.expand(sp.numer(sp.together(a - b))) == 0:
        return True
    if b != 0 and sp.simplify(tidy(sp.gammasimp(tidy(a / b).rewrite(sp.gamma)))) == 1:
        return True
    return bool(sp.simplify(a - b) == 0)


def _as_power(f: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """(p, q) with f/f' = p + q x. That holds for the powers of a linear function, and with q = 0 for exponentials."""
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(f))
    slope = sum(e * base.diff(x) / base + e.diff(x) * sp.log(base) for base, e in powers)
    line = sp.Poly(sp.cancel(1 / sp.together(slope)), x)
    if line.degree() > 1:
        raise ValueError(f"{f} is neither a power of a linear function of {x} nor an exponential")
    return line.nth(0), line.nth(1)


def taylor_coefficient(f: sp.Expr, x: sp.Symbol, j: sp.Expr) -> sp.Expr:
    """The coefficient of x^j, for a symbolic j, by the binomial or the exponential series."""
    p, q = _as_power(f, x)
    growth = sp.factor(1 / p) ** j if q == 0 else sp.rf(sp.expand(-1 / q), j) * sp.factor(-q / p) ** j
    return f.subs(x, 0) * growth / sp.factorial(j)


def gamma_original(transform: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    """The function whose Laplace transform is a multiple of (s + rate)^-shape."""
    p, q = _as_power(transform, s)
    rate, shape = sp.cancel(p / q), sp.expand(-1 / q)
    return tidy(transform.subs(s, 0) * rate**shape) * t ** (shape - 1) * sp.exp(-rate * t) / sp.gamma(shape)


def hypergeometric_sum(term: sp.Expr, m: sp.Symbol) -> sp.Expr:
    """The sum of `term` over m from 0, as pFq. The parameters are the zeros and poles of the ratio of its terms."""
    ratio = sp.factor(sp.gammasimp(tidy(term.subs(m, m + 1) / term)) * (m + 1))
    top, bottom = (sp.Poly(side, m) for side in sp.fraction(ratio))
    upper, lower = (sorted(-root for root in sp.roots(side, multiple=True)) for side in (top, bottom))
    return tidy(term.subs(m, 0)) * sp.hyper(upper, lower, sp.factor(top.LC() / bottom.LC()))


def integral(f: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """Of a sum of powers times exponentials, by parts. Rates that are written differently are taken to differ.

    An infinite upper end contributes nothing: every term must decay there.
    """
    total = sp.S.Zero
    for rate, coefficient in by_exponential(f, x).items():
        power = sp.Poly(coefficient, x, domain="EX")
        if rate == 0:
            primitive = power.integrate().as_expr()
        else:
            parts = ((-1) ** i * coefficient.diff(x, i) / rate ** (i + 1) for i in range(max(power.degree(), 0) + 1))
            primitive = sp.Add(*parts) * sp.exp(rate * x)
        total += (0 if high is sp.oo and rate != 0 else primitive.subs(x, high)) - primitive.subs(x, low)
    return total


def by_exponential(expr: sp.Expr, x: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """{rate: coefficient}, for a sum of coefficient * exp(rate x). A coefficient may be a polynomial in x."""
    found: dict[sp.Expr, sp.Expr] = {}
    for term in _terms(expr):
        exponent = sp.expand(sp.Add(*(f.args[0] for f in sp.Mul.make_args(term) if isinstance(f, sp.exp))))
        rest, rate = sp.Mul(*(f for f in sp.Mul.make_args(term) if not isinstance(f, sp.exp))), exponent.diff(x)
        found[rate] = found.get(rate, 0) + rest * sp.exp(exponent.subs(x, 0))
    return found


def _terms(expr: sp.Expr) -> list[sp.Expr]:
    """Multiplied out just so far that no exponential is left inside a bracket. Denominators stay as they are."""
    if expr.is_Add and expr.has(sp.exp):
        return [term for part in expr.args for term in _terms(part)]
    if expr.is_Mul:
        terms = [sp.S.One]
        for factor in expr.args:
            terms = [a * b for a in terms for b in _terms(factor)]
        return terms
    return [expr]
