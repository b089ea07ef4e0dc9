"""Exact results in sympy, one file each. Their numbers come from compiling them."""
