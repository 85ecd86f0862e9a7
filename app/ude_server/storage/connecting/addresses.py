"""Reads a database's address, and shows it without its secrets."""

import re
from pathlib import Path
from urllib.parse import unquote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from ..errors import StorageError

ADDRESS_HELP = "Give the database as postgresql://user:password@host:5432/name, or a file's path."
_HOSTS = re.compile(r"[\w+]+://(?:[^:/]*(?::[^@]*)?@)?(?P<hosts>[^/?]*)")
_HOST = re.compile(r"(?:\[(?P<ipv6>[^]]+)\]|(?P<name>[^:@]+))(?::(?P<port>\d+))?")


def parse_address(address: str) -> URL:
    """A PostgreSQL URL, a SQLite URL, or the path of a SQLite file."""
    scheme, separator, _ = address.partition("://")
    if not separator:
        if "password=" in address or address.startswith(("postgres:", "postgresql:", "sqlite:")):
            raise StorageError(ADDRESS_HELP)
        url = URL.create("sqlite", database=address)
    else:
        try:
            url = _read_url(address)
        except (ArgumentError, ValueError):
            raise StorageError(ADDRESS_HELP) from None
    if url.get_backend_name() in ("postgres", "postgresql"):
        if "@" in (url.host or ""):  # the rest of a password, which errors would quote
            raise StorageError(
                "The database URL has more than one @. Write one in a password as %40."
            )
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite":
        raise StorageError(f"ude cannot use a {scheme} database. {ADDRESS_HELP}")
    if url.database in (None, "", ":memory:"):
        raise StorageError("A database in memory would lose every result. Give a file's path.")
    return URL.create("sqlite", database=str(Path(url.database or "").expanduser().resolve()))


def describe(url: URL) -> str:
    """The address without any secret, for messages and logs."""
    if url.get_backend_name() == "sqlite":
        return str(url.database)
    public = {key: value for key, value in url.query.items() if key in ("host", "port")}
    shown = URL.create("postgresql", url.username, None, url.host, url.port, url.database, public)
    return unquote(shown.render_as_string())


def _read_url(address: str) -> URL:
    """SQLAlchemy takes libpq's `h1:p1,h2:p2` only as `?host=h1,h2&port=p1,p2`."""
    found = _HOSTS.match(address)
    if not found or "," not in found["hosts"]:
        return make_url(address)
    hosts, ports = [], []
    for each in found["hosts"].split(","):
        if not (parts := _HOST.fullmatch(each)):
            raise ValueError
        hosts.append(unquote(parts["ipv6"] or parts["name"]))
        ports.append(parts["port"] or "")
    url = make_url(address[: found.start("hosts")] + address[found.end("hosts") :])
    return url.update_query_dict({"host": ",".join(hosts), "port": ",".join(ports)})
