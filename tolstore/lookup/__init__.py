"""The one path to a factor: stored, else interpolated, else cached or computed."""
