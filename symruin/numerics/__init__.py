"""Numerical tools that know no insurance: exact input, the precision loop, the compiler, inversion."""
