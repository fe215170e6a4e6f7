"""The mathematics of tolerance factors: families, laws, kinds, grids and the parallel sweep.

Modules load on demand, so that a lookup imports neither SciPy nor joblib.
"""

__version__ = "1.2.0"
