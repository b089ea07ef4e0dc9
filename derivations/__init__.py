"""A book of checked derivations. `python -m derivations --output DIR` writes it."""
