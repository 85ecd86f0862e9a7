"""The server's runs layer with no HTTP: a new `Service` is a restarted server, or a replica."""

from functools import partial

import orjson
import sqlalchemy as sa

from ude_server.api.schemas.forks import NewFork
from ude_server.api.schemas.runs import NewRun
from ude_server.reports import candidate_pages
from ude_server.reports.status import status
from ude_server.runs import forking
from ude_server.runs.transactions import Runs
from ude_server.runs.work.leases import Ask
from ude_server.runs.work.telling import ToldResult
from ude_server.runs.work.worker_request import WorkerRequest
from ude_server.storage import tables
from ude_server.storage.connecting import schema
from ude_server.storage.connecting.database import Database
from ude_server.storage.statements import Statement, number

from .api import BOX

_SKIP = Statement(
    lambda _: sa.update(tables.uptime).values(downtime=tables.uptime.c.downtime - number("seconds"))
)


def plain(view):
    return orjson.loads(orjson.dumps(view))


class Service(Runs):
    def __init__(self, address, cache=None, migrate=True):
        super().__init__(Database(address), cache)
        if migrate:
            schema.migrate(self.database)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.database.close()

    def new(self, name, parameters=BOX, **fields):
        body = {"name": name, "parameters": parameters, "seed": 1, **fields}
        return self.create(NewRun.model_validate(body).fields(), status)

    def do(self, name, action, *arguments):
        with self.open(name) as run:
            return action(run, *arguments)

    def ask(self, name, count=1, key=None):
        return self.do(name, WorkerRequest(Ask(count, "worker"), key=key).serve)["candidates"]

    def tell(self, name, results):
        reports = [ToldResult(**{"value": None, **each}) for each in results]
        return [
            each["outcome"] for each in self.do(name, WorkerRequest(None, reports).serve)["results"]
        ]

    def status(self, name):
        with self.read(name) as run:
            return plain(status(run))

    def candidates(self, name, state=None, order="id"):
        with self.read(name) as run:
            return plain(candidate_pages.page(run, state, order, None, 10_000))["candidates"]

    def fork(self, old, pieces=None, **body):
        """As the route does it. After so many `pieces` it breaks off, and gives None."""
        with self.read(old) as source:
            plan = NewFork.model_validate(body).plan(forking.as_source(source))
        begin = partial(forking.Copy, request=plan.fields)
        self.create(plan.fields, begin, plan.definition)
        with self.read(body["name"]) as new:
            copy = begin(new)
        while pieces != 0:
            with self.read(old) as source:
                piece = copy.read(source)
            if piece is None:
                self.do(copy.fork_id, copy.finish)
                return copy.report(plan.notes)
            self.do(copy.fork_id, copy.store, piece)
            pieces = pieces and pieces - 1
        return None

    def skip_time(self, seconds):
        """Move service time on, as if that long had passed with a server up."""
        with self.database.write() as tx:
            tx.run(_SKIP, seconds=seconds)
