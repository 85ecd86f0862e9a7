"""A load balancer on loopback, which can lose a reply or deliver a request twice."""

import itertools
import queue
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from http.client import HTTPConnection, HTTPException
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any


class Relay(ThreadingHTTPServer):
    def __init__(self, ports: Sequence[int]) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self._ports, self._turns = ports, itertools.count()
        self.faults: queue.Queue[str] = queue.Queue()
        """Each befalls the next tell that the service accepts: "drop" or "repeat"."""
        self.statuses: set[int] = set()
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def next_port(self) -> int | None:
        ports = self._ports
        return ports[next(self._turns) % len(ports)] if ports else None

    @contextmanager
    def without(self, ports: Sequence[int]) -> Iterator[None]:
        """New requests go to the other servers, if there are any."""
        everyone = self._ports
        self._ports = [port for port in everyone if port not in ports]
        try:
            yield
        finally:
            self._ports = everyone

    def close(self) -> None:
        self.shutdown()
        self.server_close()

    def handle_error(self, *_: Any) -> None:
        """Servers and workers die in mid-request here. The connection just ends, as it would."""


class _Handler(BaseHTTPRequestHandler):
    server: Relay

    def relay(self) -> None:
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status, reply = self._forward(body)
        if self.path.endswith("/tell") and status == 200:
            try:
                fault = self.server.faults.get_nowait()
            except queue.Empty:
                pass
            else:
                self.server.faults.task_done()
                if fault == "drop":
                    return
                status, reply = self._forward(body)
        self.send_response(status)
        self.send_header("Content-Length", str(len(reply)))
        self.end_headers()
        self.wfile.write(reply)

    do_GET = do_POST = do_PATCH = relay

    def _forward(self, body: bytes) -> tuple[int, bytes]:
        if (port := self.server.next_port()) is None:
            return 502, b""
        connection = HTTPConnection("127.0.0.1", port, timeout=120)
        try:
            connection.request(self.command, self.path, body, dict(self.headers))
            response = connection.getresponse()
            self.server.statuses.add(response.status)
            return response.status, response.read()
        except (OSError, HTTPException):
            return 502, b""
        finally:
            connection.close()

    def log_message(self, *_: Any) -> None:
        """Thousands of requests, none of interest."""
