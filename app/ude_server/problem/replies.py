"""What the shapes of all replies share.

A reply is a TypedDict. mypy checks the code that builds it, FastAPI documents it, and orjson writes
it with no validation on the way out. Its name and its docstring appear in the API reference.
"""

from datetime import UTC, datetime
from typing import Any, overload

from pydantic import Field, GetPydanticSchema

Params = dict[str, bool | int | float | str]


def note(description: str, *examples: object) -> Any:
    """In `Annotated`: what the API reference says about a field."""
    return Field(description=description, examples=list(examples) or None)


def written_as(shape: Any) -> GetPydanticSchema:
    """In `Annotated`: the shape of a `Fragment`, which is JSON text that orjson copies unparsed."""
    return GetPydanticSchema(lambda _, handler: handler(shape))


@overload
def moment(seconds: float) -> datetime: ...
@overload
def moment(seconds: None) -> None: ...
def moment(seconds: float | None) -> datetime | None:
    return None if seconds is None else datetime.fromtimestamp(seconds, UTC)
