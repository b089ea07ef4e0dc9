"""With phase-type claims, the deficit at ruin is phase-type with the claims' own generator."""

import sympy as sp

import symruin as sr
from derivations.tools import sketches
from derivations.tools.algebra import by_exponential, integral
from derivations.tools.section import Section, inline, script
from derivations.tools.symbols import s, u, v, y


def matrix(entries: sp.Matrix) -> str:
    return r"\begin{pmatrix}" + r" \\ ".join(" & ".join(map(str, row)) for row in entries.tolist()) + r"\end{pmatrix}"


@script("The deficit at ruin")
def derive(out: Section) -> None:
    start, generator = sp.Matrix([[sp.S.Half, sp.S.Half]]), sp.diag(-3, -7)
    model = sr.CramerLundberg(sr.PhaseType(start, generator), rate=3, premium=1)
    out.text(r"""Claims have the rate 3 or 7, with equal chances; they arrive at the Poisson rate 3, and $c = 1$. Follow
        the phase of the claim in which the loss first passes each level. At level 0 it has the defective law
        $\mathbf{a}$, the least solution of $\mathbf{a} = \boldsymbol\alpha A(-c \mathbf{Q})$, and it moves with the
        generator $\mathbf{Q} = \mathbf{T} + \mathbf{t} \mathbf{a}$. Solving,""")
    ones, unknown = sp.ones(2, 1), sp.Matrix([sp.symbols("a_1 a_2")])
    moves = generator - generator * ones * unknown
    equation = unknown * (model.rate * sp.eye(2) - model.premium * moves) - model.rate * start
    least = min(sp.solve(list(equation), list(unknown), dict=True), key=lambda found: sum(found.values()))
    ladder, moves = unknown.subs(least), moves.subs(least)
    out.display(rf"\mathbf{{a}} = {matrix(ladder)}, \qquad \mathbf{{Q}} = {matrix(moves)}")
    out.close(r"the package's $\mathbf{Q}$", zip(moves, model.ladder().Q.evalf(35), strict=True), 30)

    sketches.overshoot(out.figure("A sketch after Figure 1 of Ng and Yang: ruin in phase 2, with a deficit above $y$."))
    out.text(r"""The deficit $Y$ is what is left of the claim at level $u$. So $\mathrm{P}(T < \infty, Y > y)$ is
        $\mathbf{a}\, e^{\mathbf{Q} u} e^{\mathbf{T} y} \mathbf{1}$, which is Proposition 1 of Ng and Yang:""")
    tail = (ladder * (moves * u).exp() * (generator * y).exp() * ones)[0]
    tail = sp.Add(*(part * sp.exp(rate * y) for rate, part in by_exponential(tail, y).items()))
    psi = sp.expand(tail.subs(y, 0))
    out.show(r"\mathrm{P}(T < \infty, Y > y)", tail)
    out.show(r"\psi(u)", psi)
    pairs = [(psi, model.ruin_probability(u).expr), (tail / psi, model.deficit(u).sf(y).expr)]
    out.same("the package's ruin probability, and its law of the deficit given ruin", pairs)

    out.text(r"""The first fall below the initial level has the density $(\lambda / c)\, \mathrm{P}(X > v)$. That gives
        a renewal equation in $u$, which knows nothing of phases.""")
    fall = model.rate / model.premium * model.claims.sf(v).expr
    at_once = integral(fall, v, u + y, sp.oo)
    out.same("the result solves it", [(tail, at_once + integral(tail.subs(u, u - v) * fall, v, 0, u))])
    transform = integral(at_once * sp.exp(-s * u), u, 0, sp.oo) / (1 - integral(fall * sp.exp(-s * v), v, 0, sp.oo))
    inverted = sr.inverse_laplace(transform.subs(y, sp.S.Half), s, 2, method="talbot")
    out.close("inverting its transform, at $u = 2$ and $y = 0.5$", [(tail.subs({u: 2, y: sp.S.Half}), inverted)], 20)
    mean = integral(tail, y, 0, sp.oo) / psi
    first, last = inline(mean.subs(u, 0)), inline(sp.limit(mean, u, sp.oo))
    out.text(f"The mean deficit, given ruin, goes from {first} at $u = 0$ to {last} as $u$ grows.")
    out.close("the package's mean at $u = 1$", [(mean.subs(u, 1), model.deficit(1).mean())], 20)


if __name__ == "__main__":
    print(derive.run().latex())
