"""Stand-ins on loopback: a network that fails when told to, and a server that is not ours."""

import socket
import socketserver
import threading
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from select import select
from urllib.parse import urlsplit


class Relay(socketserver.ThreadingTCPServer):
    """Passes bytes to a real server and back."""

    daemon_threads = True

    def __init__(self, url):
        super().__init__(("127.0.0.1", 0), _Pass)
        self.target = ("127.0.0.1", urlsplit(url).port)
        self.url = f"http://127.0.0.1:{self.server_address[1]}"
        self.down = False
        self.silent = False
        """It takes requests, passes none on, and leaves their connections open."""
        self.swallowed = b""
        self.replies_to_lose = 0
        """The server does the work of these, and the client never hears."""
        self.cut_after = None
        """Break one connection once this many bytes have come back through it."""
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()


class _Pass(socketserver.BaseRequestHandler):
    def handle(self):
        relay, near = self.server, self.request
        with socket.create_connection(relay.target) as far, suppress(OSError):
            for end in (near, far):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while True:
                source = select([near, far], [], [])[0][0]
                data = source.recv(4096)
                if not data or relay.down:
                    return
                if relay.silent:
                    relay.swallowed += data
                    continue
                if source is far and relay.replies_to_lose:
                    relay.replies_to_lose -= 1
                    return
                (far if source is near else near).sendall(data)
                if source is far and relay.cut_after is not None:
                    relay.cut_after -= len(data)
                    if relay.cut_after <= 0:
                        relay.cut_after = None
                        return


@contextmanager
def scripted(*replies):
    """Answers with each (status, body, *headers) in turn, then the last. Gives a URL and a log."""
    seen = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, body, *headers = replies[min(len(seen), len(replies) - 1)]
            seen.append(self.headers)
            self.send_response_only(status)
            for header in headers:
                self.send_header(*header)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body.encode())

        do_CONNECT = do_GET

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", seen
        server.shutdown()


@contextmanager
def closed_port():
    """The URL of a port that is ours, and on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"


@contextmanager
def refusing(url, refusal):
    """A proxy that answers with `refusal(body)`, a status and a text, unless that is None."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if not (reply := refusal(body)):
                with closing(HTTPConnection(urlsplit(url).netloc)) as server:
                    server.request(self.command, self.path, body, dict(self.headers))
                    response = server.getresponse()
                    reply = response.status, response.read().decode()
            self.send_response(reply[0])
            self.end_headers()
            self.wfile.write(reply[1].encode())

        do_GET = do_POST

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
