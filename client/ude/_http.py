"""The only module that knows httpx.

It uses httpx's transports without its clients, whose cookies, redirects and URL merging we would
pay for on every request and never use.
"""

import os
import re
import time
import urllib.request
from collections.abc import AsyncIterator, Iterator
from contextlib import closing
from functools import lru_cache
from typing import IO, Any

import httpx

from ._errors import InvalidRequest, UdeError, Unavailable
from ._protocol import Backoff, Link, Reply, Request, Steps, T

CONNECT_SECONDS = 5.0
IDLE_SECONDS = 70
"""Longer than from one heartbeat to the next in a crowd, and shorter than the server's limit."""

_parse_url = lru_cache(maxsize=256)(httpx.URL)


class _Base:
    def __init__(self, link: Link) -> None:
        self.link = link
        self._headers = [(b"User-Agent", b"ude")]
        if link.token:
            self._headers.append((b"Authorization", f"Bearer {link.token}".encode()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.link,)

    def _open(self, transport: type[T]) -> T:
        url = self._url("")
        proxy = None
        if not self.link.is_loopback and not urllib.request.proxy_bypass(url.netloc.decode()):
            proxies = urllib.request.getproxies()
            proxy = proxies.get(url.scheme) or proxies.get("all")
        self.link.proxy = proxy and proxy.rpartition("://")[2].rpartition("@")[2].rstrip("/")
        options = {
            "proxy": proxy if not proxy or "://" in proxy else f"http://{proxy}",
            # Loading certificates is slow, and plain HTTP has no use for them.
            "verify": url.scheme == "https",
            "limits": httpx.Limits(max_connections=None, keepalive_expiry=IDLE_SECONDS),
        }
        try:
            return transport(**options)
        except (ValueError, ImportError, OSError, httpx.InvalidURL) as error:
            raise UdeError(f"the proxy or certificate settings are unusable: {error}") from None

    def _url(self, path: str) -> httpx.URL:
        try:
            return _parse_url(self.link.url + path)
        except httpx.InvalidURL as error:
            raise InvalidRequest(f"cannot make a request to {self.link.url}: {error}") from None

    def _build(self, request: Request) -> httpx.Request:
        headers = self._headers.copy()
        content: Any = request.body
        if request.source:
            headers.append((b"Content-Type", b"application/octet-stream"))
            headers.append((b"Content-Length", b"%d" % request.source.seek(0, os.SEEK_END)))
            content = self._upload(request.source)
        elif content:
            headers.append((b"Content-Type", b"application/json"))
        if request.key:
            headers.append((b"Idempotency-Key", request.key.encode()))
        seconds = self.link.timeout + request.extra_seconds
        timeout = {"connect": min(seconds, CONNECT_SECONDS), "read": seconds, "write": seconds}
        return httpx.Request(
            request.method,
            self._url(request.path),
            headers=headers,
            content=content,
            extensions={"timeout": timeout},
        )

    def _upload(self, source: IO[bytes]) -> Iterator[bytes] | AsyncIterator[bytes]:
        return _chunks(source, source.tell())

    def _interpret(self, request: Request, response: httpx.Response, body: bytes) -> Reply:
        return self.link.interpret(request, response.status_code, body, response.headers)

    def _lost(self, request: Request, error: httpx.RequestError, streamed: int) -> UdeError:
        cause = re.sub(r"^\[(Errno|WinError) -?\d+\] ", "", str(error)).rstrip(".")
        cause = cause or ("timed out" if isinstance(error, httpx.TimeoutException) else "cut off")
        if isinstance(error, httpx.ProxyError) and re.match(r"(40[137]|429|5\d\d)\b", cause):
            return self.link.not_ours(int(cause[:3]), {})  # its answer to CONNECT
        if self.link.proxy:
            cause += f", through the proxy {self.link.proxy}"
        if streamed and request.sink:
            if not request.sink.seekable():
                return UdeError(f"the download broke off ({cause}), so the output is incomplete")
            request.sink.seek(-streamed, os.SEEK_CUR)
            request.sink.truncate()
        return self.link.unreachable(cause)


class Connection(_Base):
    """Safe to share among threads, to pickle, and to use after a fork."""

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._pid = os.getpid()
        self._transport = self._open(httpx.HTTPTransport)

    def perform(self, steps: Steps[T]) -> T:
        with closing(steps):
            try:
                request = next(steps)
                while True:
                    request = steps.send(self.send(request))
            except StopIteration as end:
                answer: T = end.value
                return answer

    def send(self, request: Request) -> Reply:
        backoff = None
        while True:
            try:
                return self.send_once(request)
            except Unavailable as error:
                backoff = backoff or Backoff(self.link)
                if backoff.exhausted(error):
                    raise
            time.sleep(backoff.pause())

    def send_once(self, request: Request) -> Reply:
        if self._pid != os.getpid():  # two processes on one socket would read each other's replies
            self._transport, self._pid = self._open(httpx.HTTPTransport), os.getpid()
        streamed = 0
        try:
            with closing(self._transport.handle_request(self._build(request))) as response:
                if request.sink is None or not response.is_success:
                    return self._interpret(request, response, b"".join(response.iter_raw()))
                for chunk in response.iter_raw():
                    request.sink.write(chunk)
                    streamed += len(chunk)
                return self._interpret(request, response, b"")
        except httpx.RequestError as error:
            raise self._lost(request, error, streamed) from None

    def close(self) -> None:
        self._transport.close()


class AsyncConnection(_Base):
    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._transport = self._open(httpx.AsyncHTTPTransport)

    async def perform(self, steps: Steps[T]) -> T:
        with closing(steps):
            try:
                request = next(steps)
                while True:
                    request = steps.send(await self.send(request))
            except StopIteration as end:
                answer: T = end.value
                return answer

    async def send(self, request: Request) -> Reply:
        import asyncio  # slow to import, and blocking clients never need it

        backoff = None
        while True:
            try:
                return await self.send_once(request)
            except Unavailable as error:
                backoff = backoff or Backoff(self.link)
                if backoff.exhausted(error):
                    raise
            await asyncio.sleep(backoff.pause())

    async def send_once(self, request: Request) -> Reply:
        streamed = 0
        try:
            response = await self._transport.handle_async_request(self._build(request))
            try:
                if request.sink is None or not response.is_success:
                    return self._interpret(request, response, await response.aread())
                async for chunk in response.aiter_raw():
                    request.sink.write(chunk)
                    streamed += len(chunk)
                return self._interpret(request, response, b"")
            finally:
                await response.aclose()
        except httpx.RequestError as error:
            raise self._lost(request, error, streamed) from None

    async def close(self) -> None:
        await self._transport.aclose()

    async def _upload(self, source: IO[bytes]) -> AsyncIterator[bytes]:
        for chunk in _chunks(source, source.tell()):
            yield chunk


def _chunks(source: IO[bytes], size: int) -> Iterator[bytes]:
    """No more than was announced, though the file may still be growing."""
    source.seek(0)
    while size:
        if not (chunk := source.read(min(size, 1 << 20))):
            raise UdeError("the file shrank while it was being sent")
        size -= len(chunk)
        yield chunk
