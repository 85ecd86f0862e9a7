import socket
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed

from prometheus_client.parser import text_string_to_metric_families

from tests.support.servers import wait_until

BRIEF = 0.05


def test_a_lease_that_runs_out_offers_the_same_candidate_three_times(api, name):
    run = api.create(name, lease_seconds=BRIEF)
    offers = []
    for _ in range(4):
        offers += run.ask()
        wait_until(lambda: run.get("/workers")["overdue"])
    assert [(each["id"], each["attempt"]) for each in offers] == [(0, 1), (0, 2), (0, 3), (1, 1)]
    assert offers[0]["params"] == offers[2]["params"]
    lost = run.get("/candidates/0")
    assert (lost["state"], lost["error"][:4]) == ("failed", "lost")


def test_the_first_real_result_wins_however_late(api, name):
    run = api.create(name, lease_seconds=BRIEF, stop={"max_evaluations": 1})
    wait_until(lambda: run.post("/ask")["state"] == "finished")
    assert run.tell([{"id": 0, "value": 7}]) == ["recorded"]
    assert run.tell([{"id": 0, "value": 1}], expect=409) == ["conflict"]
    status = run.get()
    assert (status["best"]["value"], status["counts"]["failed"], status["evaluations"]) == (7, 0, 1)


def test_a_heartbeat_renews_only_what_the_worker_still_holds(api, name):
    run = api.create(name)
    asked = run.ask(2, worker="a")
    run.tell([{"id": 1, "value": 0}])
    beat = run.post("/heartbeat", {"ids": [0, 1, 9], "worker": "a"})["leases"]
    assert beat[0]["lease_expires_at"] > asked[0]["lease_expires_at"]
    assert [lease["lease_expires_at"] for lease in beat[1:]] == [None, None]
    other = run.post("/heartbeat", {"ids": [0], "worker": "b"})["leases"]
    assert other == [{"id": 0, "lease_expires_at": None}]


def test_a_released_candidate_is_offered_next_and_has_lost_no_attempt(api, name):
    run = api.create(name)
    run.ask(2, worker="a")
    assert run.post("/release", {"ids": [1], "worker": "b"}) == {"released": []}
    assert [run.post("/release", {"ids": [1]}) for _ in range(2)] == [
        {"released": [1]},
        {"released": []},
    ]
    assert [(each["id"], each["attempt"]) for each in run.ask(2)] == [(1, 1), (2, 1)]


def test_a_candidate_that_waits_for_a_retry_is_held_by_nobody(api, name):
    run = api.create(name)
    run.ask(worker="a")
    failure = [{"id": 0, "error": "licence busy", "retry": True}]
    assert run.tell(failure * 2) == ["recorded", "duplicate"]
    waiting = run.get("/candidates/0")
    assert (waiting["state"], waiting["lease_expires_at"]) == ("pending", None)
    assert run.get("/workers")["leases"] == 0
    assert run.post("/heartbeat", {"ids": [0]})["leases"][0]["lease_expires_at"] is None
    assert run.post("/release", {"ids": [0]}) == {"released": []}


def test_a_repeated_retry_does_not_take_a_candidate_from_its_next_holder(api, name):
    run = api.create(name, stop={"max_evaluations": 1})
    run.ask()
    body, key = {"id": 0, "error": "busy", "retry": True}, {"Idempotency-Key": "k"}
    run.post("/tell", body, headers=key)
    assert run.ask(wait=30)[0]["attempt"] == 2
    assert run.post("/tell", body, headers=key)["results"][0]["outcome"] == "duplicate"
    assert run.get("/candidates/0")["lease_expires_at"]


