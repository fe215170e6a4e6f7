"""Roots, Newton steps and special functions, over blocks of samples."""
