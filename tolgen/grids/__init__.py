"""From a TOML grid to parallel tasks."""
