"""Random sequences of asks, tells, expiries, retries, restarts and more, against a plain model."""

import uuid
from collections import Counter

from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.support.inprocess import Service
from ude_server.runs import stopping
from ude_server.runs.cache import Cache
from ude_server.runs.results import withdrawal
from ude_server.runs.work import cancelling, leases, retrying

LEASE = 1000
PARAMETERS = [{"name": name, "type": "int", "low": 0, "high": 40} for name in "xy"]


class RunMachine(RuleBasedStateMachine):
    def __init__(self, service):
        super().__init__()
        self.service, self.name = service, uuid.uuid4().hex
        self.params, self.states, self.values, self.attempts = {}, {}, {}, Counter()
        self.held, self.lost, self.retried, self.cancelled = set(), set(), set(), set()

    @initialize(algorithm=st.sampled_from([{"name": "auto"}, {"gensize": 3, "initial_size": 3}]))
    def create(self, algorithm):
        self.budget = 12
        stop = {"max_evaluations": self.budget, "max_consecutive_failures": None}
        self.service.new(self.name, PARAMETERS, algorithm=algorithm, stop=stop, lease_seconds=LEASE)

    def in_state(self, *states):
        return sorted(id_ for id_, state in self.states.items() if state in states)

    @rule(count=st.integers(1, 6), repeat=st.booleans())
    def ask(self, count, repeat):
        key = uuid.uuid4().hex
        offers = self.service.ask(self.name, count, key)
        if repeat:
            assert [o["id"] for o in self.service.ask(self.name, count, key)] == [
                o["id"] for o in offers
            ]
        for id_ in {each["id"] for each in self.service.candidates(self.name, "failed")}:
            if self.states[id_] == "pending":
                assert (self.attempts[id_], id_ in self.held) == (3, False)
                self.states[id_] = "failed"
                self.lost.add(id_)
        for offer in offers:
            id_ = offer["id"]
            assert id_ not in self.held
            assert self.states.setdefault(id_, "pending") == "pending"
            assert self.params.setdefault(id_, offer["params"]) == offer["params"]
            self.attempts[id_] += 1
            assert offer["attempt"] == self.attempts[id_] <= 3
            self.held.add(id_)
            self.retried.discard(id_)
        if len(offers) < count:  # then nothing may be left waiting
            allotted = len(self.states) - len(self.cancelled)
            assert (allotted, set(self.in_state("pending"))) == (self.budget, self.held)

    @precondition(lambda self: self.states)
    @rule(data=st.data(), value=st.none() | st.integers(-3, 3))
    def tell(self, data, value):
        id_ = data.draw(st.sampled_from(sorted(self.states)))
        state = self.states[id_]
        unwanted = state == "cancelled" or (state == "pending" and id_ in self.retried)
        settled = state not in ("pending", "cancelled") and id_ not in self.lost
        if (unwanted and value is None) or (settled and self.values[id_] == value):
            expected = "duplicate"
        elif state in ("pending", "failed", "cancelled"):
            expected = "recorded"
            self.states[id_], self.values[id_] = "failed" if value is None else "done", value
            self.held.discard(id_)
            self.lost.discard(id_)
        else:
            expected = "conflict"
        assert self.service.tell(self.name, [{"id": id_, "value": value}]) == [expected]

    @rule()
    def let_leases_run_out(self):
        self.service.skip_time(2 * LEASE)
        self.held.clear()

    @precondition(lambda self: self.held)
    @rule(data=st.data())
    def release(self, data):
        id_ = data.draw(st.sampled_from(sorted(self.held)))
        assert self.service.do(self.name, leases.release, [id_], None) == {"released": [id_]}
        self.held.remove(id_)
        self.attempts[id_] -= 1
        if id_ in self.values:
            self.retried.add(id_)

    @precondition(lambda self: self.in_state("failed"))
    @rule(data=st.data())
    def retry(self, data):
        id_ = data.draw(st.sampled_from(self.in_state("failed")))
        retry = retrying.Retry(retrying.Selection(ids=[id_]))
        assert self.service.do(self.name, retry.queue)["count"] == 1
        self.states[id_], self.attempts[id_] = "pending", 0
        if id_ in self.lost:
            self.lost.remove(id_)
            self.values.pop(id_, None)
        else:  # while it is queued, the same failure is taken for a copy of the last
            self.retried.add(id_)

    @precondition(lambda self: self.in_state("pending"))
    @rule(data=st.data())
    def cancel(self, data):
        id_ = data.draw(st.sampled_from(self.in_state("pending")))
        self.service.do(self.name, cancelling.cancel, id_)
        self.states[id_] = "cancelled"
        self.held.discard(id_)
        self.cancelled.add(id_)

    @precondition(lambda self: self.in_state("done"))
    @rule(data=st.data())
    def withdraw(self, data):
        id_ = data.draw(st.sampled_from(self.in_state("done")))
        self.service.do(self.name, withdrawal.withdraw, id_)
        self.states[id_] = "withdrawn"

    @rule()
    def raise_the_budget(self):
        self.budget += 2
        with self.service.open(self.name) as run:
            rules = {"max_evaluations": self.budget}
            stopping.change(run.state, run.definition, run.now.service, rules, None)

    @rule()
    def restart(self):
        self.service.cache = Cache()

    @invariant()
    def the_run_is_as_the_model_says(self):
        status, stored = self.service.status(self.name), self.service.candidates(self.name)
        assert {c["id"]: c["state"] for c in stored} == self.states
        assert {c["id"]: c["value"] for c in stored} == {i: self.values.get(i) for i in self.states}
        assert +Counter(status["counts"], cancelled=status["cancelled"]) == Counter(
            self.states.values()
        )
        assert len({tuple(c["params"].values()) for c in stored}) == len(stored)
        assert len(stored) - len(self.cancelled) <= self.budget
        best = min(self.in_state("done"), key=self.values.get, default=None)
        assert (status["best"] or {}).get("id") == best
        settled = len({*self.in_state("done", "failed", "withdrawn")} - self.cancelled)
        assert status["evaluations"] == settled
        assert (status["state"] == "finished") == (settled == self.budget)


def test_any_sequence_of_events_keeps_the_run_consistent(database_url):
    with Service(database_url) as service:
        run_state_machine_as_test(
            lambda: RunMachine(service), settings=settings(max_examples=15, stateful_step_count=50)
        )
