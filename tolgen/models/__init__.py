"""Models of how data arise. Each is fitted once, and its `Fit` then answers every question."""
