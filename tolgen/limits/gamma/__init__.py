"""The gamma family: its distribution, its fits, and its calibrated limits."""
