"""What breaks generated clients, looked for in every route, also those that no driver calls."""

import httpx
import pytest

from tests.support.api import Api


@pytest.fixture(scope="module")
def document(url):
    first, second = (httpx.get(f"{url}/openapi.json", trust_env=False).json() for _ in range(2))
    assert first == second
    return first


def parts(node, path=()):
    if isinstance(node, dict):
        yield path, node
    if isinstance(node, dict | list):
        for key, value in node.items() if isinstance(node, dict) else enumerate(node):
            yield from parts(value, (*path, key))


def test_defaults_of_fields_are_given_in_words_only(document):
    schemas = document["components"]["schemas"]
    assert [path for path, node in parts(schemas) if "default" in node] == []
    assert schemas["AskRequest"]["properties"]["count"]["description"] == "By default `1`."


def test_only_info_is_an_object_of_anything(document):
    untyped = [
        path
        for path, node in parts(document)
        if node.get("type") == "object"
        and node.get("additionalProperties", "properties" not in node) is True
    ]
    assert untyped
    assert [path for path in untyped if "info" not in path] == []


def test_every_body_has_a_schema_and_no_text_is_called_binary(document):
    contents = [(path, node) for path, node in parts(document["paths"]) if "content" in path[-2:-1]]
    assert len(contents) > 100
    assert [path for path, node in contents if not node.get("schema")] == []
    texts = [node["schema"] for path, node in contents if path[-1].startswith("text/")]
    assert texts == [{"type": "string"}] * len(texts)


def test_a_body_of_null_is_still_taken_for_none(url, name):
    with Api(url) as api:
        api.create(name)
        for route in ("ask", "retry"):
            assert api.post(f"/v1/runs/{name}/{route}", content=b"null").status_code == 200
