"""The client behind a real nginx, and behind stand-ins for other proxies."""

import socket
import subprocess
import time
from pathlib import Path

import pytest

import ude
from tests.client.relay import closed_port, scripted
from tests.support.servers import wait_until
from tests.support.tools import find_program

NO_RUNS = (200, '{"runs": [], "next": null}')
NGINX = """
daemon off; master_process off; pid nginx.pid; events {}
http {
    access_log off;
    client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp;
    uwsgi_temp_path tmp; scgi_temp_path tmp;
    server {
        listen %(address)s;
        root %(folder)s;
        location / {
            if (-f $document_root/away) { add_header Retry-After 7 always; return 522 "away"; }
            if (-f $document_root/closed) { return 403; }
            proxy_pass %(url)s;
        }
    }
}
"""


@pytest.fixture
def nginx(url, scratch):
    """It answers 522 while there is a file `away`, and 403 while there is a file `closed`."""
    program = find_program("nginx", "/usr/sbin/nginx")
    with closed_port() as front:
        address = front.removeprefix("http://")
    Path("nginx.conf").write_text(NGINX % {"address": address, "folder": scratch, "url": url})

    def listens():
        assert process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", int(address.split(":")[1]))) == 0

    with subprocess.Popen([program, "-p", scratch, "-c", "nginx.conf", "-e", "stderr"]) as process:
        try:
            wait_until(listens)
            yield front
        finally:
            process.terminate()


@pytest.fixture
def pauses(monkeypatch):
    """Notes each pause, takes none, and ends nginx's outage."""
    taken, pause = [], ude._protocol.Backoff.pause

    def note(backoff):
        taken.append(pause(backoff))
        Path("away").unlink(missing_ok=True)
        return 0

    monkeypatch.setattr("ude._protocol.Backoff.pause", note)
    return taken


def test_a_worker_outlives_a_522_and_waits_as_long_as_it_is_told(nginx, new_run, pauses):
    Path("away").touch()
    with ude.Client(nginx) as client:
        run = new_run(on=client, max_evaluations=2)
        status = run.optimize(lambda params: Path("away").touch() or 1.5)
    assert status.counts.done == 2
    assert [int(each) for each in pauses] == [7, 7, 7]


def test_a_refusal_by_nginx_names_it_and_the_result_is_kept(nginx, new_run, spooled):
    with ude.Client(nginx) as client, pytest.raises(ude.Unauthorized) as raised:
        new_run(on=client).optimize(lambda params: Path("closed").touch() or 1.5)
    assert str(raised.value).startswith("a proxy (nginx")
    assert f"refused the request to {nginx} (HTTP 403)" in str(raised.value)
    assert spooled() == [{"id": 0, "value": 1.5}]


def test_each_of_520_to_530_is_retried(pauses):
    replies = [(status, "error code") for status in range(520, 531)]
    with scripted(NO_RUNS, *replies, NO_RUNS) as (url, _), ude.Client(url) as client:
        assert client.runs() == client.runs() == []
    assert len(pauses) == 11


@pytest.mark.parametrize(
    ("header", "seconds"),
    [("30", 30), ("Mon, 05 Jan 2026 10:00:30 GMT", 30), ("86400", 100), ("soon", 0), ("-4", 0)],
)
def test_retry_after_is_honoured_within_the_clients_patience(pauses, header, seconds):
    busy = (429, "", ("Retry-After", header), ("Date", "Mon, 05 Jan 2026 10:00:00 GMT"))
    with scripted(busy, NO_RUNS) as (url, _), ude.Client(url, retry_seconds=100) as client:
        assert client.runs() == []
    assert pauses == [pytest.approx(seconds, abs=0.2)]


def test_the_wait_is_really_taken():
    with (
        scripted((503, "", ("Retry-After", "0.3")), NO_RUNS) as (url, _),
        ude.Client(url) as client,
    ):
        began = time.monotonic()
        client.runs()
    assert time.monotonic() - began >= 0.3


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_a_refusal_by_the_environments_proxy_names_it_without_its_password(monkeypatch, scheme):
    monkeypatch.setattr("urllib.request.proxy_bypass", lambda host: False)
    monkeypatch.setattr("ude._protocol.Link.is_loopback", False)
    with scripted((403, "")) as (proxy, _), closed_port() as url:
        monkeypatch.setenv(f"{scheme}_proxy", proxy.replace("//", "//me:secret@"))
        client = ude.Client(url.replace("http", scheme))
        with client, pytest.raises(ude.Unauthorized) as raised:
            client.runs()
    refusal = str(raised.value)
    assert refusal.startswith(f"the proxy {proxy.removeprefix('http://')} refused")
    assert "add 127.0.0.1 to no_proxy" in refusal
    assert "secret" not in refusal
