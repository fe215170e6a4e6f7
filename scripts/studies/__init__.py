"""Simulations that measure the true confidence of our limits, and reproduce the papers."""
