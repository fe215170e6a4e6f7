"""The page's routes, and the guards that keep it to this machine and to its own page."""

import json
import logging
from contextlib import suppress
from typing import Any

from flask import Flask, Response, abort, request
from waitress import create_server
from waitress.channel import HTTPChannel
from waitress.task import ErrorTask
from werkzeug.datastructures import MultiDict
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from tolgen import __version__
from tolgen.errors import ArgumentError, TolstoreError
from tolstore.commands.command import LOOK_UP
from tolstore.datafile import MAX_BYTES, Upload, too_large
from tolstore.errors import NotTabulatedError
from tolstore.report.rendering import STYLE
from tolstore.resources import DEFAULT_DATABASE
from tolstore.store import Store
from tolstore.tables.formats import html
from tolstore.web import fields, work
from tolstore.web.fields import Refused
from tolstore.web.jobs import Jobs, Reply, refusal

LOOPBACK = "127.0.0.1"
_LARGEST_BODY = MAX_BYTES + 1_000_000  # a file, and the form around it
_WAIT_SECONDS = 0.4
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; connect-src 'self'; "
        "form-action 'none'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class _EarlyRefusal(ErrorTask):
    """Words a request that is too large even to be received as the page words any other refusal."""

    def execute(self) -> None:
        error = self.request.error
        cause = _oversized(error.code == 413) if error.code in (413, 431) else Refused(error.body, "")
        body = json.dumps(refusal(cause)).encode()
        self.status, self.content_length = f"{error.code} {error.reason}", len(body)
        self.response_headers += [("Content-Type", "application/json"), *_HEADERS.items()]
        self.set_close_on_finish()
        self.write(body)


class _Channel(HTTPChannel):
    error_task_class = _EarlyRefusal


def _oversized(is_the_file: bool) -> Refused:
    if is_the_file:
        return Refused(str(too_large()), "data")
    return Refused("a field of the form is too long: shorten it, and send data as a file", "")


class _LiveStore:
    """The database that is at a path now. Workers open it afresh, so lookups must follow a replace too."""

    def __init__(self, store: Store) -> None:
        self._path = store.path
        self._open: tuple[tuple[int, int, int] | None, Store] | None = None

    def current(self) -> Store:
        version = None
        with suppress(OSError):  # opening it will name the cause
            found = self._path.stat()
            version = found.st_ino, found.st_mtime_ns, found.st_size
        if (known := self._open) is None or known[0] != version:
            known = self._open = version, Store(self._path)  # requests under way keep the old one
        return known[1]


def listen(store: Store, port: int) -> Any:
    """A server on the loopback address, ready to `run`. Port 0 takes a free one."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    jobs = Jobs()
    try:
        server = create_server(
            make_app(store, jobs),
            host=LOOPBACK,
            port=port,
            threads=8,
            max_request_body_size=2 * _LARGEST_BODY,
        )
    except OSError as error:
        raise ArgumentError(f"cannot listen on port {port}: {error.strerror}; give another --port") from None
    server.channel_class = _Channel
    work.TEMPLATES.get_template("replies.html").make_module()  # compiled before the first lookup
    jobs.start(dict)  # so that the first real work does not wait for imports
    return server


def make_app(store: Store, jobs: Jobs) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.url_map.redirect_defaults = False
    app.config.update(MAX_CONTENT_LENGTH=_LARGEST_BODY)
    page = work.TEMPLATES.get_template("index.html").render(
        live_section=LOOK_UP,
        version=__version__,
        database="" if store.path == DEFAULT_DATABASE else store.path.name,
        most_bytes=MAX_BYTES,
        too_large=too_large(),
    )
    style = "\n".join([STYLE, html.STYLE, (work.FOLDER / "page.css").read_text("utf-8")])
    script = (work.FOLDER / "page.js").read_text("utf-8")
    app.add_url_rule("/", "page", lambda: page)
    app.add_url_rule("/page.css", "style", lambda: Response(style, mimetype="text/css"))
    app.add_url_rule("/page.js", "script", lambda: Response(script, mimetype="text/javascript"))
    app.before_request(_refuse_strangers)
    live = _LiveStore(store)
    live.current()

    def in_background(function: Any, *arguments: object) -> Reply:
        return jobs.state(jobs.start(function, live.current(), *arguments), _WAIT_SECONDS)

    @app.get(f"/api/<any({_names(reading_data=False)}):view>")
    def without_data(view: str) -> Reply:
        form = _joined(request.args)
        if view == "factor":
            with suppress(NotTabulatedError):
                return {"state": "done", **work.stored_factor(live.current(), form)}
        return in_background(work.answer, view, form)

    @app.post(f"/api/<any({_names(reading_data=True)}):view>")
    def with_data(view: str) -> Reply:
        return in_background(work.answer, view, _joined(request.form), _upload())

    @app.post("/api/columns", defaults={"view": "interval"})
    @app.post(f"/api/columns/<any({_names(reading_data=True)}):view>")
    def columns(view: str) -> Reply:
        if (upload := _upload()) is None:
            raise Refused("paste some cells, or choose a file", "data")
        return in_background(work.columns, view, _joined(request.form), upload)

    @app.get("/api/jobs/<name>")
    def progress(name: str) -> Reply:
        return jobs.state(name, _WAIT_SECONDS)

    @app.delete("/api/jobs/<name>")
    def stop(name: str) -> Reply:
        jobs.stop(name)
        return {"state": "stopped"}

    @app.errorhandler(Refused)
    @app.errorhandler(TolstoreError)
    def refused(error: Exception) -> Reply:
        return refusal(error)

    @app.errorhandler(HTTPException)
    def failed(error: HTTPException) -> tuple[Reply, int]:
        if isinstance(error, RequestEntityTooLarge):
            return refusal(_oversized((request.content_length or 0) > _LARGEST_BODY)), 413
        return refusal(Refused(str(error.description), "")), error.code or 500

    @app.after_request
    def guarded(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    return app


def _names(reading_data: bool) -> str:
    return ", ".join(repr(name) for name, each in fields.VIEWS.items() if each.reads_data == reading_data)


def _joined(form: MultiDict[str, str]) -> dict[str, str]:
    """Give each field one text. A group of checkboxes sends its name once for each that is ticked."""
    return {name: ",".join(texts) for name, texts in form.lists()}


def _upload() -> Upload | None:
    file = request.files.get("data")
    return None if file is None else Upload(file.filename or "pasted.txt", file.read())


def _refuse_strangers() -> None:
    """Another site may send a browser here, or point a name of its own at this machine."""
    port, host = request.environ["SERVER_PORT"], request.headers.get("Host", "").lower()
    if (host if ":" in host else f"{host}:80") not in (f"{LOOPBACK}:{port}", f"localhost:{port}"):
        abort(403, "this page answers only under its own address")
    from_elsewhere = (
        request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and request.path != "/"
    )
    if from_elsewhere or request.headers.get("Origin") not in (None, f"http://{host}"):
        abort(403, "this page answers only itself")
