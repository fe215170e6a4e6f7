"""What the command line and the page share: each command, how to run it, and how to reproduce it."""
