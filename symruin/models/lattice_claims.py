"""The routes for the classical model with claims on a lattice."""

from symruin.models.routes import Renewal, Routes


class LatticeClaims(Routes):
    def __init__(self, model: Renewal) -> None:
        super().__init__("lattice claims need another route; the model with exponential claims works")
