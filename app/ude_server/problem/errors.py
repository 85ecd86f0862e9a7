"""Why a request is refused. Each error has a stable code, and its message names the remedy."""


class RefusedError(Exception):
    code = "invalid_request"
    status = 422


class TooLargeError(RefusedError):
    code, status = "too_large", 413


class ForbiddenError(RefusedError):
    code, status = "forbidden", 403


class RunNotFoundError(RefusedError):
    code, status = "run_not_found", 404


class CandidateNotFoundError(RefusedError):
    code, status = "candidate_not_found", 404


class RunConflictError(RefusedError):
    code, status = "run_conflict", 409


class StateConflictError(RefusedError):
    code, status = "state_conflict", 409
