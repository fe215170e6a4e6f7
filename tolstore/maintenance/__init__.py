"""Building, verifying, comparing and publishing databases."""
