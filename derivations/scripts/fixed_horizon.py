"""Erlangization converges to the fixed-horizon value like 1/L, and Richardson's extrapolation like 1/L^2."""

from itertools import pairwise

import numpy as np
import sympy as sp

import symruin as sr
from derivations.tools import examples
from derivations.tools.printed import YU_STANFORD_REN_1, YU_STANFORD_REN_2
from derivations.tools.section import DIGITS, Section, inline, script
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
    out.show(r"\psi_{L,M} - \psi + O(L^{-3})", sp.factor(richardson.subs({low: e2 / L**2, high: e2 / M**2})))

    out.text(r"""The paper gives the parameters of neither example. Those here are reconstructed to fit its tables, and
        were not read from the sources that it cites. In Example 1 the environment leaves its normal state at the rate
        0.02 and its contagious state at the rate 1, and starts in either with equal chances. Claims of mean 0.2 arrive
        at the rate 1; contagion adds claims of mean 3 at the rate 10; $c = 1$, $u = 10$ and $t = 100$. The last row of
        each table is the fixed-horizon value, from inverting the transform of $T$.""")
    for column, volatility in enumerate(([0.01, 0.01], [10, 1])):
        model = examples.contagion(volatility)
        stages = [row[0] for row in YU_STANFORD_REN_1]
        printed = [row[1 + 2 * column : 3 + 2 * column] for row in YU_STANFORD_REN_1]
        plain = [model.erlangized_ruin_probability(10, 100, count).evalf(DIGITS) for count in stages]
        pairs = list(pairwise(stages))
        extrapolated = [model.erlangized_ruin_probability(10, 100, pair).evalf(DIGITS) for pair in pairs]
        exact = model.ruin_probability(10, 100).evalf(DIGITS)
        derived = [richardson.subs({L: a, M: b, low: plain[i], high: plain[i + 1]}) for i, (a, b) in enumerate(pairs)]
        name = f"for the volatilities $({volatility[0]}, {volatility[1]})$"
        out.close(f"the package extrapolates by this formula, {name}", zip(derived, extrapolated, strict=True), 18)
        near = (abs(float(figures[0]) - value) < 0.001 for figures, value in zip(printed, plain, strict=True))
        out.holds("each printed Erlang value is within 0.001", near)
        rows = [
            (count, figures[0], value, figures[1], better)
            for count, figures, value, better in zip(stages, printed, plain, ["", *extrapolated], strict=True)
        ]
        header = ["$L$", "printed", r"$\psi_L$", "printed", "Richardson, with the row above"]
        out.table(f"Table 1 of Yu, Stanford and Ren, {name}.", header, [*rows, (sp.oo, "", exact, "", "")])

    ends = model.ruin_time_density(10, t).evalf(DIGITS, t=[99.999, 100.001])
    predicted = first.subs(slopes[2], (ends[1] - ends[0]) * 500).subs(t, 100)
    scaled = [count * (model.erlangized_ruin_probability(10, 100, count).evalf(DIGITS) - exact) for count in (50, 100)]
    out.text(
        rf"For the volatilities $(10, 1)$, the slope of the density of $T$ gives $e_1 \approx$ {inline(predicted.evalf(6))}."
    )
    out.close(
        r"the limit of $L (\psi_L - \psi)$, extrapolated from $L = 50$ and 100",
        [(2 * scaled[1] - scaled[0], predicted)],
        2,
    )
    axes = out.figure("The error of the Erlang values and of their extrapolation, for the volatilities $(10, 1)$.")
    axes.loglog(stages, np.abs(np.array(plain) - exact).astype(float), "ko-", label="Erlang")
    axes.loglog(stages[1:], np.abs(np.array(extrapolated) - exact).astype(float), "ks--", mfc="w", label="Richardson")
    axes.set(xlabel="$L$", ylabel="error")
    axes.legend()

    out.text("""Example 2 is a renewal model with $c = 1$, $u = 100$ and $t = 1000$. As reconstructed, a wait has the
        rate 0.4 with probability 0.25 and else the rate 2, and a claim is a mixture of five exponentials with mean 1
        to six digits. So there is no safety loading to speak of.""")
    rows = []
    for volatility, *figures in YU_STANFORD_REN_2:
        model = examples.thorin_wikstad(volatility)
        for count, figure in zip((1, 3, 5, 7, 9), figures, strict=True):
            rows.append((volatility, count, figure, model.erlangized_ruin_probability(100, 1000, count).evalf(DIGITS)))
    out.holds("each printed value is within 0.001", (abs(float(figure) - value) < 0.001 for *_, figure, value in rows))
    out.table("Table 2 of Yu, Stanford and Ren.", [r"$\sigma$", "$L$", "printed", r"$\psi_L$"], rows)


if __name__ == "__main__":
    print(derive.run().latex())
