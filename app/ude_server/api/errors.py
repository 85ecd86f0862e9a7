"""Turns every error into an HTTP response, in the format of RFC 9457."""

import logging
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Annotated, Any

import orjson
from fastapi import Response
from fastapi.exceptions import RequestValidationError
from pydantic import Field
from starlette.exceptions import HTTPException
from typing_extensions import TypedDict

from ..problem.errors import RefusedError
from ..problem.replies import note
from ..storage.errors import DatabaseFaultError, UnavailableError

MEDIA_TYPE = "application/problem+json"
ERRORS_SHOWN = 5

log = logging.getLogger(__name__)


class Problem(TypedDict):
    """RFC 9457."""

    type: str
    title: str
    status: int
    code: Annotated[str, note("Stable, for programs.", "invalid_request")]
    detail: Annotated[str, Field(examples=["parameters[0]: 'span': low (14) is above high (8)"])]


class BadJsonError(RefusedError):
    code, status = "invalid_json", 400


class UnauthorizedError(RefusedError):
    code, status = "unauthorized", 401


def error_response(
    status: int, code: str, detail: str, headers: Mapping[str, str] | None = None, **more: Any
) -> Response:
    body: Problem = {
        "type": "about:blank",
        "title": HTTPStatus(status).phrase,
        "status": status,
        "code": code,
        "detail": printable(detail),
    }
    content = orjson.dumps({**body, **more}, option=orjson.OPT_UTC_Z)
    return Response(content, status, headers, MEDIA_TYPE)


def from_error(error: Exception) -> Response:
    if isinstance(error, RefusedError):
        headers = {"WWW-Authenticate": "Bearer"} if error.status == 401 else None
        return error_response(error.status, error.code, str(error), headers)
    if isinstance(error, RequestValidationError):
        return error_response(422, "invalid_request", explain(error.errors(), skip=1))
    if isinstance(error, UnavailableError):
        # The cause is for the log, where `health` puts it once: it names hosts and files.
        detail = "The server cannot reach its database, or cannot write to it. Try again"
        return error_response(503, "database_unavailable", detail, {"Retry-After": "1"})
    if isinstance(error, DatabaseFaultError):
        detail = (
            "The server's database is damaged, or has refused a statement, and trying again will "
            "not help. The server's log has the cause."
        )
        return error_response(500, "database_fault", detail)
    if isinstance(error, HTTPException):
        if isinstance(error.__cause__, RefusedError):  # raised while FastAPI read the body
            return from_error(error.__cause__)
        code = HTTPStatus(error.status_code).name.lower()
        detail = f"{error.detail}. The API reference is at /docs."
        return error_response(error.status_code, code, detail, error.headers)
    log.error("A request failed", exc_info=error)
    return error_response(
        500, "internal_error", "This is a fault in ude. The server's log has the cause."
    )


def explain(errors: Sequence[Any], skip: int = 0) -> str:
    """pydantic's errors in a line. It never echoes the input, which may be huge or unwritable."""
    lines = [_explain(error, skip) for error in errors[:ERRORS_SHOWN]]
    if len(errors) > ERRORS_SHOWN:
        lines.append(f"and {len(errors) - ERRORS_SHOWN} more")
    return printable("; ".join(lines))


def printable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")


_PLAINER = {
    "extra_forbidden": "is not a known field. Check its spelling",
    "missing": "is missing",
    "model_type": "must be a JSON object",
    "model_attributes_type": "must be a JSON object",
    "dict_type": "must be a JSON object",
    "string_unicode": "must not contain a lone surrogate",
}


def _explain(error: Mapping[str, Any], skip: int) -> str:
    steps = [step for step in error["loc"][skip:] if step not in ("<one>", "<many>")]
    path = "".join(f"[{s}]" if isinstance(s, int) else f".{s:.100}" for s in steps).removeprefix(
        "."
    )
    message: str = _PLAINER.get(error["type"], error["msg"])
    message = message.removeprefix("Value error, ").replace("Input should", "must")
    if not path and error["type"] == "value_error":
        return message
    return f"{path or 'body'}: {message}"
