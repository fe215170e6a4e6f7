"""Phrases that plans share."""

from tolstore.text.numbers import figure


def sample_text(n: int, r: int) -> str:
    stop = f" until r = {r:,} {'have' if r > 1 else 'has'} failed" if r < n else ""
    return f"Test n = {n:,} unit{'s' * (n > 1)}{stop}"


def model_text(family: str, estimator: str | None, known: str | None) -> str:
    return family + (f" ({estimator})" if estimator else "") + (f", known {known}" if known else "")


def risk_text(risk: float, error: float | None) -> str:
    return figure(risk) + (f" ± {error:.1e}" if error else "")
