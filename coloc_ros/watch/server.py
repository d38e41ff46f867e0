"""Serving the page and its documents. No request changes anything, and none names a file."""

import gzip
import ipaddress
import json
import socket
import socketserver
import sys
import time
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from coloc_ros.errors import ColocError, one_line
from coloc_ros.watch.fleet import Fleet

HERE = Path(__file__).parent
FILES = {
    "/": (HERE / "page.html", "text/html; charset=utf-8"),
    "/page.css": (HERE / "page.css", "text/css"),
    "/page.js": (HERE / "page.js", "text/javascript"),
    "/drawing.js": (HERE.parent / "reports" / "drawing.js", "text/javascript"),
}
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class PageServer(socketserver.ThreadingTCPServer):
    allow_reuse_address = daemon_threads = True
    request_queue_size = 64

    def __init__(self, fleet: Fleet, host: str, port: int) -> None:
        self.routes: dict[str, tuple[Callable[[], bytes], str]] = {
            **{route: (path.read_bytes, kind) for route, (path, kind) in FILES.items()},
            "/state.json": (lambda: _as_json(fleet.state(time.monotonic())), "application/json"),
            "/map.json": (lambda: _as_json(fleet.map()), "application/json"),
        }
        if grid := fleet.occupancy:
            self.routes["/map.png"] = (lambda: grid.png), "image/png"
        own = socket.gethostname()
        self._names = {name.lower() for name in ("localhost", host, own, f"{own}.local")}
        self.address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            super().__init__((host, port), _Handler)
        except (OSError, TypeError) as error:  # the second is for a name that cannot be encoded
            cause = getattr(error, "strerror", None) or one_line(error)
            raise ColocError(
                f"cannot listen on {host}, port {port}: {cause}; change --host or --port"
            ) from None
        shown = own if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
        self.url = f"http://{shown}:{self.server_address[1]}/"

    def answers_to(self, host_header: str) -> bool:
        """Another site could point a name of its own at this address, and so read the page."""
        try:
            name = urlsplit(f"//{host_header}").hostname or ""
            return name in self._names or bool(ipaddress.ip_address(name))
        except ValueError:
            return False

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exc_info()[1], ConnectionError):  # which is only a tab being closed
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: PageServer
    protocol_version = "HTTP/1.1"
    timeout = 10  # seconds for which an idle connection keeps its thread
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        route = self.server.routes.get(self.path.partition("?")[0])
        if not self.server.answers_to(self.headers.get("Host", "")):
            self.send_error(
                HTTPStatus.FORBIDDEN, explain="Use this computer's address, or start with --host NAME"
            )
        elif route is None:
            self.send_error(HTTPStatus.NOT_FOUND)
        else:
            self._send(route[0](), route[1])

    def _send(self, body: bytes, kind: str) -> None:
        headers = HEADERS | {"Content-Type": kind}
        if "gzip" in self.headers.get("Accept-Encoding", ""):  # a phone may be on the robots' Wi-Fi
            body, headers["Content-Encoding"] = gzip.compress(body, 5), "gzip"
        self.send_response(HTTPStatus.OK)
        for name, value in (headers | {"Content-Length": str(len(body))}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *arguments: Any) -> None:
        """Each open page asks several times a second."""


def _as_json(content: object) -> bytes:
    return json.dumps(content, separators=(",", ":"), allow_nan=False).encode()
