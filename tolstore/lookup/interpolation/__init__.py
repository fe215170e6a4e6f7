"""Interpolation with an error estimate: first between designs (`sheet`), then between levels (`levels`)."""
