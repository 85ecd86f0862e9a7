"""Access tokens: making them, revoking them, and what each one permits."""

import hashlib
import secrets
from enum import IntEnum
from typing import NamedTuple

from ..problem.errors import RefusedError
from ..runs.transactions import Runs
from ..storage import clock, tokens
from ..storage.connecting.database import Database
from ..storage.tokens import Token

RELOAD_SECONDS = 1.0
"""The longest that a server goes by its copy of the tokens."""


class Role(IntEnum):
    """Each may do all that the ones before it may."""

    viewer = 1
    worker = 2
    admin = 3


class Grant(NamedTuple):
    role: Role
    run_id: str | None = None


def hashed(secret: bytes) -> str:
    """A token is 256 random bits, so a fast hash is as safe as a slow one."""
    return hashlib.sha256(secret).hexdigest()


def create_token(database: Database, name: str, role: Role, run: str | None) -> tuple[Token, str]:
    """Returns the secret too, which is stored nowhere."""
    run_id = None
    if run is not None:
        with Runs(database).read(run) as found:
            run_id, run = found.id, found.name
    secret = f"ude_{secrets.token_urlsafe(32)}"
    with database.write() as tx:
        id_, now = secrets.token_hex(4), clock.now(tx).wall
        token = Token(id_, hashed(secret.encode()), name or id_, role.name, run_id, run, now, None)
        tokens.add(tx, token)
    return token, secret


def list_tokens(database: Database) -> list[Token]:
    with database.read() as tx:
        return tokens.all_tokens(tx)


def revoke_token(database: Database, reference: str) -> Token:
    """By id, or by name if only one live token has it."""
    with database.write() as tx:
        known = tokens.all_tokens(tx)
        found = [token for token in known if token.id == reference] or [
            token for token in known if token.name == reference and token.revoked_at is None
        ]
        if len(found) != 1:
            many = "More than one live token has" if found else "No token has"
            raise RefusedError(f"{many} the id or name {reference!r}. See `ude token list`.")
        tokens.revoke(tx, found[0].id, clock.now(tx).wall)
    return found[0]


def load_grants(database: Database) -> dict[str, Grant] | None:
    """By hash. None if no token was ever made: revoking the last one must not open the door."""
    known = list_tokens(database)
    live = {t.hash: Grant(Role[t.role], t.run_id) for t in known if t.revoked_at is None}
    return live if known else None
