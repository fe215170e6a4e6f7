"""One file for each method of making limits. The registry takes the `METHODS` of every file here."""
