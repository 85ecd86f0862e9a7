"""A primary with a real standby."""

from contextlib import ExitStack, closing, suppress

import pytest

from tests.support.api import results
from tests.support.databases import Postgres, name_in, on_either
from tests.support.inprocess import Service
from tests.support.pgbouncer import pgbouncer
from ude_server.runs.cache import Cache
from ude_server.storage.errors import UnavailableError


def retried(action, *arguments):
    """A connection that was open before the switch may cost one try."""
    with suppress(UnavailableError):
        return action(*arguments)
    return action(*arguments)


def test_servers_find_the_primary_and_forget_what_a_failover_lost():
    with ExitStack() as stack:
        first = stack.enter_context(closing(Postgres(replicated=True)))
        name = name_in(first.new_database())
        second = stack.enter_context(closing(Postgres(standby_of=first)))
        through = stack.enter_context(pgbouncer(second))
        service, peer, pooled = (
            stack.enter_context(Service(address, migrate=migrate))
            for address, migrate in (
                (on_either([first, second], name), True),
                (on_either([second, first], name), False),
                (through(name), False),
            )
        )
        service.new("run", algorithm={"name": "ushade", "initial_size": 10})
        asked = peer.ask("run", 60)
        with pytest.raises(UnavailableError, match="read-only"):
            pooled.status("run")

        first.switch_over_to(second)
        assert retried(service.tell, "run", results(asked[:50])) == ["recorded"] * 50
        assert retried(pooled.status, "run")["counts"]["done"] == 50
        service.ask("run", 20)  # which brings the best results into its memory

        second.wait_for(first)
        first.stop()
        service.tell("run", [{"id": each["id"], "value": -1} for each in asked[50:]])
        second.stop("immediate")
        first.start()
        first.promote()
        assert retried(peer.tell, "run", results(asked[50:])) == ["recorded"] * 10

        def next_points():
            with suppress(ZeroDivisionError), service.open("run") as run:
                points = run.optimizer().ask(20).points.tolist()
                raise ZeroDivisionError  # to roll it back
            return points

        remembering = retried(next_points)
        service.cache = Cache()
        assert remembering == next_points()


def test_a_session_that_has_become_read_only_is_replaced(postgres):
    with Service(postgres.new_database()) as service:
        service.new("run", algorithm={"name": "ushade"})
        with service.database.write() as tx:
            tx._cursor.execute("SET default_transaction_read_only = on")
        with pytest.raises(UnavailableError, match="read-only"):
            service.ask("run")
        assert len(service.ask("run")) == 1
