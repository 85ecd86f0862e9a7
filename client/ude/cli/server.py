"""Commands that work on a database, not through the API. They import the server only when run."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from .._errors import UdeError
from .._extras import server_extra

if TYPE_CHECKING:
    from ude_server.storage.connecting.database import Database

DEFAULT_DATABASE = "ude.db"

DatabaseOption = Annotated[
    str,
    typer.Option(
        "--database",
        envvar="UDE_DATABASE_URL",
        metavar="URL_OR_FILE",
        help="A postgresql:// URL, or a SQLite file.",
    ),
]


def register(app: typer.Typer) -> None:
    for command in (serve, migrate, backup):
        app.command()(command)
    token = typer.Typer(no_args_is_help=True, help="Create, list and revoke access tokens.")
    token.command("create")(create_token)
    token.command("list")(list_tokens)
    token.command("revoke")(revoke_token)
    app.add_typer(token, name="token")


def serve(
    database: DatabaseOption = DEFAULT_DATABASE,
    host: Annotated[
        str, typer.Option(help="The interface. Any but loopback needs a token, or --no-auth.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8000,
    workers: Annotated[
        int, typer.Option(min=1, max=256, help="Server processes. More than one needs PostgreSQL.")
    ] = 1,
    no_auth: Annotated[
        bool, typer.Option("--no-auth", help="Serve another interface even with no token.")
    ] = False,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="With no token, answer to this host name too."),
    ] = None,
    root_path: Annotated[
        str, typer.Option(metavar="PREFIX", help="The path prefix that a reverse proxy strips.")
    ] = "",
    tls_certificate: Annotated[
        str | None, typer.Option(metavar="FILE", help="Serve HTTPS with this PEM certificate.")
    ] = None,
    tls_key: Annotated[str | None, typer.Option(metavar="FILE", help="Its private key.")] = None,
    log_level: Annotated[
        Literal["debug", "info", "warning", "error"], typer.Option(help="debug logs every request.")
    ] = "info",
) -> None:
    """Serve the API and the dashboard. Setting UDE_TOKEN makes every request need a token."""
    with server_extra():
        from ude_server import serving
        from ude_server.settings import Settings

        settings = Settings(
            database=database,
            token=os.environ.get("UDE_TOKEN", "").strip() or None,
            host=host,
            port=port,
            workers=workers,
            no_auth=no_auth,
            allowed_hosts=tuple(name.lower() for name in allow_host or ()),
            root_path=f"/{root_path.strip('/')}".rstrip("/"),
            log_level=log_level,
            tls_certificate=tls_certificate,
            tls_key=tls_key,
        )
        try:
            serving.serve(settings, lambda line: print(line, flush=True))
        except serving.StartupError as error:
            raise UdeError(str(error)) from None


def migrate(database: DatabaseOption = DEFAULT_DATABASE) -> None:
    """Bring the database to this release's schema. `ude serve` does this too."""
    with _opened(database) as opened:
        from ude_server.storage.connecting import schema

        opened.claim()
        before, after = schema.migrate(opened)
        print(
            f"{opened.name} {'was already' if before == after else 'is now'} at revision {after}."
        )


def backup(
    target: Annotated[Path, typer.Argument(help="The new file.")],
    database: DatabaseOption = DEFAULT_DATABASE,
) -> None:
    """Copy a SQLite database, even while a server is using it."""
    with _opened(database) as opened:
        from ude_server.storage.connecting.backup import back_up

        back_up(opened, target)
        print(f"Backed up {opened.name} to {target}.")


def create_token(
    name: Annotated[str, typer.Argument(help="What it is for, to show in the list.")] = "",
    role: Annotated[Literal["admin", "worker", "viewer"], typer.Option()] = "worker",
    run: Annotated[str | None, typer.Option(help="Make it good for this run alone.")] = None,
    database: DatabaseOption = DEFAULT_DATABASE,
) -> None:
    """Print a new token, once. From the first one on, every request needs a token."""
    if not name.isprintable():
        raise UdeError("A token's name must be printable text on one line.")
    with _opened(database) as opened:
        from ude_server.api import access
        from ude_server.storage.connecting import schema

        if not schema.has_schema(opened):
            schema.migrate(opened)
        token, secret = access.create_token(opened, name, access.Role[role], run)
        time.sleep(access.RELOAD_SECONDS)  # so that every server knows it when this returns
        typer.echo(f"Token {token.id} ({role}) of {opened.name}. It is shown only once:", err=True)
        print(secret)


def list_tokens(
    database: DatabaseOption = DEFAULT_DATABASE,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """List the tokens, without their secrets."""
    with _opened(database, existing=True) as opened:
        from ude_server.api import access

        tokens = [
            {
                "id": token.id,
                "role": token.role,
                "created_at": _moment(token.created_at),
                "revoked_at": _moment(token.revoked_at),
                "run": token.run_name,
                "name": token.name,
            }
            for token in access.list_tokens(opened)
        ]
    if as_json:
        print(json.dumps(tokens))
        return
    rows = [["ID", "ROLE", "CREATED", "REVOKED", "RUN", "NAME"]]
    rows += [[cell or "-" for cell in token.values()] for token in tokens]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def revoke_token(
    token: Annotated[str, typer.Argument(help="Its id or name, from `ude token list`.")],
    database: DatabaseOption = DEFAULT_DATABASE,
) -> None:
    """Make a token useless, on every server, by the time this returns."""
    with _opened(database, existing=True) as opened:
        from ude_server.api import access

        revoked = access.revoke_token(opened, token)
        time.sleep(access.RELOAD_SECONDS)
        print(f"Token {revoked.id} is revoked.")


def _moment(seconds: float | None) -> str | None:
    return None if seconds is None else f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%dT%H:%M:%SZ}"


@contextmanager
def _opened(address: str, *, existing: bool = False) -> Iterator["Database"]:
    with server_extra():
        from ude_server.storage.connecting import schema
        from ude_server.storage.connecting.database import Database

        with Database(address) as database:
            if existing and not schema.has_schema(database):
                raise UdeError(f"{database.name} holds no ude database. Name one with --database.")
            yield database
