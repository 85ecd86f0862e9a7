"""Large runs, made by the server's own code without HTTP."""

from collections.abc import Mapping

from ude_server.api.schemas.runs import NewRun
from ude_server.reports.status import status
from ude_server.runs.transactions import Runs
from ude_server.runs.work.leases import Ask
from ude_server.runs.work.telling import ToldResult
from ude_server.runs.work.worker_request import WorkerRequest
from ude_server.storage.connecting import schema
from ude_server.storage.connecting.database import Database

DIMENSION = 10
BOUNDS = {f"x{i}": (-5.0, 5.0) for i in range(DIMENSION)}
BATCH, BATCHES_PER_COMMIT = 100, 50


def objective(params: Mapping[str, float]) -> float:
    """As good as free."""
    return sum(value * value for value in params.values())


def filled(address: str, name: str, count: int, algorithm: str = "ushade") -> None:
    """Make a run with at least `count` results and no budget, or go on with one that has fewer."""
    parameters = [{"name": key, "low": low, "high": high} for key, (low, high) in BOUNDS.items()]
    request = {"name": name, "parameters": parameters, "algorithm": {"name": algorithm}, "seed": 1}
    with Database(address) as database:
        schema.migrate(database)
        runs = Runs(database)
        runs.create(NewRun.model_validate(request).fields(), status)
        missing = count
        while missing > 0:
            with runs.open(name) as run:
                for _ in range(BATCHES_PER_COMMIT):
                    if (missing := count - run.state.done) <= 0:
                        break
                    ask = Ask(min(BATCH, missing), "filler")
                    offers = WorkerRequest(ask).serve(run)["candidates"]
                    told = [ToldResult(each["id"], objective(each["params"])) for each in offers]
                    WorkerRequest(None, told).serve(run)
