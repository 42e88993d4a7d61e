"""A built site, served to this computer only."""

from functools import partial
from http import HTTPStatus
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from exactrls.errors import InputError

HOST = "127.0.0.1"
USUAL_PORT = 8314

# Browsers refuse modules of another type, and the system's own table may be wrong or lack them.
_TYPES = {
    ".css": "text/css",
    ".html": "text/html",
    ".js": "text/javascript",
    ".mjs": "text/javascript",
    ".wasm": "application/wasm",
}


class _Handler(SimpleHTTPRequestHandler):
    def guess_type(self, path: Any) -> str:
        return _TYPES.get(Path(path).suffix) or super().guess_type(path)

    def list_directory(self, path: Any) -> None:
        self.send_error(HTTPStatus.NOT_FOUND)

    def end_headers(self) -> None:
        # The files at the top keep their names from one build to the next.
        lasting = getattr(self, "path", "").startswith("/runtime-")
        self.send_header("Cache-Control", "max-age=86400" if lasting else "no-store")
        super().end_headers()

    def handle(self) -> None:
        try:
            super().handle()
        except ConnectionError:  # The page was closed, or cancelled, during a download.
            self.close_connection = True

    def log_message(self, format: str, *args: Any) -> None:
        """Requests are not logged."""


def server(site: Path, port: int | None = None) -> ThreadingHTTPServer:
    """A server that is bound but not yet serving. By default any free port will do."""
    handler = partial(_Handler, directory=str(site))
    try:
        return ThreadingHTTPServer((HOST, USUAL_PORT if port is None else port), handler)
    except OSError as error:
        if port is None:
            return server(site, 0)
        raise InputError(f"cannot serve on port {port} ({error.strerror})") from error
