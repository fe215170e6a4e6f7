"""Benchmarks, studies and checks. Run one from the checkout: `python -m scripts.benchmarks.files`."""
