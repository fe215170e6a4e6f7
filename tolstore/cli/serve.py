"""tolstore serve"""

import argparse
import signal
import sys
import threading
import webbrowser
from importlib.util import find_spec

from tolgen.errors import MissingExtraError
from tolgen.spec.checks import whole_number
from tolstore.cli import options, streams
from tolstore.store import Store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=options.number, default=0, help="the port (default any free one)")
    parser.add_argument("--no-browser", dest="browser", action="store_false", help="only print the address")
    options.add_database(parser)


def run(arguments: argparse.Namespace) -> int:
    port = whole_number("--port", arguments.port, 0, 65_535)
    if not all(map(find_spec, ("flask", "waitress", "matplotlib"))):
        raise MissingExtraError("the page", "web")
    from tolstore.web.server import LOOPBACK, listen

    with Store(arguments.db) as store:
        server = listen(store, port)
        address = f"http://{LOOPBACK}:{server.effective_port}/"
        print(address, flush=True)
        streams.say("tolstore: the page is open to this machine only; Ctrl-C stops it", sys.stderr)
        if arguments.browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that work in progress is stopped too
        server.run()
    return 0
