"""The exponentiated scale family F(x) = G(x/θ)^α, from complete samples."""
