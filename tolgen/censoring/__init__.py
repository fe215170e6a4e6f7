"""Censored samples: how the likelihood holds them, how their test was run, and how to run it again."""
