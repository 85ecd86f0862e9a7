"""A PgBouncer in transaction mode, on a Unix socket in a scratch folder."""

import shutil
import subprocess
from contextlib import contextmanager

from .databases import USER, scratch_folder
from .servers import wait_until
from .tools import find_program

SETTINGS = """
[databases]
* = host={postgres} user=postgres

[pgbouncer]
unix_socket_dir = {folder}
listen_port = 5432
auth_type = any
pool_mode = transaction
default_pool_size = 3
server_round_robin = 1
"""


@contextmanager
def pgbouncer(postgres):
    """Yields a function from a database's name to its address through the pooler."""
    program = find_program("pgbouncer", "/usr/sbin/pgbouncer")
    folder = scratch_folder("ude-pgbouncer-")
    (folder / "ini").write_text(SETTINGS.format(postgres=postgres.folder, folder=folder))
    with subprocess.Popen([program, "--quiet", folder / "ini"], user=USER) as process:
        try:
            wait_until((folder / ".s.PGSQL.5432").exists)
            yield lambda name: f"postgresql://postgres@/{name}?host={folder}"
        finally:
            process.kill()
            shutil.rmtree(folder)
