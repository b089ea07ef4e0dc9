"""Laws on the positive half line, for claim sizes and waiting times."""

# The base class falls back on these two laws, which are built on it; so they are tied to it here.
from symruin.distributions.sizes.derived import Equilibrium, Tilted
from symruin.distributions.sizes.law import Law

Law._equilibrium_law = Equilibrium
Law._tilted_law = Tilted
