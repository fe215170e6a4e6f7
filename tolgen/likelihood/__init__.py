"""Maximum likelihood for many censored samples at once, freely or with one quantity held fixed."""
