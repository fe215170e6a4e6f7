"""Results as HTML, with what it takes to reproduce them: the report, and the pieces that the page shares."""
