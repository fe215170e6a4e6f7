"""A build's progress on standard error: a bar on a terminal, and otherwise a few plain lines."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from tqdm import tqdm

from tolgen.grids.cost import expected_seconds
from tolgen.grids.grid import Task

_LOG_LINES = 5


@contextmanager
def showing_progress(tasks: Sequence[Task], show: bool) -> Iterator[Callable[[Task], None]]:
    """Yield the function to call with each finished task. Tasks count by their expected time."""
    total, start = sum(map(expected_seconds, tasks)), time.monotonic()
    show = show and sys.stderr is not None  # a service or a windowed program has none
    terminal = show and sys.stderr.isatty()
    finished, work_done = 0, 0.0
    layout = "{percentage:3.0f}% |{bar}| {desc}, {elapsed} so far, {remaining} left"
    with tqdm(total=total * 1.000001, bar_format=layout, smoothing=0, disable=not terminal) as bar:

        def advance(task: Task) -> None:
            nonlocal finished, work_done
            work = expected_seconds(task)
            finished, work_done = finished + 1, work_done + work
            count = f"{finished:,} of {len(tasks):,} designs"
            bar.set_description_str(count, refresh=False)
            bar.update(work)
            passed_a_mark = int(_LOG_LINES * work_done / total) > int(_LOG_LINES * (work_done - work) / total)
            if show and not terminal and passed_a_mark and finished < len(tasks):
                left = (time.monotonic() - start) * (total / work_done - 1)
                with suppress(OSError):  # a full log must not stop the build
                    print(f"{count}, about {tqdm.format_interval(left)} left", file=sys.stderr, flush=True)

        yield advance
