"""Methods that have no stored factor."""
