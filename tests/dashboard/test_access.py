"""Tokens, outages and reverse proxies."""

import subprocess
import sys
import threading
from contextlib import contextmanager
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from playwright.sync_api import expect

from tests.support.api import Api
from tests.support.servers import clean_environment
from ude_server.api import access
from ude_server.storage.connecting import schema
from ude_server.storage.connecting.database import Database

PREFIX = "/tools/ude"
# In one step and in the page, since the browser may report an earlier request at any later time.
HIDE_AND_NOTE_REQUESTS = """() => {
  Object.defineProperty(document, "hidden", { value: true, configurable: true });
  const real = fetch;
  window.fetched = [];
  window.fetch = (...given) => (fetched.push(String(given[0])), real(...given));
}"""


def test_an_empty_server_shows_how_to_start_and_an_outage_passes(new_visit, start_server):
    server = start_server()
    visit = new_visit(server.url)
    page = visit.open()
    expect(page.get_by_role("heading", name="No runs yet")).to_be_visible()
    script = page.locator("pre").inner_text().replace("=300", "=20")
    subprocess.run([sys.executable, "-c", script], env=clean_environment(), check=True)
    expect(page.locator("tbody tr")).to_contain_text("20 of 20")
    assert not any("plotly" in address for address in visit.requests)

    visit.allow("net::ERR_")
    server.kill()
    expect(page.get_by_role("alert")).to_contain_text("The server is away")
    expect(page.locator("tbody tr")).to_contain_text("20 of 20")
    with Api(server.start().url) as api:
        api.create("second")
    expect(page.locator("tbody tr")).to_have_count(2)
    expect(page.get_by_role("alert")).to_have_text("")


def test_a_token_is_asked_for_and_never_put_in_an_address(new_visit, start_server, new_database):
    address = new_database("sqlite")
    with Database(address) as database:
        schema.migrate(database)
        _, viewer = access.create_token(database, "guest", access.Role.viewer, None)
    admin = "admin-secret-0123456789"
    server = start_server(address, {"UDE_TOKEN": admin})
    with Api(server.url, admin) as api:
        run = api.create("private")
        run.step(2)
        run.tell([{"id": run.ask()[0]["id"], "error": "no licence"}])
    visit = new_visit(server.url)
    visit.allow("401", "403")
    page = visit.page

    def sign_in(token):
        expect(page.get_by_label("Token", exact=True)).to_be_focused()
        page.get_by_label("Token", exact=True).fill(token)
        page.keyboard.press("Enter")

    page.goto(f"{server.url}/#/runs/private/workers")
    sign_in("gehéim€")
    expect(page.locator(".problem")).to_contain_text("only ASCII")
    sign_in("wrong")
    expect(page.locator(".problem")).to_contain_text("That token is wrong")
    sign_in(viewer)
    visit.press("Pause")
    expect(page.locator(".problem")).to_contain_text("Your token lets you look")
    for buttons in (["Run all again"], ["Fork", "Make the fork"]):
        for label in buttons:
            visit.press(label)
        expect(page.get_by_role("dialog")).to_contain_text("Your token lets you look")
        visit.press("Cancel")
    with page.expect_download() as download:
        visit.press("Download CSV")
    assert len(download.value.path().read_text().splitlines()) == 4
    visit.press("Pause")
    visit.press("Use another token")
    sign_in(admin)
    visit.press("Pause")
    expect(visit.card("Is it working?")).to_contain_text("Paused")

    page.reload()
    visit.press("Add a worker")
    expect(page.get_by_role("dialog")).to_contain_text("Set UDE_TOKEN")
    seen = "".join(
        [*visit.requests, page.url, page.content(), page.evaluate("JSON.stringify(localStorage)")]
    )
    assert admin not in seen
    assert viewer not in seen
    visit.press("Close")
    visit.press("Sign out")
    page.reload()
    expect(page.get_by_role("heading", name="This server needs a token")).to_be_visible()


@contextmanager
def reverse_proxy(port):
    """Serves PREFIX alone, and strips it."""

    class Handler(BaseHTTPRequestHandler):
        def forward(self):
            if not self.path.startswith(f"{PREFIX}/"):
                return self.send_error(404)
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            upstream = HTTPConnection("127.0.0.1", port)
            upstream.request(self.command, self.path.removeprefix(PREFIX), body, dict(self.headers))
            response = upstream.getresponse()
            self.send_response_only(response.status)
            for header in response.getheaders():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(response.read())
            return upstream.close()

        do_GET = do_PATCH = forward

    class Proxy(ThreadingHTTPServer):
        request_queue_size = 64

    with Proxy(("127.0.0.1", 0), Handler) as proxy:
        threading.Thread(target=proxy.serve_forever, args=[0.05]).start()
        try:
            yield f"http://127.0.0.1:{proxy.server_port}{PREFIX}"
        finally:
            proxy.shutdown()


def test_it_works_behind_a_proxy_under_a_prefix(new_visit, start_server):
    server = start_server(args=["--root-path", PREFIX])
    with Api(server.url) as api, reverse_proxy(server.port) as url:
        run = api.create("proxied")
        run.step(10)
        visit = new_visit(url)
        page = visit.open(run)
        expect(visit.plot("convergence").locator(".js-line")).to_have_count(1)
        visit.press("Pause")
        expect(visit.card("Is it working?")).to_contain_text("Paused")
        visit.press("Add a worker")
        expect(page.get_by_role("dialog")).to_contain_text(f"--url {url} ")
        assert page.locator(".bar a", has_text="API").evaluate("a => a.href") == f"{url}/docs"
        page.close()


def test_a_hidden_tab_asks_for_nothing_and_a_wrong_clock_misleads_nobody(new_visit, api, url, name):
    run = api.create(name)
    run.step(3)
    visit = new_visit(url)
    visit.page.clock.install(time="2001-01-01T00:00:00Z")
    page = visit.open(run, "workers")
    servers_time = page.evaluate(
        "async () => (await import('./dashboard/lib/api.js')).now() / 1000"
    )
    assert servers_time > 1.7e9

    page.evaluate(HIDE_AND_NOTE_REQUESTS)
    page.clock.run_for(120_000)
    assert page.evaluate("fetched") == []
    run.step(4)
    page.evaluate("delete document.hidden; document.dispatchEvent(new Event('visibilitychange'))")
    expect(visit.card("Best value")).to_contain_text("Done7")
    assert page.evaluate("fetched")
