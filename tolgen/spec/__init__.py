"""The frozen values that travel: censoring scheme, design, question and observations."""
