"""Numbers and results in words, and escaping."""
