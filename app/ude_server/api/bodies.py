"""Reads JSON requests within the size limits, and writes JSON replies."""

import json
from collections.abc import Awaitable, Callable
from typing import Any

import orjson
from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute

from ..problem import limits
from ..problem.errors import TooLargeError
from ..runs.results.adding import AddReply
from ..runs.work.worker_request import TellReply
from . import direct
from .errors import BadJsonError, error_response
from .schemas.fields import no_repeats


def reply(content: Any, status: int = 200) -> Response:
    """Skips FastAPI's response models, which are slow and turn what they dislike into null."""
    return Response(
        orjson.dumps(content, option=orjson.OPT_UTC_Z), status, None, "application/json"
    )


def reply_with_outcomes(content: TellReply | AddReply) -> Response:
    """409 if any item was refused, with the same fields: the others are stored."""
    results = content["results"]
    refused = [(at, each) for at, each in enumerate(results) if "detail" in each]
    if not refused:
        return reply(content)
    at, first = refused[0]
    detail = (
        f"{len(refused)} of {len(results)} refused, the rest stored. Item {at}: {first['detail']}"
    )
    return error_response(409, "results_refused", detail, None, **content)


def declared_size(request: Request) -> int:
    """Of its body, in bytes; 0 if it does not say."""
    declared = request.headers.get("content-length", "")
    return int(declared) if declared.isdigit() else 0


class JsonRequest(Request):
    async def body(self) -> bytes:
        if not hasattr(self, "_body"):
            chunks, size = [], 0
            _check_size(declared_size(self))
            async for chunk in self.stream():
                chunks.append(chunk)
                _check_size(size := size + len(chunk))
            self._body = b"".join(chunks)
        return self._body

    async def json(self) -> Any:
        body = await self.body()
        # Parsed, a body of tiny values takes some twenty times its size.
        if len(body) > limits.BODY_VALUES and sum(map(body.count, b",[{")) > limits.BODY_VALUES:
            raise TooLargeError(
                f"The body has over {limits.BODY_VALUES:,} values. Send it in parts."
            )
        try:
            return json.loads(body, object_pairs_hook=_object)
        except RecursionError:
            raise BadJsonError("The body is nested too deeply.") from None
        except ValueError as error:
            raise BadJsonError(f"The body is not valid JSON: {error}.") from None


def _check_size(size: int) -> None:
    if size > limits.BODY_BYTES:
        raise TooLargeError(f"The body is over {limits.BODY_BYTES >> 20} MiB. Send it in parts.")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        no_repeats((key for key, _ in pairs), "field")
    return found


class JsonRoute(APIRoute):
    """Reads a body as JSON whatever its Content-Type, so that plain `curl -d` works."""

    def get_route_handler(self) -> Callable[[Request], Any]:
        handle: Callable[[Request], Awaitable[Response]] = super().get_route_handler()
        known = {field.alias for field in self.dependant.query_params}
        is_direct = self.endpoint in direct.ENDPOINTS

        async def handler(request: Request) -> Response:
            scope = request.scope
            if scope["query_string"] and (unknown := sorted(request.query_params.keys() - known)):
                error = {"type": "extra_forbidden", "loc": ("query", unknown[0]), "msg": ""}
                raise RequestValidationError([error])
            if self.body_field is None:
                return await handle(request)
            headers = [pair for pair in scope["headers"] if pair[0] != b"content-type"]
            scope["headers"] = [*headers, (b"content-type", b"application/json")]
            request = JsonRequest(scope, request.receive)
            if is_direct and (found := await direct.arguments(self.dependant, request)):
                response: Response = await self.endpoint(**found)
                return response
            return await handle(request)

        return handler
