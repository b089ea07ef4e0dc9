"""The `symruin` command: arguments, typed expressions and model files."""
