"""Interpolation with an error estimate: first between `designs`, and then between `levels`."""
