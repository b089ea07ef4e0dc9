"""One script for each result. They use sympy and the public interface of symruin."""
