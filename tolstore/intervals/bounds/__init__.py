"""`QuantileBounds`, which is a method applied to one fit, and all that is derived from it."""
