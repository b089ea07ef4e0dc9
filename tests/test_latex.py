"""The exported LaTeX compiles with amsmath alone, fits the page, and reads like the papers."""

import pytest
import sympy as sp

import symruin as sr
from tests.support import compile_latex, displayed

u, t, beta, mu, c, lam, a, delta, p, x = sp.symbols("u t beta mu c lambda a delta p x")
k = sp.Symbol("k", integer=True, positive=True)
CLASSICAL = sr.CramerLundberg(sr.Exponential(beta), lam, c)


def model(waits, **options):
    return sr.SparreAndersen(sr.Exponential(beta), waits, c, **options)


def numeric(waits):
    return sr.SparreAndersen(sr.Exponential(1), waits, 1.1)


def test_formula_6_of_borovkov_and_dickson():
    assert model(sr.Erlang(2, mu)).ruin_time_density(u, t).latex().splitlines() == [
        r"\begin{aligned}",
        r"p(u,t) &= \frac{\mu^{2} t\, e^{-\beta (u + c t) - \mu t}}{u + c t}\, \left[u\, {}_{0}F_{2}\left(1, "
        r"\tfrac{3}{2}; z\right) + c t\, {}_{0}F_{2}\left(\tfrac{3}{2}, 2; z\right)\right], \\",
        r"\text{where}\quad z &= \frac{\beta \mu^{2} t^{2} (u + c t)}{4}",
        r"\end{aligned}",
    ]


def test_conditions_and_values():
    assert r"\text{if } \beta c > \lambda" in CLASSICAL.ruin_probability(u).latex()
    assert numeric(sr.Pareto(1.5, 0.5)).ruin_probability(1000, 100).latex(5) == (
        r"\psi(1000,100) \approx 2.3312 \times 10^{-150}"
    )


def test_a_named_part_avoids_the_users_symbols():
    text = model(sr.Erlang(2, sp.Symbol("z"))).ruin_time_density(u, t).latex()
    assert r"\quad z &=" not in text
    assert r"\quad j &=" in text


def test_formulas_tables_and_explanations_compile(tmp_path):
    waits = [
        *(sr.Exponential(lam), sr.Erlang(2, mu), sr.Erlang(12, mu), sr.Gamma(a, mu)),
        *(sr.HyperExponential([p, 1 - p], [a, mu]), sr.Pareto(a, mu), sr.LogNormal(mu, a)),
    ]
    models = [*map(model, waits), *(model(sr.Erlang(n, mu), first_wait="stationary") for n in (2, 7))]
    models += [model(sr.Erlang(2, mu), first_wait=sr.Deterministic(a)), numeric(sr.Erlang(9, 9))]
    quantities = [
        quantity
        for m in models
        for quantity in (m.ruin_time_density(u, t), m.ruin_probability(u), m.ruin_time_transform(u, delta))
    ]
    count = CLASSICAL.claims_until_ruin(u)
    quantities += [CLASSICAL.ruin_time_moment(u, 4), count.pmf(k), count.pgf(x), count.given_ruin().mean()]
    quantities += [sr.InverseGaussian(mu, lam).cdf(x), sr.Erlang(30, 1).sf(x), sr.HypoExponential([1, 2, a]).pdf(x)]
    finite = numeric(sr.Erlang(2, 2)).ruin_probability(u, t)
    tables = [finite.table(digits, u=[0, 10, 20], t=[1, 2]).latex() for digits in (6, 30)]
    explanations = [quantity.explain().latex() for quantity in (finite, *quantities[::5])]
    compile_latex([*map(displayed, quantities), *tables, *explanations], tmp_path)


@pytest.mark.parametrize("name", [r"\input{secret}", "a$b%c#d&e", "x_1_2^", "λ", "größe", "my rate", "}{"])
def test_a_symbols_name_stays_text(name, tmp_path):
    psi = sr.CramerLundberg(sr.Exponential(1), 1, 2).ruin_probability(sp.Symbol(name))
    assert r"\input" not in psi.latex()
    compile_latex([displayed(psi), psi.table(subs={name: [1, 2]}).latex()], tmp_path)
