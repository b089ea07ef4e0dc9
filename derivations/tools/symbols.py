"""The symbols that the scripts share."""

import sympy as sp

u, v, t, x, y, z, s, g, c, p, q = sp.symbols("u v t x y z s g c p q", positive=True)
alpha, beta, delta, lam, mu, sigma = sp.symbols("alpha beta delta lambda mu sigma", positive=True)
k, n = sp.symbols("k n", integer=True, positive=True)
i, j, m, r = sp.symbols("i j m r", integer=True, nonnegative=True)
