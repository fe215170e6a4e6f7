"""Confidence bounds on a `Fit`, for the methods that have no stored factor."""
