"""Simulating a law to the accuracy standard, and brute force as its check."""
