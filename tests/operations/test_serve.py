import socket
import ssl
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.api import Api, Run, results
from tests.support.databases import Postgres
from tests.support.inprocess import Service
from tests.support.servers import clean_environment, wait_until
from tests.support.tools import find_program
from ude_server.storage.connecting.database import Database
from ude_server.storage.errors import StorageError


def ude(*arguments, cwd):
    command = [sys.executable, "-m", "ude", *map(str, arguments)]
    options = {"capture_output": True, "text": True, "timeout": 120}
    return subprocess.run(command, cwd=cwd, env=clean_environment(), check=False, **options)


def one_line(finished):
    assert (finished.returncode, finished.stdout, finished.stderr.count("\n")) == (1, "", 1), (
        finished
    )
    return finished.stderr


def test_the_default_database_is_a_file_in_the_current_folder(tmp_path):
    assert "is now at revision" in ude("migrate", cwd=tmp_path).stdout
    with Service(str(tmp_path / "ude.db"), migrate=False) as service:
        assert service.new("run")["state"] == "running"


def test_a_busy_port_gets_one_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Port {port} is already in use" in one_line(
            ude("serve", "--port", port, cwd=tmp_path)
        )
    assert list(tmp_path.iterdir()) == []


def test_an_unreachable_database_gets_one_line_without_its_password(tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"postgresql://me:hunter2@127.0.0.1:{closed.getsockname()[1]}/ude"
        line = one_line(ude("serve", "--port", 0, "--database", address, cwd=tmp_path))
    assert "Cannot use the database postgresql://me@127.0.0.1" in line
    assert "hunter2" not in line


@pytest.mark.parametrize(
    ("address", "reason"),
    [
        ("mysql://me:hunter2@db/ude", "cannot use a mysql"),
        ("postgresql://me:hunter2@db:port/ude", "Give the database as"),
        ("postgresql://me:a@hunter2@db/ude", "%40"),
        ("postgresql:/me:hunter2@db/ude", "Give the database as"),
        ("host=db password=hunter2", "Give the database as"),
        ("sqlite://", "in memory"),
        ("no/such/folder/ude.db", "folder does not exist"),
        (".", "it is a folder"),
    ],
)
def test_a_wrong_database_address_is_explained_without_its_password(address, reason):
    with pytest.raises(StorageError, match=reason) as raised:
        Database(address)
    assert "hunter2" not in str(raised.value)


def test_a_password_in_the_query_is_not_shown():
    with Database("postgresql://db/ude?password=hunter2&sslpassword=hunter2") as database:
        assert database.name == "postgresql://db/ude"


def test_another_interface_needs_a_token_and_sqlite_takes_one_process(tmp_path, start_server):
    assert "--no-auth" in one_line(ude("serve", "--host", "0.0.0.0", "--port", 0, cwd=tmp_path))
    assert "needs PostgreSQL" in one_line(ude("serve", "--workers", 2, "--port", 0, cwd=tmp_path))
    taken = start_server().database
    second = ude("serve", "--port", 0, "--database", taken, cwd=tmp_path)
    assert "Another ude server is using" in one_line(second)


def test_shutdown_answers_open_long_polls_and_the_outage_costs_no_lease(start_server, database_url):
    server = start_server(database_url)
    with Api(server.url) as api, ThreadPoolExecutor(5) as pool:
        run, waiting = api.create("leased"), api.create("waiting")
        polls = waiting.hold_long_polls(pool, 5)
        before = run.ask(lease_seconds=600)[0]["lease_expires_at"]
        assert server.stop() == 0
        assert {poll.result()["state"] for poll in polls} == {"paused"}
    assert "ERROR" not in server.log

    with Api(server.start().url) as api:
        after = Run(api, run.id).get("/candidates/0")["lease_expires_at"]
    assert after > before


def test_while_postgresql_is_away_requests_get_503_and_then_go_on(start_server):
    postgres = Postgres()
    try:
        server = start_server(postgres.new_database())
        with Api(server.url) as api:
            run = api.create("run")
            told = results(run.ask())
            postgres.stop("immediate")
            for response in (api.post(f"{run.path}/ask"), api.get(run.path), api.get("/readyz")):
                assert (response.status_code, response.headers["retry-after"]) == (503, "1")
                assert response.json()["code"] == "database_unavailable"
            assert api.get("/healthz").status_code == 200
            wait_until(lambda: "Cannot use the database" in server.log)
            assert "ude_database_up 0.0" in api.get("/metrics").text

            postgres.start()
            wait_until(lambda: api.get("/readyz").status_code == 200)
            assert run.tell(told) == ["recorded"]
        server.stop()
        assert "Traceback" not in server.log
    finally:
        postgres.close()


def test_several_processes_serve_one_run_and_add_up_their_metrics(start_server, postgres):
    server = start_server(postgres.new_database(), args=["--workers", "2"])
    with Api(server.url) as api:
        id_ = api.create('the "run"').id

    def step(_):
        with Api(server.url) as api:  # a new connection, for either process to take
            Run(api, id_).step(5)

    with ThreadPoolExecutor(6) as pool:
        list(pool.map(step, range(60)))
    with Api(server.url) as api:
        families = text_string_to_metric_families(api.get("/metrics").text)
    samples = {
        (s.name, *map(s.labels.get, sorted(s.labels))): s.value for f in families for s in f.samples
    }

    assert (
        samples["ude_results_total", "recorded"] == samples["ude_candidates_offered_total",] == 300
    )
    assert samples["ude_request_seconds_count", "POST", "/v1/runs/{run}/ask", "200"] == 60
    assert samples["ude_run_candidates", 'the "run"', "done"] == 300
    assert server.stop() == 0


def test_it_serves_https(start_server, tmp_path, monkeypatch):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=ude -days 1"
    files = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", certificate, "-keyout", key]
    subprocess.run(
        [find_program("openssl"), *request.split(), *files], check=True, capture_output=True
    )
    server = start_server(args=["--tls-certificate", certificate, "--tls-key", key])

    trust = ssl.create_default_context(cafile=certificate)
    assert httpx.get(f"{server.url}/readyz", verify=trust, trust_env=False, timeout=60).is_success
    assert "SSL_CERT_FILE" in one_line(ude("runs", "--url", server.url, cwd=tmp_path))
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    assert ude("runs", "--url", server.url, cwd=tmp_path).returncode == 0


def test_a_live_sqlite_file_is_backed_up_whole(shared_servers, name, tmp_path):
    server = shared_servers("sqlite")
    with Api(server.url) as api, ThreadPoolExecutor(1) as pool:
        run = api.create(name)
        run.step(100)
        backing_up = pool.submit(
            ude, "backup", "copy.db", "--database", server.database, cwd=tmp_path
        )
        while not backing_up.done():
            run.step(1)
            time.sleep(0.02)
    assert backing_up.result().returncode == 0
    assert [path.name for path in tmp_path.iterdir()] == ["copy.db"]
    assert "exists" in one_line(
        ude("backup", "copy.db", "--database", server.database, cwd=tmp_path)
    )

    with Service(str(tmp_path / "copy.db")) as copy:
        done = copy.status(name)["counts"]["done"]
        assert len(copy.candidates(name, "done")) == done >= 100
        assert len(copy.ask(name)) == 1
