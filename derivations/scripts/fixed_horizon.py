"""Erlangization converges to the fixed-horizon value like 1/L, and Richardson's extrapolation like 1/L^2."""

from itertools import pairwise

import sympy as sp

import symruin as sr
from derivations.tools.section import Section, script
from derivations.tools.symbols import s, t

L, M = sp.symbols("L M", positive=True, integer=True)


@script("Convergence to the fixed horizon")
def derive(out: Section) -> None:
    out.text(r"""The Erlang value $\psi_L$ is the mean of $\psi(u, H)$ over a horizon $H$ with $L$ stages and mean $t$.
        Expand about $t$, writing $d_j(t)$ for the $j$th derivative in time. The central moments of $H$ give""")
    centred = sp.exp(s * t) * sr.Erlang(L, L / t).laplace_transform(s).expr
    moments = [sp.expand(sp.simplify((-1) ** d * centred.diff(s, d).subs(s, 0))) for d in range(5)]
    slopes = [sp.Symbol("psi"), *(sp.Function(f"d_{d}")(t) for d in range(1, 5))]
    taylor = sp.expand(sum(moments[d] * slopes[d] / sp.factorial(d) for d in range(5)))
    first, second = taylor.coeff(L, -1), taylor.coeff(L, -2)
    out.display(r"\psi_L = \psi + \frac{e_1}{L} + \frac{e_2}{L^2} + O(L^{-3})")
    out.show("e_1", first)
    out.show("e_2", second)
    out.text(
        r"Two counts of stages $L < M$ can be weighted so that $e_1$ drops out. That is Richardson's extrapolation:"
    )
    weight, low, high, e2 = sp.symbols("w psi_L psi_M e_2")
    (share,) = sp.solve(weight / L + (1 - weight) / M, weight)
    richardson = sp.collect(sp.factor(share * low + (1 - share) * high), [low, high])
    out.show(r"\psi_{L,M}", richardson)
    out.text("Its error starts with")
    out.show(r"\frac{M e_2/M^2 - L e_2/L^2}{M - L}", sp.factor(richardson.subs({low: e2 / L**2, high: e2 / M**2})))

    out.text(r"""Try this on the classical model with exponential claims of mean 1 at the rate 1,
        $c = 1.25$, $u = 2$ and $t = 10$. There the
        density of $T$ has a closed form, which gives every $d_j$.""")
    model, time = sr.CramerLundberg(sr.Exponential(1), 1, 1.25), 10
    density, exact = model.ruin_time_density(2, t).expr, model.ruin_probability(2, time).evalf(30)
    known = {slope: density.diff(t, order) for order, slope in enumerate(slopes[1:])}
    e_1, e_2 = (e.subs(known).subs(t, time).evalf(30) for e in (first, second))
    out.show("e_1", e_1.evalf(10))
    out.show("e_2", e_2.evalf(10))
    stages = [2**power for power in range(9)]
    values = [model.erlangized_ruin_probability(2, time, count).evalf(30) for count in stages]
    errors = [value - exact for value in values]
    fitted = sp.Matrix([[sp.Rational(1, count**j) for j in range(1, 8)] for count in stages[2:]]).inv() * sp.Matrix(
        errors[2:]
    )
    out.close(
        "a polynomial in $1/L$ through the package's errors from $L = 4$ to 256 has this $e_1$", [(fitted[0], e_1)], 7
    )
    out.close("and this $e_2$", [(fitted[1], e_2)], 5)
    pairs = list(pairwise(stages))
    derived = [richardson.subs({L: a, M: b, low: values[i], high: values[i + 1]}) for i, (a, b) in enumerate(pairs)]
    theirs = [model.erlangized_ruin_probability(2, time, pair) for pair in pairs]
    out.close("the package extrapolates by this formula", zip(derived, theirs, strict=True), 25)

    axes = out.figure("The error of the Erlang values and of their extrapolation. The lines are the leading terms.")
    axes.loglog(stages, [abs(float(error)) for error in errors], "ko", label="Erlang")
    axes.loglog(stages, [abs(float(e_1)) / count for count in stages], "k")
    axes.loglog(stages[1:], [abs(float(value - exact)) for value in derived], "ks", mfc="w", label="Richardson")
    axes.loglog(stages[1:], [abs(float(e_2)) / (a * b) for a, b in pairs], "k--")
    axes.set(xlabel="stages", ylabel="error")
    axes.legend()


if __name__ == "__main__":
    print(derive.run().latex())
