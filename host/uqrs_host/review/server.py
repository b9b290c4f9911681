"""Serves one review page to this computer, at an address with a secret in it."""

import contextlib
import json
import os
import secrets
import socketserver
import zlib
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from typing import Any

from uqrs_host.errors import UserError, one_line
from uqrs_host.review.editing import ConflictError, Editor

LOOPBACK = "127.0.0.1"
_PORTS = range(20000, 30000)
_LARGEST_SAVE = 256 << 20  # bytes
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class _Handler(BaseHTTPRequestHandler):
    server: "Server"
    timeout = 60

    def log_message(self, format: str, *args: Any) -> None:
        """The address holds the secret."""

    def _answer(self, status: HTTPStatus, body: bytes, kind: str = "text/plain") -> None:
        self.send_response(status)
        for key, value in (_HEADERS | {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": len(body)}).items():
            self.send_header(key, str(value))
        with contextlib.suppress(ConnectionError):  # the tab was closed
            self.end_headers()
            self.wfile.write(body)

    def _is_ours(self, token: str) -> bool:
        """Another site's page may reach this port too, by a name of its own that points here."""
        host, port = self.headers.get("Host"), self.server.server_address[1]
        is_here = host in (f"{LOOPBACK}:{port}", f"localhost:{port}")
        is_from_here = self.headers.get("Origin", f"http://{host}") == f"http://{host}"
        return is_here and is_from_here and secrets.compare_digest(token.encode(), self.server.token.encode())

    def _save(self) -> dict[str, Any]:
        length = self.headers.get("Content-Length", "")
        if not (length.isascii() and length.isdigit() and int(length[:20]) <= _LARGEST_SAVE):
            raise UserError(f"a save needs a Content-Length of at most {_LARGEST_SAVE}")
        if len(content := self.rfile.read(int(length))) < int(length):
            raise UserError("the save was cut short")
        return self.server.editor.save(content, self.headers.get("If-Match", ""))

    def _serve(self) -> None:
        token, _, name = self.path.removeprefix("/").partition("/")
        editor = self.server.editor
        routes: dict[str, Callable[[], object]] = {
            "GET alive": dict,
            "GET report": editor.report,
            "POST save": self._save,
        }
        as_json = routes.get(f"{self.command} {name}")
        try:
            if not self._is_ours(token):
                self._answer(HTTPStatus.FORBIDDEN, b"Open the address that uqrs review printed.")
            elif as_json:
                self._answer(HTTPStatus.OK, json.dumps(as_json()).encode(), "application/json")
            elif (self.command, self.path) == ("GET", f"/{token}/"):
                self._answer(HTTPStatus.OK, editor.page(), "text/html")
            else:
                self._answer(HTTPStatus.NOT_FOUND, b"There is only the page.")
        except (ConflictError, UserError, OSError) as error:
            status = HTTPStatus.CONFLICT if isinstance(error, ConflictError) else HTTPStatus.UNPROCESSABLE_ENTITY
            self._answer(status, one_line(error).encode(errors="backslashreplace"))

    do_GET = do_POST = _serve  # noqa: N815 (the base class's names)


class Server(socketserver.ThreadingTCPServer):
    daemon_threads = True
    allow_reuse_address = os.name != "nt"  # where it would let two programs share the port

    def __init__(self, editor: Editor, recording: str) -> None:
        """A recording gets the same port each time if that is free, since a browser keeps unsent work by the port."""
        self.editor, self.token = editor, secrets.token_urlsafe(24)
        try:
            super().__init__((LOOPBACK, _PORTS[zlib.crc32(recording.encode()) % len(_PORTS)]), _Handler)
        except OSError:
            super().__init__((LOOPBACK, 0), _Handler)

    @property
    def url(self) -> str:
        return f"http://{LOOPBACK}:{self.server_address[1]}/{self.token}/"
