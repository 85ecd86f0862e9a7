"""Checks a request's token, role, Origin and Host, before its body is read."""

import asyncio
import hmac
import ipaddress
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from fastapi import APIRouter, Request, Response

from ..problem.errors import ForbiddenError
from ..settings import Settings
from ..storage.errors import DatabaseFaultError, UnavailableError
from . import access
from .access import Grant, Role
from .bodies import JsonRoute
from .dispatcher import Dispatcher
from .errors import Problem, UnauthorizedError
from .shared_call import SharedCall

EVERYTHING = Grant(Role.admin)
FIRST_LOAD_PATIENCE = 10.0
RELOAD_PATIENCE = 2.0
IDLE_RELOAD_SECONDS = 5.0
NEVER = -float("inf")

log = logging.getLogger(__name__)


class Caller(NamedTuple):
    dispatcher: Dispatcher
    role: Role
    only: str | None
    """The one run that its token is for, if it is for one."""


def caller(request: Request) -> Caller:
    """In a route of a `router`."""
    found: Caller = request.scope["ude.caller"]
    return found


def router(role: Role, tag: str, prefix: str = "/v1") -> APIRouter:
    """Routes that need `role` or more."""

    class GuardedRoute(JsonRoute):
        def get_route_handler(self) -> Callable[[Request], Any]:
            handle = super().get_route_handler()

            async def handler(request: Request) -> Response:
                guard: Guard = request.app.state.guard
                request.scope["ude.caller"] = await guard.admit(request, role)
                response: Response = await handle(request)
                return response

            return handler

        def __init__(self, *args: Any, **options: Any) -> None:
            extra = {"security": [{"token": []}, {}], "x-role": role.name}
            options["openapi_extra"] = {**(options.get("openapi_extra") or {}), **extra}
            super().__init__(*args, **options)

    refusals: dict[int | str, dict[str, Any]] = {
        "4XX": {"model": Problem, "description": "Refused. `detail` says why."},
        503: {"model": Problem, "description": "The database is away. Repeat the request."},
    }
    return APIRouter(prefix=prefix, tags=[tag], route_class=GuardedRoute, responses=refusals)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Guard:
    def __init__(self, settings: Settings, dispatcher: Dispatcher) -> None:
        self._settings, self._dispatcher = settings, dispatcher
        self._master = access.hashed(settings.token.encode()) if settings.token else None
        viewer = settings.token and settings.viewer_token
        self._viewer = access.hashed(viewer.encode()) if viewer else None
        self._grants: dict[str, Grant] | None = None
        self._loaded_at = NEVER
        self._reload = SharedCall(self._load_grants)

    async def admit(self, request: Request, role: Role) -> Caller:
        self._check_origin(request)
        grant = await self._grant(request)
        if grant.role < role:
            raise ForbiddenError(
                f"This needs the role {role.name}, and the token's is {grant.role.name}."
            )
        return Caller(self._dispatcher, *grant)

    async def _grant(self, request: Request) -> Grant:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        given = (
            access.hashed(secret.strip().encode("latin-1")) if scheme.lower() == "bearer" else ""
        )
        if self._master and hmac.compare_digest(given, self._master):
            return EVERYTHING
        if self._viewer and hmac.compare_digest(given, self._viewer):
            return Grant(Role.viewer)
        current = await self._refresh()
        grants = self._grants
        if grants is None and self._master is None:
            self._check_host(request)
            return EVERYTHING
        if grants and given in grants:
            return grants[given]
        if given and not current:
            raise UnavailableError  # the token may be a new one, and a 401 would end its worker
        raise UnauthorizedError(
            "The token is wrong, or has been revoked."
            if given
            else "This server needs a token. Set UDE_TOKEN, or send `Authorization: Bearer TOKEN`."
        )

    async def keep_tokens_fresh(self) -> None:
        """So that the copy which an outage leaves an idle server with is not an old one."""
        while True:
            try:
                await self._refresh()
            except (UnavailableError, DatabaseFaultError):
                pass  # `DatabaseHealth` has logged it
            except Exception:
                log.exception("Reading the tokens failed")
            await asyncio.sleep(IDLE_RELOAD_SECONDS)

    async def _refresh(self) -> bool:
        """Whether the copy of the tokens is current. The old one will do for a silent database."""
        if time.monotonic() - self._loaded_at <= access.RELOAD_SECONDS:
            return True
        first = self._loaded_at == NEVER
        with suppress(UnavailableError):
            if await self._reload.finishes(FIRST_LOAD_PATIENCE if first else RELOAD_PATIENCE):
                return True
        if first:
            raise UnavailableError
        return False

    def _load_grants(self) -> None:
        began = time.monotonic()
        self._grants = access.load_grants(self._dispatcher.database)
        self._loaded_at = began

    def _check_origin(self, request: Request) -> None:
        """A page on another site may send requests here, even if it cannot read the replies."""
        origin = request.headers.get("origin")
        if origin is None:
            return
        site = origin.lower().partition("://")[2]
        if not site or site != request.headers.get("host", "").lower():
            raise ForbiddenError(
                "Origin: pages of other sites may not use this server. "
                "Behind a reverse proxy, pass the Host header on unchanged."
            )

    def _check_host(self, request: Request) -> None:
        """With no token, a site could point its own name at this server and pass as its origin."""
        try:
            host = urlsplit(f"//{request.headers.get('host', 'localhost')}").hostname or ""
        except ValueError:
            host = ""
        allowed = self._settings.allowed_hosts
        if not (
            is_loopback(host) or host in allowed or (self._settings.no_auth and _is_local(host))
        ):
            raise ForbiddenError(
                f"Host: with no token, this server does not answer to {host!r:.100}. "
                "Set UDE_TOKEN, or start it with --allow-host NAME."
            )


def _is_local(host: str) -> bool:
    """An address or a name without a dot, neither of which a stranger can register."""
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return bool(host) and "." not in host
    return True
