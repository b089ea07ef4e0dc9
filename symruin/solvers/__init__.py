"""Numeric routes, for where no formula exists or a formula is much slower."""
