"""Lappo's coefficients from the nested integral of the proof, and the survival probability that they give."""

from collections.abc import Iterator

import sympy as sp

import symruin as sr
from derivations.tools.algebra import by_exponential, identical
from derivations.tools.lappo_paths import by_markov_chain, inner_integral, path_survival
from derivations.tools.section import DIGITS, Section, inline, script
from derivations.tools.symbols import t, y

RATES, TIMES = sp.symbols("lambda_1:6", positive=True), sp.symbols("z_1:5", positive=True)
SIZES, INITIAL, TRANSITION = [1, 2], ["1/2", "1/2"], [["7/10", "3/10"], ["2/5", "3/5"]]


def paths(level: int, totals: tuple[int, ...], chances: list[str]) -> Iterator[tuple[tuple[int, ...], sp.Expr]]:
    """The totals that the claims run through before they pass `level`, with each path's probability."""
    for size, chance, onward in zip(SIZES, map(sp.Rational, chances), TRANSITION, strict=True):
        total = size + (totals[-1] if totals else 0)
        rest = paths(level, (*totals, total), onward) if total <= level else [(totals, 1)]
        yield from ((path, chance * probability) for path, probability in rest)


@script("The coefficients")
def derive(out: Section) -> None:
    out.text(r"""Claims are integers, and the wait for claim $i$ is exponential with rate $\lambda_i$. Fix the sizes.
        Let $z_i$ be the time at which the income covers the first $i$ claims, and let claim $k$ be the first that it
        does not cover by time $t$. There is no ruin if each claim $i < k$ comes after $z_i$, and claim $k$ after $t$.
        In the claims' times, that has the probability""")
    out.display(
        r"\lambda_1 \cdots \lambda_k \int_t^\infty I_k(y)\, e^{-\lambda_k y} \, dy, \qquad I_1 = 1, \qquad "
        r"I_k(y) = \int_{z_{k-1}}^y I_{k-1}(v)\, e^{(\lambda_k - \lambda_{k-1}) v} \, dv"
    )
    out.text(r"For distinct rates, let $c_k(j)$ multiply $e^{(\lambda_k - \lambda_j) y}$ in $I_k$. Integration gives")
    c = {}
    for k in range(2, 6):
        parts = by_exponential(inner_integral(RATES[:k], TIMES), y)
        c |= {(k, j): parts[RATES[k - 1] - RATES[j - 1]] for j in range(1, k)}
    for k, j in ((2, 1), (3, 1), (3, 2), (4, 2), (4, 3)):
        out.show(f"c_{k}({j})", c[k, j])

    def carried(k: int) -> sp.Expr:
        return sp.Add(*(c[k - 1, j] * sp.exp((RATES[k - 2] - RATES[j - 1]) * TIMES[k - 3]) for j in range(1, k - 1)))

    out.text("Each integration divides the old terms by their new rates, and its lower end makes one new term:")
    out.display(
        r"c_k(j) = \frac{c_{k-1}(j)}{\lambda_k - \lambda_j} \quad (j \leq k - 2), \qquad c_k(k - 1) = -\sum_{j=1}^{k-2} "
        r"\frac{c_{k-1}(j)\, e^{(\lambda_{k-1} - \lambda_j) z_{k-2}}}{\lambda_k - \lambda_{k-1}}"
    )
    pairs = [(c[k, j], c[k - 1, j] / (RATES[k - 1] - RATES[j - 1])) for k, j in c if j <= k - 2]
    pairs += [(c[k, k - 1], -carried(k) / (RATES[k - 1] - RATES[k - 2])) for k in (3, 4, 5)]
    out.same("the integrals obey this recursion, up to $k = 5$", pairs)
    out.same("the package's coefficients", [(c[k, j], sr.Lappo.coefficient(k, j, RATES, TIMES).expr) for k, j in c])

    out.text(r"""The theorem in the paper has $\prod_{m=j}^k (\lambda_m - \lambda_j)^{-1}$ for $c_k(j)$, whose first
        factor divides by zero. In $c_k(k - 1)$ it has $\lambda_{k-1-j}$ for $\lambda_j$, which shows from $k = 4$ on.
        It calls the result the probability of ruin; it is that of survival.""")
    printed = sp.Add(*(c[3, j] * sp.exp((RATES[2] - RATES[2 - j]) * TIMES[1]) for j in (1, 2))) / (RATES[2] - RATES[3])
    at = dict(zip((*RATES, *TIMES), (1, 2, 3, 4, 5, 1, 2, 3, 4), strict=True))
    out.holds("the printed $c_4(3)$ is not the integral's", [not identical(printed.subs(at), c[4, 3].subs(at))])

    out.text(r"""For an example, let $\lambda_i = i$ and let the income be $1 + t^2$. The sizes 1 and 2 are equally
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
    formula = sp.Add(*(sp.expand(part) * sp.exp(rate * t) for rate, part in by_exponential(formula, t).items()))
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
