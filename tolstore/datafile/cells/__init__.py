"""What the text of one cell says: a number, a mark of censoring, or the name of a column."""
