"""How a server is set up."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Settings:
    database: str = field(repr=False)
    token: str | None = field(default=None, repr=False)
    """An admin's token that is not stored."""
    viewer_token: str | None = field(default=None, repr=False)
    """A viewer's token that is not stored either. It counts only beside `token`."""
    host: str = "127.0.0.1"
    port: int = 8000
    workers: int = 1
    no_auth: bool = False
    allowed_hosts: tuple[str, ...] = ()
    root_path: str = ""
    log_level: str = "info"
    tls_certificate: str | None = None
    tls_key: str | None = None
