"""Lin and Liu's phase-type approximation of Ng and Yang's example: its premium, its tables and its figures."""

import numpy as np

import symruin as sr
from derivations.tools import examples
from derivations.tools.first_claim import joint_law
from derivations.tools.printed import NG_YANG
from derivations.tools.section import DIGITS, Section, inline, script
from derivations.tools.symbols import s, u, x, y


@script("Lin and Liu's phase-type approximation")
def derive(out: Section) -> None:
    original, model = examples.ng_yang(), examples.lin_liu()
    out.text("""In their discussion, Lin and Liu replace the waits by a phase-type law of order 2 and the claims by one
        of order 3. They do not state the premium rate. The means of their laws are $-A'(0)$ and $-B'(0)$:""")
    wait, claim = (-law.laplace_transform(s).expr.diff(s).subs(s, 0) for law in (model.waits, model.claims))
    premium = (1 + original.loading) * claim / wait
    out.show(r"\mathrm{E}[W]", wait.evalf(DIGITS))
    out.show(r"\mathrm{E}[X]", claim.evalf(DIGITS))
    out.text(rf"""A loading of 0.35 on these gives $c \approx$ {inline(premium.evalf(10))}, against
        {inline(original.premium.evalf(10))} in the original model. Their tables tell which they used.""")
    out.same("the premium rate of the model below", [(premium, model.premium)])

    grids = dict(zip("uxy", np.array([row[:3] for row in NG_YANG]).T, strict=True))
    values = model.joint_cdf(u, x, y).evalf(DIGITS, **grids)
    near = (abs(float(row[5]) - value) < 2e-9 for row, value in zip(NG_YANG, values, strict=True))
    out.holds(r"with the fitted means, every printed figure is within $2 \times 10^{-9}$", near)
    other = sr.SparreAndersen(model.claims, model.waits, original.premium).joint_cdf(4, 10, 20)
    out.holds(
        "with the original premium rate, the first is off by over 0.005",
        [abs(float(NG_YANG[0][5]) - float(other)) > 0.005],
    )
    quadrature = joint_law(model, [row[0] for row in NG_YANG[:5]], 10, 20)
    out.close("the integral equation of the first claim, for $F(u, 10, 20)$", zip(quadrature, values, strict=False), 6)
    rows = [(*row[:3], row[5], value) for row, value in zip(NG_YANG, values, strict=True)]
    caption = "Tables 1 to 6 of Lin and Liu. Their other columns repeat Table 1 of Ng and Yang."
    out.table(caption, ["$u$", "$x$", "$y$", "printed", "$F(u,x,y)$"], rows)

    sixth = sr.fit_phase_type(original.claims, 6, structure="coxian").distribution
    figures = [
        ("Their Figure 1: the waits (solid) and their fit of order 2.", original.waits, model.waits, 6),
        ("Their Figure 2: the claims (solid) and their fit of order 3.", original.claims, model.claims, 30),
        ("Their Figure 3, with our own fit of order 6: they do not give its parameters.", original.claims, sixth, 30),
    ]
    for caption, law, fitted, end in figures:
        points = np.linspace(end / 300, end, 120).round(3)
        for axes, question, name in zip(
            out.figure(caption, 2), ("pdf", "cdf"), ("density", "distribution"), strict=True
        ):
            axes.plot(points, getattr(law, question)(x)(x=points), "k")
            axes.plot(points, getattr(fitted, question)(x)(x=points), "k--")
            axes.set(xlabel="$x$", ylabel=name)
    errors = [np.abs(law.cdf(x)(x=points) - original.claims.cdf(x)(x=points)).max() for law in (sixth, model.claims)]
    out.holds("the distribution function of order 6 is closer than that of order 3", [errors[0] < errors[1]])


if __name__ == "__main__":
    print(derive.run().latex())
