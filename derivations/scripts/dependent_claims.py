"""Lappo's survival probability for dependent claims and a curved income, as a sum over the paths of the claims."""

from collections.abc import Iterator

import sympy as sp

import symruin as sr
from derivations.tools.algebra import by_exponential
from derivations.tools.lappo_paths import by_markov_chain, path_survival
from derivations.tools.section import DIGITS, Section, inline, script
from derivations.tools.symbols import t

SIZES, INITIAL, TRANSITION = [1, 2], ["1/2", "1/2"], [["7/10", "3/10"], ["2/5", "3/5"]]


def paths(level: int, totals: tuple[int, ...], chances: list[str]) -> Iterator[tuple[tuple[int, ...], sp.Expr]]:
    """The totals that the claims run through before they pass `level`, with each path's probability."""
    for size, chance, onward in zip(SIZES, map(sp.Rational, chances), TRANSITION, strict=True):
        total = size + (totals[-1] if totals else 0)
        rest = paths(level, (*totals, total), onward) if total <= level else [(totals, 1)]
        yield from ((path, chance * probability) for path, probability in rest)


@script("Dependent claims")
def derive(out: Section) -> None:
    out.text(r"""Let $\lambda_i = i$ and let the income be $1 + t^2$. The sizes 1 and 2 are equally
        likely at first, and repeat with the probabilities 0.7 and 0.6. For $\sqrt{2} \leq t < \sqrt{3}$ the sum over
        the paths is""")
    horizon, income = sp.Rational(3, 2), 1 + t**2
    formula, chain = sp.S.Zero, 0
    for totals, probability in paths(int(income.subs(t, horizon)), (), INITIAL):
        rates, times = (
            [sp.S(i + 1) for i in range(len(totals) + 1)],
            [max(sp.solve(income - x), default=0) for x in totals],
        )
        formula += probability * path_survival(rates, times)
        chain += probability * by_markov_chain(rates, times, horizon)
    formula = sp.Add(
        *(sp.powsimp(sp.expand(part)) * sp.exp(rate * t) for rate, part in by_exponential(formula, t).items())
    )
    out.show(r"\mathrm{P}(T > t)", formula)
    model = sr.Lappo(sr.MarkovClaims(SIZES, INITIAL, TRANSITION), rates=lambda i: i, income=income)
    value = model.survival_probability(horizon)
    out.text(f"At $t = 1.5$ that is {inline(value.evalf(DIGITS))}.")
    out.close(
        "matrix exponentials of the birth process that counts the claims", [(formula.subs(t, horizon), chain)], 30
    )
    out.close("the package, which merges the paths", [(formula.subs(t, horizon), value)], 30)


if __name__ == "__main__":
    print(derive.run().latex())
