"""The two tables of Yu, Stanford and Ren, for reconstructed parameters."""

from itertools import pairwise
from typing import Any

import sympy as sp

from derivations.tools import examples
from derivations.tools.printed import YU_STANFORD_REN_1, YU_STANFORD_REN_2
from derivations.tools.section import DIGITS, Section, inline, script


def cut_off(printed: str, value: sp.Float) -> bool:
    return bool(0 <= value - sp.Rational(printed) < sp.Rational(1, 1000))


@script("The tables of Yu, Stanford and Ren")
def derive(out: Section) -> None:
    out.text(r"""The paper gives the parameters of neither example. Those here are reconstructed to fit its tables, and
        were not read from the sources that it cites. In Example 1 the environment leaves its normal state at the rate
        0.02 and its contagious state at the rate 1, and starts in either with equal chances. Claims of mean 0.2 arrive
        at the rate 1; contagion adds claims of mean 3 at the rate 10; $c = 1$, $u = 10$ and $t = 100$. The last row of
        each table is the fixed-horizon value, from inverting the transform of $T$.""")
    stages = [row[0] for row in YU_STANFORD_REN_1]
    for column, volatility in ((1, [0.01, 0.01]), (3, [10, 1])):
        model, name = examples.contagion(volatility), f"for the volatilities $({volatility[0]}, {volatility[1]})$"
        plain = [model.erlangized_ruin_probability(10, 100, count).evalf(DIGITS) for count in stages]
        better = [model.erlangized_ruin_probability(10, 100, pair).evalf(DIGITS) for pair in pairwise(stages)]
        exact = model.ruin_probability(10, 100).evalf(DIGITS)
        rows: list[tuple[Any, ...]] = [
            (row[0], row[column], value, row[column + 1], extrapolated)
            for row, value, extrapolated in zip(YU_STANFORD_REN_1, plain, ["", *better], strict=True)
        ]
        header = ["$L$", "printed", r"$\psi_L$", "printed", "Richardson, with the row above"]
        out.table(f"Their Table 1, {name}.", header, [*rows, (sp.oo, "", exact, "", "")])
        figures = [row[1:3] for row in rows] + [row[3:] for row in rows[1:]]
        out.holds("each printed figure is the value, cut off after three decimals", (cut_off(*x) for x in figures))
        circle = model.erlangized_ruin_probability(10, 100, stages[-1], method="circle")
        out.close("Cauchy's integral of the transform of $T$, for $L = 30$", [(plain[-1], circle)], 19)
        out.close("the last extrapolation is the fixed-horizon value", [(better[-1], exact)], 4)

    out.text("""Example 2 is a renewal model with $c = 1$, $u = 100$ and $t = 1000$. As reconstructed, a wait has the
        rate 0.4 with probability 0.25 and else the rate 2, and a claim is a mixture of five exponentials.""")
    claims, loading = examples.THORIN_WIKSTAD_CLAIMS, examples.thorin_wikstad(0).loading.evalf(2)
    out.text(
        f"Their mean is {inline(claims.mean().evalf(6))}, which leaves a safety loading of only {inline(loading)}."
    )
    phases = [[f"{float(x):.10f}".rstrip("0") for x in pair] for pair in zip(claims.weights, claims.rates, strict=True)]
    out.table("The reconstructed claims.", ["weight", "rate"], phases)
    rows = [
        (
            sigma,
            count,
            figure,
            examples.thorin_wikstad(sigma).erlangized_ruin_probability(100, 1000, count).evalf(DIGITS),
        )
        for sigma, *printed in YU_STANFORD_REN_2
        for count, figure in zip((1, 3, 5, 7, 9), printed, strict=True)
    ]
    out.table("Their Table 2.", [r"$\sigma$", "$L$", "printed", r"$\psi_L$"], rows)
    label = f"each printed figure is within 0.001, and {sum(cut_off(*row[2:]) for row in rows)} of the 45 are cut off"
    out.holds(label, (abs(float(printed) - value) < 0.001 for *_, printed, value in rows))


if __name__ == "__main__":
    print(derive.run().latex())
