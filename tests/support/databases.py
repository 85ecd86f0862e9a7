"""Fresh databases of both kinds."""

import os
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path
from urllib.parse import quote

import psycopg

from tests.support.servers import wait_until
from tests.support.tools import find_program

KINDS = ("sqlite", "postgresql")
USER = "nobody" if os.geteuid() == 0 else None
"""PostgreSQL and PgBouncer refuse to run as root."""

# A short log, which fits a small disk, and a standby that is quick to come back.
REPLICATING = """
max_wal_size = 16MB
wal_keep_size = 48MB
wal_retrieve_retry_interval = 100ms
"""


def scratch_folder(prefix, within=None):
    folder = Path(tempfile.mkdtemp(prefix=prefix, dir=within))
    if USER:
        shutil.chown(folder, USER)
    return folder


class Postgres:
    """A PostgreSQL of our own, on a Unix socket in a scratch folder."""

    def __init__(self, *, flushes=False, within=None, replicated=False, standby_of=None):
        """Only a power cut or a timing could tell whether it `flushes` its commits to disk."""
        self._flushes = flushes
        # Debian keeps the server's programs off the PATH.
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), reverse=True)
        self._programs = Path(find_program("pg_ctl", *debian)).resolve().parent
        self.folder = scratch_folder("ude-pg-", within)
        if standby_of:
            source = standby_of.address("postgres")
            self._run("pg_basebackup", "-d", source, "-D", ".", "--no-sync", "--checkpoint=fast")
            (self.folder / ".s.PGSQL.5432.lock").unlink()
            self.follow(standby_of)
            return
        options = "--username=postgres --auth=trust --encoding=UTF8 --no-locale --no-sync"
        self._control("init", "--options", options + " --wal-segsize=1" * replicated)
        self._configure(REPLICATING * replicated)
        self.start()

    def address(self, name):
        return f"postgresql://postgres@/{name}?host={self.folder}"

    def sql(self, statement, name="postgres"):
        """The rows, if it gives any."""
        with psycopg.connect(self.address(name), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def new_database(self, options=""):
        name = f"ude_{uuid.uuid4().hex}"
        self.sql(f"CREATE DATABASE {name} {options}")
        return self.address(name)

    def dump(self, address):
        return subprocess.check_output([self._programs / "pg_dump", "--format=custom", address])

    def restore(self, dump):
        """Returns the address of a new database."""
        address = self.new_database()
        subprocess.run([self._programs / "pg_restore", "--dbname", address], input=dump, check=True)
        return address

    def dump_and_restore(self, address):
        return self.restore(self.dump(address))

    def stop(self, mode="fast"):
        """The mode `immediate` is a crash: the next start recovers from the log."""
        self._control("stop", "--mode", mode)

    def start(self):
        options = f"-c listen_addresses= -c unix_socket_directories={self.folder}"
        options += f" -c fsync={self._flushes}"
        self._control("start", "--log", self.folder / "log", "--options", options)

    def follow(self, primary):
        """Start as a standby."""
        self._configure(f"primary_conninfo = 'host={primary.folder} user=postgres'\n")
        (self.folder / "standby.signal").touch()
        self.start()

    def wait_for(self, standby):
        """Until it has all that is committed now."""
        [(end,)] = self.sql("SELECT pg_current_wal_flush_lsn()")
        streaming = f"SELECT 1 FROM pg_stat_replication WHERE write_lsn >= '{end}'"
        wait_until(lambda: self.sql(streaming))
        wait_until(lambda: standby.sql(f"SELECT 1 WHERE pg_last_wal_replay_lsn() >= '{end}'"))

    def promote(self):
        self._control("promote")

    def switch_over_to(self, standby):
        """The two swap roles, and no commit is lost."""
        self.wait_for(standby)
        self.stop()
        standby.promote()
        self.follow(standby)

    @property
    def running(self):
        return (self.folder / "postmaster.pid").exists()

    def close(self):
        if self.running:
            self.stop("immediate")  # a clean stop would first write out every test's database
        shutil.rmtree(self.folder, ignore_errors=True)

    def _configure(self, lines):
        with (self.folder / "postgresql.conf").open("a") as settings:
            settings.write(lines)

    def _control(self, *arguments):
        self._run("pg_ctl", "--silent", "--pgdata", self.folder, *arguments)

    def _run(self, program, *arguments):
        command = [self._programs / program, *arguments]
        subprocess.run(command, cwd=self.folder, user=USER, check=True)


def name_in(address):
    return psycopg.conninfo.conninfo_to_dict(address)["dbname"]


def on_either(hosts, name):
    """An address in libpq's form for several hosts."""
    listed = ",".join(f"{quote(str(host.folder), safe='')}:5432" for host in hosts)
    return f"postgresql://postgres@{listed}/{name}"
