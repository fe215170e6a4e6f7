"""Drawing samples, fitting observations, and testing the fit."""
