"""`Quantity`, what every question returns, with its tables, LaTeX, explanations and plots."""
