"""`tolstore serve`: run the page."""

import gc
import signal
import sys
import threading
import webbrowser
from importlib.util import find_spec

from tolgen.errors import MissingExtraError
from tolgen.spec.checks import whole_number
from tolstore.cli import streams
from tolstore.commands.recipe import Recipe


def serve(recipe: Recipe) -> int:
    port = whole_number("port", recipe.settings.get("port", 0), 0, 65_535)
    if not all(map(find_spec, ("flask", "waitress", "matplotlib"))):
        raise MissingExtraError("the page", "web")
    from tolstore.web.server import LOOPBACK, listen

    with recipe.open_store() as store:
        server = listen(store, port)
        # Collecting garbage often, and never among the imports, keeps each pause too short to delay a lookup.
        gc.freeze()
        gc.set_threshold(1_000)
        address = f"http://{LOOPBACK}:{server.effective_port}/"
        print(address, flush=True)
        streams.say("tolstore: the page is open to this machine only; Ctrl-C stops it", sys.stderr)
        if recipe.settings.get("browser", True):
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that work in progress is stopped too
        server.run()
    return 0
