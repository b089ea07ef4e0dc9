"""Risk models: their parameters, their questions, and which route answers what."""
