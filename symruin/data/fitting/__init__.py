"""Phase-type laws by maximum likelihood. The search runs in float64; its result is an exact law."""
