"""Planning a test, and auditing a factor from elsewhere."""
