"""The local page: a thin layer over the library, with no statistics of its own. It needs the `web` extra."""