def test_gathered_heartbeats_each_set_the_length_of_their_own_leases(api, name):
    run = api.create(name, lease_seconds=60)
    for number in range(4):
        run.ask(worker=f"w{number}")

    def renew(number):
        body = {"ids": [0, 1, 2, 3], "worker": f"w{number}", "lease_seconds": 1000 * (number + 1)}
        return [each["lease_expires_at"] for each in run.post("/heartbeat", body)["leases"]]

    with ThreadPoolExecutor(4) as pool:
        replies = list(pool.map(renew, range(4)))
    stored = [each["lease_expires_at"] for each in run.get("/candidates")["candidates"]]
    assert replies == [[stored[n] if n == own else None for n in range(4)] for own in range(4)]
    assert stored == sorted(set(stored))
    assert run.post("/heartbeat", {"ids": [], "lease_seconds": 1})["active_workers"] == 4
    [later] = run.post("/heartbeat", {"ids": [1]})["leases"]
    assert stored[1] < later["lease_expires_at"] < stored[2]


def test_a_worker_is_not_active_from_its_goodbye_to_its_next_candidate(api, name):
    run = api.create(name)
    run.ask(worker="a")
    run.ask(worker="b")
    run.post("/release", {"ids": [], "leaving": True}, expect=422)
    run.post("/release", {"ids": [], "worker": "never seen", "leaving": True})
    assert run.post("/release", {"ids": [0], "worker": "a", "leaving": True})["released"] == [0]
    listed = {each["name"]: each["active"] for each in run.get("/workers")["workers"]}
    assert (listed, run.get()["active_workers"]) == ({"a": False, "b": True}, 1)
    run.ask(worker="a")
    assert run.get()["active_workers"] == 2


def test_with_nothing_to_give_an_ask_says_when_to_come_back(api, name):
    run = api.create(name, stop={"max_evaluations": 1})
    run.ask()
    for body in ({}, {"wait": 0.1}):
        reply = run.post("/ask", body)
        assert (reply["state"], reply["candidates"], reply["retry_after"]) == ("running", [], 1)


def test_long_polls_hold_no_thread_and_each_gets_its_own_candidate(api, name):
    run = api.create(name)
    with ThreadPoolExecutor(50) as pool:
        polls = run.hold_long_polls(pool, 50)
        assert run.change(state="running")["counts"]["pending"] == 0
    assert sorted(poll.result()["candidates"][0]["id"] for poll in polls) == list(range(50, 100))


def test_a_long_poll_gets_a_candidate_whose_lease_runs_out(api, name):
    run = api.create(name, stop={"max_evaluations": 1})
    run.ask(lease_seconds=0.4)
    assert run.ask(wait=60)[0]["attempt"] == 2


def test_a_long_poll_leases_nothing_to_a_client_that_has_gone(server, api, name):
    def results_answered():
        families = text_string_to_metric_families(api.get("/metrics").text)
        return sum(s.value for f in families for s in f.samples if s.name == "ude_results_total")

    run = api.create(name)
    run.ask()
    run.change(state="paused")
    before, body = results_answered(), '{"id": 0, "value": 1, "ask": {"wait": 60}}'
    head = f"POST {run.path}/tell HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}"
    with socket.create_connection(("127.0.0.1", server.port)) as connection:
        connection.sendall(f"{head}\r\n\r\n{body}".encode())
        wait_until(lambda: run.get()["counts"]["done"])
        assert results_answered() == before
    wait_until(lambda: results_answered() > before, 45)  # so it was not its wait that ended it
    run.change(state="running")
    assert [(each["id"], each["attempt"]) for each in run.ask()] == [(1, 1)]


def test_long_polls_are_not_starved_by_the_workers_woken_before_them(api, name):
    run = api.create(name)
    first_ids, stop = [], threading.Event()

    def work(reply):
        first_ids.append(reply["candidates"][0]["id"] - 40)
        while len(first_ids) < 40 and not stop.is_set():
            run.ask()

    with ThreadPoolExecutor(40) as pool:
        try:
            workers = run.hold_long_polls(pool, 40, work)
            run.change(state="running")
            for worker in as_completed(workers):
                worker.result()
        finally:
            stop.set()
    assert max(first_ids) < 8 * 40  # in one queue, it would be near 40² / 2
