"""A server that is silent, and results that make their requests fail."""

import json
import signal
from pathlib import Path

import psutil
import pytest

import ude
from tests.client.relay import refusing
from tests.support.servers import wait_until
from ude._worker.spool import PendingResult, Spool

FAULT = 500, '{"code": "internal_error", "detail": "it tripped"}'
REFUSALS = [FAULT, (403, "blocked"), (422, '{"code": "invalid", "detail": "no"}')]
# A request would wait for ten minutes, so only a worker that gives it up ends within the test.
WORKER = """
import ude.cli, ude._protocol as protocol, ude._worker.hold as hold, ude._worker.loop as loop
resolve = protocol.Link.resolve
protocol.Link.resolve = lambda url, token, name, _, *rest: resolve(url, token, name, 600, *rest)
hold.HOLD_SECONDS, loop.LEAVING_SECONDS = 0, 0.3
ude.cli.main()
"""
SOLVER = """
[ $UDE_CANDIDATE_ID = 1 ] && echo $$ > pid && exec sleep 600
until [ -e go ]; do sleep 0.02; done; echo 2.5
"""


@pytest.fixture(autouse=True)
def short_pauses(monkeypatch):
    monkeypatch.setattr("ude._protocol.LONGEST_PAUSE", 0.01)


def test_a_signal_ends_commands_and_the_worker_while_the_server_is_silent(
    new_run, name, spawn, relay, spooled
):
    new_run()
    worker = spawn("-c", WORKER, "work", name, "--url", relay.url, "-j2", "--", "sh", "-c", SOLVER)
    pid = int(wait_until(lambda: Path("pid").exists() and Path("pid").read_text()))
    relay.silent = True
    Path("go").touch()
    wait_until(lambda: b"2.5" in relay.swallowed)
    worker.send_signal(signal.SIGTERM)
    _, errors = worker.communicate(timeout=60)
    assert (worker.returncode, psutil.pid_exists(pid)) == (143, False)
    assert "kept 1 result" in errors
    assert [each["value"] for each in spooled()] == [2.5]


@pytest.mark.parametrize("refusal", REFUSALS)
def test_a_spooled_result_that_keeps_failing_is_set_aside_and_stops_nobody(
    new_run, url, refusal, spooled, caplog
):
    direct = new_run()
    spool = Spool(direct.id)
    for candidate, value in zip(direct.ask(3), (1.0, 666.25, 3.0), strict=True):
        spool.keep(PendingResult({"id": candidate.id, "value": value}, {"check": candidate.check}))
    with (
        refusing(url, lambda body: refusal if b"666.25" in body else None) as front,
        ude.Client(front) as client,
    ):
        for done in (4, 6):
            status = client.get_run(direct.id).optimize(lambda params: 5, max_evaluations=2)
            assert (status.counts.done, spooled()) == (done, [])
    [kept] = spool.aside.glob("*.json")
    assert json.loads(kept.read_text()) == {"id": 1, "value": 666.25}
    assert str(kept) in caplog.text
    direct.optimize(len, max_evaluations=0)  # the server has been mended
    assert (direct.candidate(1).value, list(spool.aside.iterdir())) == (666.25, [])


def test_a_text_that_the_server_trips_over_costs_only_that_text(new_run, url):
    results = iter([ude.Result(error="poison"), ude.Result(2, info={"log": "poison"}), 3])
    with (
        refusing(url, lambda body: FAULT if b"poison" in body else None) as front,
        ude.Client(front) as client,
    ):
        run = new_run(on=client, max_evaluations=3)
        run.optimize(lambda params: next(results))
        stored = [(each.state, each.value) for each in run.candidates()]
    assert stored == [("failed", None), ("done", 2), ("done", 3)]


@pytest.mark.parametrize(("word", "waiting", "aside"), [(b"results", 1, 0), (b'"value"', 1, 4)])
def test_a_server_that_takes_no_result_stops_the_worker_and_nothing_is_lost(
    new_run, url, spooled, word, waiting, aside
):
    direct = new_run()
    with (
        refusing(url, lambda body: FAULT if word in body else None) as front,
        ude.Client(front) as client,
        pytest.raises(ude.UdeError, match="it tripped"),
    ):
        client.get_run(direct.id).optimize(lambda params: 5)
    assert (len(spooled()), len(list(Spool(direct.id).aside.glob("*.json")))) == (waiting, aside)
    assert direct.optimize(len, max_evaluations=0).counts.done == waiting + aside
