"""The limits on the size of runs and requests. docs/api.md lists them."""

BODY_BYTES = 16 * 2**20
BODY_VALUES = 1_500_000
PARAMETERS = 2000
CONSTRAINTS = 1000
OBJECTIVES = 4
OUTPUTS = 2000
"""In one result. A run also lists this many names of outputs that it does not use."""
CHOICES = 10_000
NAME_LENGTH = 200
CANDIDATES = 10_000
NUMBERS = 500_000
"""Candidates × (parameters + constraints), in one ask or one page."""
INFO_BYTES = 64 * 2**10
INFO_DEPTH = 16
ERROR_LENGTH = 4000
WAIT_SECONDS = 60
LEASE_SECONDS = 365 * 86400
INTEGER = 10**15
"""Bounds, levels and counts stay well within what a double holds exactly."""
ATTEMPTS = 3
KEY_SECONDS = 86400
"""How long an Idempotency-Key is remembered."""

SMALLEST_PIECE = 10


def piece_size(width: int) -> int:
    """How many candidates of `width` numbers to read or store at once, while others wait."""
    return min(max(20_000 // width, SMALLEST_PIECE), 500)
