"""The SDK of ude, an ask/tell optimizer service.

import ude

with ude.Client() as client:
    run = client.create_run("bowl", {"x": (-5, 5)}, max_evaluations=500)
    print(run.optimize(lambda params: params["x"] ** 2).best)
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
from ._models import Batch, Best, Candidate, Counts, ImportReport, Receipt, Recommendation, Status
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
]

# Tracebacks and pickles then use the public names, which are the ones that will not move.
for _name in __all__:
    globals()[_name].__module__ = __name__
