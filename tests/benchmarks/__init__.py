"""Speed and growth, outside the test run: `python -m tests.benchmarks [SECTION ...]`."""
