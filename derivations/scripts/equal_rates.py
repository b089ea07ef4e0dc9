"""The limit of Lappo's formula as the rates become equal: the case of Picard and Lefevre."""

import sympy as sp

import symruin as sr
from derivations.tools.algebra import by_exponential
from derivations.tools.lappo_paths import by_markov_chain, path_survival
from derivations.tools.section import Section, script
from derivations.tools.symbols import lam, t

TIMES, GAP = sp.symbols("z_1:4", positive=True), sp.Symbol("epsilon", positive=True)


@script("Equal rates")
def derive(out: Section) -> None:
    out.text(r"""Put $\lambda_i = \lambda + (i - 1) \epsilon$. Each term in the probability $S_k$ of surviving a path
        has a pole of order $k - 1$ at $\epsilon = 0$. For $k = 2$,""")
    limits, poles = {}, []
    for k in (2, 3, 4):
        survival = path_survival([lam + i * GAP for i in range(k)], TIMES)
        if k == 2:
            parts = by_exponential(survival * sp.exp(lam * t), t)
            bracket = sp.Add(*(sp.simplify(part * sp.exp(rate * t)) for rate, part in parts.items()))
            out.show("S_2", bracket * sp.exp(-lam * t))
        regular = sp.expand(survival * GAP ** (k - 1) * sp.exp(lam * t), power_exp=False, multinomial=False)
        regular = sp.Add(*(sp.powsimp(sp.factor(part)) for part in regular.args))
        taylor = [regular.diff(GAP, order).subs(GAP, 0) / sp.factorial(order) for order in range(k)]
        poles += [(coefficient, 0) for coefficient in taylor[:-1]]
        limits[k] = sp.collect(sp.expand(taylor[-1]), lam, sp.factor) * sp.exp(-lam * t)
    out.same("the poles cancel, up to $k = 4$", poles)
    out.text(
        r"The term free of $\epsilon$ is the limit. Polynomials take the place of the differences of exponentials:"
    )
    for k, limit in limits.items():
        out.show(f"S_{k}", limit)
    pairs = [(limit, path_survival([lam] * k, TIMES)) for k, limit in limits.items()]
    out.same("the nested integral, taken with equal rates from the start", pairs)

    out.text(r"""With claims of size 1, the income $\tfrac{1}{2} + t$ and $\lambda = 2$ there is one path, and the model
        is the classical one. At $t = 3$ it has $k = 4$ and $z_i = i - \tfrac{1}{2}$:""")
    times = [i + sp.S.Half for i in range(3)]
    value = limits[4].subs({lam: 2, t: 3, **dict(zip(TIMES, times, strict=True))})
    out.show(r"\mathrm{P}(T > 3)", value)
    unit, income = sr.Deterministic(1), sp.S.Half + t
    out.same(
        "the package's formula for Lappo's model", [(value, sr.Lappo(unit, 2, income).survival_probability(3).expr)]
    )
    out.close("the birth process", [(value, by_markov_chain([sp.S(2)] * 4, times, sp.S(3)))], 30)
    classical = sr.CramerLundberg(unit, rate=2, premium=1)
    pairs = [(value, classical.survival_probability(0.5, 3, method=name)) for name in ("seal", "picard-lefevre")]
    out.close(r"Seal's formula, and that of Picard and Lef\`evre", pairs, 30)
    near = sr.Lappo(unit, lambda i: 2 + sp.Rational(i, 10**25), income).survival_probability(3)
    out.close(r"the package at $\epsilon = 10^{-25}$, where 75 digits cancel", [(near, value)], 23)


if __name__ == "__main__":
    print(derive.run().latex())
