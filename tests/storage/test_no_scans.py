"""The database's work for a request does not grow with the run. It is counted, not timed."""

from contextlib import contextmanager

from tests.support.api import results
from tests.support.inprocess import Service
from ude_server.problem.user_points import read_user_point
from ude_server.reports import candidate_pages
from ude_server.reports.front import front
from ude_server.reports.status import status
from ude_server.runs.cache import Cache
from ude_server.runs.results import adding, withdrawal
from ude_server.runs.work import leases
from ude_server.runs.work.leases import Ask
from ude_server.runs.work.telling import ToldResult
from ude_server.runs.work.worker_request import WorkerRequest

SIZES = {"small": 400, "large": 3000}


@contextmanager
def counting(run, sqlite):
    """Yields a list, which ends up holding SQLite's steps or the rows that PostgreSQL read."""
    cursor, work = run.tx._cursor, [0]

    def step():
        work[0] += 1

    def rows_read():
        run.tx.flush()
        query = "SELECT sum(pg_stat_get_xact_tuples_returned(oid))::bigint FROM pg_class WHERE relname LIKE 'candidates%' OR relname = 'pk_candidates'"  # noqa: E501
        return cursor.execute(query).fetchone()[0]

    if sqlite:
        cursor.connection.set_progress_handler(step, 1)
        yield work
        cursor.connection.set_progress_handler(None, 0)
    else:
        before = rows_read()
        yield work
        work[0] = rows_read() - before


def ask_and_tell(run):
    for count in (1, 20):
        offers = WorkerRequest(Ask(count, "w"), key=f"{run.state.created}").serve(run)["candidates"]
        WorkerRequest(None, [ToldResult(**each) for each in results(offers)], "w").serve(run)


def heartbeat_release_and_offer_again(run):
    ids = [each["id"] for each in leases.hand_out(run, Ask(2, "w"), run.now.service)]
    leases.renew(run, [leases.Heartbeat(ids, "w")])
    leases.release(run, ids, "w", leaving=True)
    leases.hand_out(run, Ask(3, "w"), run.now.service)
    leases.hand_out(run, Ask(1, "w"), run.now.service)


def add_a_known_result(run):
    known = [read_user_point(run.definition, {"x": 1, "y": run.state.seq / 1e4}, 5.0)]
    for outcome in ("recorded", "duplicate"):
        assert adding.add(run, known)[0]["outcome"] == outcome


def browse(run):
    status(run)
    for state in (None, "pending", "done", "failed", "withdrawn"):
        for order in ("id", "-id"):
            candidate_pages.page(run, state, order, None, 5)
    candidate_pages.page(run, None, "value", 300, 5)


ACTIONS = [ask_and_tell, heartbeat_release_and_offer_again, add_a_known_result, browse]


def test_no_request_of_a_worker_or_a_viewer_scans_its_run(database_url):
    work = {}
    with Service(database_url) as service:
        for name, size in SIZES.items():
            service.new(name, algorithm={"gensize": 10})
            for _ in range(2):
                service.tell(name, results(service.ask(name, size // 2)))
            # PostgreSQL visits the index entries of old row versions once, to mark them as dead.
            service.do(name, heartbeat_release_and_offer_again)
            service.do(name, browse)
            service.cache = Cache()  # the first action is the first after a restart
            for action in ACTIONS:
                with service.open(name) as run, counting(run, service.database.path) as counted:
                    action(run)
                work[name, action.__name__] = counted[0]

    for action in (each.__name__ for each in ACTIONS):
        assert 0 < work["large", action] < 1.5 * work["small", action] + 50, repr(work)


def test_a_server_that_is_behind_reads_only_what_has_entered_the_front_since(database_url):
    def add(run, count):
        xs = [(run.state.seq + step) / 1e3 for step in range(count)]
        told = [({"x": x, "y": 0}, {"a": x, "b": -x}) for x in xs]
        adding.add(run, [read_user_point(run.definition, p, None, outputs=y) for p, y in told])

    work = {}
    with Service(database_url) as one, Service(database_url, migrate=False) as other:
        for name, size in {"small": 100, "large": 1000}.items():
            one.new(name, objectives=[{"name": "a"}, {"name": "b"}])
            one.do(name, add, size)
            one.do(name, front, 10)
            other.do(name, add, 5)
            with one.open(name) as run, counting(run, one.database.path) as counted:
                assert front(run, 10)["size"] == size + 5
            work[name] = counted[0]
    assert 0 < work["large"] < 1.5 * work["small"] + 50, repr(work)


def test_withdrawing_an_early_best_scans_nothing_under_the_lock(database_url):
    work = {}
    with Service(database_url) as service:
        for name, size in SIZES.items():
            service.new(name, algorithm={"name": "ushade"})
            told = results(service.ask(name, size))
            service.tell(name, [told[0] | {"value": -1e9}, *told[1:]])
            hidden, found = withdrawal.Hidden(told[0]["id"]), False
            while not found:
                with service.read(name) as run:
                    found = hidden.look_further(run)
            with service.open(name) as run, counting(run, service.database.path) as counted:
                withdrawal.withdraw(run, told[0]["id"], hidden)
            work[name] = counted[0]
    assert 0 < work["large"] < 2 * work["small"] + 50, repr(work)
