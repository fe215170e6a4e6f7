"""The progress of an analysis of many groups."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

QUIET_SECONDS = 1.0


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None]]:
    """Yield the function to call with the results made and their total.

    The bar appears on a terminal once the work has taken a while, so that a quick answer does not import it.
    """
    start, bar = time.monotonic(), None

    def advance(made: int, total: int) -> None:
        nonlocal bar
        if bar is not None:
            bar.update()
        elif made < total and time.monotonic() - start >= QUIET_SECONDS and sys.stderr.isatty():
            from tqdm import tqdm

            bar = stack.enter_context(tqdm(total=total, initial=made, unit=" results", leave=False))

    with ExitStack() as stack:
        yield advance
