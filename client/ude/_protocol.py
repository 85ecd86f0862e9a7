"""Requests, replies, and when to try again. No I/O, so that both clients share it."""

import ipaddress
import json
import logging
import os
import random
import socket
import time
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import IO, Any, TypeVar
from urllib.parse import urlsplit

from . import _errors as errors
from ._results import jsonable
from ._text import printable

DEFAULT_URL = "http://127.0.0.1:8000"
LONGEST_PAUSE = 5.0

log = logging.getLogger("ude")
_encoder = json.JSONEncoder(separators=(",", ":"), default=jsonable)
_jitter = random.SystemRandom()  # leaves the caller's seeded generator alone
_ERRORS: dict[int, type[errors.UdeError]] = {
    401: errors.Unauthorized,
    403: errors.Unauthorized,
    404: errors.NotFound,
    409: errors.Conflict,
}


@dataclass(slots=True)
class Request:
    """One request. Every request may be sent any number of times."""

    method: str
    path: str
    body: bytes = b""
    key: str | None = None
    """The idempotency key."""
    extra_seconds: float = 0
    """How much longer than usual the reply may take."""
    tolerated: str | None = None
    """A problem code that comes back as a reply instead of being raised."""
    source: IO[bytes] | None = None
    """A file that is streamed as the body, from its start."""
    sink: IO[bytes] | None = None
    """Where a successful reply's body is streamed to."""


@dataclass(slots=True)
class Reply:
    status: int
    data: Any


T = TypeVar("T")
Steps = Generator[Request, Reply, T]
"""An operation: it yields requests, is sent their replies, and returns its answer."""


def encode(body: object) -> bytes:
    try:
        return _encoder.encode(body).encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise errors.InvalidRequest(str(error)) from None


def new_key() -> str:
    return os.urandom(16).hex()


@dataclass
class Link:
    """Where the server is, how patient to be with it, and whether it has ever answered."""

    url: str
    token: str | None = field(repr=False)
    worker: str | None
    timeout: float
    retry_seconds: float
    connect_seconds: float
    answered: bool = False

    @classmethod
    def resolve(
        cls,
        url: str | None,
        token: str | None,
        worker: str | None,
        timeout: float,
        retry_seconds: float | None,
        connect_seconds: float | None,
    ) -> "Link":
        """Fill in from the environment what was not given."""
        token = (os.environ.get("UDE_TOKEN", "") if token is None else token).strip()
        if not (token.isascii() and token.isprintable()):
            raise errors.InvalidRequest("the token holds characters that no token has")
        return cls(
            _clean_url(url or os.environ.get("UDE_URL") or DEFAULT_URL),
            token or None,
            worker or os.environ.get("UDE_WORKER") or None,
            timeout,
            _seconds(retry_seconds, "UDE_RETRY_SECONDS", 600),
            _seconds(connect_seconds, "UDE_CONNECT_SECONDS", 0),
        )

    @property
    def worker_name(self) -> str:
        return self.worker or f"{socket.gethostname()}:{os.getpid()}"

    @property
    def is_loopback(self) -> bool:
        host = urlsplit(self.url).hostname or ""
        try:
            address = ipaddress.ip_address(host)
        except ValueError:
            return host == "localhost"
        return address.is_loopback or address.is_unspecified

    def interpret(self, request: Request, status: int, body: bytes, location: str | None) -> Reply:
        """The reply, or the error that it stands for. `Unavailable` is worth another try."""
        try:
            data = json.loads(body) if body else None
        except ValueError:
            data = None
        if status < 300 and (isinstance(data, dict) or status == 204 or request.sink):
            self.answered = True
            return Reply(status, data)
        if isinstance(data, dict) and "code" in data and "detail" in data:
            self.answered = True
            if data["code"] == request.tolerated:
                return Reply(status, data)
            raise self._problem(status, data["code"], printable(data["detail"]))
        # Something else answered: a proxy whose server is away, or another service altogether.
        if _passing(status) or (self.answered and status == 404):
            raise self.unreachable(f"HTTP {status}")
        if status == 413:
            raise errors.InvalidRequest(f"the request is too large for the proxy at {self.url}")
        moved = f", pointing to {printable(location)}" if location else ""
        raise self.foreign(f"HTTP {status}{moved}")

    def foreign(self, sign: str) -> errors.UdeError:
        return errors.UdeError(f"{self.url} is not a ude server ({sign}); check the URL or UDE_URL")

    def unreachable(self, cause: str) -> errors.Unavailable:
        hint = "" if self.answered else "; start one with `ude serve`, or check the URL or UDE_URL"
        if "CERTIFICATE_VERIFY_FAILED" in cause:
            hint = "; for a private certificate authority, name its file in SSL_CERT_FILE"
        return errors.Unavailable(f"cannot reach a ude server at {self.url} ({cause}){hint}")

    def _problem(self, status: int, code: str, detail: str) -> errors.UdeError:
        if status == 401 and "UDE_TOKEN" not in detail:
            detail = f"{detail.rstrip('.')}; the client takes its token from UDE_TOKEN"
        other = errors.Unavailable if _passing(status) else errors.InvalidRequest
        error = _ERRORS.get(status, other)(detail)
        error.code = code if status != 500 else "internal_error"
        return error


class Backoff:
    """The pauses between the tries of one request, starting at its first failure."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._since = time.monotonic()
        self._tries = 0
        self._warned = False

    def pause(self) -> float:
        """Doubling, and scattered so that a restarted server is not met by all workers at once."""
        self._tries += 1
        return min(LONGEST_PAUSE, 0.05 * 2.0 ** min(self._tries, 10)) * _jitter.uniform(0.5, 1)

    def exhausted(self, error: errors.Unavailable) -> bool:
        """Whether to give up. Says, once, that we are waiting."""
        link, waited = self._link, time.monotonic() - self._since
        patience = link.retry_seconds if link.answered else link.connect_seconds
        # A fault in the server is unlikely to pass the way that an outage does.
        if waited >= patience or (error.code == "internal_error" and self._tries >= 3):
            return True
        if waited > 1 and not self._warned:
            self._warned = True
            log.warning("%s; trying again for up to %g s", error, patience)
        return False


def _passing(status: int) -> bool:
    return status in (408, 429, 500, 502, 503, 504)


def _clean_url(text: str) -> str:
    url = text.strip() if "://" in text else f"http://{text.strip()}"
    try:
        parts = urlsplit(url)
        if parts.username is not None:
            raise errors.InvalidRequest("the URL must not hold a user or password; use UDE_TOKEN")
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            parts.hostname.encode("idna")
            if url.isprintable() and " " not in url:
                # A fragment is dropped, so an address copied from the dashboard works.
                return f"{parts.scheme}://{parts.netloc}{parts.path.rstrip('/')}"
    except ValueError:
        pass
    raise errors.InvalidRequest(f"{text!r} is not a server's URL, such as {DEFAULT_URL}")


def _seconds(given: float | None, variable: str, default: float) -> float:
    if given is not None:
        return given
    text = os.environ.get(variable) or default
    try:
        if float(text) >= 0:
            return float(text)
    except ValueError:
        pass
    raise errors.InvalidRequest(f"{variable} must be a number of seconds, not {text!r}")
