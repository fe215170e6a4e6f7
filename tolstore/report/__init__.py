"""Results as HTML: the report, and the pieces that the page shares with it."""

REPORT_SUFFIXES = (".html", ".htm")
