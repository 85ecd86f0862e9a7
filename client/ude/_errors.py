"""The one exception tree."""

from ._models import Batch


class UdeError(Exception):
    """The root of everything that ude raises. `str(error)` is one line, written for a person."""

    code: str | None = None
    """The stable code of the server's problem document, if the server gave one."""


class InvalidRequest(UdeError):
    """The input is wrong, and nothing was changed. Sending it again will not help."""


class NotFound(UdeError):
    """There is no such run or candidate."""


class Unauthorized(UdeError):
    """The token is missing, wrong, or not allowed to do this."""


class Conflict(UdeError):
    """The request contradicts what is stored, such as another problem under the same name."""


class ResultsRefused(Conflict):
    """Some items of a request were refused. The others were stored."""

    code = "results_refused"
    batch: Batch
    """A receipt for every item, and the candidates that were asked for along with them."""


class Unavailable(UdeError):
    """The server could not be reached, or could not do its work, for as long as we tried."""

    _retry_after: float | None = None
    """The seconds that the reply's `Retry-After` asked for."""
    _from_proxy = False


class TooManyFailures(UdeError):
    """A worker stopped itself, because every evaluation was failing on it."""
