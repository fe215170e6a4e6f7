"""From a grid of cells to a table: its header, its rows of data, and the lines that are skipped."""
