"""The mathematics of planning a test: operating characteristics, and searches for the least sample."""
