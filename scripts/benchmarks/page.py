"""How soon the page's server returns a stored factor, when idle and while it simulates."""

import json
import os
import subprocess
import sys
import tempfile
import time
from http.client import HTTPConnection
from statistics import median
from typing import Any
from urllib.parse import urlsplit

from scripts.reporting import Figure, report, seconds

TARGET = 0.020
SLOW = "/api/factor?family=logistic&n=50000&observed_fraction=0.5&content=90"


def get(address: str, path: str) -> Any:
    connection = HTTPConnection(address)
    connection.request("GET", path)
    return json.load(connection.getresponse())


def lookups(address: str, family: str, when: str) -> Figure:
    """Each is of a design that has not been read before, on a new connection."""

    def stored(n: int, r: int) -> None:
        assert (
            get(address, f"/api/factor?family={family}&n={n}&r={r}&content=90")["result"]["source"] == "table"
        )

    times = [seconds(lambda n=n, r=r: stored(n, r)) for n in range(11, 31) for r in range(2, 12)]  # type: ignore[misc]
    measured = f"median {1e3 * median(times):.1f} ms, slowest {1e3 * max(times):.1f} ms"
    return Figure(
        f"A stored factor over HTTP, {len(times)} designs, {when}", measured, "20 ms", max(times) <= TARGET
    )


def main() -> int:
    words = [sys.executable, "-m", "tolstore", "serve", "--no-browser"]
    with (
        tempfile.TemporaryDirectory() as cache,
        subprocess.Popen(
            words, stdout=subprocess.PIPE, text=True, env=os.environ | {"TOLSTORE_CACHE": cache}
        ) as server,
    ):
        try:
            assert server.stdout
            address = urlsplit(server.stdout.readline().strip()).netloc
            figures = [lookups(address, "weibull", "from the start")]
            job = get(address, SLOW)["job"]
            time.sleep(5)
            figures.append(lookups(address, "logistic", "while a simulation runs"))
            assert get(address, f"/api/jobs/{job}")["state"] == "working"
        finally:
            server.terminate()
    return report(figures)


if __name__ == "__main__":
    sys.exit(main())
