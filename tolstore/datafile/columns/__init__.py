"""From a table to observations: the role of each column, and the value, mark and count of each row."""
