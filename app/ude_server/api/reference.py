"""Completes FastAPI's OpenAPI document, so that clients which are generated from it work."""

import json
from typing import Any

from .errors import MEDIA_TYPE

Json = dict[str, Any]

TAGS = ("Runs", "Work", "Candidates", "Answers", "Reports", "Health")
SCHEMAS = "#/components/schemas/"


def complete(document: Json) -> None:
    components = document["components"]
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    document["tags"] = [{"name": name} for name in TAGS]
    for schema in components["schemas"].values():
        for field in schema.get("properties", {}).values():
            _put_default_in_words(field)
    for path in document["paths"].values():
        for operation in path.values():
            _describe_errors(operation["responses"], components["schemas"])
            # Generated code would hand its mark for "not given", or None, to the HTTP library.
            headers = [each for each in operation.get("parameters", ()) if each["in"] == "header"]
            for part in (*headers, *operation.get("requestBody", {}).get("content", {}).values()):
                _drop_null(part["schema"])


def _put_default_in_words(field: Json) -> None:
    """Generators send a field's default, or make the field required.

    But leaving a field out has a meaning of its own: a change or a fork keeps the old value.
    """
    default = field.pop("default", None)
    if isinstance(default, str | int | float) and "By default" not in field.get("description", ""):
        words = f"By default `{json.dumps(default)}`."
        field["description"] = f"{field.get('description', '')} {words}".lstrip()


def _drop_null(schema: Json) -> None:
    if schema.get("anyOf", [])[1:] == [{"type": "null"}]:
        schema.update(schema.pop("anyOf")[0])


def _describe_errors(responses: Json, schemas: Json) -> None:
    responses.setdefault("500", {"description": "A fault in the server. Its log has the cause."})
    for status, response in responses.items():
        if status[0] not in "45":
            continue
        name = "Problem"
        if status == "409":  # documented only where some items are refused, and the others stored
            stored = responses["200"]["content"]["application/json"]["schema"]
            name = f"{stored['$ref'].removeprefix(SCHEMAS)}WithRefusals"
            schemas[name] = {"allOf": [{"$ref": f"{SCHEMAS}Problem"}, stored], "title": name}
        response["content"] = {MEDIA_TYPE: {"schema": {"$ref": SCHEMAS + name}}}
