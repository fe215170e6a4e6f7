"""The generator's kernels: drawing samples of a design, estimating from them, and their test of fit."""
