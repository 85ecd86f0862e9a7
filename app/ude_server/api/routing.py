"""Which routes the application has, and when their modules are imported."""

from collections.abc import Iterable
from importlib import import_module

from fastapi import FastAPI
from fastapi.routing import APIRoute
from starlette.routing import BaseRoute, Match
from starlette.types import Receive, Scope, Send

# Modules of `routes`. They are matched in this order, and workers' are the busiest.
FIRST = ("work", "runs")
LATER = ("forks", "candidates", "retries", "front", "reports", "files", "health", "dashboard")


class Routes(BaseRoute):
    """Gives an app its routes. Until `complete`, it stands in for those that no worker needs."""

    def __init__(self, app: FastAPI) -> None:
        self._router = app.router
        self._add(FIRST)
        self._router.routes.append(self)

    def complete(self) -> None:
        if self in self._router.routes:
            self._add(LATER)
            self._router.routes.remove(self)

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        return Match.FULL, {}

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        self.complete()
        scope.pop("route", None)
        await self._router.app(scope, receive, send)

    def _add(self, names: Iterable[str]) -> None:
        """Not by `include_router`, which would build every route's validators a second time."""
        modules = [import_module(f".routes.{name}", __package__) for name in names]
        for route in (r for module in modules for router in module.routers for r in router.routes):
            if isinstance(route, APIRoute):
                route.operation_id = route.name
            self._router.routes.append(route)
