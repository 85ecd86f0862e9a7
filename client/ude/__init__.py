"""The SDK of ude, an ask/tell optimizer service.

import ude

run = ude.minimize(lambda params: params["x"] ** 2, {"x": (-5, 5)}, max_evaluations=50)
print(run.best)

That needs no server. `ude.Client()` works with one that `ude serve` has started.
"""

from ._async_client import AsyncClient, AsyncRun
from ._client import Client, Run
from ._errors import (
    Conflict,
    InvalidRequest,
    NotFound,
    ResultsRefused,
    TooManyFailures,
    UdeError,
    Unauthorized,
    Unavailable,
)
from ._local.calls import local, maximize, minimize
from ._models import Batch, Best, Candidate, Counts, ImportReport, Receipt, Recommendation, Status
from ._operations.answers import Front
from ._parameters import Choice, Float, Int
from ._results import Result

__all__ = [
    "AsyncClient",
    "AsyncRun",
    "Batch",
    "Best",
    "Candidate",
    "Choice",
    "Client",
    "Conflict",
    "Counts",
    "Float",
    "Front",
    "ImportReport",
    "Int",
    "InvalidRequest",
    "NotFound",
    "Receipt",
    "Recommendation",
    "Result",
    "ResultsRefused",
    "Run",
    "Status",
    "TooManyFailures",
    "UdeError",
    "Unauthorized",
    "Unavailable",
    "local",
    "maximize",
    "minimize",
]

# Tracebacks and pickles then use the public names, which are the ones that will not move.
for _name in __all__:
    globals()[_name].__module__ = __name__
