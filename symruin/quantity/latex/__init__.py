"""Typesetting: formulas as a mathematician would set them, and standalone documents."""
