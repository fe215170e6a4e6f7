"""The statistical tests that check a model's assumptions."""
