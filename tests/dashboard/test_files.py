"""How the dashboard's files are served. These tests need no browser."""

import pytest


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        ("/", "text/html"),
        ("/dashboard/main.js", "text/javascript"),
        ("/dashboard/styles/base.css", "text/css"),
        ("/dashboard/icon.svg", "image/svg+xml"),
    ],
)
def test_a_file_has_its_type_a_policy_and_is_checked_on_every_use(api, path, kind):
    response = api.get(path)
    assert response.headers["content-type"].startswith(kind)
    assert response.headers["cache-control"] == "no-cache"
    policy = response.headers["content-security-policy"].split("; ")
    assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= set(policy)
    again = api.get(path, headers={"If-None-Match": response.headers["etag"]})
    assert (again.status_code, again.content) == (304, b"")


def test_plotly_is_compressed_and_cached(api):
    response = api.get("/dashboard/plotly.min.js")
    assert b"plotly.js v" in response.content[:100]
    assert response.num_bytes_downloaded < len(response.content) / 3
    assert response.headers["cache-control"] == "max-age=604800"


@pytest.mark.parametrize(
    ("accepted", "encoding"),
    [("identity", None), ("br, gzip;q=0", None), ("gzip;q=0.0", None), ("gzip;q=0.5", "gzip")],
)
def test_a_file_is_compressed_only_for_a_client_that_accepts_it(api, accepted, encoding):
    response = api.get("/", headers={"Accept-Encoding": accepted})
    assert response.headers.get("content-encoding") == encoding
    assert response.text.startswith("<!doctype html>")


@pytest.mark.parametrize(
    "file", ["none.js", "..%2Fsettings.py", "%2E%2E", "main.js%00", "", "lib", "lib%2F..%2Fmain.js"]
)
def test_only_the_dashboards_own_files_are_served(api, file):
    assert api.call("GET", f"/dashboard/{file}", expect=404)["code"] == "not_found"
