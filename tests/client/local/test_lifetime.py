"""When the server inside a process runs, whom it lets in, and what is left when it has gone."""

import os
import pickle
import re
import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

import ude

BOX = {"x": (-5, 5)}

SCRIPT = """
import multiprocessing, os, signal, sys, time
from concurrent.futures import ProcessPoolExecutor
import ude

def one(**options):
    return dict(parameters={"x": (0, 1)}, algorithm="ushade", name="a", **options)

def value(params):
    return params["x"]
"""
KILLED = """
def fatal(params, calls=[]):
    calls.append(params)
    if len(calls) == 3:
        if not os.fork():  # a pool's process, which outlives the crash
            print(params["x"], flush=True)
            sys.stdin.read()
            os._exit(0)
        os.kill(os.getpid(), signal.SIGKILL)
    return params["x"]

temporary = ude.local()
ude.minimize(fatal, **one(max_evaluations=4, database="study.db"))
"""
POOLS = """
def search(seed):
    return ude.minimize(value, **one(max_evaluations=2, seed=seed))

def work(run):
    return run.optimize(value, max_evaluations=2).evaluations

with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
    with ude.local("study.db") as client:
        run = ude.minimize(value, **one(max_evaluations=4, database="study.db", executor=pool))
        run.resume(max_evaluations=6)
        print(pool.submit(work, run).result())
        port = int(client.url.rpartition(":")[2])
    import socket
    with socket.socket() as again:  # while the pool's processes live
        again.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        again.bind(("127.0.0.1", port))
    print(run.status().evaluations, [len(each.candidates()) for each in pool.map(search, [1, 2])])
never_closed = ude.local()
"""
INTERRUPTED = """
def slow(params, calls=[]):
    calls.append(params)
    if len(calls) == 3:
        print("ready", flush=True)
        time.sleep(200)
    return params["x"]

ude.minimize(slow, **one(max_evaluations=9))
"""


def is_open(url):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", urlsplit(url).port)) == 0


def test_a_client_serves_until_it_is_closed_and_a_second_one_shares_its_server(left_behind):
    with ude.local("study.db") as client:
        run = client.create_run("a", BOX, algorithm="ushade")
        with ude.local(os.path.abspath("study.db")) as second:  # noqa: PTH100
            assert (second.url, second.get_run("a").id) == (client.url, run.id)
        assert is_open(client.url)
    assert not left_behind()
    assert run.status().name == "a"
    assert repr(run).endswith("study.db>")


def test_a_client_that_is_dropped_stops_its_server_and_takes_its_files(left_behind, temporary):
    client = ude.local()
    [folder] = temporary.iterdir()
    assert folder.stat().st_mode & 0o077 == 0
    del client
    assert not left_behind()
    assert not folder.exists()


def test_only_loopback_and_only_with_a_token_which_in_a_link_can_only_look(left_behind):
    run = ude.minimize(lambda params: 1, BOX, max_evaluations=1, database="study.db")
    url, token = re.search(r'href="(.*?)/#/runs/.*?\?token=(.*?)"', run._repr_html_()).groups()
    assert {each.ip for each in left_behind() if hasattr(each, "ip")} == {"127.0.0.1"}
    with ude.Client(url, "") as stranger, pytest.raises(ude.Unauthorized):
        stranger.runs()
    with ude.Client(url, token) as reader:
        assert reader.get_run(run.id).best.value == 1
        with pytest.raises(ude.Unauthorized, match="viewer"):
            reader.get_run(run.id).delete()
    ude.local("study.db").close()
    assert not left_behind()


def test_a_server_opens_the_same_run_later_and_the_file_is_then_said_to_be_served(
    start_server, scratch, left_behind
):
    run = ude.minimize(lambda params: params["x"], BOX, max_evaluations=2, database="study.db")
    best = run.best
    server = start_server(str(scratch / "study.db"))
    with ude.Client(server.url) as client:
        assert client.get_run(run.name).best == best
    for call in (run.status, lambda: ude.local("study.db")):
        with pytest.raises(ude.Conflict, match=r"study\.db is being served already"):
            call()
    assert run._repr_html_() is None
    server.close()
    assert run.best == best
    assert not left_behind()


def test_postgresql_serves_as_well_as_a_file(postgres, left_behind):
    options = {"database": postgres.new_database(), "algorithm": "ushade"}
    ude.minimize(lambda params: params["x"], BOX, max_evaluations=2, **options)
    run = ude.minimize(lambda params: params["x"], BOX, max_evaluations=3, **options)
    assert [each.id for each in run.candidates("done")] == [0, 1, 2]
    assert not left_behind()


@pytest.mark.parametrize("database", [None, "study.db"])
def test_a_pickled_run_outlives_the_original(database):
    run = ude.minimize(lambda params: params["x"], BOX, max_evaluations=2, database=database)
    best, pickled = run.best, pickle.dumps(run)
    del run
    assert pickle.loads(pickled).best == best


def test_after_a_crash_the_same_call_goes_on_at_once_and_tidies_up(temporary, scratch):
    command = [sys.executable, "-c", SCRIPT + KILLED]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as crashing:
        lost = float(crashing.stdout.readline())
        assert crashing.wait() == -signal.SIGKILL
        assert len(list(temporary.iterdir())) == 1
        run = ude.minimize(
            lambda params: params["x"],
            {"x": (0, 1)},
            name="a",
            database="study.db",
            max_evaluations=4,
        )
        ude.local().close()
    assert [each.state for each in run.candidates()] == ["done"] * 4
    assert run.candidate(2).value == lost
    assert list(temporary.iterdir()) == []
    assert [path.name for path in scratch.glob("study*")] == ["study.db"]


def test_process_pools_evaluate_join_and_search_and_nothing_outlasts_the_script(temporary):
    command = [sys.executable, "-c", SCRIPT + POOLS]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "6\n6 [2, 2]\n", "")
    assert list(temporary.iterdir()) == []


def test_ctrl_c_shows_the_best_so_far_and_leaves_no_file(spawn, temporary):
    script = spawn("-c", SCRIPT + INTERRUPTED)
    assert script.stdout.readline() == "ready\n"
    script.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt\nAfter 2 evaluations the best is 0." in script.communicate()[1]
    assert list(temporary.iterdir()) == []


def test_a_first_ask_loads_nothing_that_only_later_work_needs():
    script = """
import sys, ude
ude.minimize(lambda params: print(*sys.modules), {"x": (0, 1)}, max_evaluations=1)
"""
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "ude_server.embedded" in loaded
    unwanted = {"alembic", "openpyxl", "pandas", "plotly", "psycopg", "ude_server.api.routes.files"}
    assert not unwanted.intersection(loaded)
