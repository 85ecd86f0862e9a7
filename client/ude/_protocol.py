"""Requests, replies, and when to try again. No I/O, so that both clients share it."""

import ipaddress
import json
import logging
import os
import random
import re
import socket
import time
from collections.abc import Generator, Mapping
from dataclasses import dataclass, field
from typing import IO, Any, TypeVar
from urllib.parse import urlsplit

from . import _errors as errors
from ._results import jsonable
from ._text import printable, shorten

DEFAULT_URL = "http://127.0.0.1:8000"
LONGEST_PAUSE = 5.0
PROXY_SECONDS = 5.0
"""The least patience with a proxy's error, which shows that the URL does lead somewhere."""
PROXY_REFUSED = "proxy_refused"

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
    proxy: str | None = None
    """The host and port of the one that the environment names for this URL."""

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

    def interpret(
        self, request: Request, status: int, body: bytes, headers: Mapping[str, str]
    ) -> Reply:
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
            error = self._problem(status, data["code"], printable(data["detail"]))
        else:
            error = self.not_ours(status, headers)
        if isinstance(error, errors.Unavailable):
            error._retry_after = _retry_after(headers)
        raise error

    def not_ours(self, status: int, headers: Mapping[str, str]) -> errors.UdeError:
        """Something else answered: a proxy, or another service altogether."""
        who = f"the proxy {self.proxy}" if self.proxy else "a proxy"
        if software := headers.get("server"):
            who += f" ({printable(shorten(software, 40))})"
        if _passing(status) or (self.answered and status == 404):
            away = self.unreachable(f"HTTP {status} from {who}")
            away._from_proxy = True
            return away
        if status in (401, 403, 407):
            remedy = "the rules that it has for this machine and for the request"
            if self.proxy:
                remedy = f"its login, or add {urlsplit(self.url).hostname} to no_proxy"
            refusal = errors.Unauthorized(
                f"{who} refused the request to {self.url} (HTTP {status}); check {remedy}"
            )
            refusal.code = PROXY_REFUSED
            return refusal
        if status == 413:
            return errors.InvalidRequest(f"the request is too large for the proxy at {self.url}")
        location = headers.get("location") if 300 <= status < 400 else None
        moved = f", pointing to {printable(location)}" if location else ""
        return self.foreign(f"HTTP {status}{moved}")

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
        self._asked = 0.0

    def pause(self) -> float:
        """Doubling, and scattered so that a restarted server is not met by all workers at once."""
        self._tries += 1
        own = min(LONGEST_PAUSE, 0.05 * 2.0 ** min(self._tries, 10)) * _jitter.uniform(0.5, 1)
        return max(own, self._asked + own / 4) if self._asked else own

    def exhausted(self, error: errors.Unavailable) -> bool:
        """Whether to give up. Call it before each `pause`. Says, once, that we are waiting."""
        link, waited = self._link, time.monotonic() - self._since
        patience = link.connect_seconds
        if link.answered:
            patience = link.retry_seconds
        elif error._retry_after is not None:
            patience = max(patience, link.retry_seconds)
        elif error._from_proxy:
            patience = max(patience, min(link.retry_seconds, PROXY_SECONDS))
        # A wait that would outlast our patience is cut short, for one last try.
        self._asked = min(error._retry_after or 0, max(patience - waited, LONGEST_PAUSE))
        # A fault in the server is unlikely to pass the way that an outage does.
        if waited >= patience or (error.code == "internal_error" and self._tries >= 3):
            return True
        if (waited > 1 or self._asked > 1) and not self._warned:
            self._warned = True
            log.warning("%s; trying again for up to %g s", error, patience)
        return False


def _passing(status: int) -> bool:
    """520 to 530 are how Cloudflare and its like say that the server behind them is away."""
    return status in (408, 429, 500, 502, 503, 504) or 520 <= status <= 530


def _retry_after(headers: Mapping[str, str]) -> float | None:
    """It is a number of seconds, or a date by the sender's clock."""
    text = headers.get("retry-after", "").strip()
    if re.fullmatch(r"[0-9]{1,12}(\.[0-9]+)?", text):
        return float(text)
    from email.utils import mktime_tz, parsedate_tz  # slow to import

    try:
        until, now = parsedate_tz(text), parsedate_tz(headers.get("date", ""))
        return until and max(0, mktime_tz(until) - (mktime_tz(now) if now else time.time()))
    except (ValueError, OverflowError):
        return None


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
